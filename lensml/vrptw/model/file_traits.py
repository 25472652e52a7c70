"""What a file says of an instance beyond the arguments that users give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class FileTraits:
    """The last `tallies` kinds of load are no goods, but add up over a whole route.

    With `real_legs`, no number in a matrix marks a missing arc. With `has_costs`, a matrix has
    those in the place of distances. `lone_deliveries` and
    `lone_pickups` are the rows whose shipment's other stop is not in the table. `notes` has the
    user's own columns by heading, and `fleet_notes` the same for the vehicle types. `load_units`
    has a word for each kind of load. With `breaks_end_by`, the user gave the time by which a break
    is over, and not its latest start. `distance_unit` is None unless the format has its own.
    """

    tallies: int = 0
    real_legs: bool = False
    has_costs: bool = False
    lone_deliveries: Sequence[int] = ()
    lone_pickups: Sequence[int] = ()
    notes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    fleet_notes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    load_units: Sequence[str] = ()
    breaks_end_by: bool = False
    distance_unit: str | None = None

    def for_other_rows(self) -> "FileTraits":
        return replace(self, lone_deliveries=(), lone_pickups=(), notes={})

    def for_another_fleet(self) -> "FileTraits":
        return replace(self, fleet_notes={})


NO_TRAITS = FileTraits()

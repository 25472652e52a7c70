"""Facts about an instance that come from its file or from lensml, and not from its arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class FileTraits:
    """The facts that an instance keeps in `_traits`.

    Attributes:
        tallies: How many of the last load dimensions are not goods, but sums over a whole route.
            See `tallies.py`.
        real_legs: Whether every finite number in a matrix is a real leg, so that a huge number does
            not mark a missing arc.
        has_costs: Whether a matrix holds costs in the place of distances.
        lone_deliveries: The rows of deliveries whose pickup is not in the table.
        lone_pickups: The rows of pickups whose delivery is not in the table.
        notes: The user's own columns of the table of stops, by heading.
        fleet_notes: The user's own columns of the table of vehicle types, by heading.
        load_units: The unit of each load dimension, such as "kg".
        breaks_end_by: Whether the user gave the time by which a break must be over, and not its
            latest start.
        distance_unit: The unit of distance that the file format sets, or None if it sets none.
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
        """Return a copy without the traits that refer to rows."""
        return replace(self, lone_deliveries=(), lone_pickups=(), notes={})

    def for_another_fleet(self) -> "FileTraits":
        """Return a copy without the traits that refer to vehicle types."""
        return replace(self, fleet_notes={})


NO_TRAITS = FileTraits()

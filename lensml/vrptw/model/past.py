"""What has already happened when a plan is changed during the day."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

StayKind = Literal["start", "customer", "break", "reload", "end"]


class Stay(NamedTuple):
    """A vehicle's time at one place. A break has the row of the stop before it."""

    kind: StayKind
    row: int
    arrival: float
    start: float
    departure: float


@dataclass(frozen=True)
class Progress:
    """The part of a route that can no longer change, and the customers whose goods are on board.

    The last stay is a reload if the vehicle is at a depot or on its way there.
    """

    stays: tuple[Stay, ...]
    on_board: frozenset[int]

    @property
    def stops(self) -> list[int]:
        """As a route lists them."""
        return [stay.row for stay in self.stays if stay.kind in ("customer", "reload")]

    @property
    def breaks_taken(self) -> int:
        return sum(stay.kind == "break" for stay in self.stays)

    @property
    def is_loaded(self) -> bool:
        """Whether it is on a trip, and so can take no more goods from a depot."""
        return [stay.kind for stay in self.stays if stay.kind != "break"][-1] != "reload"

    def leaves_at(self, now: float) -> float:
        return max(self.stays[-1].departure, now)

    def stops_if_idle(self, end: int | None) -> list[int]:
        """The whole route, if nothing more is planned."""
        return self.stops[:-1] if self.stops[-1] == end else self.stops


@dataclass(frozen=True)
class Past:
    """`progress` has each vehicle that has left its depot by `now`, by its number."""

    now: float
    progress: Mapping[int, Progress]

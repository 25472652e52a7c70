"""A route as the search holds it."""

from typing import NamedTuple

from lensml.base.arrays import Ints


class Route(NamedTuple):
    """The customers, and the vehicle's kind. With reloads, `with_depots` has those among them."""

    stops: Ints
    vehicle_type: int = 0
    with_depots: Ints | None = None

    @classmethod
    def along(cls, rows: Ints, kind: int, depots: int) -> "Route":
        stops = rows[rows >= depots]
        return cls(stops, kind, rows if len(stops) < len(rows) else None)

    @property
    def rows(self) -> Ints:
        """All that it visits between its start and its end."""
        return self.stops if self.with_depots is None else self.with_depots

    @property
    def key(self) -> tuple[bytes, int]:
        return self.rows.tobytes(), self.vehicle_type

"""A route as the search holds it.

Invariants:
- `stops` has only customers. Neither it nor `with_depots` has the route's start or end.
- `Route.along` sets `with_depots` only if the route has a reload.
- Two routes have the same `key` if they visit the same rows in the same order, with the same
  vehicle type.

Source: our own.
"""

from typing import NamedTuple

from lensml.base.arrays import Ints


class Route(NamedTuple):
    """What one vehicle drives.

    - stops: the customers' rows, in visiting order.
    - vehicle_type: the vehicle's index in `Network.vehicle_types`.
    - with_depots: the same rows with the depots of the reloads between them, or None without
      reloads.
    """

    stops: Ints
    vehicle_type: int = 0
    with_depots: Ints | None = None

    @classmethod
    def along(cls, rows: Ints, vehicle_type: int, depots: int) -> "Route":
        """Return the route that visits these rows. A row below `depots` is a reload."""
        stops = rows[rows >= depots]
        return cls(stops, vehicle_type, rows if len(stops) < len(rows) else None)

    @property
    def rows(self) -> Ints:
        """The customers and reloads between the route's start and its end."""
        return self.stops if self.with_depots is None else self.with_depots

    @property
    def key(self) -> tuple[bytes, int]:
        return self.rows.tobytes(), self.vehicle_type

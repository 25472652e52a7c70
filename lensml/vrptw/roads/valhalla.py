"""A Valhalla server."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.globe import great_circle
from lensml.vrptw.roads.polyline import decoded
from lensml.vrptw.roads.source import (
    Block,
    RoadError,
    TooLarge,
    Unconnected,
    checked_legs,
    reading_answer,
)
from lensml.vrptw.roads.web import Refused, Server

# Valhalla's name for each travel mode.
COSTINGS = {"car": "auto", "foot": "pedestrian"} | {
    name: name for name in ("bicycle", "truck", "bus", "taxi", "motorcycle", "motor_scooter")
}
_ERRORS = {150: TooLarge, 170: Unconnected}
# Valhalla's default `search_cutoff` in metres, and a margin for its rougher measure of distance.
_DEFAULT_CUTOFF, _CUTOFF_MARGIN = 35_000, 1.01


def is_valhalla(server: Server) -> bool:
    """Whether the server is Valhalla. If its address does not say, try /status: OSRM has none."""
    if server.engine:
        return server.engine == "valhalla"
    try:
        status, answer = server.ask("status")
    except Refused as error:
        raise RoadError(
            f"{error}. If it refuses only /status, put osrm+ or valhalla+ before its address"
        ) from None
    return status == 200 and isinstance(answer, dict) and "version" in answer


@dataclass
class Valhalla:
    """A `Source` that may move a point by `max_snap` metres, to find a connected road."""

    server: Server
    costing: str
    max_snap: float
    table_size: int = 50
    route_size: int = 20

    def __post_init__(self) -> None:
        self.name = self.server.name

    def snaps(self, points: Floats) -> Floats:
        """Locate the points, since Valhalla's tables do not say how far they moved each one."""
        answer = self._ask("locate", locations=points)
        with reading_answer(self.name):
            return np.array([_snap(*pair) for pair in zip(points, answer, strict=True)])

    def table(self, origins: Floats, destinations: Floats) -> Block:
        answer = self._ask("sources_to_targets", sources=origins, targets=destinations)
        with reading_answer(self.name):
            rows = answer["sources_to_targets"]
            if isinstance(rows, dict):
                kilometres, seconds = rows["distances"], rows["durations"]
            else:
                kilometres, seconds = (
                    [[cell[key] for cell in row] for row in rows] for key in ("distance", "time")
                )
            metres = 1000 * np.array(kilometres, dtype=float)
            legs = checked_legs(metres, seconds, (len(origins), len(destinations)))
            return Block(legs, np.zeros(len(destinations)))

    def geometry(self, points: Floats) -> list[Floats]:
        answer = self._ask("route", locations=points)
        with reading_answer(self.name):
            legs = answer["trip"]["legs"]
            return [decoded(legs[leg]["shape"], 6) for leg in range(len(points) - 1)]

    def _ask(self, service: str, **points: Floats) -> Any:
        body: dict[str, Any] = {"costing": self.costing, "directions_type": "none"}
        cutoff = int(min(_CUTOFF_MARGIN * self.max_snap + 1, _DEFAULT_CUTOFF))
        search_options = {} if service == "locate" else {"search_cutoff": cutoff}
        for key, coordinates in points.items():
            body[key] = [
                {"lon": lon, "lat": lat} | search_options for lon, lat in coordinates.tolist()
            ]
        status, answer = self.server.ask(service, body=body)
        if status == 200:
            return answer
        with reading_answer(self.name):
            error_type = _ERRORS.get(answer["error_code"], RoadError)
            raise error_type(f"{self.name} says {self.server.quoting(answer['error'])}")


def _snap(point: Floats, located: dict[str, Any]) -> float:
    """Return the metres from a point to the nearest edge that Valhalla located, or inf if none."""
    near = [(edge["correlated_lon"], edge["correlated_lat"]) for edge in located["edges"] or ()]
    kilometres = great_circle(np.radians(point), np.radians(np.reshape(near, (-1, 2))))
    return 1000 * float(kilometres.min(initial=np.inf))

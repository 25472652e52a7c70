"""OSRM, which gives the same answers as a server and in process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.roads.polyline import decoded
from lensml.vrptw.roads.source import Block, RoadError, TooLarge, checked_legs, reading_answer
from lensml.vrptw.roads.web import Server

Ask = Callable[[str, Floats, dict[str, Any]], Any]
"""Takes a service's name, points and options, and returns OSRM's answer. It raises on an error."""

# Without a U-turn at each stop, a route would be longer than the sum of its legs in the table.
_ROUTE = {"continue_straight": False, "steps": True, "overview": "false", "geometries": "polyline6"}


@dataclass
class Osrm:
    """A `Source` that puts its requests to OSRM through `ask`."""

    name: str
    ask: Ask
    table_size: int = 100
    route_size: int = 100

    def snaps(self, points: Floats) -> Floats:
        answer = self.ask("table", np.vstack([points[:1], points]), {"sources": [0]})
        with reading_answer(self.name):
            metres = [float(each["distance"]) for each in answer["destinations"]]
            return np.reshape(metres[1:], len(points))

    def table(self, origins: Floats, destinations: Floats) -> Block:
        rows, points = list(range(len(origins))), np.vstack([origins, destinations])
        options = {"sources": rows, "destinations": list(range(len(rows), len(points)))}
        answer = self.ask("table", points, options | {"annotations": ["duration", "distance"]})
        with reading_answer(self.name):
            shape = len(origins), len(destinations)
            legs = checked_legs(answer["distances"], answer["durations"], shape)
            moved = [float(each["distance"]) for each in answer["destinations"]]
            return Block(legs, np.reshape(moved, len(destinations)))

    def geometry(self, points: Floats) -> list[Floats]:
        answer = self.ask("route", points, _ROUTE)
        with reading_answer(self.name):
            legs = answer["routes"][0]["legs"]
            return [
                np.vstack([decoded(step["geometry"], 6) for step in legs[leg]["steps"]])
                for leg in range(len(points) - 1)
            ]


def osrm_at(server: Server, profile: str) -> Osrm:
    """Return the source for an OSRM server.

    OSRM ignores the profile in the address, but a proxy in front of it may route requests by it.
    """

    def ask(service: str, points: Floats, options: dict[str, Any]) -> Any:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points.tolist())
        query = "&".join(f"{key}={_text(value)}" for key, value in options.items())
        answer = server.ask(f"{service}/v1/{quote(profile, '')}/{coordinates}", query)[1]
        with reading_answer(server.name):
            if answer["code"] == "Ok":
                return answer
            error_type = TooLarge if answer["code"] == "TooBig" else RoadError
            raise error_type(
                f"{server.name} says {server.quoting(answer.get('message', answer['code']))}"
            )

    return Osrm(server.name, ask)


def _text(value: Any) -> str:
    """Format an option's value as OSRM's addresses have it."""
    if isinstance(value, list):
        return ("," if isinstance(value[0], str) else ";").join(map(str, value))
    return str(value).lower()

"""A plan as GeoJSON: a line for each route, and a point for each row of the schedule."""

import json
from typing import Any

from lensml.vrptw.formats.maps.content import DrawnRoute, Row
from lensml.vrptw.roads.travel import joined


def geojson_text(routes: list[DrawnRoute], unserved: list[Row]) -> str:
    features = [_line(route) for route in routes if route.lines]
    for route in routes:
        features += [
            _point(row | {"sequence": position}) for position, row in enumerate(route.rows)
        ]
    features += map(_point, unserved)
    collection = {"type": "FeatureCollection", "features": [f for f in features if f["geometry"]]}
    return json.dumps(collection, allow_nan=False) + "\n"


def _line(route: DrawnRoute) -> dict[str, Any]:
    properties = {
        "kind": "route",
        "vehicle": route.tour.label,
        "stops": route.tour.number_of("customer"),
        "distance": route.rows[-1].get("distance"),
        "stroke": route.colour,
    }
    properties |= {"violations": route.violations} if route.violations else {}
    return _feature("LineString", joined(route.lines).tolist(), properties)


def _point(row: Row) -> dict[str, Any]:
    return _feature("Point", row["point"], {key: row[key] for key in row if key != "point"})


def _feature(geometry_type: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = coordinates and {"type": geometry_type, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}

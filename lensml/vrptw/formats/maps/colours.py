"""A colour for each route, such that routes near one another look different."""

import colorsys
from collections.abc import Sequence
from itertools import product

import numpy as np

from lensml.base.arrays import Floats

_FIRST_COLOURS = ("#1565c0", "#e65100", "#2e7d32", "#c2185b", "#6a1b9a", "#00838f", "#795548")
# Red is reserved for violations and unserved orders, so the hues stop short of it at both ends.
_HUES = np.linspace(0.07, 0.91, 22)
# Pairs of saturation and value.
_SHADES = ((0.95, 0.8), (0.9, 0.48), (0.55, 0.82), (0.5, 0.5))
_NEAREST_STOPS = 12
# Each earlier use of a colour counts as much against it as being this much nearer to the colour of
# a neighboring route.
_REUSE_PENALTY = 60


def route_colours(points: Sequence[Floats]) -> list[str]:
    """Return a hex colour for each route, given the coordinates of each route's stops.

    Beyond a few routes, this is a greedy colouring: the routes with the most neighbors choose
    first, and each takes the colour that differs most from its neighbors' colours.
    """
    if len(points) <= len(_FIRST_COLOURS):
        return list(_FIRST_COLOURS[: len(points)])
    palette = np.array([colorsys.hsv_to_rgb(hue, *shade) for shade, hue in product(_SHADES, _HUES)])
    palette = np.rint(255 * palette)
    differences = _differences(palette)
    neighbors = _neighbors(points)
    uses = np.zeros(len(palette))
    chosen: dict[int, int] = {}
    for route in sorted(range(len(points)), key=lambda route: -len(neighbors[route])):
        taken = [chosen[other] for other in neighbors[route] if other in chosen]
        nearest = differences[:, taken].min(axis=1, initial=differences.max())
        chosen[route] = int(np.argmax(nearest - _REUSE_PENALTY * uses))
        uses[chosen[route]] += 1
    return ["#" + bytes(palette[chosen[n]].astype(np.uint8)).hex() for n in range(len(points))]


def _differences(colours: Floats) -> Floats:
    """Return the distance between each two RGB colours, weighted roughly as the eye does."""
    return np.asarray(np.sqrt((colours[:, None] - colours) ** 2 @ [3, 4, 2]))


def _neighbors(points: Sequence[Floats]) -> list[set[int]]:
    """Return each route's neighbors: the routes with a nearby stop, or next to it in the list."""
    from scipy.spatial import KDTree

    neighbors = [{route - 1, route + 1} for route in range(len(points))]
    owners = np.repeat(range(len(points)), list(map(len, points)))
    if len(owners) > 1:
        stops = np.vstack(points)
        near = KDTree(stops).query(stops, min(_NEAREST_STOPS, len(stops)))[1]
        for pair in np.unique(owners[:, None] * len(points) + owners[near]).tolist():
            one, other = divmod(pair, len(points))
            neighbors[one].add(other)
            neighbors[other].add(one)
    return neighbors

"""A colour for each route, such that routes near one another look different."""

import colorsys
from collections.abc import Sequence
from itertools import product

import numpy as np

from lensml.base.arrays import Floats

_FIRST_COLOURS = ("#1565c0", "#e65100", "#2e7d32", "#c2185b", "#6a1b9a", "#00838f", "#795548")
# Red is kept for what is wrong, so hues begin and end short of it.
_HUES = np.linspace(0.07, 0.91, 22)
_SHADES = ((0.95, 0.8), (0.9, 0.48), (0.55, 0.82), (0.5, 0.5))
_NEAREST_STOPS = 12
# Using a colour again counts as much as this step towards a neighbor's.
_REUSE = 60


def route_colours(points: Sequence[Floats]) -> list[str]:
    """`points` has each route's stops. It is a greedy colouring of the graph of neighbors."""
    if len(points) <= len(_FIRST_COLOURS):
        return list(_FIRST_COLOURS[: len(points)])
    palette = np.array([colorsys.hsv_to_rgb(hue, *shade) for shade, hue in product(_SHADES, _HUES)])
    apart = _differences(palette := np.rint(255 * palette))
    neighbors, uses = _neighbors(points), np.zeros(len(palette))
    chosen: dict[int, int] = {}
    for route in sorted(range(len(points)), key=lambda route: -len(neighbors[route])):
        taken = [chosen[other] for other in neighbors[route] if other in chosen]
        nearest = apart[:, taken].min(axis=1, initial=apart.max())
        chosen[route] = int(np.argmax(nearest - _REUSE * uses))
        uses[chosen[route]] += 1
    return ["#" + bytes(palette[chosen[n]].astype(np.uint8)).hex() for n in range(len(points))]


def _differences(colours: Floats) -> Floats:
    """Between each two, weighted roughly as the eye does."""
    return np.asarray(np.sqrt((colours[:, None] - colours) ** 2 @ [3, 4, 2]))


def _neighbors(points: Sequence[Floats]) -> list[set[int]]:
    """The routes with a stop near one of each route's, and those beside it in the list."""
    from scipy.spatial import KDTree

    found = [{number - 1, number + 1} for number in range(len(points))]
    owners = np.repeat(range(len(points)), list(map(len, points)))
    if len(owners) > 1:
        stops = np.vstack(points)
        near = KDTree(stops).query(stops, min(_NEAREST_STOPS, len(stops)))[1]
        for pair in np.unique(owners[:, None] * len(points) + owners[near]).tolist():
            one, other = divmod(pair, len(points))
            found[one].add(other)
            found[other].add(one)
    return found

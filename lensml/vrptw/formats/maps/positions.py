"""Where a vehicle is on its route's lines at a given time."""

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.formats.maps.content import DrawnRoute
from lensml.vrptw.roads.travel import placed


def split_at(route: DrawnRoute, time: float) -> tuple[list[Floats], list[Floats]]:
    """Return the lines that a vehicle has driven by a time, and the lines still ahead of it.

    The lines ahead begin at the vehicle's position.
    """
    stays = [stay for stay in route.tour.listed if np.isfinite(stay.departure + stay.driving)]
    stops = placed(route.tour)
    leg = max(sum(stay.arrival <= time for stay in stops) - 1, 0)
    if leg >= len(route.lines) or not stays:
        return route.lines, [np.array([stops[-1].point])] if stops else []
    times = [each for stay in stays for each in (stay.arrival, stay.departure)]
    driving = np.interp(time, times, np.repeat([stay.driving for stay in stays], 2))
    drive = stops[leg + 1].driving - stops[leg].driving
    share = (driving - stops[leg].driving) / drive if 0 < drive < np.inf else 0.0
    behind, ahead = _cut(route.lines[leg], float(np.clip(share, 0, 1)))
    return [*route.lines[:leg], behind], [ahead, *route.lines[leg + 1 :]]


def point_at(route: DrawnRoute, time: float) -> list[float] | None:
    ahead = split_at(route, time)[1]
    return ahead[0][0].tolist() if ahead else None


def _cut(line: Floats, share: float) -> tuple[Floats, Floats]:
    """Split a line at a share of its length. Both parts include the point of the cut."""
    lengths = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    point = [np.interp(share * lengths[-1], lengths, axis) for axis in line.T]
    count = int(np.searchsorted(lengths, share * lengths[-1], "right"))
    return np.vstack([line[:count], point]), np.vstack([point, line[count:]])

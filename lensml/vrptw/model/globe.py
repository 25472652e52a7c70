"""Latitudes and longitudes."""

import numpy as np

from lensml.base.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
# In degrees, either way. Some sources count longitudes eastwards all the way round.
MAX_LONGITUDE, MAX_LATITUDE = 360, 90


def great_circle(here: Floats, there: Floats) -> Floats:
    """Return the kilometres between points (longitude, latitude) in radians, by haversine."""
    halves = np.sin((there - here) / 2) ** 2
    haversine = halves[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * halves[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))

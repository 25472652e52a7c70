"""Locations for generated instances, beyond the Homberger styles. The depot's comes first."""

import math

import numpy as np

from lensml.base.arrays import Floats

_COUNTRY_SHARE = (0.05, 0.3)
_STREET_SIZE = 8


def towns(customers: int, rng: np.random.Generator) -> Floats:
    """Return points in dense towns on a sparse unit square. Town n has 1/n of the first's size."""
    count = max(round(math.sqrt(customers) * rng.uniform(0.15, 0.6)), 1)
    shares = 1 / np.arange(1, count + 1)
    shares /= shares.sum()
    town = rng.choice(count, customers, p=shares)
    radii = 0.1 * np.sqrt(shares) * rng.uniform(0.5, 1.5, count)
    places = rng.normal(rng.uniform(0.1, 0.9, (count, 2))[town], radii[town, None])
    # Some customers move next to an earlier one, as in a street, so that towns have clusters too.
    street = np.arange(customers) // _STREET_SIZE * _STREET_SIZE
    beside = rng.normal(places[street], 0.1 / math.sqrt(customers))
    places = np.where(rng.random((customers, 1)) < 0.3, beside, places)
    in_country = rng.random((customers, 1)) < rng.uniform(*_COUNTRY_SHARE)
    places = np.where(in_country, rng.random((customers, 2)), _folded(places))
    return np.vstack([_at_edge(rng) if rng.random() < 0.5 else rng.uniform(0.3, 0.7, 2), places])


def scattered(customers: int, rng: np.random.Generator) -> Floats:
    """Return points in the unit square, of which none, half or all lie in clusters.

    The depot is in the middle, in a corner, or anywhere.
    """
    centres = rng.random((rng.integers(3, 9) * max(customers // 1000, 1), 2))
    radius = 0.12 / math.sqrt(len(centres))
    clustered = rng.normal(centres[rng.integers(len(centres), size=customers)], radius)
    in_cluster = rng.random((customers, 1)) < rng.choice([0, 0.5, 1])
    places = np.where(in_cluster, _folded(clustered), rng.random((customers, 2)))
    return np.vstack([rng.choice(np.array([[0.5, 0.5], [0, 0], rng.random(2)])), places])


def on_grid(places: Floats) -> Floats:
    """Scale points to integer coordinates, so large that rounding a distance loses little."""
    return np.rint(places * 100 * math.sqrt(max(len(places), 100)))


def _at_edge(rng: np.random.Generator) -> Floats:
    return rng.permutation(np.array([rng.integers(2), rng.random()]))


def _folded(places: Floats) -> Floats:
    """Mirror points into the unit square. Clipping would line customers up on its border."""
    return 1 - np.abs(1 - np.abs(places) % 2)

"""Generated instances without time windows. Distances are rounded, as in CVRP files."""

import math
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.generating.places import on_grid, scattered, towns
from lensml.vrptw.model.instance import Instance


def cities(customers: int, rng: np.random.Generator, route_sizes: tuple[int, int]) -> Instance:
    """Generate parcel deliveries in dense towns and sparse country.

    The mean number of customers on a full route is drawn from the range `route_sizes`.
    """
    demands = rng.choice([1.0, 2.0, 3.0], customers, p=[0.5, 0.3, 0.2])
    return _loaded(towns(customers, rng), demands, rng.uniform(*route_sizes))


def loads(customers: int, rng: np.random.Generator) -> Instance:
    """Generate an instance with varied locations and demands, and routes of 3 to 25 customers."""
    places = scattered(customers, rng)
    route_size = math.exp(rng.uniform(math.log(3), math.log(25)))
    return _loaded(places, _demands(places[1:], rng), route_size)


def tour(customers: int, rng: np.random.Generator) -> Instance:
    """Generate a travelling salesman problem: one vehicle and no loads."""
    places = (towns if rng.random() < 0.3 else scattered)(customers, rng)
    return Instance(coordinates=on_grid(places), vehicles=1, rounding="round")


def _demands(places: Floats, rng: np.random.Generator) -> Floats:
    """Draw the demands from one of seven distributions, chosen at random.

    They are all 1; small or large, in a wide or a narrow range; large in two opposite quadrants; or
    small but for a few large ones.
    """
    count = len(places)
    is_large = [
        (places[:, 0] < 0.5) == (places[:, 1] < 0.5),
        rng.random(count) < rng.uniform(0.05, 0.3),
    ]
    ranges: list[tuple[Any, Any]] = [(1, 1), (1, 10), (5, 10), (1, 100), (50, 100)]
    ranges += [
        (np.where(large, 50, 1), np.where(large, 100, small_limit))
        for large, small_limit in zip(is_large, (50, 10), strict=True)
    ]
    low, high = ranges[rng.integers(len(ranges))]
    return np.asarray(rng.integers(low, high, count, endpoint=True), float)


def _loaded(places: Floats, demands: Floats, route_size: float) -> Instance:
    """Return an instance whose capacity fits `route_size` customers of mean demand."""
    return Instance(
        coordinates=on_grid(places),
        demands=np.append(0, demands),
        capacity=max(math.ceil(route_size * demands.mean()), demands.max()),
        rounding="round",
    )

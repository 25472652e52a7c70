"""Generated instances: base layouts of our own, and the time windows of the paper's section 5.1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.vrptw.generating.roads import road
from lensml.vrptw.generating.windowless import cities, loads, tour
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.instance_values import refuse_oversize
from lensml.vrptw.model.problem_data import drive_times, horizon_of
from lensml.vrptw.model.servability import allowed

R1_HORIZON = 1925
LayoutName = Literal[
    "uniform",
    "clustered",
    "mixed",
    "uniform-long",
    "clustered-long",
    "mixed-long",
    "road",
    "cities",
    "cities-long",
    "loads",
    "tour",
]
Midpoints = Literal["uniform", "early"]


@dataclass(frozen=True)
class Family:
    """One of the paper's families of time windows.

    Attributes:
        share: The share of the customers that have a window.
        length: The mean length of a window, on a horizon of `R1_HORIZON`.
        spread: The standard deviation of that length.
    """

    share: float
    length: float
    spread: float = 0.0

    @property
    def name(self) -> str:
        return f"w{self.length:g}-p{100 * self.share:g}"


# The paper's Table 1, in the order of R1_10_1 to R1_10_10.
FAMILIES = (
    *(Family(share, length) for length in (10, 30) for share in (1, 0.75, 0.5, 0.25)),
    Family(1, 60, 20),
    Family(1, 120, 30),
)


@dataclass(frozen=True)
class Layout:
    """A style of base instance. `horizon` is the depot's closing time for up to 1,000 customers."""

    clustered_share: float
    capacity: int
    horizon: int
    service: int


LAYOUTS = {
    "uniform": Layout(0.0, 200, R1_HORIZON, 10),
    "clustered": Layout(1.0, 200, R1_HORIZON, 60),
    "mixed": Layout(0.5, 200, R1_HORIZON, 10),
    "uniform-long": Layout(0.0, 1000, 4 * R1_HORIZON, 10),
    "clustered-long": Layout(1.0, 700, 2 * R1_HORIZON, 60),
    "mixed-long": Layout(0.5, 1000, 4 * R1_HORIZON, 10),
}
# These layouts draw their windows themselves, or have none, so the paper's families do not apply.
COMPLETE_LAYOUTS: dict[str, Callable[[int, np.random.Generator], Instance]] = {
    "road": road,
    "cities": partial(cities, route_sizes=(10, 20)),
    "cities-long": partial(cities, route_sizes=(60, 200)),
    "loads": loads,
    "tour": tour,
}


def base_instance(
    customers: int, rng: np.random.Generator, layout: LayoutName = "uniform"
) -> Instance:
    """Generate an instance in the given layout.

    The `LAYOUTS` have distinct integer points around a central depot, and `generate_batch` adds
    their time windows. `uniform` is the style of Homberger's R1 instances.
    """
    refuse_oversize(customers, has_matrix=False)
    if layout in COMPLETE_LAYOUTS:
        return COMPLETE_LAYOUTS[layout](customers, rng).replace(name=layout)
    style = LAYOUTS[layout]
    # Beyond 1000 customers the area grows, and the horizon with it, so that the density stays.
    growth = math.sqrt(max(customers, 1000) / 1000)
    side = 2 * round(250 * growth)
    demands = np.clip(np.rint(rng.normal(18, 8.7, customers)), 1, 46)
    return Instance(
        name=layout,
        coordinates=_points(customers, side, style.clustered_share, rng),
        demands=np.append(0, demands),
        capacity=style.capacity,
        time_windows=np.tile([0, round(style.horizon * growth)], (customers + 1, 1)),
        service_times=style.service,
        vehicles=max(customers // 4, min(customers, 50)),
    )


def _points(customers: int, side: int, clustered_share: float, rng: np.random.Generator) -> Floats:
    centres = rng.uniform(0.05 * side, 0.95 * side, (max(customers // 14, 1), 2))
    points = {(side // 2, side // 2): None}
    while len(points) <= customers:
        if rng.random() < clustered_share:
            point = np.clip(rng.normal(centres[rng.integers(len(centres))], 6), 0, side)
        else:
            point = rng.integers(side + 1, size=2)
        points[int(point[0]), int(point[1])] = None
    return np.array(list(points), dtype=float)


def generate_batch(
    base: Instance, rng: np.random.Generator, midpoints: Midpoints = "uniform"
) -> dict[Family, Instance]:
    """Return one instance for each family, with the base's customers and shared window midpoints.

    `uniform` midpoints cover each customer's feasible span, as in the paper. `early` midpoints are
    mostly early, with some at the earliest arrival, as in the Homberger instances.
    """
    opening, horizon = min(each.opens for each in base.vehicle_types), horizon_of(base)
    if math.isinf(horizon):
        raise InputError(f"{base.name}: the depot has no closing time to draw windows within")
    nodes, (earliest, latest) = np.arange(len(base.demands)), _feasible_spans(base)
    if midpoints == "uniform":
        middle = rng.uniform(earliest, latest)
    else:
        middle = np.maximum(opening + rng.random(len(nodes)) * 0.9 * (latest - opening), earliest)
    rank = np.append(np.zeros(base.depots), rng.permutation(base.customers))
    batch = {}
    for family in FAMILIES:
        length = np.maximum(rng.normal(family.length, family.spread, len(nodes)), 1)
        length *= horizon / R1_HORIZON
        ready, last = middle - length / 2, latest
        if horizon >= 1000:  # on a shorter horizon, rounding would distort the windows
            length, last = np.ceil(length), np.maximum(np.floor(latest), earliest)
            ready = np.ceil(ready)
        due = np.clip(ready + length, earliest, last)
        windows = np.column_stack([np.maximum(due - length, opening), due])
        has_no_window = rank >= round(family.share * base.customers)
        windows[has_no_window] = np.column_stack([np.full(len(nodes), opening), last])[
            has_no_window
        ]
        windows[: base.depots] = base.time_windows[: base.depots]
        # A real fleet has little to spare, so new windows may leave some customers out.
        is_partial = base.partial or base.fleet is not None
        batch[family] = base.replace(time_windows=windows, name=family.name, partial=is_partial)
    return batch


def _feasible_spans(base: Instance) -> tuple[Floats, Floats]:
    """Return each row's earliest and latest start, on the vehicle type with the longest span."""
    rows, spans = np.arange(len(base.demands)), []
    for vehicle in base.vehicle_types:
        out = (
            0.0 * rows if vehicle.start is None else drive_times(base, vehicle, vehicle.start, rows)
        )
        back = 0.0 * rows if vehicle.end is None else drive_times(base, vehicle, rows, vehicle.end)
        can_serve = (
            allowed(vehicle, len(rows))
            & (base.loads <= vehicle.capacity).all(axis=1)
            & (vehicle.count > 0)
        )
        spans.append(
            [
                vehicle.opens + out,
                np.where(can_serve, vehicle.closes - base.service_times - back, -np.inf),
            ]
        )
    earliest, latest = np.transpose(spans, (1, 0, 2))
    best = np.argmax(latest - earliest, axis=0)
    if np.isinf(earliest[best, rows]).any():
        raise InputError(
            f"{base.name}: windows cannot be drawn where arcs from a depot are forbidden"
        )
    return earliest[best, rows], np.maximum(latest, earliest)[best, rows]


def family_of(instance: Instance) -> str:
    """Return the name of the Table 1 family that the instance's windows resemble most."""
    lengths, horizon = np.diff(instance.window_spans[instance.depots :]), horizon_of(instance)
    restrictive = lengths[lengths < 0.25 * horizon]
    if not len(restrictive) or not 0 < horizon < math.inf:
        return FAMILIES[7].name
    share = len(restrictive) / instance.customers
    length = max(restrictive.mean() * R1_HORIZON / horizon, 1)
    return min(
        FAMILIES, key=lambda f: 4 * abs(f.share - share) + abs(math.log(f.length / length))
    ).name

"""Tiny instances whose solving loads, or compiles, all the code that a real one needs."""

import numpy as np

from lensml.solving.settings import SolverSettings
from lensml.solving.tuning import Tuning
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.native.exact_cover import Columns, cheapest_cover
from lensml.vrptw.prepared.instance import has_deadlines, needs_fleet_code

# Settings and iterations. Between them they fold routes and leave them whole.
WARM_UP_RUNS = [
    (Tuning(base=SolverSettings(customers=10, long_route=0)), 6),
    (Tuning(base=SolverSettings(long_route=1e9)), 1),
]


def warm_up_instance(instance: Instance, customers: int = 24) -> Instance:
    """Those of one name need the same code."""
    tiny = Instance(
        name="untimed",
        coordinates=[[place, place % 2] for place in range(customers + 1)],
        demands=[0] + [1] * customers,
        capacity=customers - 1,
    )
    if needs_fleet_code(instance):
        return tiny.replace(name="fleet", speed=1)
    if has_deadlines(instance):
        return tiny.replace(name="timed", time_windows=[[0, 1000]] * (customers + 1))
    return tiny


def load_recombination() -> None:
    """A tiny instance has too little time to get that far."""
    one = np.zeros(1, np.int64)
    columns = Columns(np.arange(2, dtype=np.int64), one, np.zeros(1), one)
    cheapest_cover(columns, np.ones(1, bool), one + 1, 1.0, 1)

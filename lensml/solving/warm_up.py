"""Tiny instances whose solving loads, or compiles, all the code that a real one needs."""

from dataclasses import replace
from enum import Enum
from importlib import import_module

import numpy as np

from lensml.learning.named_selector import NamedSelector
from lensml.solving.settings import SolverSettings
from lensml.solving.single_tour import MIN_TOUR_CUSTOMERS
from lensml.solving.tuning import Tuning
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.search_settings import RULE_FEATURE
from lensml.vrptw.model.arcs import has_blocked_arcs
from lensml.vrptw.model.constraints import is_plain
from lensml.vrptw.model.fleet import Break, VehicleType
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import has_deadlines
from lensml.vrptw.native.exact_cover import Columns, cheapest_cover
from lensml.vrptw.prepared.lateness_and_groups import needs_lateness_or_groups
from lensml.vrptw.prepared.trips_and_breaks import needs_trips, needs_trips_or_breaks

# The settings and the iterations of a warm-up search, on whole routes and on folded routes.
WHOLE_ROUTES = (Tuning(base=SolverSettings(long_route=1e9)), 1)
FOLDED_ROUTES = (Tuning(base=SolverSettings(customers=10, long_route=0)), 6)


class Kernel(Enum):
    """A version of the compiled repair. Instances with the same kernel need the same code."""

    UNTIMED = "untimed"
    TIMED = "timed"
    FLEET = "fleet"
    BREAKS = "breaks"
    LATENESS = "lateness"
    TRIPS = "trips"
    TRIPS_AND_LATENESS = "trips and lateness"

    @classmethod
    def of(cls, instance: Instance) -> "Kernel":
        if needs_trips(instance):
            return cls.TRIPS_AND_LATENESS if needs_lateness_or_groups(instance) else cls.TRIPS
        if needs_trips_or_breaks(instance):
            return cls.LATENESS if needs_lateness_or_groups(instance) else cls.BREAKS
        if not is_plain(instance) or has_blocked_arcs(instance):
            return cls.FLEET
        return cls.TIMED if has_deadlines(instance) else cls.UNTIMED

    @property
    def for_vroom(self) -> "Kernel":
        """The kernel to warm up VROOM's repair with.

        VROOM can express its tiny instance, which is handed over as this kernel's instances are.
        """
        return self if self in (Kernel.UNTIMED, Kernel.TIMED) else Kernel.FLEET

    def tiny_instance(self, customers: int = 24) -> Instance:
        tiny = Instance(
            coordinates=[[row, row % 2] for row in range(customers + 1)],
            demands=[0] + [1] * customers,
            capacity=customers - 1,
        )
        timed = VehicleType(capacity=customers - 1, duration_cost=1)
        return {
            Kernel.UNTIMED: tiny,
            Kernel.TIMED: tiny.replace(time_windows=[[0, 1000]] * (customers + 1)),
            Kernel.FLEET: tiny.replace(speed=1),
            Kernel.BREAKS: tiny.replace(fleet=[replace(timed, breaks=[Break(duration=1)])]),
            Kernel.LATENESS: tiny.replace(fleet=[timed], late_costs=1),
            Kernel.TRIPS: tiny.replace(pickups=tiny.demands, fleet=[timed]),
            Kernel.TRIPS_AND_LATENESS: tiny.replace(fleet=[replace(timed, task_cost=1)]),
        }[self]


def warm_up_selector(method: Method, selector: NamedSelector) -> NamedSelector:
    """Return the selector for a warm-up.

    A user's own features may suit only the user's instances, so a heuristic stands in for a model
    that needs them.
    """
    return NamedSelector("rule", feature=RULE_FEATURE) if method.own_features else selector


def tiny_tour() -> Instance:
    """Return an instance that is just large enough to be solved as a single tour."""
    return Instance(
        coordinates=[[row, row % 2] for row in range(MIN_TOUR_CUSTOMERS + 1)], vehicles=1
    )


def load_recombination() -> None:
    """Import and compile recombination, which a warm-up search is too short to reach."""
    import_module("lensml.solving.annealing.recombination")
    one = np.zeros(1, np.int64)
    columns = Columns(np.arange(2, dtype=np.int64), one, np.zeros(1), one)
    cheapest_cover(columns, np.ones(1, bool), one + 1, 1.0, 1)

"""Fixed formulas that fit the settings to the routes, the fleet and the time.

The keys of the tables are fields of `SolverSettings`, so `heat` is the start temperature and `cold`
the end temperature.
"""

import math

import numpy as np

from lensml.solving.annealing.cooling import Cycle
from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.model.problem_data import has_deadlines
from lensml.vrptw.prepared.loads import has_strict_backhauls

# Routes with more customers than usual have more to rearrange on a large scale. Settings follow the
# mean route size between these two values.
USUAL_ROUTE, _LONG_ROUTE = 10, 60
# Each setting is multiplied by the route size, as a multiple of the usual size, to this power.
_BY_LENGTH = {
    "heat": 0.95,
    "longest_string": 0.3,
    "feasible_share": 0.2,
    "steps_per_customer": -0.25,
}
# From twice the usual length on, swapping tails is what shapes the routes. These are the powers of
# the route size as a multiple of that length.
_BY_EXCESS, _BY_EXCESS_WITH_WINDOWS = {"cold": -0.5, "split_share": -1.75}, {"feasible_share": -0.9}
# With fewer steps per customer, a run has no time to recover from the full start temperature.
_AMPLE_STEPS = 1500
# A change of vehicle moves the cost by many legs, so which vehicle serves where freezes early.
# These factors are for a fleet with several vehicle types, and for types whose costs differ.
_UNLIKE_VEHICLES, _UNLIKE_COSTS = {"heat": 2.0, "more_strings": 1.5}, {"reheat": 2.0}
# The factors for strict backhauls. They were found by trial, on two public instances.
_BACKHAULS = {"longest_string": 1.4, "steps_per_customer": 0.7}
_DESCENT_TEMPERATURE = 0.03  # in typical legs
_MIN_STEPS_PER_CUSTOMER = 6


def fitted_to(plan: Plan, settings: SolverSettings) -> SolverSettings:
    """Return the settings, scaled for the plan's fleet, constraints and mean route size."""
    vehicles = plan.state.network.vehicle_types
    if len(vehicles) > 1:
        settings = settings.scaled(_UNLIKE_VEHICLES)
    if np.ptp(vehicles["fixed_cost"]) or np.ptp(vehicles["distance_cost"]):
        settings = settings.scaled(_UNLIKE_COSTS)
    instance = plan.prepared.instance
    if has_strict_backhauls(instance):
        settings = settings.scaled(_BACKHAULS)
    # A shipment has two stops, so moving it changes twice as many legs.
    stops_moved = 1 + len(instance.partners) / instance.customers
    settings = settings.scaled({"heat": stops_moved, "cold": stops_moved})
    length = min(max(plan.mean_route_size, USUAL_ROUTE), _LONG_ROUTE) / USUAL_ROUTE
    settings = settings.scaled({name: length**power for name, power in _BY_LENGTH.items()})
    excess = max(length / 2, 1)
    powers = _BY_EXCESS | (_BY_EXCESS_WITH_WINDOWS if has_deadlines(instance) else {})
    factors = {name: excess**power for name, power in powers.items()}
    timely = min(2 * (excess - 1), 1) * plan.prepared.has_time_constraints
    return settings.scaled(factors | {"timely_share": timely})


def descent_for(leg_cost: float) -> Cycle:
    return Cycle(
        _DESCENT_TEMPERATURE * leg_cost, _DESCENT_TEMPERATURE * leg_cost, _MIN_STEPS_PER_CUSTOMER
    )


def cycle_for(
    settings: SolverSettings, leg_cost: float, steps_per_customer: float, temperature_factor: float
) -> Cycle:
    """Return an annealing run that has `steps_per_customer` in all.

    `leg_cost` is the cost of a typical leg. A short run starts cooler, and has shorter repairs.
    """
    share_of_ample = max(min(steps_per_customer / _AMPLE_STEPS, 1.0), 0.01)
    start_temperature = (
        temperature_factor * settings.start_temperature * leg_cost * share_of_ample**0.3
    )
    per_repair = max(
        settings.steps_per_customer * math.sqrt(share_of_ample), _MIN_STEPS_PER_CUSTOMER
    )
    return Cycle(
        start_temperature,
        min(settings.end_temperature * leg_cost, start_temperature / 2),
        per_repair,
        prize_boost=temperature_factor,
    )

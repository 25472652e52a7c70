"""Starts that imitate a plan late in a search, or after new orders. No clock affects them."""

from functools import partial

import numpy as np

from lensml.search.acceptance import accept_all
from lensml.search.loop import search
from lensml.search.selectors import select_random
from lensml.search.stopping import Deadline, Limit
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.lns.routing_problem import RoutingProblem
from lensml.vrptw.lns.search_settings import SearchSettings
from lensml.vrptw.native.annealing import Schedule
from lensml.vrptw.native.runs import ruin_and_recreate
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import Part, customers_on
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes
from lensml.vrptw.starts.fleet_fitting import FleetFitting

_STEPS_PER_CUSTOMER, _STEPS_PER_REPAIR, _CUSTOMERS_PER_REPAIR = 400, 2500, 150
_START_TEMPERATURE, _END_TEMPERATURE = 0.5, 0.04  # in typical legs
_LOAD_PENALTY = 3.0
# The range from which the share of customers that count as new orders is drawn.
_NEW_ORDER_SHARE = (0.005, 0.03)


def late_start(prepared: PreparedInstance, routes: list[Route], seed: int) -> list[Route]:
    """Anneal the routes, and return them as they are late in a search, when few repairs gain."""
    plan = Plan(prepared, routes)
    proposals = Proposals(plan, SearchSettings())

    def anneal(part: Part) -> list[Route]:
        cooling = (_END_TEMPERATURE / _START_TEMPERATURE) ** part.progress
        temperature = plan.leg_cost * _START_TEMPERATURE * cooling
        schedule = Schedule(_STEPS_PER_REPAIR, temperature, temperature, False, _LOAD_PENALTY)
        return ruin_and_recreate(prepared, part, schedule)[0]

    draw = partial(proposals.adjacent, customers=_CUSTOMERS_PER_REPAIR)
    repairs = 1 + _STEPS_PER_CUSTOMER * prepared.instance.customers // _STEPS_PER_REPAIR
    trace = search(
        RoutingProblem(proposals, draw, anneal),
        select_random,
        Limit(repairs),
        seed=seed,
        candidates=1,
        accept=accept_all,
        remember=False,
    )
    return [route for route in trace.best if len(route.stops)]


def replanned_start(prepared: PreparedInstance, routes: list[Route], seed: int) -> list[Route]:
    """Return a late start made without a few customers, who are then inserted as new orders."""
    rng, instance = np.random.default_rng(seed), prepared.instance
    served = customers_on(routes)
    count = 1 + int(rng.uniform(*_NEW_ORDER_SHARE) * len(served))
    new_orders = rng.permutation(served[instance.required[served]])[:count]
    shortened = [_without(prepared, route, new_orders) for route in routes]
    earlier_plan = late_start(prepared, shortened, seed)
    absent = np.setdiff1d(new_orders, customers_on(earlier_plan))
    fitting = FleetFitting(prepared, rng, Deadline())
    return fitting.complete(*fitting.insert_into(earlier_plan, absent))


def _without(prepared: PreparedInstance, route: Route, customers: np.ndarray) -> Route:
    """Return the route without these customers, or unchanged if it would become infeasible.

    That can happen with a matrix, in which a direct arc may be slower than a detour, or forbidden.
    """
    instance, stops = prepared.instance, route.stops[~np.isin(route.stops, customers)]
    vehicle = list(prepared.vehicle_types)[route.vehicle_type]
    if len(stops) and any(route_faults(RouteTimes(instance, stops.tolist(), vehicle))):
        return route
    return Route(stops, route.vehicle_type)

"""Starts that stand for later moments in a plan's life. They depend on the seed alone."""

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
from lensml.vrptw.solutions.route_rules import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes
from lensml.vrptw.starts.fleet_fitting import FleetFitting

_STEPS_PER_CUSTOMER, _STEPS_PER_REPAIR, _CUSTOMERS_PER_REPAIR = 400, 2500, 150
_HOT, _COLD = 0.5, 0.04  # in typical legs
_LOAD_PENALTY = 3.0
_NEW_ORDER_SHARE = (0.005, 0.03)


def late_start(prepared: PreparedInstance, routes: list[Route], seed: int) -> list[Route]:
    """The routes late in a search, when few repairs still gain."""
    proposals = Proposals(plan := Plan(prepared, routes), SearchSettings())

    def anneal(part: Part) -> list[Route]:
        heat = plan.leg_cost * _HOT * (_COLD / _HOT) ** part.progress
        schedule = Schedule(_STEPS_PER_REPAIR, heat, heat, False, _LOAD_PENALTY)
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
    """A late start made without a few customers, who are then put in as new orders would be."""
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
    """The route stays whole where a matrix makes the short cut slower, or forbids it."""
    instance, stops = prepared.instance, route.stops[~np.isin(route.stops, customers)]
    vehicle = list(prepared.vehicle_types)[route.vehicle_type]
    if len(stops) and any(route_faults(RouteTimes(instance, stops.tolist(), vehicle))):
        return route
    return Route(stops, route.vehicle_type)

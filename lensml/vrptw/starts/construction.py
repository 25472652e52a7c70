"""Constructing a first solution that fits the fleet.

The customers are split into districts. Each district is inserted greedily and polished by a short
annealing run, and then the routes are fitted to the fleet.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from lensml.base.arrays import Ints
from lensml.base.errors import InfeasibleError
from lensml.search.stopping import Deadline
from lensml.vrptw.model.arcs import has_marked_arcs
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.native.annealing import Schedule
from lensml.vrptw.native.runs import ruin_and_recreate
from lensml.vrptw.prepared.instance import PreparedInstance, prepare
from lensml.vrptw.prepared.part import customers_on
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.starts.fleet_fitting import DISTRICT, FleetFitting
from lensml.vrptw.starts.savings import savings_routes

_POLISH_STEPS_PER_CUSTOMER = 15
# A plain instance with more customers is not polished, since that would delay its first solution.
# Other instances are polished at any size, since their fleet may not suffice otherwise.
_MAX_POLISHED = 20_000
# A limit on a district's steps times the mean number of stops on its routes.
_MAX_POLISH_WORK = 2_000_000


def construct_routes(
    instance: Instance, seed: int, deadline: Deadline, *, by_savings: bool = False
) -> tuple[PreparedInstance, list[Route]]:
    """Return the prepared instance and first routes for it.

    Arcs that a huge number marks as missing are used only if that serves more customers, or more
    weight. The returned instance is then prepared so that it allows them.

    With `by_savings`, a plain instance without windows gets its routes from the savings method,
    which beats greedy insertion there.
    """
    prepared = prepare(instance)
    if (
        by_savings
        and prepared.is_plain
        and not prepared.is_timed
        and (savings_plan := savings_routes(prepared))
    ):
        return prepared, savings_plan
    if prepared.network.blocked == np.inf or not has_marked_arcs(instance):
        return prepared, _construct(prepared, seed, deadline)
    avoiding_routes = None
    with suppress(InfeasibleError):
        avoiding_routes = _construct(prepared, seed, deadline.sooner(0.5))
        if not _weight_left_out(prepared, avoiding_routes):
            return prepared, avoiding_routes
    with_marked_arcs = prepare(instance, avoid_marked=False)
    routes = _construct(with_marked_arcs, seed, deadline)
    if avoiding_routes is not None and not (
        _weight_left_out(with_marked_arcs, routes) < _weight_left_out(prepared, avoiding_routes)
        and any(prepared.is_blocked(route).any() for route in routes)
    ):
        return prepared, avoiding_routes
    logging.getLogger("lensml").warning(
        "%s: no routes were found that avoid the matrix's huge values. If those mark missing arcs, "
        "the routes cannot be driven; write inf to forbid them.",
        instance.name,
    )
    return with_marked_arcs, routes


def _weight_left_out(prepared: PreparedInstance, routes: list[Route]) -> float:
    return prepared.weights[prepared.unplaced(routes)].sum()


def _construct(prepared: PreparedInstance, seed: int, deadline: Deadline) -> list[Route]:
    """Insert the customers greedily, polish briefly, and fit the routes to the fleet.

    Polishing ends after a fifth of the time limit. Fitting the fleet may take all of it.
    """
    fitting = FleetFitting(prepared, np.random.default_rng(seed), deadline)
    # The first insertions settle which vehicle type serves where, which may rule out a solution.
    may_restart = len(prepared.vehicle_types) > 1 and not prepared.instance.partial
    build_routes = partial(_inserted, fitting)
    return fitting.complete(*build_routes(), build_routes if may_restart else None)


def _inserted(fitting: FleetFitting) -> tuple[list[Route], list[int]]:
    """Return new routes for all districts, and the required customers that are not on them."""
    prepared, deadline = fitting.prepared, fitting.deadline
    routes: list[Route] = []
    absent: list[int] = []
    polishes = prepared.instance.customers <= _MAX_POLISHED or not prepared.is_plain
    for district in _districts(prepared, prepared.requests):
        new_routes, left_out = fitting.insert_greedily(district, routes)
        if new_routes and polishes and deadline.progress() < 0.2:
            new_routes = _polish(fitting, new_routes, routes, district)
        routes += new_routes
        absent += left_out
    return routes, absent


def _districts(prepared: PreparedInstance, customers: Ints) -> Iterator[Ints]:
    """Yield districts of at most `DISTRICT` customers.

    A larger set is halved along the line between two customers that are far apart.
    """
    if len(customers) <= DISTRICT:
        yield from [customers] * (len(customers) > 0)
        return
    distances = prepared.distances
    one_end = customers[np.argmax(distances(customers[0], customers))]
    other_end = customers[np.argmax(distances(one_end, customers))]
    order = np.argsort(distances(one_end, customers) ** 2 - distances(other_end, customers) ** 2)
    for half in np.array_split(customers[order], 2):
        yield from _districts(prepared, half)


def _polish(
    fitting: FleetFitting, routes: list[Route], other_routes: list[Route], district: Ints
) -> list[Route]:
    """Return a district's routes after a short annealing run.

    The run also inserts the district's optional customers where that pays. `other_routes` are those
    of the other districts.
    """
    prepared = fitting.strict
    leg_cost = prepared.leg_cost(*prepared.typical_leg(routes))
    served = customers_on(routes)
    optional = np.setdiff1d(district[~prepared.instance.required[district]], served)
    steps = min(
        _POLISH_STEPS_PER_CUSTOMER * len(district), _MAX_POLISH_WORK * len(routes) // len(served)
    )
    spare = fitting.spare_beside(other_routes + routes)
    part = fitting.part(routes, optional, spare, len(routes) + 1)
    return ruin_and_recreate(prepared, part, Schedule(steps, 0.05 * leg_cost, 0.01 * leg_cost))[0]

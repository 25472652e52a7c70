"""A first solution within the fleet."""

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
# Beyond this, a first solution should not wait for it. A fleet may not suffice without it.
_MAX_POLISHED = 20_000
_POLISH_WORK = 2_000_000  # steps times the length of a route


def constructed(
    instance: Instance, seed: int, deadline: Deadline, *, by_savings: bool = False
) -> tuple[PreparedInstance, list[Route]]:
    """Arcs that a huge number marks as missing are used only where that serves more.

    `by_savings` beats greedy insertion, and is used, on plain instances without windows.
    """
    prepared = prepare(instance)
    if (
        by_savings
        and prepared.is_plain
        and not prepared.is_timed
        and (saved := savings_routes(prepared))
    ):
        return prepared, saved
    if prepared.network.blocked == np.inf or not has_marked_arcs(instance):
        return prepared, _construct(prepared, seed, deadline)
    avoiding = None
    with suppress(InfeasibleError):
        avoiding = _construct(prepared, seed, deadline.sooner(0.5))
        if not _weight_left_out(prepared, avoiding):
            return prepared, avoiding
    literal = prepare(instance, avoid_marked=False)
    routes = _construct(literal, seed, deadline)
    if avoiding is not None and not (
        _weight_left_out(literal, routes) < _weight_left_out(prepared, avoiding)
        and any(prepared.is_blocked(route).any() for route in routes)
    ):
        return prepared, avoiding
    logging.getLogger("lensml").warning(
        "%s: no routes were found that avoid the matrix's huge values. If those mark missing arcs, "
        "the routes cannot be driven; write inf to forbid them.",
        instance.name,
    )
    return literal, routes


def _weight_left_out(prepared: PreparedInstance, routes: list[Route]) -> float:
    return prepared.weights[prepared.unplaced(routes)].sum()


def _construct(prepared: PreparedInstance, seed: int, deadline: Deadline) -> list[Route]:
    """Insert the customers greedily, district by district, and polish briefly.

    Polishing ends at a fifth of the time limit, and the attempt to fit the fleet at its end.
    """
    fitting = FleetFitting(prepared, np.random.default_rng(seed), deadline)
    # Which vehicle serves where is settled by the first insertions, and may rule out a solution.
    may_restart = len(prepared.vehicle_types) > 1 and not prepared.instance.partial
    afresh = partial(_inserted, fitting)
    return fitting.complete(*afresh(), afresh if may_restart else None)


def _inserted(fitting: FleetFitting) -> tuple[list[Route], list[int]]:
    """The routes, and the required customers that are not on them."""
    prepared, deadline = fitting.prepared, fitting.deadline
    routes: list[Route] = []
    absent: list[int] = []
    polishes = prepared.instance.customers <= _MAX_POLISHED or not prepared.is_plain
    for district in _districts(prepared, prepared.requests):
        built, left_out = fitting.insert_greedily(district, routes)
        if built and polishes and deadline.progress() < 0.2:
            built = _polish(fitting, built, routes, district)
        routes += built
        absent += left_out
    return routes, absent


def _districts(prepared: PreparedInstance, customers: Ints) -> Iterator[Ints]:
    """Halve the customers along the line between two far ones until the parts are small."""
    if len(customers) <= DISTRICT:
        yield from [customers] * (len(customers) > 0)
        return
    distances = prepared.distances
    one = customers[np.argmax(distances(customers[0], customers))]
    other = customers[np.argmax(distances(one, customers))]
    order = np.argsort(distances(one, customers) ** 2 - distances(other, customers) ** 2)
    for half in np.array_split(customers[order], 2):
        yield from _districts(prepared, half)


def _polish(
    fitting: FleetFitting, routes: list[Route], others: list[Route], district: Ints
) -> list[Route]:
    """It also serves the district's optional customers where that pays."""
    prepared = fitting.strict
    leg = prepared.leg_cost(*prepared.typical_leg(routes))
    served = customers_on(routes)
    optional = np.setdiff1d(district[~prepared.instance.required[district]], served)
    steps = min(
        _POLISH_STEPS_PER_CUSTOMER * len(district), _POLISH_WORK * len(routes) // len(served)
    )
    spare = fitting.spare_beside(others + routes)
    part = fitting.part(routes, optional, spare, len(routes) + 1)
    return ruin_and_recreate(prepared, part, Schedule(steps, 0.05 * leg, 0.01 * leg))[0]

"""Making an earlier plan feasible and complete, while changing little."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lensml.base.errors import InfeasibleError, InputError
from lensml.search.stopping import Deadline
from lensml.solving.replanning.trimming import trimmed
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import type_of
from lensml.vrptw.prepared.instance import PreparedInstance, prepare
from lensml.vrptw.prepared.part import count_by_type
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.solutions.earlier_plan import EarlierPlan
from lensml.vrptw.starts.construction import construct_routes
from lensml.vrptw.starts.fleet_fitting import FleetFitting

# A plan gets a warning if more than the first share of its stops break a constraint, and is refused
# above the second. With fewer than `_MIN_TO_JUDGE` stops, any share may be chance.
_DOUBTFUL_SHARE, _FOREIGN_SHARE, _MIN_TO_JUDGE = 1 / 3, 2 / 3, 20


@dataclass(frozen=True)
class Mended:
    """A feasible plan that was made from an earlier one.

    Attributes:
        prepared: The prepared instance that the routes belong to.
        routes: The feasible routes.
        taken_off: The customers that were taken off their routes because of a constraint.
        touched: The customers at a change: on a route that lost stops or its vehicle, beside a
            dropped stop, or newly inserted.
    """

    prepared: PreparedInstance
    routes: list[Route]
    taken_off: list[int]
    touched: list[int]


def mended(instance: Instance, earlier: EarlierPlan, seed: int, deadline: Deadline) -> Mended:
    """Trim the infeasible routes, find vehicles for routes without one, and insert customers."""
    prepared = prepare(instance, servable=earlier.on_sound_routes())
    routes, taken_off, touched = [], [], list(earlier.gaps)
    earlier = earlier.with_one_of_each_group(instance)
    for number, stops in earlier.routes.items():
        vehicle = type_of(instance.vehicle_types, number)
        assert vehicle
        route = prepared.route_along(stops, vehicle)
        if number in earlier.sound and not prepared.is_blocked(route).any():
            routes.append(route)
            continue
        kept = trimmed(prepared, stops, vehicle)
        if lost := earlier.customers.intersection(stops).difference(kept):
            taken_off += sorted(lost)
            touched += stops
        if kept:
            routes.append(prepared.route_along(kept, vehicle))
    _question_foreign_plan(instance, earlier, len(taken_off))
    routes += _on_idle_vehicles(prepared, earlier, routes)
    absent = prepared.unplaced(routes)
    absent = absent[instance.required[absent]]
    # In a partial plan, the customers that do not fit may not have fitted before either.
    fitting_deadline = deadline.sooner(0.25) if instance.partial else deadline
    fitting = FleetFitting(prepared, np.random.default_rng(seed), fitting_deadline)
    try:
        routes = fitting.complete(*fitting.insert_into(routes, absent))
    except InfeasibleError:
        # A fresh start packs the routes differently. As a last resort, it also uses arcs that a
        # huge number marks as missing.
        prepared, routes = construct_routes(instance, seed, deadline)
    touched += absent.tolist() + [stop for stops in earlier.orphans for stop in stops]
    movable = prepared.with_alternatives(prepared.with_partners(prepared.requests), [])
    return Mended(
        prepared, routes, taken_off, np.intersect1d(touched, movable).astype(int).tolist()
    )


def _question_foreign_plan(instance: Instance, earlier: EarlierPlan, broken: int) -> None:
    """Warn of a plan that seems to be another instance's, or refuse it.

    Row numbers fit any instance that is large enough, so only the number of `broken` stops can give
    such a plan away.
    """
    stops = len(earlier.customers)
    if earlier.is_named or stops < _MIN_TO_JUDGE or broken <= _DOUBTFUL_SHARE * stops:
        return
    finding = f"{broken} of its {stops} stops are late, over a limit or not allowed"
    if broken > _FOREIGN_SHARE * stops:
        raise InputError(f"{earlier.source}: this is not a plan for {instance.name}: {finding}")
    logging.getLogger("lensml").warning(
        "%s may be another instance's plan: %s.", earlier.source, finding
    )


def _on_idle_vehicles(
    prepared: PreparedInstance, earlier: EarlierPlan, routes: list[Route]
) -> Iterator[Route]:
    """Yield each route whose vehicle is gone, on the idle vehicle that can serve most of it."""
    counts, vehicles = prepared.network.vehicle_types["count"], list(prepared.vehicle_types)
    idle = counts - count_by_type(routes, len(counts))
    for stops in sorted(earlier.orphans, key=len, reverse=True):
        kept: dict[int, list[int]] = {}
        for vehicle_type in np.flatnonzero(idle > 0).tolist():
            kept[vehicle_type] = trimmed(prepared, stops, vehicles[vehicle_type])
            if kept[vehicle_type] == stops:
                break
        if any(kept.values()):
            idle[vehicle_type := max(kept, key=lambda each: len(kept[each]))] -= 1
            yield prepared.route_along(kept[vehicle_type], vehicles[vehicle_type])

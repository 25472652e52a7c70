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
from lensml.vrptw.starts.construction import constructed
from lensml.vrptw.starts.fleet_fitting import FleetFitting

# Shares of a plan's stops that break a rule. In a small plan any share may be chance.
_DOUBTFUL_SHARE, _FOREIGN_SHARE, _MIN_TO_JUDGE = 1 / 3, 2 / 3, 20


@dataclass(frozen=True)
class Mended:
    """`taken_off` has the customers that broke a rule, and `touched` all that are at a change."""

    prepared: PreparedInstance
    routes: list[Route]
    taken_off: list[int]
    touched: list[int]


def mended(instance: Instance, earlier: EarlierPlan, seed: int, deadline: Deadline) -> Mended:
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
    _question_if_broken(instance, earlier, len(taken_off))
    routes += _on_idle_vehicles(prepared, earlier, routes)
    absent = prepared.unplaced(routes)
    absent = absent[instance.required[absent]]
    # In a partial plan, those without a place may well be the ones that had none before.
    patience = deadline.sooner(0.25) if instance.partial else deadline
    fitting = FleetFitting(prepared, np.random.default_rng(seed), patience)
    try:
        routes = fitting.complete(*fitting.insert_into(routes, absent))
    except InfeasibleError:
        # A fresh start packs otherwise, and as a last resort takes arcs that are only marked.
        prepared, routes = constructed(instance, seed, deadline)
    touched += absent.tolist() + [stop for stops in earlier.orphans for stop in stops]
    movable = prepared.with_alternatives(prepared.with_partners(prepared.requests), [])
    return Mended(
        prepared, routes, taken_off, np.intersect1d(touched, movable).astype(int).tolist()
    )


def _question_if_broken(instance: Instance, earlier: EarlierPlan, broken: int) -> None:
    """Numbers fit any instance that is large enough, so only the routes can give a plan away."""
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
    """Each route that has lost its vehicle, on the idle one that can serve most of it."""
    counts, vehicles = prepared.network.vehicle_types["count"], list(prepared.vehicle_types)
    idle = counts - count_by_type(routes, len(counts))
    for stops in sorted(earlier.orphans, key=len, reverse=True):
        kept: dict[int, list[int]] = {}
        for kind in np.flatnonzero(idle > 0).tolist():
            kept[kind] = trimmed(prepared, stops, vehicles[kind])
            if kept[kind] == stops:
                break
        if any(kept.values()):
            idle[kind := max(kept, key=lambda each: len(kept[each]))] -= 1
            yield prepared.route_along(kept[kind], vehicles[kind])

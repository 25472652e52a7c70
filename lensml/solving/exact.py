"""The best plan of a very small instance, by trying all routes and all their combinations."""

from collections.abc import Iterator

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.model.constraints import Constraint, uses
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.priorities import weights_of
from lensml.vrptw.model.tolerance import padded
from lensml.vrptw.model.vehicles import Routes, Vehicle
from lensml.vrptw.native.enumeration import PREFIX, Enumeration, add_vehicle, enumerate_routes
from lensml.vrptw.native.trial_route import new_trial_route
from lensml.vrptw.prepared.instance import PreparedInstance, prepare
from lensml.vrptw.prepared.loads import has_strict_backhauls, load_dimensions
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.prepared.trips_and_breaks import TripsAndBreaks, build_trips_and_breaks

MAX_CUSTOMERS = 9
# Tries of a customer. All orders of nine take a million, for each kind of vehicle.
_MAX_WORK = 20_000_000
_NOT_ENUMERATED = (Constraint.RELOADS, Constraint.PRIZES, Constraint.GROUPS, Constraint.MAX_STOPS)


def best_plan(instance: Instance) -> Routes | None:
    """Of a partial instance before its day has begun. None if it is not one, or not that small."""
    is_suited = instance.partial and not (instance.under_way or instance.closed)
    if instance.customers > MAX_CUSTOMERS or not is_suited:
        return None
    if uses(instance, *_NOT_ENUMERATED) or has_strict_backhauls(instance):
        return None
    prepared = prepare(instance, servable=range(len(instance.demands)))
    order, nodes = load_dimensions(instance).capacities, len(prepared.network.nodes)
    trips_and_breaks = prepared.trips_and_breaks or build_trips_and_breaks(
        instance, list(prepared.vehicle_types), nodes, order
    )
    found, work = [], _MAX_WORK
    for vehicle, number in prepared.vehicle_types.items():
        found.append(own := _new_enumeration(prepared, trips_and_breaks, vehicle))
        if (work := enumerate_routes(own, number, work)) < 0:
            return None
    return prepared.as_lists(list(_best_routes(prepared, found)))


def _new_enumeration(
    prepared: PreparedInstance, trips_and_breaks: TripsAndBreaks, vehicle: Vehicle
) -> Enumeration:
    instance, count = prepared.instance, prepared.instance.customers
    return Enumeration(
        network=prepared.network,
        trips_and_breaks=trips_and_breaks,
        trial_route=new_trial_route(trips_and_breaks, count + 2),
        prefixes=np.zeros(count + 1, PREFIX),
        first=instance.depots,
        brought=np.array(instance.depot_loads, order="C"),
        changes=np.array(instance.pickup_loads - instance.loads, order="C"),
        capacities=np.array(padded(np.array(vehicle.capacity, float), 0.5)),
        task_cost=float(vehicle.task_cost),
        loads=np.zeros((count + 1, instance.loads.shape[1], 2)),
        costs=np.full(2**count, np.inf),
        orders=np.zeros((2**count, count), np.int64),
    )


def _best_routes(prepared: PreparedInstance, by_kind: list[Enumeration]) -> Iterator[Route]:
    """They serve the most weight, and then cost least."""
    instance, count = prepared.instance, prepared.instance.customers
    costs: Floats = np.append(0.0, np.full(2**count - 1, np.inf))
    choices: list[tuple[int, Ints]] = []
    for kind, own in enumerate(by_kind):
        for _ in range(min(prepared.network.vehicle_types["count"][kind], count)):
            before, costs, chosen = costs, np.empty_like(costs), np.empty(len(costs), np.int64)
            add_vehicle(before, own.costs, costs, chosen)
            choices.append((kind, chosen))
    members = np.arange(2**count)[:, None] >> np.arange(count) & 1
    weights = (members * weights_of(instance)[instance.depots :]).sum(axis=1)
    left = np.lexsort((costs, -np.where(costs < np.inf, weights, -1)))[0]
    for kind, chosen in reversed(choices):
        if part := chosen[left]:
            yield Route(by_kind[kind].orders[part, : members[part].sum()], kind)
            left ^= part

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
# Work counts the tries to add a customer to a route. All sequences of nine customers take a million
# tries for each vehicle type.
_MAX_WORK = 20_000_000
_NOT_ENUMERATED = (Constraint.RELOADS, Constraint.PRIZES, Constraint.GROUPS, Constraint.MAX_STOPS)


def best_plan(instance: Instance) -> Routes | None:
    """Return the optimal routes of a small partial instance whose day has not begun.

    Return None for any other instance, for constraints that the enumeration does not know, and if
    the enumeration takes too much work.
    """
    is_suited = instance.partial and not (instance.under_way or instance.closed)
    if instance.customers > MAX_CUSTOMERS or not is_suited:
        return None
    if uses(instance, *_NOT_ENUMERATED) or has_strict_backhauls(instance):
        return None
    prepared = prepare(instance, servable=range(len(instance.demands)))
    capacities, nodes = load_dimensions(instance).capacities, len(prepared.network.nodes)
    trips_and_breaks = prepared.trips_and_breaks or build_trips_and_breaks(
        instance, list(prepared.vehicle_types), nodes, capacities
    )
    enumerations, work_left = [], _MAX_WORK
    for vehicle, vehicle_type in prepared.vehicle_types.items():
        enumerations.append(enumeration := _new_enumeration(prepared, trips_and_breaks, vehicle))
        if (work_left := enumerate_routes(enumeration, vehicle_type, work_left)) < 0:
            return None
    return prepared.as_lists(list(_best_routes(prepared, enumerations)))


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


def _best_routes(prepared: PreparedInstance, enumerations: list[Enumeration]) -> Iterator[Route]:
    """Yield the routes that serve the most weight of customers, and among those cost least.

    This is dynamic programming over sets of customers, which are bit masks. Each stage adds one
    vehicle, and records for every set the subset that this vehicle serves.
    """
    instance, count = prepared.instance, prepared.instance.customers
    costs: Floats = np.append(0.0, np.full(2**count - 1, np.inf))
    choices: list[tuple[int, Ints]] = []
    for vehicle_type, enumeration in enumerate(enumerations):
        for _ in range(min(prepared.network.vehicle_types["count"][vehicle_type], count)):
            before, costs, chosen = costs, np.empty_like(costs), np.empty(len(costs), np.int64)
            add_vehicle(before, enumeration.costs, costs, chosen)
            choices.append((vehicle_type, chosen))
    members = np.arange(2**count)[:, None] >> np.arange(count) & 1
    weights = (members * weights_of(instance)[instance.depots :]).sum(axis=1)
    remaining = np.lexsort((costs, -np.where(costs < np.inf, weights, -1)))[0]
    for vehicle_type, chosen in reversed(choices):
        if subset := chosen[remaining]:
            yield Route(
                enumerations[vehicle_type].orders[subset, : members[subset].sum()], vehicle_type
            )
            remaining ^= subset

"""A first solution by VROOM, as in the paper."""

import numpy as np

from lensml.base.errors import InfeasibleError
from lensml.search.stopping import Deadline
from lensml.vrptw.lns.repairs.vroom_problem import whole_part
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.solutions.route_constraints import route_faults
from lensml.vrptw.solutions.route_times import RouteTimes
from lensml.vrptw.starts.fleet_fitting import FleetFitting


def vroom_start(prepared: PreparedInstance, exploration: int) -> list[Route]:
    """Return VROOM's routes, completed to a feasible plan.

    VROOM works with rounded numbers, so a route may be slightly late. Such routes are dropped, and
    their customers are inserted again, along with any that VROOM left out.
    """
    from lensml.vrptw.lns.repairs.vroom import refuse_inexpressible, solve_with_vroom

    refuse_inexpressible(instance := prepared.instance)
    try:
        built = solve_with_vroom(prepared, whole_part(prepared), exploration=exploration)
    except Exception as error:
        raise InfeasibleError(f"{instance.name}: VROOM found no start: {error}") from None
    vehicles = list(prepared.vehicle_types)
    routes = [
        route
        for route in built
        if not any(
            route_faults(RouteTimes(instance, route.stops.tolist(), vehicles[route.vehicle_type]))
        )
    ]
    absent = set(prepared.requests.tolist()).difference(*(route.stops for route in routes))
    return FleetFitting(prepared, np.random.default_rng(0), Deadline()).complete(
        routes, sorted(absent)
    )

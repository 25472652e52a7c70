"""The plan that a search starts from."""

import numpy as np

from lensml.search.stopping import Deadline
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.prepared.instance import prepare_for
from lensml.vrptw.starts.construction import construct_routes
from lensml.vrptw.starts.fleet_fitting import FleetFitting


def first_plan(
    instance: Instance, start: Routes | None, seed: int, deadline: Deadline, fewest_vehicles: bool
) -> Plan:
    """Return a plan of the feasible routes in `start`, or of newly constructed ones.

    With `fewest_vehicles`, routes are dissolved first, and each remaining route gets a penalty
    that outweighs any cost.
    """
    if start is None:
        prepared, routes = construct_routes(instance, seed, deadline, by_savings=True)
    else:
        prepared = prepare_for(instance, start)
        routes = prepared.routes_of(start)
    if not fewest_vehicles:
        return Plan(prepared, routes)
    routes = FleetFitting(prepared, np.random.default_rng(seed), deadline).fewest_routes(routes)
    return Plan(prepared, routes, route_penalty=prepared.ceiling)

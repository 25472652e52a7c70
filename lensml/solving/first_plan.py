"""The plan that a search starts from."""

import numpy as np

from lensml.search.stopping import Deadline
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.prepared.instance import (
    PreparedInstance,
    Route,
    has_deadlines,
    needs_fleet_code,
    prepare,
    prepare_for,
)
from lensml.vrptw.starts.construction import constructed
from lensml.vrptw.starts.fleet_fitting import FleetFitting
from lensml.vrptw.starts.savings import savings_routes


def first_plan(
    instance: Instance, start: Routes | None, seed: int, deadline: Deadline, fewest_vehicles: bool
) -> Plan:
    if start is None:
        prepared, routes = _saved(instance) or constructed(instance, seed, deadline)
    else:
        prepared = prepare_for(instance, start)
        routes = prepared.routes_of(start)
    if not fewest_vehicles:
        return Plan(prepared, routes)
    routes = FleetFitting(prepared, np.random.default_rng(seed), deadline).fewest_routes(routes)
    return Plan(prepared, routes, route_fine=prepared.ceiling)


def _saved(instance: Instance) -> tuple[PreparedInstance, list[Route]] | None:
    """Savings beat greedy insertion, except with windows or vehicles that differ."""
    if has_deadlines(instance) or needs_fleet_code(instance):
        return None
    routes = savings_routes(prepared := prepare(instance))
    return (prepared, routes) if routes else None

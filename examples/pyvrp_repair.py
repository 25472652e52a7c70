"""PyVRP as the repair. Usage: python examples/pyvrp_repair.py INSTANCE"""

import sys

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

import lensml


def pyvrp_repair(instance, routes, seed):
    data = to_pyvrp(instance, scale=1000)
    start = pyvrp.Solution(data, [[customer - 1 for customer in route] for route in routes])
    best = pyvrp.solve(data, MaxIterations(100), seed, initial_solution=start).best
    return routes_of(best)


def to_pyvrp(instance, scale):
    """PyVRP counts in integers; `scale` is how many of them make a unit of distance or time."""

    def whole(values):
        return np.rint(np.minimum(values, 1e9) * scale).astype(np.int64)

    nodes = np.arange(instance.customers + 1)
    legs = whole(instance.distances(nodes[:, None], nodes))
    windows, service = whole(instance.time_windows).tolist(), whole(instance.service_times).tolist()
    clients = [
        pyvrp.Client(node, [int(instance.demands[node])], [], service[node], *windows[node])
        for node in nodes[1:].tolist()
    ]
    opening, closing = windows[0]
    fleet = pyvrp.VehicleType(
        instance.vehicles, [int(instance.capacity)], tw_early=opening, tw_late=closing
    )
    places = [pyvrp.Location(0, 0) for _ in nodes]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], [legs], [legs])


def routes_of(solution):
    return [[stop.idx + 1 for stop in route if stop.is_client()] for route in solution.routes()]


if __name__ == "__main__":
    result = lensml.solve(sys.argv[1], repair=pyvrp_repair, iterations=50)
    print(f"From {result.history['distance'][0]:.1f} to {result.distance:.1f}")

"""An instance in VROOM's input format, with arrays as matrices, scaled to its 32-bit integers."""

import math
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, Vehicle
from lensml.vrptw.prepared.instance import distinct_kinds
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.network_building import build_network

# VROOM's times and costs are unsigned 32-bit integers, and it bounds their sums up front.
_LARGEST = 2e9
_HIGHEST_PRIORITY = 100


def vroom_problem(instance: Instance, start: Routes) -> dict[str, Any]:
    """Vehicle k drives `start[k]`, a job's id is its row, and each kind has its own profile."""
    kinds = distinct_kinds(instance)
    network = build_network(instance, kinds, avoid_marked=True)[0]
    scaled = _Scaled(instance, network, list(kinds))
    shared = [scaled.vehicle(number) for number in kinds.values()]
    vehicles = []
    for each in instance.vehicle_types:
        for place in range(each.first - 1, each.first - 1 + min(each.count, instance.customers)):
            steps = [
                {"type": "job", "id": row} for row in (start[place] if place < len(start) else ())
            ]
            vehicles.append(shared[kinds[each.kind()]] | {"id": place, "steps": steps})
    profiles = {int(vehicle["profile"]) for vehicle in vehicles}
    return {
        "vehicles": vehicles,
        "jobs": scaled.jobs(),
        "matrices": {str(number): scaled.matrices(number) for number in sorted(profiles)},
    }


class _Scaled:
    """Blocked arcs stand in the network as a few times the longest real one, and so do here."""

    def __init__(self, instance: Instance, network: Network, kinds: list[Vehicle]) -> None:
        self.instance, self.network, self.kinds = instance, network, kinds
        records, horizon = network.kinds, network.nodes["due"][0]
        self.legs = [self._legs(record) for record in records]
        self.costs = [
            record["distance_cost"] * distances + record["driving_cost"] * times
            for record, (distances, times) in zip(records, self.legs, strict=True)
        ]
        vehicles = min(instance.vehicles, instance.customers)
        arcs = len(instance.demands) + 2 * vehicles
        longest, slowest = np.max([[each.max() for each in legs] for legs in self.legs], axis=0)
        self.ticks, self.metres = _scale(max(horizon, slowest * arcs)), _scale(longest * arcs)
        dearest = max(costs.max() for costs in self.costs)
        self.cents = _scale(dearest * arcs + records["fixed_cost"].max() * vehicles)
        self.loads = instance.loads
        self.capacities = np.minimum([k.capacity for k in kinds], 2 * self.loads.sum(axis=0) + 1)
        self.units = np.array(
            [
                _scale(most)
                for most in np.maximum(self.capacities, self.loads.max(axis=0)).max(axis=0)
            ]
        )
        # A skill for each set of kinds that some customer is limited to.
        self.groups, self.group_of = np.unique(network.allowed.T, axis=0, return_inverse=True)

    def _legs(self, record: Any) -> tuple[Floats, Floats]:
        rows, matrix = np.arange(len(self.instance.demands)), self.network.matrix
        if not len(matrix):
            distances = times = self.instance.distances(rows[:, None], rows)
        else:
            distances, times = (
                matrix[record[row] + rows][:, rows] for row in ("distance_row", "time_row")
            )
        return distances, np.minimum(times * record["pace"], 2 * self.network.nodes["due"][0])

    def matrices(self, number: int) -> dict[str, Any]:
        distances, times = self.legs[number]
        scaled = {"durations": _down(times * self.ticks)}
        if not np.array_equal(costs := _down(self.costs[number] * self.cents), scaled["durations"]):
            scaled["costs"] = costs
        if any(kind.max_distance < math.inf for kind in self.kinds):
            scaled["distances"] = _down(distances * self.metres)
        # pyvroom reads an array's buffer row by row, whatever its strides.
        return {name: matrix.astype(np.uint32, order="C") for name, matrix in scaled.items()}

    def vehicle(self, number: int) -> dict[str, Any]:
        kind, record = self.kinds[number], self.network.kinds[number]
        opens = int(_down(record["opens"] * self.ticks))
        vehicle = {
            "profile": str(number),
            "capacity": _up(self.capacities[number] * self.units).tolist(),
            "time_window": [opens, max(int(_up(record["closes"] * self.ticks)), opens)],
            "costs": {"fixed": int(_down(record["fixed_cost"] * self.cents))},
            "skills": np.flatnonzero(self.groups[:, number]).tolist(),
            "start_index": kind.start,
            "end_index": kind.end,
        }
        for key, limit in (
            ("max_distance", kind.max_distance * self.metres),
            ("max_travel_time", kind.max_driving * self.ticks),
        ):
            vehicle[key] = int(_up(limit)) if limit < _LARGEST else None
        return {key: value for key, value in vehicle.items() if value is not None}

    def jobs(self) -> list[dict[str, Any]]:
        instance, nodes = self.instance, self.network.nodes
        ready, service = (_down(nodes[name] * self.ticks).tolist() for name in ("ready", "service"))
        due, loads = (
            _up(nodes["due"] * self.ticks).tolist(),
            _down(self.loads * self.units).tolist(),
        )
        ranks = np.zeros(len(loads)) if instance.priorities is None else instance.priorities
        return [
            {
                "id": row,
                "location_index": row,
                "service": service[row],
                "delivery": loads[row],
                "time_windows": [[min(ready[row], due[row]), due[row]]],
                "skills": [int(self.group_of[row])],
                "priority": min(math.ceil(ranks[row]), _HIGHEST_PRIORITY),
            }
            for row in range(instance.depots, len(loads))
        ]


def _scale(largest: float) -> float:
    """The highest power of ten that keeps a value in range; decimal data stays exact."""
    return 10.0 ** math.floor(math.log10(_LARGEST / (largest or 1)))


def _down(values: Any) -> Any:
    return np.floor(np.clip(values + 1e-6, 0, 2 * _LARGEST)).astype(np.int64)


def _up(values: Any) -> Any:
    return np.ceil(np.clip(values - 0.05, 0, 2 * _LARGEST)).astype(np.int64)

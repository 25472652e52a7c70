"""A part in VROOM's input format, with arrays as matrices, scaled to its 32-bit integers."""

import math
from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.tolerance import deadlines
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.part import Part
from lensml.vrptw.prepared.route import Route

# VROOM's times and costs are unsigned 32-bit integers, and it bounds their sums up front.
LARGEST = 2e9
_HIGHEST_PRIORITY = 100


def whole_part(prepared: PreparedInstance) -> Part:
    """Everything, with no routes yet."""
    spare = prepared.network.vehicle_types["count"]
    return Part([], np.sort(prepared.with_partners(prepared.requests)), spare, int(spare.sum()), 0)


class VroomPart:
    """A stop's id is its place among the depots and the part's customers. Each kind has a profile.

    Blocked arcs stand in the network as a few times the longest real one, and so do here.
    """

    def __init__(self, prepared: PreparedInstance, part: Part) -> None:
        self._prepared, self._part, instance = prepared, part, prepared.instance
        self._rows = rows = np.append(np.arange(instance.depots), part.customers)
        self._ids = {row: place for place, row in enumerate(rows.tolist())}
        counts = np.minimum(part.vehicles_by_type, len(part.customers))
        self._kinds = np.repeat(np.arange(len(counts)), counts).tolist()
        self._vehicles, records = list(prepared.vehicle_types), prepared.network.vehicle_types
        self._legs = {kind: self._legs_of(records[kind]) for kind in dict.fromkeys(self._kinds)}
        self._costs = {
            kind: records[kind]["distance_cost"] * distances + records[kind]["driving_cost"] * times
            for kind, (distances, times) in self._legs.items()
        }
        arcs = len(rows) + 2 * len(self._kinds)
        longest, slowest = np.max([[m.max() for m in legs] for legs in self._legs.values()], axis=0)
        self._horizon = float(prepared.network.nodes["due"][0])
        self._ticks, self._metres = (
            _scale(max(self._horizon, slowest * arcs)),
            _scale(longest * arcs),
        )
        dearest = max(costs.max() for costs in self._costs.values())
        self._cents = _scale(dearest * arcs + records["fixed_cost"].max() * len(self._kinds))
        sizes = np.maximum(instance.loads[rows], instance.pickup_loads[rows])
        self._capacities = np.minimum(
            [k.capacity for k in self._vehicles], 2 * sizes.sum(axis=0) + 1
        )
        self._units = np.array(
            list(map(_scale, np.maximum(self._capacities, sizes.max(axis=0)).max(axis=0)))
        )
        # A skill for each set of kinds that some request is limited to.
        allowed = prepared.network.allowed[:, rows]
        if instance.shipments:
            allowed &= prepared.network.allowed[
                :, [instance.partners.get(row, row) for row in self._ids]
            ]
        self._groups, self._group_of = allowed[:, -1:].T, np.zeros(len(rows), int)
        if not allowed[:, instance.depots :].all():
            self._groups, group_of = np.unique(allowed.T, axis=0, return_inverse=True)
            self._group_of = group_of.ravel()  # NumPy 2.0.0 gives a column

    def document(self) -> dict[str, Any]:
        shared = {kind: self._vehicle(kind) for kind in self._legs}
        vehicles = [shared[kind] | {"id": place} for place, kind in enumerate(self._kinds)]
        # VROOM refuses most routes with breaks as a start, even its own.
        if not any(self._vehicles[kind].breaks for kind in shared):
            free = {kind: self._kinds.index(kind) for kind in shared}
            for route in self._part.routes:
                vehicles[free[route.vehicle_type]]["steps"] = list(
                    map(self._step, route.stops.tolist())
                )
                free[route.vehicle_type] += 1
        return {
            "vehicles": vehicles,
            **self._tasks(),
            "matrices": {str(kind): self._matrices(kind) for kind in shared},
        }

    def route(self, vehicle: int, ids: Ints) -> Route:
        return Route(self._rows[ids], self._kinds[vehicle])

    def _legs_of(self, record: Any) -> tuple[Floats, Floats]:
        network, rows = self._prepared.network, self._rows
        if not len(network.matrix):
            distances = times = self._prepared.instance.distances(rows[:, None], rows)
        else:
            distances, times = (
                network.matrix[(record[first] + rows)[:, None], rows]
                for first in ("distance_row", "time_row")
            )
        return distances, np.minimum(times * record["pace"], 2 * network.nodes["due"][0])

    def _matrices(self, kind: int) -> dict[str, Any]:
        distances, times = self._legs[kind]
        scaled = {"durations": _down(times * self._ticks)}
        if not np.array_equal(costs := _down(self._costs[kind] * self._cents), scaled["durations"]):
            scaled["costs"] = costs
        if any(each.max_distance < math.inf for each in self._vehicles):
            scaled["distances"] = _down(distances * self._metres)
        # pyvroom reads an array's buffer row by row, whatever its strides.
        return {name: matrix.astype(np.uint32, order="C") for name, matrix in scaled.items()}

    def _vehicle(self, number: int) -> dict[str, Any]:
        kind, record = self._vehicles[number], self._prepared.network.vehicle_types[number]
        opens = int(_down(record["opens"] * self._ticks))
        vehicle = {
            "profile": str(number),
            "capacity": _up(self._capacities[number] * self._units).tolist(),
            "time_window": [opens, max(int(_up(record["closes"] * self._ticks)), opens)],
            "costs": {"fixed": int(_down(record["fixed_cost"] * self._cents))},
            "skills": np.flatnonzero(self._groups[:, number]).tolist(),
            "start_index": kind.start,
            "end_index": kind.end,
            "max_tasks": int(kind.max_stops) if kind.max_stops < LARGEST else None,
            "breaks": [self._break(number, place) for place in range(len(kind.breaks))] or None,
        }
        for key, limit in (
            ("max_distance", kind.max_distance * self._metres),
            ("max_travel_time", kind.max_driving * self._ticks),
        ):
            vehicle[key] = int(_up(limit)) if limit < LARGEST else None
        return {key: value for key, value in vehicle.items() if value is not None}

    def _break(self, kind: int, place: int) -> dict[str, Any]:
        rest = self._vehicles[kind].breaks[place]
        own: dict[str, Any] = {"id": place, "service": int(_down(rest.duration * self._ticks))}
        if rest.max_load is not None:
            own["max_load"] = _up(
                np.minimum(rest.max_load, self._capacities[kind]) * self._units
            ).tolist()
        return own | {"time_windows": self._apart(rest.windows)}

    def _windows(self, windows: Any) -> list[list[int]]:
        (ready, due), opening = np.transpose(windows), opening_of(self._prepared.instance)
        due = _up(np.minimum(deadlines(due, opening, 0.5), self._horizon) * self._ticks)
        return np.transpose([np.minimum(_down((ready - opening) * self._ticks), due), due]).tolist()

    def _apart(self, windows: Any) -> list[list[int]]:
        """VROOM refuses windows that overlap or touch."""
        merged: list[list[int]] = []
        for ready, due in self._windows(windows):
            if merged and ready <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], due)
            else:
                merged.append([ready, due])
        return merged

    def _step(self, row: int) -> dict[str, Any]:
        instance, kind = self._prepared.instance, "job"
        if row in instance.partners:
            kind = "pickup" if row in instance.shipment_pickups else "delivery"
        return {"type": kind, "id": self._ids[row]}

    def _stops(self) -> list[dict[str, Any]]:
        """Where and when, for each row. VROOM spares a setup where the location stays the same."""
        instance, rows = self._prepared.instance, self._rows
        service = _down(instance.service_times[rows] * self._ticks).tolist()
        stops = [
            {
                "id": place,
                "location_index": place,
                "service": service[place],
                "time_windows": [window],
            }
            for place, window in enumerate(self._windows(instance.time_windows[rows]))
        ]
        for row in self._ids.keys() & (instance.further_windows or {}).keys():
            stops[self._ids[row]]["time_windows"] = self._apart(instance.windows_of(row))
        if instance.setup_times is not None:
            _, first, same = np.unique(
                instance.places[rows], return_index=True, return_inverse=True
            )
            setups = _down(instance.setup_times[rows] * self._ticks).tolist()
            for stop, place, setup in zip(stops, first[same].tolist(), setups, strict=True):
                stop |= {"location_index": place, "setup": setup}
        return stops

    def _tasks(self) -> dict[str, Any]:
        instance, rows, stops = self._prepared.instance, self._rows, self._stops()
        brought, taken = (
            _down(each[rows] * self._units).tolist()
            for each in (instance.loads, instance.pickup_loads)
        )
        ranks, groups, jobs, shipments = self._priorities(), self._group_of.tolist(), [], []
        for row, place in list(self._ids.items())[instance.depots :]:
            shared = {"skills": [groups[place]], "priority": ranks[place]}
            if row in instance.shipment_pickups:
                other = self._ids[instance.partners[row]]
                shared["priority"] = (
                    ranks[place] + ranks[other] + 1
                ) // 2  # it counts for both stops
                shipments.append(
                    shared
                    | {"amount": taken[place], "pickup": stops[place], "delivery": stops[other]}
                )
            elif row not in instance.partners:
                pickup = {} if instance.pickups is None else {"pickup": taken[place]}
                jobs.append(stops[place] | shared | {"delivery": brought[place]} | pickup)
        return {key: tasks for key, tasks in (("jobs", jobs), ("shipments", shipments)) if tasks}

    def _priorities(self) -> list[int]:
        """VROOM's are whole numbers up to 100."""
        if (given := self._prepared.instance.priorities) is None:
            return [0] * len(self._rows)
        if (given % 1).any() or given.max() > _HIGHEST_PRIORITY:
            given = given * _HIGHEST_PRIORITY / given.max()
        return np.minimum(_up(given[self._rows]), _HIGHEST_PRIORITY).tolist()


def _scale(largest: float) -> float:
    """The highest power of ten that keeps a value in range; decimal data stays exact."""
    return 10.0 ** math.floor(math.log10(LARGEST / (largest or 1)))


def _down(values: Any) -> Any:
    return _in_range(values + 1e-6).astype(np.int64)


def _up(values: Any) -> Any:
    return np.ceil(_in_range(values - 0.05)).astype(np.int64)


def _in_range(values: Any) -> Any:
    """Several times as quick as `np.clip` on so few values."""
    return np.minimum(np.maximum(values, 0.0), 2 * LARGEST)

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
    """Return a part with all servable customers and all vehicles, and no routes yet."""
    spare = prepared.network.vehicle_types["count"]
    return Part([], np.sort(prepared.with_partners(prepared.requests)), spare, int(spare.sum()), 0)


class VroomPart:
    """Writes a part as a VROOM problem, and reads VROOM's routes back.

    A stop's id is its position among the depots and the part's customers. Each vehicle type gets a
    VROOM profile. A blocked arc is a few times as long as the longest real one, as in the network.
    """

    def __init__(self, prepared: PreparedInstance, part: Part) -> None:
        self._prepared, self._part, instance = prepared, part, prepared.instance
        self._rows = rows = np.append(np.arange(instance.depots), part.customers)
        self._ids = {row: stop_id for stop_id, row in enumerate(rows.tolist())}
        counts = np.minimum(part.vehicles_by_type, len(part.customers))
        # The vehicle type of each of VROOM's vehicle ids.
        self._vehicle_types = np.repeat(np.arange(len(counts)), counts).tolist()
        self._vehicles, records = list(prepared.vehicle_types), prepared.network.vehicle_types
        self._legs = {
            vehicle_type: self._legs_of(records[vehicle_type])
            for vehicle_type in dict.fromkeys(self._vehicle_types)
        }
        self._costs = {
            vehicle_type: records[vehicle_type]["distance_cost"] * distances
            + records[vehicle_type]["driving_cost"] * times
            for vehicle_type, (distances, times) in self._legs.items()
        }
        arcs = len(rows) + 2 * len(self._vehicle_types)
        longest, slowest = np.max(
            [[matrix.max() for matrix in legs] for legs in self._legs.values()], axis=0
        )
        self._horizon = float(prepared.network.nodes["due"][0])
        self._time_scale = _scale(max(self._horizon, slowest * arcs))
        self._distance_scale = _scale(longest * arcs)
        highest_cost = max(costs.max() for costs in self._costs.values())
        self._cost_scale = _scale(
            highest_cost * arcs + records["fixed_cost"].max() * len(self._vehicle_types)
        )
        sizes = np.maximum(instance.loads[rows], instance.pickup_loads[rows])
        self._capacities = np.minimum(
            [vehicle.capacity for vehicle in self._vehicles], 2 * sizes.sum(axis=0) + 1
        )
        self._load_scales = np.array(
            list(map(_scale, np.maximum(self._capacities, sizes.max(axis=0)).max(axis=0)))
        )
        # There is a skill for each set of vehicle types that some request is limited to. `_skills`
        # says which vehicle types have each skill, and `_skill_of` which skill each stop needs.
        allowed = prepared.network.allowed[:, rows]
        if instance.shipments:
            allowed &= prepared.network.allowed[
                :, [instance.partners.get(row, row) for row in self._ids]
            ]
        self._skills, self._skill_of = allowed[:, -1:].T, np.zeros(len(rows), int)
        if not allowed[:, instance.depots :].all():
            self._skills, skill_of = np.unique(allowed.T, axis=0, return_inverse=True)
            self._skill_of = skill_of.ravel()  # NumPy 2.0.0 gives a column

    def document(self) -> dict[str, Any]:
        by_type = {vehicle_type: self._vehicle(vehicle_type) for vehicle_type in self._legs}
        vehicles = [
            by_type[vehicle_type] | {"id": vehicle_id}
            for vehicle_id, vehicle_type in enumerate(self._vehicle_types)
        ]
        # VROOM refuses most routes with breaks as a start, even its own.
        if not any(self._vehicles[vehicle_type].breaks for vehicle_type in by_type):
            next_vehicle = {
                vehicle_type: self._vehicle_types.index(vehicle_type) for vehicle_type in by_type
            }
            for route in self._part.routes:
                vehicles[next_vehicle[route.vehicle_type]]["steps"] = list(
                    map(self._step, route.stops.tolist())
                )
                next_vehicle[route.vehicle_type] += 1
        return {
            "vehicles": vehicles,
            **self._tasks(),
            "matrices": {
                str(vehicle_type): self._matrices(vehicle_type) for vehicle_type in by_type
            },
        }

    def route(self, vehicle: int, ids: Ints) -> Route:
        """Convert the stop ids that VROOM gives a vehicle to a route."""
        return Route(self._rows[ids], self._vehicle_types[vehicle])

    def _legs_of(self, vehicle: Any) -> tuple[Floats, Floats]:
        """Return the distances and times between the part's stops, for one vehicle type."""
        network, rows = self._prepared.network, self._rows
        if not len(network.matrix):
            distances = times = self._prepared.instance.distances(rows[:, None], rows)
        else:
            distances, times = (
                network.matrix[(vehicle[row_field] + rows)[:, None], rows]
                for row_field in ("distance_row", "time_row")
            )
        return distances, np.minimum(times * vehicle["pace"], 2 * network.nodes["due"][0])

    def _matrices(self, vehicle_type: int) -> dict[str, Any]:
        distances, times = self._legs[vehicle_type]
        scaled = {"durations": _round_down(times * self._time_scale)}
        if not np.array_equal(
            costs := _round_down(self._costs[vehicle_type] * self._cost_scale), scaled["durations"]
        ):
            scaled["costs"] = costs
        if any(each.max_distance < math.inf for each in self._vehicles):
            scaled["distances"] = _round_down(distances * self._distance_scale)
        # pyvroom reads an array's buffer row by row, whatever its strides.
        return {name: matrix.astype(np.uint32, order="C") for name, matrix in scaled.items()}

    def _vehicle(self, vehicle_type: int) -> dict[str, Any]:
        """Return the JSON that all vehicles of one vehicle type share."""
        vehicle, record = (
            self._vehicles[vehicle_type],
            self._prepared.network.vehicle_types[vehicle_type],
        )
        opens = int(_round_down(record["opens"] * self._time_scale))
        entry = {
            "profile": str(vehicle_type),
            "capacity": _round_up(self._capacities[vehicle_type] * self._load_scales).tolist(),
            "time_window": [opens, max(int(_round_up(record["closes"] * self._time_scale)), opens)],
            "costs": {"fixed": int(_round_down(record["fixed_cost"] * self._cost_scale))},
            "skills": np.flatnonzero(self._skills[:, vehicle_type]).tolist(),
            "start_index": vehicle.start,
            "end_index": vehicle.end,
            "max_tasks": int(vehicle.max_stops) if vehicle.max_stops < LARGEST else None,
            "breaks": [self._break(vehicle_type, index) for index in range(len(vehicle.breaks))]
            or None,
        }
        for key, limit in (
            ("max_distance", vehicle.max_distance * self._distance_scale),
            ("max_travel_time", vehicle.max_driving * self._time_scale),
        ):
            entry[key] = int(_round_up(limit)) if limit < LARGEST else None
        return {key: value for key, value in entry.items() if value is not None}

    def _break(self, vehicle_type: int, index: int) -> dict[str, Any]:
        vehicle_break = self._vehicles[vehicle_type].breaks[index]
        entry: dict[str, Any] = {
            "id": index,
            "service": int(_round_down(vehicle_break.duration * self._time_scale)),
        }
        if vehicle_break.max_load is not None:
            entry["max_load"] = _round_up(
                np.minimum(vehicle_break.max_load, self._capacities[vehicle_type])
                * self._load_scales
            ).tolist()
        return entry | {"time_windows": self._disjoint_windows(vehicle_break.windows)}

    def _windows(self, windows: Any) -> list[list[int]]:
        (ready, due), opening = np.transpose(windows), opening_of(self._prepared.instance)
        due = _round_up(np.minimum(deadlines(due, opening, 0.5), self._horizon) * self._time_scale)
        return np.transpose(
            [np.minimum(_round_down((ready - opening) * self._time_scale), due), due]
        ).tolist()

    def _disjoint_windows(self, windows: Any) -> list[list[int]]:
        """Scale the windows, and merge any that overlap or touch, since VROOM refuses those."""
        merged: list[list[int]] = []
        for ready, due in self._windows(windows):
            if merged and ready <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], due)
            else:
                merged.append([ready, due])
        return merged

    def _step(self, row: int) -> dict[str, Any]:
        instance, stop_type = self._prepared.instance, "job"
        if row in instance.partners:
            stop_type = "pickup" if row in instance.shipment_pickups else "delivery"
        return {"type": stop_type, "id": self._ids[row]}

    def _stops(self) -> list[dict[str, Any]]:
        """Return each stop's location, service time and windows, in the order of the ids.

        Stops at one place share a location, since VROOM then skips the setup between them.
        """
        instance, rows = self._prepared.instance, self._rows
        service = _round_down(instance.service_times[rows] * self._time_scale).tolist()
        stops = [
            {
                "id": stop_id,
                "location_index": stop_id,
                "service": service[stop_id],
                "time_windows": [window],
            }
            for stop_id, window in enumerate(self._windows(instance.time_windows[rows]))
        ]
        for row in self._ids.keys() & (instance.further_windows or {}).keys():
            stops[self._ids[row]]["time_windows"] = self._disjoint_windows(instance.windows_of(row))
        if instance.setup_times is not None:
            _, first, same = np.unique(
                instance.places[rows], return_index=True, return_inverse=True
            )
            setups = _round_down(instance.setup_times[rows] * self._time_scale).tolist()
            for stop, location, setup in zip(stops, first[same].tolist(), setups, strict=True):
                stop |= {"location_index": location, "setup": setup}
        return stops

    def _tasks(self) -> dict[str, Any]:
        instance, rows, stops = self._prepared.instance, self._rows, self._stops()
        deliveries, pickups = (
            _round_down(each[rows] * self._load_scales).tolist()
            for each in (instance.loads, instance.pickup_loads)
        )
        priorities, skills, jobs, shipments = self._priorities(), self._skill_of.tolist(), [], []
        for row, stop_id in list(self._ids.items())[instance.depots :]:
            shared = {"skills": [skills[stop_id]], "priority": priorities[stop_id]}
            if row in instance.shipment_pickups:
                delivery_id = self._ids[instance.partners[row]]
                # VROOM counts a shipment's priority for both of its stops, so it gets the mean.
                shared["priority"] = (priorities[stop_id] + priorities[delivery_id] + 1) // 2
                shipments.append(
                    shared
                    | {
                        "amount": pickups[stop_id],
                        "pickup": stops[stop_id],
                        "delivery": stops[delivery_id],
                    }
                )
            elif row not in instance.partners:
                pickup = {} if instance.pickups is None else {"pickup": pickups[stop_id]}
                jobs.append(stops[stop_id] | shared | {"delivery": deliveries[stop_id]} | pickup)
        return {key: tasks for key, tasks in (("jobs", jobs), ("shipments", shipments)) if tasks}

    def _priorities(self) -> list[int]:
        """Return the stops' priorities as VROOM takes them: whole numbers up to 100."""
        if (priorities := self._prepared.instance.priorities) is None:
            return [0] * len(self._rows)
        if (priorities % 1).any() or priorities.max() > _HIGHEST_PRIORITY:
            priorities = priorities * _HIGHEST_PRIORITY / priorities.max()
        return np.minimum(_round_up(priorities[self._rows]), _HIGHEST_PRIORITY).tolist()


def _scale(largest: float) -> float:
    """Return the highest power of ten by which `largest` can be multiplied and stay in range.

    A power of ten keeps decimal data exact.
    """
    return 10.0 ** math.floor(math.log10(LARGEST / (largest or 1)))


def _round_down(values: Any) -> Any:
    return _in_range(values + 1e-6).astype(np.int64)


def _round_up(values: Any) -> Any:
    return np.ceil(_in_range(values - 0.05)).astype(np.int64)


def _in_range(values: Any) -> Any:
    """Clip the values. On so few, this is several times as quick as `np.clip`."""
    return np.minimum(np.maximum(values, 0.0), 2 * LARGEST)

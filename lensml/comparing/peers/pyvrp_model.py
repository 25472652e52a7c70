"""Translating an instance into PyVRP's integer model, and its solutions back.

Where no scale makes the numbers whole, times and loads are rounded to the stricter side, so that a
solution that is feasible for PyVRP passes the checker.
"""

from typing import Any, NamedTuple

import numpy as np
import pyvrp

from lensml.base.arrays import Floats
from lensml.comparing.peers.numbers import down, full_matrix, scale_for, up
from lensml.vrptw.model.arcs import blocked
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.vehicles import Routes, Vehicle, assigned

# The length of an arc that may not be driven. With PyVRP's own, larger marker it can hang.
_FAR = 10**8
_UNLIMITED = np.iinfo(np.int64).max


class _Travel(NamedTuple):
    """The travel data that vehicles must share to use the same PyVRP profile.

    - `profile`: the name of the instance's profile.
    - `customers`: the customers that the vehicles may serve, or None for all.
    - `blend`: (distance cost, driving cost), if driving time has a cost. PyVRP has no such cost, so
      its distances are then this weighted sum of distance and driving time.
    """

    profile: str | None
    customers: frozenset[int] | None
    blend: tuple[float, float] | None

    @classmethod
    def of(cls, vehicle: Vehicle) -> "_Travel":
        blend = (vehicle.distance_cost, vehicle.driving_cost) if vehicle.driving_cost else None
        return cls(vehicle.profile, vehicle.customers, blend)


def _rate_scale(rates: Floats) -> float:
    """Return the least power of ten that makes the cost rates whole, or keeps 3 digits of each."""
    finest = 3 - int(np.floor(np.log10(rates.min(where=rates > 0, initial=1))))
    scales = (10.0**power for power in range(finest))
    return next(
        (s for s in scales if np.allclose(rates * s, np.rint(rates * s), 1e-9, 0)), 10.0**finest
    )


class PyvrpModel:
    """An instance as PyVRP's data. PyVRP's costs are `cost_scale` times the instance's.

    The locations are the instance's rows. If there are open routes, they start or end at one more
    depot, which is at no distance from any location.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._opening = instance, opening_of(instance)
        self._types = types = [each for each in instance.vehicle_types if each.count]
        self._has_open_routes = any(None in (each.start, each.end) for each in types)
        self._legs = {key: self._legs_of(key) for key in dict.fromkeys(map(_Travel.of, types))}
        lengths, times = map(list, zip(*self._legs.values(), strict=True))
        moments: list[Any] = [instance.window_spans, [(each.opens, each.closes) for each in types]]
        moments += [] if instance.release_times is None else [instance.release_times]
        spans = [instance.least_stays, *(np.subtract(each, self._opening) for each in moments)]
        self._scale = max(scale_for(lengths), scale_for(times, spans))
        # Loads are scaled at least as much as lengths. Otherwise PyVRP's highest penalty for excess
        # load would not outweigh a detour.
        self._load_scale = max(scale_for([instance.loads, instance.pickup_loads]), self._scale)
        rates = [(self._length_cost(t), t.duration_cost, t.overtime_cost) for t in types]
        self._rate_scale = _rate_scale(np.array(rates))
        self._clients = [
            row
            for row in range(instance.depots, len(instance.demands))
            if row not in instance.partners
        ]
        self._groups = {
            members: index for index, members in enumerate(sorted({*instance.groups.values()}))
        }
        self.cost_scale = self._scale * self._rate_scale

    def data(self) -> pyvrp.ProblemData:
        instance = self._instance
        rows = len(instance.demands)
        depots = [*range(instance.depots), *[rows] * self._has_open_routes]
        limited = {_Travel.of(each) for each in self._types if each.max_distance < np.inf}
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in range(rows + self._has_open_routes)],
            list(map(self._client, self._clients)),
            list(map(self._depot, depots)),
            [self._vehicle_type(each) for each in self._types],
            [
                self._whole(lengths, up if travel in limited else np.rint)
                for travel, (lengths, _) in self._legs.items()
            ],
            [self._whole(times, up) for _, times in self._legs.values()],
            groups=self._client_groups(),
            shipments=[self._shipment(*pair) for pair in instance.shipments or ()],
        )

    def routes_of(self, solution: pyvrp.Solution) -> Routes:
        next_vehicle, routes = [each.first for each in self._types], {}
        for route in solution.routes():
            stops = list(map(self._row_of, list(route)[1:-1]))
            routes[next_vehicle[route.vehicle_type()]] = stops
            next_vehicle[route.vehicle_type()] += 1
        return assigned(routes, self._instance.vehicle_types)

    def _client_groups(self) -> list[pyvrp.ClientGroup]:
        client_of = {row: client for client, row in enumerate(self._clients)}
        required = self._instance.required
        return [
            pyvrp.ClientGroup([client_of[row] for row in members], bool(required[members[0]]))
            for members in self._groups
        ]

    def _row_of(self, stop: Any) -> int:
        if stop.is_shipment():
            return (self._instance.shipments or ())[stop.idx][stop.is_delivery()]
        return self._clients[stop.idx] if stop.is_client() else stop.idx

    def _legs_of(self, travel: _Travel) -> tuple[Floats, Floats]:
        """Return matrices (lengths, times), which are infinite where these vehicles may not go."""
        instance = self._instance
        lengths = full_matrix(instance, instance.distances, travel.profile)
        times = full_matrix(instance, instance.travel_times, travel.profile)
        barred = blocked(lengths, times, np.inf, avoid_marked=not instance._traits.real_legs)
        if travel.customers is not None:
            others = sorted(set(range(instance.depots, len(lengths))) - travel.customers)
            barred[others] = barred[:, others] = True
            np.fill_diagonal(barred, False)
        if travel.blend:
            with np.errstate(invalid="ignore"):
                lengths = travel.blend[0] * lengths + travel.blend[1] * times
        lengths[barred] = times[barred] = np.inf
        return lengths, times

    def _whole(self, matrix: Floats, rounded: Any) -> Any:
        """Scale and round a matrix, make forbidden arcs long, and add the open routes' depot."""
        scaled = rounded(matrix * self._scale)
        barred = np.isinf(scaled)
        scaled[barred] = max(_FAR, 100 * scaled.max(initial=0, where=~barred))
        return np.pad(scaled.astype(np.int64), (0, int(self._has_open_routes)))

    def _limit(self, value: float) -> int:
        """Scale an upper limit, and round it down."""
        scaled = max(down(value * self._scale), 0)
        return int(scaled) if scaled < _UNLIMITED else _UNLIMITED

    def _window(self, opens: float, closes: float) -> dict[str, Any]:
        late = self._limit(closes - self._opening)
        early = int(up(max(opens - self._opening, 0) * self._scale))
        return {"tw_early": min(early, late), "tw_late": late}

    def _depot(self, row: int) -> pyvrp.Depot:
        """Return a depot. Shifts already hold its hours, so it needs a window only for reloads."""
        instance = self._instance
        loading = int(up(instance.service_times[row] * self._scale)) if row < instance.depots else 0
        reloads = any(row in each.reloads for each in self._types)
        hours = self._window(*instance.time_windows[row]) if reloads else {}
        return pyvrp.Depot(row, service_duration=loading, **hours)

    def _amounts(self, loads: Floats) -> list[int]:
        return up(loads * self._load_scale).astype(int).tolist()

    def _stop(self, row: int) -> dict[str, Any]:
        service = int(up(self._instance.least_stays[row] * self._scale))
        return {"location": row, "service_duration": service} | self._window(
            *self._instance.window_spans[row]
        )

    def _prize(self, *rows: int) -> dict[str, Any]:
        prizes = self._instance.prizes
        prize = np.inf if prizes is None else float(prizes[list(rows)].sum())
        return {
            "prize": 0 if prize == np.inf else round(prize * self.cost_scale),
            "required": prize == np.inf and rows[0] not in self._instance.groups,
        }

    def _client(self, row: int) -> pyvrp.Client:
        instance = self._instance
        release = -np.inf if instance.release_times is None else instance.release_times[row]
        return pyvrp.Client(
            delivery=self._amounts(instance.loads[row]),
            pickup=self._amounts(instance.pickup_loads[row]),
            release_time=self._window(release, np.inf)["tw_early"],
            group=self._groups.get(instance.groups.get(row, ())),
            **self._stop(row) | self._prize(row),
        )

    def _shipment(self, pickup: int, delivery: int) -> pyvrp.Shipment:
        ends = (("pickup", pickup), ("delivery", delivery))
        stops = {
            f"{end}_{key}": value for end, row in ends for key, value in self._stop(row).items()
        }
        amount = self._amounts(self._instance.loads[delivery])
        return pyvrp.Shipment(amount=amount, **stops | self._prize(pickup, delivery))

    def _vehicle_type(self, vehicle: Vehicle) -> pyvrp.VehicleType:
        instance = self._instance
        capacity = np.minimum(
            vehicle.capacity, 2 * (instance.loads + instance.pickup_loads).sum(axis=0) + 1
        )
        return pyvrp.VehicleType(
            num_available=min(vehicle.count, instance.customers),
            capacity=down(capacity * self._load_scale).astype(int).tolist(),
            start_depot=instance.depots if vehicle.start is None else vehicle.start,
            end_depot=instance.depots if vehicle.end is None else vehicle.end,
            fixed_cost=round(vehicle.fixed_cost * self.cost_scale),
            shift_duration=self._limit(vehicle.max_duration),
            max_overtime=min(self._limit(vehicle.max_overtime), _UNLIMITED // 2),
            unit_overtime_cost=round(vehicle.overtime_cost * self._rate_scale),
            max_distance=self._limit(vehicle.max_distance),
            unit_distance_cost=round(self._length_cost(vehicle) * self._rate_scale),
            unit_duration_cost=round(vehicle.duration_cost * self._rate_scale),
            reload_depots=sorted(vehicle.reloads),
            max_reloads=int(min(vehicle.max_reloads, instance.customers)),
            profile=list(self._legs).index(_Travel.of(vehicle)),
            **self._window(vehicle.opens, vehicle.closes),
        )

    @staticmethod
    def _length_cost(vehicle: Vehicle) -> float:
        return 1.0 if vehicle.driving_cost else vehicle.distance_cost

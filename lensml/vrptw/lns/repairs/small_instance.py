"""A part as an ordinary small instance, in which each run of frozen arcs is one customer."""

from dataclasses import replace
from typing import Any

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.base.compiled import kernel
from lensml.vrptw.model.fleet import Profile
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.problem_data import opening_of
from lensml.vrptw.model.restriction import restricted_arguments
from lensml.vrptw.model.vehicles import Routes, Vehicle
from lensml.vrptw.prepared.folds import Fold, fold_of, inner_legs_count
from lensml.vrptw.prepared.instance import PreparedInstance
from lensml.vrptw.prepared.network import Network
from lensml.vrptw.prepared.part import Part
from lensml.vrptw.prepared.route import Route


class SmallInstance:
    """A part, folded for a solver.

    Attributes:
        instance: The depots, and a customer for each fold or single customer of the part.
        routes: The part's routes in that instance's rows, with a list for each of its vehicles.
    """

    def __init__(self, prepared: PreparedInstance, part: Part) -> None:
        self._prepared, self._part, depots = prepared, part, prepared.instance.depots
        # For each row of the small instance, the rows of the whole instance that it stands for.
        self._original_rows = [
            *np.arange(depots)[:, None],
            *np.split(part.customers, part.cuts[1:-1]),
        ]
        self._first, self._last = (
            np.array([rows[end] for rows in self._original_rows]) for end in (0, -1)
        )
        counts = part.vehicles_by_type
        self._vehicle_types = np.repeat(np.arange(len(counts)), counts)  # of each vehicle
        vehicles = dict(zip(prepared.vehicle_types, counts.tolist(), strict=True))
        arguments = restricted_arguments(prepared.instance, self._first, vehicles)
        self.instance = Instance(**self._folded(arguments) if len(part.frozen) else arguments)
        row_of = {row: small_row for small_row, row in enumerate(self._first.tolist())}
        self.routes: Routes = [[] for _ in self._vehicle_types]
        next_vehicle = np.searchsorted(self._vehicle_types, np.arange(len(counts)))
        for route in part.routes:
            self.routes[next_vehicle[route.vehicle_type]] = [
                row_of[stop] for stop in route.rows.tolist() if stop in row_of
            ]
            next_vehicle[route.vehicle_type] += 1

    def unfolded(self, answer: list[tuple[int, list[int]]]) -> list[Route]:
        """Convert the small instance's routes to routes of the whole instance.

        `answer` has each route's vehicle number, counted from 1, and its rows.
        """
        routes = (
            Route.along(
                np.concatenate([self._original_rows[row] for row in rows]),
                int(self._vehicle_types[min(vehicle_number, len(self._vehicle_types)) - 1]),
                self.instance.depots,
            )
            for vehicle_number, rows in answer
        )
        return [route for route in routes if len(route.stops)]

    def _folded(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """Change the arguments of `Instance` so that each fold's row stands for the whole fold."""
        whole, part = self._prepared.instance, self._part
        sizes = [len(route.stops) for route in part.routes]
        # The vehicle type that now drives each customer, and then each row of the small instance.
        vehicle_types = np.repeat(
            [*(route.vehicle_type for route in part.routes), 0], [*sizes, len(part.absent)]
        )
        vehicle_types = np.append(np.zeros(whole.depots, int), vehicle_types[part.cuts[:-1]])
        table = _folds(
            self._prepared.network, part.customers, part.cuts, vehicle_types[whole.depots :]
        )
        folds, is_fold = np.pad(table, ((whole.depots, 0), (0, 0))), self._first != self._last
        ready, due, stay, distance, driving = folds.T
        # Where every vehicle would drive a fold alike, its length is a constant, and stays out.
        distance, driving = (inner_legs_count(whole) * each for each in (distance, driving))
        starts = np.append(np.arange(whole.depots), whole.depots + part.cuts[:-1])
        rows = np.concatenate(self._original_rows)
        for name in {"demands", "priorities"} & set(arguments):
            if arguments[name] is not None:
                arguments[name] = np.add.reduceat(getattr(whole, name)[rows], starts)
        closes = np.minimum.reduceat(whole.time_windows[rows, 1], starts)
        windows = np.column_stack([ready, np.where(closes < np.inf, due, np.inf)])
        arguments["time_windows"][is_fold] = opening_of(whole) + windows[is_fold]
        arguments["service_times"][is_fold] = np.maximum(stay - driving, 0)[is_fold]
        if arguments.get("setup_times") is not None:
            arguments["setup_times"][is_fold] = 0  # a fold's stay includes its setups
        if arguments.get("fleet"):
            arguments["fleet"] = self._fleet(arguments["fleet"], vehicle_types, is_fold)
        # The small instance applies its vehicles' speed factors again.
        driving = (
            driving
            * np.array([each.speed_factor for each in self._prepared.vehicle_types])[vehicle_types]
        )
        profiles = {name: self._legs(name, distance, driving) for name in whole.profiles}
        default_legs = self._legs(None, distance, driving)
        legs = {"matrix": default_legs.matrix, "durations": default_legs.durations, "speed": None}
        return arguments | legs | {"profiles": profiles}

    def _legs(self, profile: str | None, distance: Floats, driving: Floats) -> Profile:
        """Return a profile's matrices. A leg that leaves a fold includes the legs inside it."""
        whole, ends = self._prepared.instance, (self._last[:, None], self._first, profile)
        np.fill_diagonal(matrix := whole.distances(*ends) + distance[:, None], 0)
        np.fill_diagonal(times := whole.travel_times(*ends) + driving[:, None], 0)
        return Profile(matrix=matrix, durations=None if np.array_equal(times, matrix) else times)

    def _fleet(self, fleet: list[Any], vehicle_types: Ints, is_fold: np.ndarray) -> list[Any]:
        """Limit each vehicle type to the rows that it may serve.

        It may serve a fold if it may serve all of the fold's customers, and has the profile and
        speed of the vehicle that the fold's times were computed for.
        """
        vehicles, depots = list(self._prepared.vehicle_types), self._prepared.instance.depots
        narrowed = []
        for fleet_entry, vehicle in zip(fleet, vehicles, strict=True):
            allowed_rows = [
                row
                for row, customers in enumerate(self._original_rows[depots:], depots)
                if (vehicle.customers is None or vehicle.customers.issuperset(customers.tolist()))
                and (not is_fold[row] or _drive_alike(vehicles[vehicle_types[row]], vehicle))
            ]
            narrowed.append(replace(fleet_entry, customers=allowed_rows))
        return narrowed


def _drive_alike(one: Vehicle, other: Vehicle) -> bool:
    return (one.profile, one.speed_factor) == (other.profile, other.speed_factor)


@kernel
def _folds(network: Network, customers: Ints, cuts: Ints, vehicle_types: Ints) -> Floats:
    """Return a row with the fields of `Fold` for each run of customers between two cuts."""
    table = np.empty((len(vehicle_types), _FIELDS))
    for row, vehicle_type in enumerate(vehicle_types):
        for column, value in enumerate(
            fold_of(network, customers[cuts[row] : cuts[row + 1]], vehicle_type)
        ):
            table[row, column] = value
    return table


_FIELDS = len(Fold._fields)

"""A part as an ordinary instance of its own, in which each frozen stretch is one customer."""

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
    """`routes` are the part's own in its rows, each at the place of its vehicle."""

    def __init__(self, prepared: PreparedInstance, part: Part) -> None:
        self._prepared, self._part, depots = prepared, part, prepared.instance.depots
        self._stretches = [*np.arange(depots)[:, None], *np.split(part.customers, part.cuts[1:-1])]
        self._first, self._last = (np.array([s[end] for s in self._stretches]) for end in (0, -1))
        counts = part.vehicles_by_type
        self._kinds = np.repeat(np.arange(len(counts)), counts)
        vehicles = dict(zip(prepared.vehicle_types, counts.tolist(), strict=True))
        arguments = restricted_arguments(prepared.instance, self._first, vehicles)
        self.instance = Instance(**self._folded(arguments) if len(part.frozen) else arguments)
        row_of = {row: place for place, row in enumerate(self._first.tolist())}
        self.routes: Routes = [[] for _ in self._kinds]
        place = np.searchsorted(self._kinds, np.arange(len(counts)))
        for route in part.routes:
            self.routes[place[route.vehicle_type]] = [
                row_of[r] for r in route.rows.tolist() if r in row_of
            ]
            place[route.vehicle_type] += 1

    def unfolded(self, answer: list[tuple[int, list[int]]]) -> list[Route]:
        """From routes with their vehicles' numbers."""
        found = (
            Route.along(
                np.concatenate([self._stretches[row] for row in rows]),
                int(self._kinds[min(number, len(self._kinds)) - 1]),
                self.instance.depots,
            )
            for number, rows in answer
        )
        return [route for route in found if len(route.stops)]

    def _folded(self, arguments: dict[str, Any]) -> dict[str, Any]:
        whole, part = self._prepared.instance, self._part
        sizes = [len(route.stops) for route in part.routes]
        kinds = np.repeat(
            [*(route.vehicle_type for route in part.routes), 0], [*sizes, len(part.absent)]
        )
        kinds = np.append(np.zeros(whole.depots, int), kinds[part.cuts[:-1]])
        table = _folds(self._prepared.network, part.customers, part.cuts, kinds[whole.depots :])
        folds, is_fold = np.pad(table, ((whole.depots, 0), (0, 0))), self._first != self._last
        ready, due, stay, distance, driving = folds.T
        # Where every vehicle would drive a fold alike, its length is a constant, and stays out.
        distance, driving = (inner_legs_count(whole) * each for each in (distance, driving))
        starts = np.append(np.arange(whole.depots), whole.depots + part.cuts[:-1])
        rows = np.concatenate(self._stretches)
        for name in {"demands", "priorities"} & set(arguments):
            if arguments[name] is not None:
                arguments[name] = np.add.reduceat(getattr(whole, name)[rows], starts)
        closes = np.minimum.reduceat(whole.time_windows[rows, 1], starts)
        windows = np.column_stack([ready, np.where(closes < np.inf, due, np.inf)])
        arguments["time_windows"][is_fold] = opening_of(whole) + windows[is_fold]
        arguments["service_times"][is_fold] = np.maximum(stay - driving, 0)[is_fold]
        if arguments.get("setup_times") is not None:
            arguments["setup_times"][is_fold] = 0  # the stay has them
        if arguments.get("fleet"):
            arguments["fleet"] = self._fleet(arguments["fleet"], kinds, is_fold)
        # The small instance applies its vehicles' speed factors again.
        driving = (
            driving * np.array([each.speed_factor for each in self._prepared.vehicle_types])[kinds]
        )
        profiles = {name: self._legs(name, distance, driving) for name in whole.profiles}
        own = self._legs(None, distance, driving)
        legs = {"matrix": own.matrix, "durations": own.durations, "speed": None}
        return arguments | legs | {"profiles": profiles}

    def _legs(self, profile: str | None, distance: Floats, driving: Floats) -> Profile:
        """Each leg that leaves a fold holds the fold's own length."""
        whole, ends = self._prepared.instance, (self._last[:, None], self._first, profile)
        np.fill_diagonal(matrix := whole.distances(*ends) + distance[:, None], 0)
        np.fill_diagonal(times := whole.travel_times(*ends) + driving[:, None], 0)
        return Profile(matrix=matrix, durations=None if np.array_equal(times, matrix) else times)

    def _fleet(self, fleet: list[Any], kinds: Ints, is_fold: np.ndarray) -> list[Any]:
        """A fold is for vehicles that may serve all of it, and that drive as its own does."""
        vehicles, depots = list(self._prepared.vehicle_types), self._prepared.instance.depots
        narrowed = []
        for given, vehicle in zip(fleet, vehicles, strict=True):
            own = [
                row
                for row, stretch in enumerate(self._stretches[depots:], depots)
                if (vehicle.customers is None or vehicle.customers.issuperset(stretch.tolist()))
                and (not is_fold[row] or _drive_alike(vehicles[kinds[row]], vehicle))
            ]
            narrowed.append(replace(given, customers=own))
        return narrowed


def _drive_alike(one: Vehicle, other: Vehicle) -> bool:
    return (one.profile, one.speed_factor) == (other.profile, other.speed_factor)


@kernel
def _folds(network: Network, customers: Ints, cuts: Ints, kinds: Ints) -> Floats:
    table = np.empty((len(kinds), _FIELDS))
    for row, kind in enumerate(kinds):
        for column, value in enumerate(
            fold_of(network, customers[cuts[row] : cuts[row + 1]], kind)
        ):
            table[row, column] = value
    return table


_FIELDS = len(Fold._fields)

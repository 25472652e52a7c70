"""Another solver as the repair, trusted with nothing."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lensml.base.arrays import Ints
from lensml.vrptw.model.fleet import VehicleType
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes, by_vehicle
from lensml.vrptw.prepared.instance import PreparedInstance, Route
from lensml.vrptw.prepared.part import Part, RepairFailure
from lensml.vrptw.solutions.checker import check

Solver = Callable[[Instance, Routes, int], Sequence[Sequence[int]]]
"""Takes a small instance, feasible routes for it and a seed, and returns routes.

With unlike vehicles, the place of a route in either list is its vehicle's, and some are empty.
"""


class ExternalRepair:
    """Hands the routes to a solver as an instance of their own.

    Where the solver raises, drops a customer or breaks a rule, the repair has failed.
    """

    def __init__(self, prepared: PreparedInstance, solver: Solver, *, deterministic: bool) -> None:
        self._prepared, self._solver = prepared, solver
        self.deterministic = deterministic
        self._solved: dict[object, list[Route]] | None = {} if deterministic else None
        self._warned = False

    def __call__(self, part: Part) -> list[Route]:
        part = part.in_fixed_order()
        if self._prepared.instance.fleet is None and not len(part.absent):
            part = replace(part, spare=0 * part.spare)  # as in the paper
        if self._solved is None:
            return self._solve(part)
        key = (
            *((stops.tobytes(), kind) for stops, kind in part.routes),
            part.absent.tobytes(),
            *part.spare,
        )
        if key not in self._solved:
            self._solved[key] = self._solve(part)
        return self._solved[key]

    def _solve(self, part: Part) -> list[Route]:
        depots, counts = self._prepared.instance.depots, part.vehicles_by_kind
        members = np.append(np.arange(depots), part.customers)
        if not counts.any():
            return []
        small, kinds = (
            _restricted(self._prepared, members, counts),
            np.repeat(np.arange(len(counts)), counts),
        )
        current: Routes = [[] for _ in kinds]
        place, first = np.searchsorted(kinds, np.arange(len(counts))), depots
        for stops, kind in part.routes:
            current[place[kind]] = list(range(first, first := first + len(stops)))
            place[kind] += 1
        try:
            answer = by_vehicle(self._solver(small, current, part.seed), None, depots)
        except Exception as error:
            if not self._warned:
                logging.getLogger("lensml").warning("A repair failed; its routes stay: %r", error)
                self._warned = True
            raise RepairFailure(repr(error)) from None
        if violations := check(small, [r for _, r in answer], [n for n, _ in answer]).violations:
            raise RepairFailure(f"in its answer, {violations[0]}")
        if len(answer) > part.vehicles:
            return part.routes
        return [Route(members[route], int(kinds[min(n, len(kinds)) - 1])) for n, route in answer]


def _restricted(prepared: PreparedInstance, members: Ints, counts: Ints) -> Instance:
    instance = prepared.instance

    def rows(values: Any) -> Any:
        return None if values is None else values[members]

    def arcs(matrix: Any) -> Any:
        return None if matrix is None else matrix[np.ix_(members, members)]

    by_row = ("coordinates", "demands", "time_windows", "service_times", "prizes", "priorities")
    changes = {name: rows(getattr(instance, name)) for name in by_row}
    if instance.fleet:
        given = dict(
            zip((each.kind() for each in instance.vehicle_types), instance.fleet, strict=True)
        )
        changes["fleet"] = [
            _restricted_type(given[kind], members, count)
            for kind, count in zip(prepared.kinds, counts.tolist(), strict=True)
        ]
    else:
        changes["vehicles"] = counts[0]
    return instance.replace(
        **changes,
        names=instance.names and [instance.names[row] for row in members],
        matrix=arcs(instance.matrix),
        durations=arcs(instance.durations),
        profiles={
            name: replace(own, matrix=arcs(own.matrix), durations=arcs(own.durations))
            for name, own in instance.profiles.items()
        },
    )


def _restricted_type(given: VehicleType, members: Ints, count: int) -> VehicleType:
    may = given.customers
    own = None if may is None else [row for row, was in enumerate(members.tolist()) if was in may]
    return replace(given, count=count, customers=own, name="")

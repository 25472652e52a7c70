"""VRPTW as a problem for the search loop."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints
from lensml.search.problem import Problem, Repair
from lensml.vrptw.lns.features import arcs, authors, paper, scale_free
from lensml.vrptw.lns.neighborhoods.builders import MIN_ROUTES
from lensml.vrptw.lns.neighborhoods.drawn import Drawn
from lensml.vrptw.lns.neighborhoods.loose_customers import LooseCustomers
from lensml.vrptw.lns.neighborhoods.pair_moves import note_pairs_tried
from lensml.vrptw.lns.neighborhoods.proposals import Proposals
from lensml.vrptw.lns.neighborhoods.unserved import Unserved
from lensml.vrptw.lns.own_functions import OwnFeatures
from lensml.vrptw.lns.repairs.external import ExternalRepair
from lensml.vrptw.lns.repairs.vroom_seconds import folded_seconds
from lensml.vrptw.lns.search_settings import ROUTING
from lensml.vrptw.prepared.part import NO_ROWS, Part, RepairFailure, RouteRepair
from lensml.vrptw.prepared.route import Route
from lensml.vrptw.solutions.checker import checked

FEATURE_SETS = {
    "paper": paper.NAMES,
    "scale-free": scale_free.NAMES,
    "all": paper.NAMES + scale_free.NAMES,
    "frozen": scale_free.NAMES + arcs.NAMES,
    "authors": paper.NAMES + authors.NAMES,
}
BUILT_IN_FEATURES = paper.NAMES + authors.NAMES + scale_free.NAMES + arcs.NAMES

# A repair may use this many idle vehicles of each vehicle type, and add this many routes in all.
# Mixed fleets gain from trading several vehicles at once.
_MAX_SPARE, _MAX_NEW_ROUTES = 2, 3
# With more customers than this on the mean route, the problem class has "long routes".
LONG_ROUTE = 20
# The largest size in one of the bandit's size classes, as a multiple of the smallest.
_SIZE_CLASS_RATIO = 1.7

# Takes each candidate's slots and each one's frozen customers, and returns a row of features for
# each.
_Describer = Callable[[Sequence[Ints], Sequence[Ints]], Floats]


def _one_by_one(describe: Callable[[Ints], Floats]) -> _Describer:
    return lambda slots, frozen: np.array(list(map(describe, slots)))


class Neighborhood(NamedTuple):
    """The part of a plan that a repair rebuilds.

    Attributes:
        slots: The slots of the routes.
        spare: How many idle vehicles of each vehicle type the repair may use.
        absent: Unserved customers that the repair may insert.
        loose: If given, the only customers on the routes that may move.
        frozen: Customers that must keep their next stop.
        way: The way in which the routes were drawn, for the bandit.
    """

    slots: Ints
    spare: Ints
    absent: Ints
    loose: Ints | None = None
    frozen: Ints = NO_ROWS
    way: str = ""


class RoutingProblem(Problem):
    """A plan, with a way to draw sets of its routes and a way to rebuild them."""

    def __init__(
        self,
        proposals: Proposals,
        draw: Callable[[np.random.Generator], Ints | LooseCustomers],
        rebuild: RouteRepair,
    ) -> None:
        self.plan, self.proposals, settings = proposals.plan, proposals, proposals.settings
        self._draw, self._rebuild = draw, rebuild
        self.repairs_vary = not getattr(rebuild, "deterministic", False)
        own_neighborhoods = proposals.own_neighborhoods
        self._neighborhoods = (
            own_neighborhoods.name if own_neighborhoods else settings.neighborhoods
        )
        self.kind = self._kind()
        self._spares_reserved = np.zeros_like(self.plan.idle_vehicles)
        self._unserved = Unserved(self.plan)
        own_features = proposals.own_features
        self._own_features = own_features and OwnFeatures(
            self.plan, own_features, BUILT_IN_FEATURES
        )
        self._own_names = self._own_features.names if self._own_features else ()
        self.use_features(FEATURE_SETS[settings.features] + self._own_names)

    @property
    def _folds_for_a_solver(self) -> bool:
        """Whether frozen arcs are folded away before VROOM or a user's function repairs."""
        return self._neighborhoods == "frozen" and isinstance(self._rebuild, ExternalRepair)

    def _kind(self) -> str:
        """Return the problem class, such as "random repair/timed/short routes/coordinates"."""
        prepared = self.plan.prepared
        travel = "matrix" if len(prepared.network.matrix) else "coordinates"
        repair = "random repair" if self.repairs_vary else "deterministic repair"
        traits = (
            "folded for a solver" if self._folds_for_a_solver else repair,
            "timed" if prepared.has_time_constraints else "untimed",
            "long routes" if self.plan.mean_route_size > LONG_ROUTE else "short routes",
            travel if prepared.is_plain else "fleet",
        )
        return "/".join(traits)

    def use_all_features(self) -> None:
        self.use_features(FEATURE_SETS["all"] + self._own_names)

    def use_features(self, names: Sequence[str]) -> None:
        self._describers: list[_Describer] = []
        self.feature_names = ()
        if not set(names).isdisjoint(paper.NAMES):
            distances = self.proposals.route_distances
            self._describers.append(_one_by_one(paper.PaperFeatures(self.plan, distances)))
            self.feature_names += paper.NAMES
        if not set(names).isdisjoint(authors.NAMES):
            distances = self.proposals.authors_distances
            self._describers.append(_one_by_one(authors.AuthorsFeatures(self.plan, distances)))
            self.feature_names += authors.NAMES
        self._describes_pairs = not set(names).isdisjoint(scale_free.NAMES)
        if self._describes_pairs:
            self._describers.append(scale_free.ScaleFreeFeatures(self.plan, self.proposals.moves))
            self.feature_names += scale_free.NAMES
        if not set(names).isdisjoint(arcs.NAMES):
            self._describers.append(arcs.ArcFeatures(self.plan, self.proposals.arcs))
            self.feature_names += arcs.NAMES
        if self._own_features and not set(names).isdisjoint(self._own_names):
            self._describers.append(_one_by_one(self._own_features))
            self.feature_names += self._own_names

    def cost(self) -> float:
        return self.plan.cost

    def reported_cost(self) -> float:
        return self.plan.cost_without_penalties

    def solution(self) -> list[Route]:
        return self.plan.routes.copy()

    def verify(self, solution: list[Route]) -> None:
        checked(self.plan.prepared.instance, self.plan.prepared.as_lists(solution))

    def propose(self, rng: np.random.Generator) -> Neighborhood:
        return self._completed([self._draw(rng) if self.plan.unreserved_routes else NO_ROWS], rng)[
            0
        ]

    def _completed(
        self, drawn: Iterable[Ints | LooseCustomers | Drawn], rng: np.random.Generator
    ) -> list[Neighborhood]:
        """Make neighborhoods of drawn routes, by adding spare vehicles and unserved customers."""
        max_spare = 1 if self.plan.prepared.is_plain else _MAX_SPARE
        spare = np.minimum(self.plan.idle_vehicles - self._spares_reserved, max_spare)
        neighborhoods = []
        for candidate in drawn:
            slots = candidate if isinstance(candidate, np.ndarray) else candidate.slots
            loose = getattr(candidate, "loose", None)
            frozen = getattr(candidate, "frozen", NO_ROWS)
            absent = self._unserved.near(slots, rng)
            way = getattr(candidate, "way", "")
            neighborhoods.append(Neighborhood(slots, spare, absent, loose, frozen, way))
        return neighborhoods

    def describe(self, neighborhoods: Sequence[Neighborhood]) -> Floats:
        rows = np.zeros((len(neighborhoods), len(self.feature_names)))
        if with_routes := [row for row, each in enumerate(neighborhoods) if len(each.slots)]:
            slots = [neighborhoods[row].slots for row in with_routes]
            frozen = [neighborhoods[row].frozen for row in with_routes]
            rows[with_routes] = np.hstack(
                [describe(slots, frozen) for describe in self._describers]
            )
        return rows

    def operator(self, neighborhood: Neighborhood) -> tuple[str, int]:
        """Return the way of drawing, and a size class for the stops that the repair may move."""
        if neighborhood.loose is not None:
            stops = len(neighborhood.loose)
        else:
            sizes = self.plan.state.routes["size"][neighborhood.slots]
            stops = sum(sizes.tolist()) - len(neighborhood.frozen)
        return neighborhood.way, int(math.log(max(stops, 1), _SIZE_CLASS_RATIO))

    def repair_effort(self, neighborhoods: Sequence[Neighborhood]) -> Floats:
        seconds_for = getattr(self._rebuild, "seconds_for", None)
        if not (seconds_for or self._folds_for_a_solver):
            return np.ones(len(neighborhoods))
        sizes = self.plan.state.routes["size"]
        customers = [
            sum(sizes[each.slots].tolist()) + len(each.absent) - len(each.frozen)
            for each in neighborhoods
        ]
        if seconds_for and not self._folds_for_a_solver:
            return np.asarray(seconds_for(np.array(customers)))
        # A user's solver is taken to slow down with size as VROOM does.
        routes = np.array([len(each.slots) for each in neighborhoods])
        return folded_seconds(
            self.proposals.settings.vroom_exploration, np.array(customers), routes
        )

    def repair(self, neighborhood: Neighborhood, seed: int, progress: float) -> Repair:
        slots = neighborhood.slots.tolist()
        before = [self.plan.routes[slot] for slot in slots]
        spare = neighborhood.spare
        absent = self.plan.prepared.with_alternatives(neighborhood.absent, before)
        new_routes = 0 if self.plan.route_penalty else min(int(spare.sum()), _MAX_NEW_ROUTES)
        if not slots and not new_routes:
            return Repair(0.0, (slots, before))
        restrictions = (neighborhood.loose, neighborhood.frozen)
        part = Part(before, absent, spare, len(slots) + new_routes, seed, progress, *restrictions)
        try:
            after = self._rebuild(part)
        except RepairFailure as failure:
            return Repair(0.0, (slots, before), str(failure))
        is_same = {route.key for route in after} == {route.key for route in before}
        return Repair(0.0 if is_same else self.plan.gain(slots, after), (slots, after))

    def apply(self, repair: Repair) -> None:
        self.plan.replace(*repair.change)

    def repeat_keys(self, neighborhood: Neighborhood) -> list[int]:
        versions = self.plan.state.routes["version"][neighborhood.slots]
        return versions[versions > 0].tolist()

    def reserve(self, neighborhood: Neighborhood) -> None:
        self.plan.reserve(neighborhood.slots, True)
        self._spares_reserved += neighborhood.spare
        self._unserved.reserve(neighborhood.absent, True)

    def release(self, neighborhood: Neighborhood, repair: Repair) -> None:
        self.plan.reserve(neighborhood.slots, False)
        self._spares_reserved -= neighborhood.spare
        self._unserved.reserve(neighborhood.absent, False)
        self.plan.note_attempt(neighborhood.slots)
        if self._neighborhoods != "paper" or self._describes_pairs:
            note_pairs_tried(self.plan.state, self.proposals.moves, neighborhood.slots)

    def has_room(self) -> bool:
        return self.plan.unreserved_routes > MIN_ROUTES

    def _names(self) -> list[str]:
        return [ROUTING]

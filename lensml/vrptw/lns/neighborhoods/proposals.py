"""Which neighborhoods a search draws."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from lensml.base.arrays import Ints, Records
from lensml.base.own_parts import OwnPart
from lensml.base.random_numbers import new_rng
from lensml.vrptw.lns.neighborhoods.arc_ratings import Arcs, new_arcs
from lensml.vrptw.lns.neighborhoods.builders import (
    MIN_ROUTES,
    PAIR_SCORE_NOISE,
    POOL_FACTOR,
    by_adjacency,
    by_pair_score,
    by_rank,
)
from lensml.vrptw.lns.neighborhoods.drawn import BY_ADJACENCY, BY_PAIR_SCORE, BY_RANK, WAYS, Drawn
from lensml.vrptw.lns.neighborhoods.frozen import Shape, draw_frozen
from lensml.vrptw.lns.neighborhoods.loose_customers import LooseCustomers, around
from lensml.vrptw.lns.neighborhoods.pair_moves import new_move_cache
from lensml.vrptw.lns.neighborhoods.route_distance import RouteDistances, new_route_distances
from lensml.vrptw.lns.neighborhoods.wide import draw_wide
from lensml.vrptw.lns.own_functions import own_neighborhood
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.lns.search_settings import SearchSettings

# The middle size is 100 customers where routes hold ten, and grows with this power of the route
# size. So longer routes get more customers, but fewer routes.
_MIXED_CUSTOMERS, _MIXED_ROUTE_SIZE, _MIXED_GROWTH = 100, 10, 0.55
# A mixed candidate is larger or smaller than the middle size by up to this factor.
_MIXED_SPREAD = 2.2
# A frozen candidate has this share of the middle size, and this share of its arcs stay loose. The
# loose share falls with this power of the route size, as more arcs lie far from any other route.
_FROZEN_SIZE, _LOOSE_SHARE, _LOOSE_DECLINE = 0.62, 0.58, 0.2
# Without windows far more moves are open, so it is less clear which arcs will stay.
_LOOSE_SHARE_UNTIMED = 0.73


class Proposals:
    """The ways to draw slots from a plan, with the pair caches that they share with features."""

    def __init__(
        self,
        plan: Plan,
        settings: SearchSettings,
        own_neighborhoods: OwnPart | None = None,
        own_features: OwnPart | None = None,
    ) -> None:
        self.plan, self.settings = plan, settings
        self.own_neighborhoods, self.own_features = own_neighborhoods, own_features
        self._is_taken = np.zeros(len(plan.state.stops), bool)

    @cached_property
    def route_distances(self) -> RouteDistances:
        return new_route_distances(self.plan, self.settings.tight_window_share, False)

    @cached_property
    def authors_distances(self) -> RouteDistances:
        return new_route_distances(self.plan, self.settings.tight_window_share, True)

    @cached_property
    def moves(self) -> Records:
        return new_move_cache(self.plan)

    @cached_property
    def arcs(self) -> Arcs:
        return new_arcs(self.plan)

    @cached_property
    def shape(self) -> Shape:
        """The shape of frozen candidates, from the routes as they are at the first use."""
        longer = max(self.plan.mean_route_size / _MIXED_ROUTE_SIZE, 1)
        loose = _LOOSE_SHARE if self.plan.prepared.has_time_constraints else _LOOSE_SHARE_UNTIMED
        return Shape(_FROZEN_SIZE * self._middle_size(), 1 - loose * longer**-_LOOSE_DECLINE)

    def named(self, name: str, rng: np.random.Generator, count: int) -> Iterable[Ints | Drawn]:
        """Draw `count` candidates in the way that the setting `neighborhoods` calls `name`."""
        if name == "frozen":
            return draw_frozen(self.plan, self.moves, self.arcs, self.shape, rng, count)
        if self.own_neighborhoods and name == self.own_neighborhoods.name:
            return [own_neighborhood(self.plan, self.own_neighborhoods, rng) for _ in range(count)]
        if name == "wide":
            return self.wide(rng, count)
        draw = self._mixed if name == "mixed" else self.paper
        return (draw(rng) for _ in range(count))

    def paper(self, rng: np.random.Generator) -> Ints:
        return self._ranked(rng, self.settings.routes_beside_anchor)

    def adjacent(self, rng: np.random.Generator, customers: int, centre: int = 0) -> Ints:
        """Draw the routes around the customer `centre`, or around a random route if it is 0."""
        state, anchor = self.plan.state, int(self.plan.state.stops["route"][centre])
        return by_adjacency(state, new_rng(rng), customers, self.plan.unreserved_routes, anchor)

    def loose_customers(
        self, rng: np.random.Generator, centre: int, customers: int
    ) -> LooseCustomers:
        return around(self.plan.state, self._is_taken, new_rng(rng), centre, customers)

    def promising(self, rng: np.random.Generator, customers: int) -> Ints:
        """Draw adjacent routes that have promising moves between them."""
        pool, state = self.adjacent(rng, POOL_FACTOR * customers), self.plan.state
        return by_pair_score(state, self.moves, new_rng(rng), pool, customers, PAIR_SCORE_NOISE)

    def mixed(self, rng: np.random.Generator) -> Ints:
        return self._mixed(rng).slots

    def _mixed(self, rng: np.random.Generator) -> Drawn:
        """Draw a size on a log scale, and then routes by pair score, by adjacency or by rank."""
        customers = int(self._middle_size() * _MIXED_SPREAD ** (2 * rng.random() - 1))
        way = 3 * rng.random()
        if way < 1:
            return Drawn(self.promising(rng, customers), BY_PAIR_SCORE)
        if way < 2:
            return Drawn(self.adjacent(rng, customers), BY_ADJACENCY)
        routes = round(customers / self.plan.mean_route_size)
        return Drawn(self._ranked(rng, max(routes, MIN_ROUTES) - 1), BY_RANK)

    def wide(self, rng: np.random.Generator, count: int) -> list[Drawn]:
        arguments = (count, self._middle_size(), self.plan.unreserved_routes)
        rows, sizes, ways = draw_wide(self.plan.state, self.moves, new_rng(rng), *arguments)
        drawn = zip(rows, sizes.tolist(), ways.tolist(), strict=True)
        return [Drawn(row[:size], WAYS[way]) for row, size, way in drawn]

    def _middle_size(self) -> float:
        return _MIXED_CUSTOMERS * (self.plan.mean_route_size / _MIXED_ROUTE_SIZE) ** _MIXED_GROWTH

    def _ranked(self, rng: np.random.Generator, beside_anchor: int) -> Ints:
        exponent = float(self.settings.rank_exponent)
        authors = self.settings.route_distance == "authors"
        distances = self.authors_distances if authors else self.route_distances
        return by_rank(self.plan.state, distances, new_rng(rng), beside_anchor, exponent)

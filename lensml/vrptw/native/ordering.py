"""The order in which a step inserts the customers that it has removed.

Invariants:
- Sorting only permutes the first `step.removed` entries of `pending.removed`.
- The lowest key comes first, and equal keys keep their order.
- An order by windows is drawn only if the workspace is `timed`.

Drawing one of several orders follows Christiaens and Vanden Berghe (2020). The order by worth is
our own.
"""

from lensml.base.compiled import inline, unsigned
from lensml.base.random_numbers import uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import travel

# Where prizes outweigh penalties, this share of the steps that recall customers sorts by worth.
_BY_WORTH_SHARE = 0.5


@inline
def sort_removed(work: Workspace) -> None:
    """Sort the removed customers, in an order that is drawn at random."""
    order = _draw_order(work)
    count, keys = work.step[0].removed, work.pending.scratch
    for index in range(count):
        work.pending.unsorted[index] = work.pending.removed[index]
        keys[index] = _sort_key(work, work.pending.removed[index], order)
    _put_worth_first(work)
    # Sort by counting each customer's rank, which takes no branch that depends on the keys.
    for index in range(count):
        rank = 0
        for other in range(count):
            rank += (keys[other] < keys[index]) | ((keys[other] == keys[index]) & (other < index))
        work.pending.removed[unsigned(rank)] = work.pending.unsorted[index]


@inline
def _draw_order(work: Workspace) -> int:
    """Draw an order by the odds in `Moves`, and return its number for `_sort_key`."""
    moves, timed = work.moves[0], 1.0 * work.timed
    by_time = timed * moves.by_time / 2
    odds = (moves.by_chance, moves.by_demand, moves.by_far, moves.by_near, timed * moves.by_window)
    draw, order = uniform(work.rng) * (sum(odds) + 2 * by_time), 0
    for share in (*odds, by_time):
        draw -= share
        order += draw >= 0
    return order


@inline
def _sort_key(work: Workspace, customer: int, order: int) -> float:
    """Return a customer's key in one of the orders.

    The orders are 0: random, 1: largest demand, 2: farthest from the depot, 3: nearest to it, 4:
    narrowest window, 5: earliest opening, and 6: latest closing.
    """
    node = work.network.nodes[customer]
    if order == 0:
        return uniform(work.rng)
    if order == 1:
        return -node.demand
    if order == 2:
        return -travel(work.network, 0, customer)
    if order == 3:
        return travel(work.network, 0, customer)
    if order == 4:
        return (node.due - node.ready) * (1 + 0.1 * uniform(work.rng))
    return node.ready if order == 5 else -node.due


@inline
def _keys_by_worth(work: Workspace) -> None:
    """In some steps, replace the keys so that the most valuable customers are inserted first.

    This matters where not all customers fit. A customer's worth is its weight, or else its prize.
    It is mostly taken per unit of demand, and noise is added.
    """
    if (
        work.fleet.prizes_outweigh_penalties
        and work.step[0].recalled
        and uniform(work.rng) < _BY_WORTH_SHARE
    ):
        per_demand, noise = uniform(work.rng) < 0.7, uniform(work.rng)
        for index in range(work.step[0].removed):
            node = work.network.nodes[work.pending.removed[index]]
            worth = work.fleet.weights[work.pending.removed[index]] or node.unserved_penalty
            demand = node.demand + 1e-3 * work.network.capacity if per_demand else 1.0
            work.pending.scratch[index] = -worth / demand * (1 + noise * uniform(work.rng))


_put_worth_first = choose_by("fleet", without=None, given=_keys_by_worth)

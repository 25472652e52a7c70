"""The order in which a step inserts what it has removed."""

from lensml.base.compiled import inline, unsigned
from lensml.base.random_numbers import uniform
from lensml.base.references import choose_by
from lensml.vrptw.native.workspace import Workspace
from lensml.vrptw.prepared.network import travel

# Of the steps that recall precious customers, those that insert the worthiest first.
_BY_WORTH_SHARE = 0.5


@inline
def sort_removed(work: Workspace) -> None:
    """Order the removed customers by a rule drawn at random."""
    rule = _draw_rule(work)
    count, keys = work.step[0].removed, work.pending.scratch
    for index in range(count):
        work.pending.unsorted[index] = work.pending.removed[index]
        keys[index] = _sort_key(work, work.pending.removed[index], rule)
    _put_worth_first(work)
    # Counting each one's rank has no branch that depends on the keys.
    for index in range(count):
        rank = 0
        for other in range(count):
            rank += (keys[other] < keys[index]) | ((keys[other] == keys[index]) & (other < index))
        work.pending.removed[unsigned(rank)] = work.pending.unsorted[index]


@inline
def _draw_rule(work: Workspace) -> int:
    moves, timed = work.moves[0], 1.0 * work.timed
    by_time = timed * moves.by_time / 2
    odds = (moves.by_chance, moves.by_demand, moves.by_far, moves.by_near, timed * moves.by_window)
    draw, rule = uniform(work.rng) * (sum(odds) + 2 * by_time), 0
    for each in (*odds, by_time):
        draw -= each
        rule += draw >= 0
    return rule


@inline
def _sort_key(work: Workspace, customer: int, rule: int) -> float:
    node = work.network.nodes[customer]
    if rule == 0:
        return uniform(work.rng)
    if rule == 1:
        return -node.demand
    if rule == 2:
        return -travel(work.network, 0, customer)
    if rule == 3:
        return travel(work.network, 0, customer)
    if rule == 4:
        return (node.due - node.ready) * (1 + 0.1 * uniform(work.rng))
    return node.ready if rule == 5 else -node.due


@inline
def _keys_by_worth(work: Workspace) -> None:
    """Where not all fit, go by what each is worth: as it is, or for the room that it takes."""
    if (
        work.fleet.prizes_outweigh_penalties
        and work.step[0].recalled
        and uniform(work.rng) < _BY_WORTH_SHARE
    ):
        by_room, noise = uniform(work.rng) < 0.7, uniform(work.rng)
        for index in range(work.step[0].removed):
            node = work.network.nodes[work.pending.removed[index]]
            worth = work.fleet.weights[work.pending.removed[index]] or node.unserved_penalty
            room = node.demand + 1e-3 * work.network.capacity if by_room else 1.0
            work.pending.scratch[index] = -worth / room * (1 + noise * uniform(work.rng))


_put_worth_first = choose_by("fleet", without=None, given=_keys_by_worth)

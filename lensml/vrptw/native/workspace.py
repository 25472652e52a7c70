"""A small problem, renumbered from 1 so that it stays in the processor's cache."""

from typing import NamedTuple

import numpy as np

from lensml.base.arrays import Floats, Ints, Records
from lensml.base.compiled import inline, kernel
from lensml.base.lanes import WIDTH
from lensml.base.random_numbers import Rng, new_rng
from lensml.vrptw.model.instance_values import MAX_LOAD_KINDS
from lensml.vrptw.native.folding import Folding, fold, summarise, unfold
from lensml.vrptw.native.moves import PLAIN_MOVES, Moves
from lensml.vrptw.prepared.instance import PreparedInstance, Route
from lensml.vrptw.prepared.nearest_customers import Neighbors
from lensml.vrptw.prepared.network import Network, travel
from lensml.vrptw.prepared.part import NOBODY, Part

# Past this many nodes, distances are computed when needed instead of held in a matrix.
DENSE_NODES = 1500
# While annealing, a route may hold this many times the capacity.
MOST_LOAD = 1.1

# A stop: its node, the leg to the next stop, its earliest departure and its latest arrival.
VISIT = np.dtype([("node", "u8"), ("leg", "f8"), ("departure", "f8"), ("latest", "f8")])
# A route: `cut` is where its string was removed, and `price` what a unit of overload costs on it.
_TOTALS = [("size", "i8"), ("load", "f8"), ("cost", "f8"), ("price", "f8"), ("cut", "i4")]
_TOTALS += [("late", "?"), ("touched", "?"), ("unsaved", "?")]
TOTALS = np.dtype(_TOTALS, align=True)

# With a fleet, a stop also has the time and the toll of its leg, and what the route's duration
# needs: the time spent driving and serving up to its departure and from its arrival on, the last
# departure from the depot that keeps the head on time, and the first time that the tail can end.
FLEET_VISIT = np.dtype(
    VISIT.descr
    + [(name, "f8") for name in ("drive", "toll", "head_busy", "tail_busy", "head_due", "tail_end")]
)
# `late` then stands for any hard limit that is broken, and `blocked` counts arcs with a toll.
FLEET_TOTALS = np.dtype(
    _TOTALS
    + [("kind", "i4"), ("blocked", "i4"), ("other_loads", "f8", MAX_LOAD_KINDS - 1)]
    + [(name, "f8") for name in ("capacity", "distance", "driving", "duration")],
    align=True,
)
# `fines` is by how much the current step has changed the fines for customers left out.
COUNTS = np.dtype(
    [(name, "i8") for name in ("touched", "removed", "recalled", "ruins")] + [("fines", "f8")]
)


class Fleet(NamedTuple):
    """What only instances beyond the plain one need.

    A blocked arc has no length, but costs the `tolls` of its two nodes. `recalled` has the
    customers that were left out before the current step, and get another chance.
    """

    tolls: Floats
    recalled: np.ndarray
    saved_kinds: Ints


class Workspace(NamedTuple):
    """The routes being changed, and their state before the current step.

    The customers are nodes 1 to `customers`. Folds follow, and then depots; node 0 is a depot too.
    Each row of `visits` begins and ends at one. `outbound[c]` and `inbound[c]` hold the legs from
    and to customer c; without a dense matrix they have one row, filled before use.

    `cached_costs[c, r]` is what customer c was last found to cost on route r, or 0 if that has
    changed since. It spares nearly all looks at the routes that a step has not ruined.

    `mirror` has the node that stands for each in reverse, and is empty where routes cannot be
    reversed. `warmth` scales the temperature around each customer, and `beside_cut` has the last
    step in which a string was removed next to it. Unless `timed`, no times are kept.

    Code is compiled apart for workspaces with and without a `fleet`, so plain ones pay nothing.
    """

    network: Network
    customers: int
    outbound: Floats
    inbound: Floats
    neighbors: Neighbors
    visits: Records
    totals: Records
    visits_before: Records
    totals_before: Records
    route_of: np.ndarray
    touched: np.ndarray
    removed: np.ndarray
    unsorted: np.ndarray
    cached_costs: np.ndarray
    scratch: Floats
    counts: Records
    saved: Ints
    mirror: Ints
    warmth: Floats
    beside_cut: Ints
    moves: Records
    rng: Rng
    metric: bool
    timed: bool
    fleet: Fleet | None


def new_workspace(
    prepared: PreparedInstance, part: Part, moves: Moves = PLAIN_MOVES
) -> tuple[Workspace, Folding]:
    """A workspace with the part's routes saved, and what its nodes stand for."""
    whole, plain = prepared.network, prepared.is_plain
    folding = fold(part, reversible := prepared.is_reversible and moves.reversal_share > 0)
    members = np.append(0, part.customers[folding.first])
    neighbors = _neighbors_among(prepared.neighbors, members[: folding.loose + 1])
    network = whole._replace(nodes=whole.nodes[members])
    if not plain:
        members, network = _with_fleet(whole, members, part)
    outbound, inbound = _legs(whole, network, members, folding, part)
    if len(outbound) > 1:
        network = network._replace(matrix=outbound)
    demands = np.sort(network.nodes["demand"][: folding.loose + folding.folds + 1])
    most_stops = np.searchsorted(demands.cumsum(), 1.001 * MOST_LOAD * whole.capacity)
    # An odd width keeps the rows from competing for the same cache lines.
    shape = (part.vehicles, (most_stops + 2 + WIDTH) | 1)
    visit, totals = (VISIT, TOTALS) if plain else (FLEET_VISIT, FLEET_TOTALS)
    saved = np.zeros(shape, np.int64)
    is_stop = np.arange(shape[1]) < folding.sizes[:, None]
    saved[: len(is_stop)][is_stop] = folding.order[: folding.sizes.sum()]
    work = Workspace(
        network=network,
        customers=folding.loose,
        outbound=outbound,
        inbound=inbound,
        neighbors=neighbors,
        visits=np.zeros(shape, visit),
        totals=np.zeros(part.vehicles, totals),
        visits_before=np.zeros(shape, visit),
        totals_before=np.zeros(part.vehicles, totals),
        route_of=np.full(len(members), -1, np.int32),
        touched=np.zeros(part.vehicles, np.uint32),
        removed=np.zeros(len(members), np.uint32),
        unsorted=np.zeros(len(members), np.uint32),
        cached_costs=np.zeros((len(members), part.vehicles), np.float32),
        scratch=np.zeros(len(members) + 1),
        counts=np.zeros(1, COUNTS),
        saved=saved,
        mirror=_mirror(folding) if reversible else NOBODY,
        warmth=np.ones(folding.loose + 1),
        beside_cut=np.zeros(len(members), np.int64),
        moves=moves.as_record(),
        rng=new_rng(part.seed),
        metric=not len(whole.matrix),
        timed=prepared.is_timed,
        fleet=None if plain else _new_fleet(prepared, part, len(members)),
    )
    return work, folding


def _legs(
    whole: Network, local: Network, members: Ints, folding: Folding, part: Part
) -> tuple[Floats, Floats]:
    """The outbound and inbound legs. It also completes the folds in `local`."""
    if not (len(whole.matrix) or folding.folds or len(members) <= DENSE_NODES):
        return (row := np.empty((1, len(members)))), row
    exits = members.copy()
    exits[1 : len(folding.last) + 1] = part.customers[folding.last]
    if len(whole.matrix):
        squares = whole.matrix.reshape(-1, *whole.matrix.shape[1:] * 2)[:, exits[:, None], members]
    elif folding.folds:
        squares = _matrix_between(whole, exits, members)[None]
    else:
        return (symmetric := _matrix_between(whole, exits, members)), symmetric
    if folding.folds:
        kinds = np.repeat([r.kind for r in part.routes], [len(r.stops) for r in part.routes])
        squares += summarise(whole, local, folding, part.customers, kinds)[:, :, None]
    outbound, inbound = (np.ascontiguousarray(each) for each in (squares, squares.mT))
    return outbound.reshape(-1, len(members)), inbound.reshape(-1, len(members))


def _mirror(folding: Folding) -> Ints:
    mirror, first = np.arange(len(folding.first) + 1), folding.loose + 1
    mirror[first : first + folding.folds] += folding.folds
    mirror[first + folding.folds :] -= folding.folds
    return mirror


def _with_fleet(whole: Network, members: Ints, part: Part) -> tuple[Ints, Network]:
    """The members and then the other depots, and a network of those and the part's vehicles."""
    kinds, first = whole.kinds.copy(), len(members)
    depots = np.unique([kinds["start"], kinds["end"]])
    members = np.append(members, depots)
    for end in ("start", "end"):
        kinds[end] = first + np.searchsorted(depots, kinds[end])
    for row in ("distance_row", "time_row"):
        kinds[row] = kinds[row] // len(whole.nodes) * len(members)
    kinds["count"] = part.vehicles_by_kind
    return members, whole._replace(
        nodes=whole.nodes[members],
        nowhere=len(members) - 1 if whole.nowhere >= 0 else -1,
        kinds=kinds,
        allowed=np.ascontiguousarray(whole.allowed[:, members]),
        other_loads=whole.other_loads[members],
    )


def _new_fleet(prepared: PreparedInstance, part: Part, nodes: int) -> Fleet:
    kinds = np.zeros(part.vehicles, np.int64)
    kinds[: len(part.routes)] = [route.kind for route in part.routes]
    return Fleet(np.full(nodes, prepared.first_toll), np.zeros(nodes, np.uint32), kinds)


def saved_routes(work: Workspace, folding: Folding, customers: Ints) -> list[Route]:
    """The routes last saved, in the instance's own numbers."""
    kinds = work.fleet.saved_kinds.tolist() if work.fleet else [0] * len(work.saved)
    stops, ends = unfold(folding, customers, work.saved)
    bounds = zip([0, *ends[:-1].tolist()], ends.tolist(), kinds, strict=True)
    return [Route(stops[start:end].copy(), kind) for start, end, kind in bounds if end > start]


@kernel
def _matrix_between(network: Network, exits: Ints, entries: Ints) -> Floats:
    matrix = np.empty((len(exits), len(exits)))
    for row in range(len(exits)):
        for column in range(row + 1):
            back = matrix[row, column] = travel(network, exits[row], entries[column])
            if exits[row] != entries[row] or exits[column] != entries[column]:
                back = travel(network, exits[column], entries[row])
            matrix[column, row] = back
    return matrix


@inline
def _bucket(keys: Ints, node: int) -> int:
    bucket = (node * 40503) & (len(keys) - 1)
    while keys[bucket] != 0 and keys[bucket] != node:
        bucket = (bucket + 1) & (len(keys) - 1)
    return bucket


@kernel
def _neighbors_among(neighbors: Neighbors, members: Ints) -> Neighbors:
    """Each member, then its neighbors that are members, then a zero."""
    # A hash table, since an array over all nodes would make this grow with the instance.
    buckets = 64
    while buckets < 8 * len(members):
        buckets *= 2
    keys, local_number = np.zeros(buckets, np.int64), np.zeros(buckets, np.int64)
    for local in range(1, len(members)):
        bucket = _bucket(keys, members[local])
        keys[bucket], local_number[bucket] = members[local], local
    lists = np.empty((len(members), neighbors.shape[1] + 2), np.int32)
    for local in range(1, len(members)):
        lists[local, 0], count = local, 1
        for neighbor in neighbors[members[local]]:
            lists[local, count] = local_number[_bucket(keys, neighbor)]
            count += lists[local, count] > 0
        lists[local, count] = 0
    return lists

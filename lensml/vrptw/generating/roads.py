"""Generated home deliveries: driving seconds on a made-up road map, and booked time slots."""

import math

import numpy as np

from lensml.base.arrays import Floats
from lensml.vrptw.generating.places import towns
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.instance_values import refuse_oversize

_HOUR = 3600
_DAY = 12 * _HOUR
_SLOT_HOURS = (1, 2, 4, 6)
_JUNCTIONS = 30
# Metres a second. Short roads are streets, and speed rises with length towards a motorway's.
_STREET_SPEED, _MOTORWAY_SPEED, _HALFWAY_METRES = 5.0, 25.0, 2500.0
_ONE_WAY_SHARE, _WRONG_WAY = 0.25, 3.0


def road(customers: int, rng: np.random.Generator) -> Instance:
    """Generate an instance whose matrix is asymmetric, and keeps the triangle inequality."""
    refuse_oversize(customers, has_matrix=True)
    metres = np.rint(towns(customers, rng) * rng.uniform(20_000, 60_000))
    seconds = _quickest_paths(metres, rng)
    demands = np.ceil(rng.gamma(3, 4, customers))
    service = np.append(0, 60 * np.rint(rng.uniform(3, 8) + demands / 4))
    return Instance(
        coordinates=metres,
        matrix=seconds,
        demands=np.append(0, demands),
        capacity=max(round(rng.uniform(9, 22) * demands.mean()), demands.max()),
        time_windows=_slots(seconds[0], service + seconds[:, 0], rng),
        service_times=service,
    )


def _quickest_paths(places: Floats, rng: np.random.Generator) -> Floats:
    """Return the driving seconds between all places, over a random road network.

    The roads are the edges of a Delaunay triangulation, each made longer by a random factor. A
    one-way road is modelled as taking `_WRONG_WAY` times as long in one direction.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial import Delaunay

    # Junctions carry through traffic. The jitter separates customers with equal coordinates.
    junctions = rng.uniform(places.min() - 1000, places.max() + 1000, (_JUNCTIONS, 2))
    nodes = np.vstack([places + rng.uniform(-0.4, 0.4, places.shape), junctions])
    first, ends = Delaunay(nodes).vertex_neighbor_vertices
    starts = np.repeat(np.arange(len(nodes)), np.diff(first))
    starts, ends = starts[starts < ends], ends[starts < ends]
    lengths = np.hypot(*(nodes[starts] - nodes[ends]).T)
    speeds = np.interp(
        lengths / (lengths + _HALFWAY_METRES), [0, 1], [_STREET_SPEED, _MOTORWAY_SPEED]
    )
    winding = 1 + rng.exponential(0.5, len(lengths))
    both_ways = lengths * winding / speeds * rng.uniform(0.95, 1.05, (2, len(lengths)))
    one_way = np.flatnonzero(rng.random(len(lengths)) < _ONE_WAY_SHARE)
    both_ways[rng.integers(2, size=len(one_way)), one_way] *= _WRONG_WAY
    arcs = (np.append(starts, ends).astype(np.int32), np.append(ends, starts).astype(np.int32))
    roads = csr_array((np.ceil(both_ways).ravel(), arcs), shape=(len(nodes), len(nodes)))
    return np.asarray(dijkstra(roads, indices=np.arange(len(places)))[:, : len(places)])


def _slots(out: Floats, back: Floats, rng: np.random.Generator) -> Floats:
    """Return time windows that begin on the hour, and not before a van can be there.

    `out` is the time from the depot to each row, and `back` the time to serve the row and return.
    The depot stays open until a van can be back from the end of every slot.
    """
    hours = rng.choice(_SLOT_HOURS, len(out), p=rng.dirichlet(np.full(len(_SLOT_HOURS), 2)))
    opens = _HOUR * (np.ceil(out / _HOUR) + rng.integers(_DAY // _HOUR - hours))
    windows = np.column_stack([opens, opens + _HOUR * hours])
    windows[0] = 0, _HOUR * math.ceil((windows[1:, 1] + back[1:]).max() / _HOUR)
    return windows

from itertools import pairwise

import numpy as np
import pytest

import lensml
from lensml.vrptw.native.annealing import Schedule
from lensml.vrptw.native.moves import Moves
from lensml.vrptw.native.runs import anneal
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.instance import prepare_for
from lensml.vrptw.prepared.part import NO_ROWS, Part, count_by_type, customers_on
from tests.fleets import drawn_constraints, random_instance
from tests.support import planted

MOVES = Moves(same_route_share=0.5, reversal_share=0.5)


def folded(instance, routes, loose):
    prepared = prepare_for(instance, routes)
    held, counts = prepared.routes_of(routes), prepared.network.vehicle_types["count"]
    spare = counts - count_by_type(held, len(counts))
    part = Part(held, NO_ROWS, spare, int(counts.sum()), 0, loose=np.array(loose))
    return prepared, part, *new_workspace(prepared, part, MOVES)


def test_a_fold_has_the_load_and_the_times_of_its_stops():
    instance = lensml.Instance(
        coordinates=[[x, 0] for x in (0, 10, 20, 30, 40)],
        demands=[0, 1, 2, 4, 8],
        capacity=20,
        time_windows=[[0, 500], [0, 500], [0, 50], [90, 95], [0, 500]],
        service_times=5,
    )
    *_, work, folding = folded(instance, [[1, 2, 3, 4]], [1, 4])
    assert (folding.loose, folding.folds) == (2, 1)
    # Reached by 50 at the latest, it is left at 95 whatever happens; 10 of that is driving.
    fold = work.network.nodes[3]
    assert [fold[n] for n in ("demand", "ready", "due", "service")] == pytest.approx(
        [6, 50, 50, 35]
    )
    assert work.legs.outbound[1, 3] == 10
    assert work.legs.outbound[3, 2] == 10 + 10


def start_of(seed):
    if seed % 2:
        instance, routes = planted(seed, 40)
        return instance, routes
    if seed % 6 == 0:
        points = np.random.default_rng(seed).integers(0, 99, (41, 2))
        instance = lensml.Instance(coordinates=points, demands=[0] + [1] * 40, capacity=15 + seed)
    else:
        instance = random_instance(seed, 40, drawn_constraints(seed) - {"forbidden", "prizes"})
    return instance, lensml.solve(instance, iterations=0).routes


@pytest.mark.parametrize("seed", range(60))
def test_folded_routes_are_feasible_cost_what_they_seem_to_and_keep_their_folds(seed):
    instance, routes = start_of(seed)
    served = np.concatenate(routes).astype(int)
    loose = np.random.default_rng(seed).permutation(served)[: len(served) // 3 + 1]
    prepared, part, work, folding = folded(instance, routes, loose)
    work.network.nodes["unserved_penalty"] = np.inf
    hot = prepared.leg_cost(*prepared.typical_leg(part.routes))
    anneal(work, Schedule(2000, hot, hot, keep_best=False))
    after = saved_routes(work, folding, part.customers)
    outcome = lensml.check(instance, prepared.as_lists(after))
    assert outcome.violations == []
    assert sorted(customers_on(after)) == sorted(served)
    if not (work.fleet and work.totals["blocked"].any()):  # or else earlier routes were saved
        assert work.totals["cost"].sum() == pytest.approx(outcome.cost)
    links = {frozenset(pair) for route in after for pair in pairwise(route.stops)}
    fixed = {frozenset(pair) for r in routes for pair in pairwise(r) if not {*pair} & {*loose}}
    assert fixed <= links


@pytest.mark.parametrize("seed", range(10))
def test_a_fold_is_not_reversed_against_a_one_way_street(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 99, (31, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    one_way = np.arange(1, 30, 4)
    matrix[one_way + 1, one_way] = np.inf
    instance = lensml.Instance(matrix=matrix, vehicles=1)
    prepared, part, work, folding = folded(instance, [list(range(1, 31))], np.arange(4, 31, 4))
    assert prepared.is_reversible
    anneal(work, Schedule(3000, 5.0, 1.0))
    after = prepared.as_lists(saved_routes(work, folding, part.customers))
    assert after != [list(range(1, 31))]
    assert lensml.check(instance, after).violations == []

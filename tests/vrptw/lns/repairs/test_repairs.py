import numpy as np
import pytest

import lensml
from lensml.vrptw.lns.repairs import vroom
from lensml.vrptw.lns.repairs.vroom_problem import VroomPart
from lensml.vrptw.lns.vroom_start import vroom_start
from lensml.vrptw.prepared.instance import prepare
from lensml.vrptw.prepared.part import NO_ROWS, Part
from lensml.vrptw.prepared.route import Route
from tests.support import RECTANGLE, generated, planted, problem_of, routes_of

SWAPPED = [[2], [1, 3]]  # 10 + 12, where [[1, 2], [3]] is 20


def repair_once(problem, seed=0):
    return problem.repair(problem.propose(np.random.default_rng(seed)), seed, 0)


@pytest.mark.parametrize("repair", ["native", "vroom", "descent"])
@pytest.mark.parametrize("unit", [1, 1e-6, 1e9])
def test_a_repair_finds_the_known_gain_in_any_unit(repair, unit):
    instance = RECTANGLE.replace(
        coordinates=RECTANGLE.coordinates * unit,
        time_windows=(RECTANGLE.time_windows + 1000) * unit,
        service_times=2 * unit,
    )
    assert repair_once(problem_of(instance, SWAPPED, repair=repair)).gain == pytest.approx(2 * unit)


@pytest.mark.parametrize("repair", ["native", "vroom", "descent"])
@pytest.mark.parametrize("seed", range(30))
def test_a_repair_is_feasible_no_worse_and_gains_what_it_says(repair, seed):
    instance, routes = planted(seed, 12)
    problem = problem_of(instance, routes, repair=repair, native_steps=300)
    outcome = repair_once(problem, seed)
    problem.apply(outcome)
    before, after = lensml.check(instance, routes), lensml.check(instance, routes_of(problem))
    assert after.feasible
    assert outcome.gain >= 0
    assert before.distance - after.distance == pytest.approx(
        outcome.gain, abs=1e-7 * before.distance
    )
    # VROOM refuses a customer that is on time only by a detour, which takes a matrix.
    assert instance.matrix is not None or not outcome.failure


def test_rounding_noise_is_no_gain():
    diagonal = lensml.Instance(
        coordinates=[[n, n] for n in range(8)], demands=[0] + [1] * 7, capacity=7
    )
    plan = problem_of(diagonal, [[1, 2, 3, 4, 5, 6, 7]]).plan
    assert plan.gain([0], [Route(np.array([2, 4, 6, 7, 5, 3, 1]))]) == 0


def broken(instance, routes, seed):
    raise RuntimeError("out of order")


@pytest.mark.parametrize("solver", [broken, lambda *_: [[1, 2]], lambda *_: [[1, 2, 3]]])
def test_a_solver_that_raises_drops_or_overloads_changes_nothing(solver):
    problem = problem_of(RECTANGLE, SWAPPED, solver)
    problem.apply(outcome := repair_once(problem))
    assert outcome.gain == 0
    assert outcome.failure
    assert routes_of(problem) == SWAPPED


def test_vroom_never_gets_the_same_routes_twice(monkeypatch):
    calls, real = [], vroom.solve_with_vroom
    monkeypatch.setattr(vroom, "solve_with_vroom", lambda *a, **k: calls.append(1) or real(*a, **k))
    problem = problem_of(RECTANGLE, SWAPPED, repair="vroom")
    assert [repair_once(problem, seed).gain for seed in range(6)] == [2] * 6
    assert len(calls) == 1


def test_customers_that_vroom_leaves_out_of_a_start_are_put_back(monkeypatch):
    instance, real = generated(50), vroom.solve_with_vroom
    monkeypatch.setattr(vroom, "solve_with_vroom", lambda *a, **k: real(*a, **k)[1:])
    routes = vroom_start(prepared := prepare(instance), 0)
    assert lensml.check(instance, prepared.as_lists(routes)).feasible


@pytest.mark.parametrize("exploration", [0, 1, 5])
@pytest.mark.parametrize("customers", [45, 60, 75])
def test_one_vroom_search_from_a_start_finds_what_all_do(customers, exploration):
    prepared = prepare(instance := generated(customers))
    start = prepared.routes_of(lensml.solve(instance, iterations=0).routes)
    part = Part(start, NO_ROWS, np.zeros(1, int), len(start), 0)
    one = vroom.solve_with_vroom(prepared, part, exploration=exploration)
    problem = VroomPart(prepared, part)
    every = vroom._loaded(problem.document()).solve(exploration_level=exploration, nb_threads=1)
    assert prepared.as_lists(one) == prepared.as_lists(vroom._routes(problem, every))


def test_the_descent_gives_the_same_routes_whatever_the_seed_or_the_first_route():
    problem = problem_of(generated(150), repair="descent")
    drawn = problem.propose(np.random.default_rng(0))
    repairs = [
        problem.repair(drawn, 1, 0),
        problem.repair(drawn._replace(slots=drawn.slots[::-1]), 2, 0),
    ]
    one, other = ([route.stops.tolist() for route in each.change[1]] for each in repairs)
    assert repairs[0].gain > 0
    assert one == other

"""Long runs with several plans that exchange routes."""

from threading import Event

import numpy as np
import pytest

import lensml
from lensml.solving.annealing.annealer import Annealer
from lensml.solving.population.breeding import Breeding
from lensml.solving.population.members import Population
from lensml.solving.population.route_exchange import child_of, differences
from lensml.solving.settings import SolverSettings
from lensml.vrptw.lns.plan import Plan
from lensml.vrptw.prepared.part import customers_on
from tests.fleets import (
    drawn_constraints,
    drawn_lateness_and_groups,
    drawn_rules,
    drawn_trips_and_breaks,
    random_instance,
    with_lateness_and_groups,
    with_rules,
    with_trips_and_breaks,
)
from tests.support import generated, problem_of

# Enough for a population at 60 customers.
LONG = 200


def members_of(instance, solutions):
    first = Annealer(problem_of(instance, solutions[0]).proposals, workers=1)
    first.adopt(SolverSettings())
    return [first.copy_with(first.plan.prepared.routes_of(routes)) for routes in solutions]


@pytest.fixture
def sizes(monkeypatch):
    """Of the populations that the test's searches begin."""
    found, begin = [], Population.__init__

    def noting(self, members):
        found.append(len(members))
        begin(self, members)

    monkeypatch.setattr(Population, "__init__", noting)
    return found


def test_a_plan_takes_the_routes_that_serve_the_same_customers():
    # Two pairs of neighbors to the east, and two to the west. Each plan pairs one side well.
    east = [[100, 0], [101, 0], [100, 50], [101, 50]]
    points = [[0, 0], *east, *([-x, y] for x, y in east)]
    instance = lensml.Instance(coordinates=points, demands=[0] + [1] * 8, capacity=2)
    prepared = problem_of(instance).plan.prepared
    one, other = (
        Plan(prepared, prepared.routes_of(routes))
        for routes in ([[1, 2], [3, 4], [5, 7], [6, 8]], [[1, 3], [2, 4], [5, 6], [8, 7]])
    )
    child = child_of(one, other, np.array([5]), np.random.default_rng(0))
    one.replace(child.slots, child.routes)
    assert sorted(prepared.as_lists(one.routes)) == [[1, 2], [3, 4], [5, 6], [8, 7]]
    assert np.flatnonzero(differences(one, other)).tolist() == [1, 2, 3, 4]


def drawn(seed):
    instance = random_instance(seed, 30, drawn_constraints(seed) | {"costs"}, types=3)
    instance = with_trips_and_breaks(
        instance, seed, drawn_trips_and_breaks(seed) if seed % 2 else set()
    )
    instance = with_lateness_and_groups(
        instance, seed, drawn_lateness_and_groups(seed) if seed % 4 > 1 else set()
    )
    return with_rules(instance, seed, drawn_rules(seed) if seed % 5 == 4 else set())


@pytest.mark.parametrize("seed", range(48))
def test_every_child_is_a_feasible_plan_of_the_cost_that_it_claims(seed):
    instance, rng = drawn(seed), np.random.default_rng(seed)
    solutions = [lensml.solve(instance, iterations=1, seed=each).routes for each in range(3)]
    members = members_of(instance, solutions)
    breeding = Breeding(members, SolverSettings(), members[0].plan.leg_cost, 2, [])
    for number in range(8):
        breeding.reserve(turn := breeding.propose(rng))
        breeding.release(turn, repair := breeding.repair(turn, number, 0.0))
        member, slots, routes = repair.change
        if routes is not None:
            member.plan.replace(slots, routes)
        served = customers_on(member.plan.routes).tolist()
        assert len(served) == len(set(served))
        judged = lensml.check(instance, member.plan.prepared.as_lists(member.plan.routes))
        assert judged.violations == []
        assert judged.cost == pytest.approx(member.plan.cost_without_penalties, rel=1e-6)


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_long_run_repeats_exactly_and_keeps_its_limit(workers, sizes):
    first, second = (
        lensml.solve(generated(60), iterations=LONG, seed=3, workers=workers) for _ in range(2)
    )
    assert min(sizes) > workers
    assert (first.routes, first.steps, first.iterations) == (second.routes, second.steps, LONG)
    assert first.history["distance"].is_monotonic_decreasing
    assert first.history["distance"].iloc[-1] == pytest.approx(first.cost)


@pytest.mark.parametrize("share", [0.3, 0.7])
def test_an_interrupted_long_run_gives_its_best_plan(share, sizes):
    instance, interrupt, heard = generated(60), Event(), []

    def report(progress, cost):
        if progress > share:
            interrupt.set()

    options = {"report": report, "interrupt": interrupt, "on_best": heard.append}
    result = lensml.solve(instance, iterations=LONG, workers=2, **options)
    assert len(sizes) == 1 + (share > 0.5)
    assert result.cost == pytest.approx(min(each.cost for each in heard))


def test_a_long_run_adds_no_vehicle_where_the_fewest_are_asked_for(sizes):
    instance = generated(60)
    fewest = len(lensml.solve(instance, iterations=0, objective="vehicles").routes)
    assert len(lensml.solve(instance, iterations=LONG, objective="vehicles").routes) <= fewest
    assert sizes


def test_a_model_searches_one_plan(sizes):
    lensml.solve(generated(60), iterations=LONG, selector="rule")
    assert not sizes

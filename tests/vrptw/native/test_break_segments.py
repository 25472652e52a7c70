"""Breaks and several windows on long routes, where summaries and folds stand in for a walk."""

from dataclasses import replace

import numpy as np
import pytest

import lensml
from lensml.solving.settings import SolverSettings
from lensml.solving.tuning import Tuning, write_tuning
from lensml.vrptw.native.annealing import Schedule
from lensml.vrptw.native.moves import Moves
from lensml.vrptw.native.runs import anneal, pack
from lensml.vrptw.native.workspace_building import new_workspace, saved_routes
from lensml.vrptw.prepared.instance import prepare
from lensml.vrptw.prepared.part import NO_ROWS, Part


def busy_day(seed, customers=30):
    """Up to three breaks and two windows a stop, with or without pickups and paid hours."""
    rng = np.random.default_rng(seed)
    opens = rng.uniform(30, 250, customers + 1)
    windows = np.column_stack([opens, opens + rng.choice([30, 100, 400], customers + 1)])
    windows[0] = 0, 600
    further = {
        row: [(due + 60, due + 120)] for row, due in enumerate(windows[:, 1]) if row % 3 == 1
    }
    rests = [(100, 110), (200, 260), (262, 300)][: seed % 4]
    breaks = [lensml.Break(duration=int(rng.integers(5, 30)), windows=[each]) for each in rests]
    van = lensml.VehicleType(
        capacity=[40, 40], breaks=breaks, duration_cost=seed % 3 == 0, fixed_cost=200
    )
    return lensml.Instance(
        coordinates=rng.uniform(0, 40, (customers + 1, 2)),
        demands=np.vstack([[0, 0], rng.integers(0, 4, (customers, 2))]),
        pickups=np.vstack([[0, 0], rng.integers(0, 2, (customers, 2))]) if seed % 5 == 4 else None,
        service_times=[0] + [5] * customers,
        time_windows=windows,
        further_windows=further,
        fleet=[van],
    )


def workspace(instance, routes, absent=NO_ROWS, **more):
    prepared = prepare(instance)
    part = Part(prepared.routes_of(routes), absent, np.zeros(1, int), len(routes), 0, **more)
    work, folding = new_workspace(prepared, part, Moves(skip_rate=0))
    return work, lambda: prepared.as_lists(saved_routes(work, folding, part.customers))


@pytest.mark.parametrize("seed", range(20))
def test_an_insertion_finds_the_checkers_cheapest_place(seed):
    instance = busy_day(seed)
    if seed % 10 == 9:  # one kind of load, so that summaries tell all beside pickups too
        van = replace(instance.fleet[0], capacity=40)
        instance = instance.replace(
            demands=instance.loads[:, 0], pickups=instance.pickups[:, 0], fleet=[van]
        )
    routes = lensml.solve(instance, iterations=0).routes
    longest = max(routes, key=len)
    stop = longest.pop(seed % len(longest))
    tried = (
        lensml.check(instance, [*routes[:n], [*route[:gap], stop, *route[gap:]], *routes[n + 1 :]])
        for n, route in enumerate(routes)
        for gap in range(len(route) + 1)
    )
    work, found = workspace(instance, routes, np.array([stop]))
    work.ruin.neighbors[:] = 0
    pack(work, np.zeros(32, np.int64), 0.0, 1)
    least = min(each.cost for each in tried if each.feasible)
    assert (outcome := lensml.check(instance, found())).violations == []
    assert [outcome.cost, work.totals["cost"].sum()] == pytest.approx([least] * 2)


@pytest.mark.parametrize("seed", range(8))
def test_after_many_steps_the_search_and_the_checker_agree(seed):
    instance = busy_day(seed)
    work, found = workspace(instance, lensml.solve(instance, iterations=0).routes)
    anneal(work, Schedule(500, 30.0, 30.0, keep_best=False))
    outcome = lensml.check(instance, found())
    assert (outcome.violations, outcome.cost) == ([], pytest.approx(work.totals["cost"].sum()))


def test_folded_routes_are_feasible_and_stay_so_unfolded():
    changed = 0
    for seed in (seed for seed in range(20) if seed % 5 != 4):
        routes = lensml.solve(instance := busy_day(seed, 60), iterations=0).routes
        work, found = workspace(instance, routes, loose=np.arange(1, 61, 4))
        anneal(work, Schedule(1, 1e-9, 1e-9))
        assert work.customers < 45 and not work.totals["infeasible"].any(), seed
        anneal(work, Schedule(300, 50.0, 50.0, keep_best=False))
        assert lensml.check(instance, found()).violations == [], seed
        changed += found() != routes
    assert changed >= 10


def test_a_solve_with_folds_passes_the_checker():
    write_tuning("folds.json", Tuning(base=SolverSettings(customers=30, long_route=0)))
    instance = busy_day(3, 120)
    first, last = (lensml.solve(instance, iterations=n, settings="folds.json") for n in (0, 40))
    assert last.cost < first.cost

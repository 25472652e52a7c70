"""Whole days with delays, cancellations, failed visits, breakdowns and new orders."""

import numpy as np
import pytest

import lensml
from lensml.solving.result import timetable_of
from lensml.vrptw.formats.tables.schedule_writing import write_schedule
from tests.solving.replanning.simulated_day import World, judge, read_plan, write_plan


def played(seed):
    """Each plan of a day, judged."""
    world, before, options = World(np.random.default_rng(seed)), {}, {}
    for now in 480.25 + np.cumsum(world.rng.integers(25, 110, 6)):
        stops, tables = world.tables()
        orders = lensml.read_instance(stops, **tables, partial=True, under_way=bool(options))
        result = lensml.solve(orders, iterations=3, seed=seed, **options)
        write_schedule("plan.csv", timetable_of(result))
        judge(world, before, after := read_plan("plan.csv"))
        outcome = lensml.check(orders, "plan.csv", now=options.get("now"))
        assert not outcome.violations, outcome.violations
        assert abs(outcome.cost - result.cost) < 0.1, (outcome, result)
        yield after
        world.go_on(before := read_plan("plan.csv"), now)
        write_plan("edited.csv", before)
        options = {"initial": "edited.csv", "now": now}


@pytest.mark.parametrize("first", [0, 8])
def test_every_plan_of_a_day_can_be_driven(first):
    plans = [plan for seed in range(first, first + 8) for plan in played(seed)]
    rows = [row for plan in plans for own in plan.values() for row in own]
    assert {row["kind"] for row in rows} >= {"failed", "via", "reload", "break", "unserved"}
    assert any(not (row.get("goods") or row["vehicle"]).startswith(row["vehicle"]) for row in rows)

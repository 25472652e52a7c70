"""`solve_mip` with real HiGHS, against brute force and values worked out by hand."""

import threading
from contextlib import closing
from itertools import compress

import numpy as np
import psutil
import pytest

import lensml
from lensml.mip.reading import read_program
from lensml.mip.rule_names import RULES
from lensml.mip.solver import Solver
from tests.programs import (
    SMALL_LP,
    best_by_brute_force,
    generated_program,
    knapsack,
    lp_text,
    saved,
)
from tests.support import wait_until


def highs_processes():
    children = psutil.Process().children()
    lines = (each.as_dict(["cmdline"], ad_value=[])["cmdline"] for each in children)
    return list(compress(children, ("lensml.mip.highs_process" in line for line in lines)))


@pytest.mark.parametrize("seed", range(8))
def test_small_programs_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    costs, rows, limits = (
        rng.integers(-9, 10, 5),
        rng.integers(-5, 9, (4, 5)),
        rng.integers(-6, 15, 4),
    )
    sign, sense = [(1, "Maximize"), (-1, "Minimize")][seed % 2]
    path = saved("a.lp", lp_text(sign * costs, rows, limits, 3, sense))
    if (best := best_by_brute_force(costs, rows, limits, 3)) is None:
        with pytest.raises(lensml.InfeasibleError, match="is infeasible"):
            lensml.solve_mip(path)
        return
    result = lensml.solve_mip(path)
    values = np.array([result.values[f"x{place}"] for place in range(5)])
    assert (rows @ values <= limits).all() and costs @ values == best
    assert (result.cost, result.optimal) == (sign * best, True)
    assert result.bound == pytest.approx(result.cost, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_part_is_the_program_with_the_other_variables_fixed(seed):
    rng = np.random.default_rng(seed)
    costs, rows = rng.integers(1, 10, 9), rng.integers(0, 9, (3, 9)) * (rng.random((3, 9)) < 0.5)
    values, free = rng.integers(0, 3, 9).astype(float), np.sort(rng.choice(9, 4, replace=False))
    limits, fixed = (rows @ values + 3).astype(int), np.setdiff1d(range(9), free)
    program = read_program(saved("a.lp", lp_text(costs, rows, limits, 2)))
    with closing(Solver(program)) as solver:
        found = solver.part(free, values, 60, 0).values
    left = limits - rows[:, fixed] @ values[fixed]
    assert (found[fixed] == values[fixed]).all()
    assert costs[free] @ found[free] == best_by_brute_force(costs[free], rows[:, free], left, 2)


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        (SMALL_LP.replace("x >= 1", "x >= 6"), "infeasible", "is infeasible"),
        (SMALL_LP.replace("x >= 1", "2 x = 3"), "infeasible", "is infeasible"),
        (SMALL_LP.replace(" y <= 4", " 5 <= y <= 4"), "infeasible", "is infeasible"),
        (SMALL_LP.replace("2 x + y", "y - x"), "unbounded", "is unbounded"),
        (SMALL_LP.replace("2 x + y", "y - x").replace("General\n x\n", ""), "unbounded", "is unb"),
        (
            "max\n y\nst\n x + z >= 3\n x - z >= 0.2\n x - z <= 0.8\ngeneral\n x z\nend\n",
            "infeasible",
            "is infeasible",
        ),
    ],
    ids=range(6),
)
def test_a_program_without_an_answer_says_why(text, status, message):
    with pytest.raises(lensml.InfeasibleError, match=message) as caught:
        lensml.solve_mip(saved("a.lp", text))
    assert caught.value.status == status


def test_running_out_of_time_is_not_called_infeasible():
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))  # a market split, which is very hard
    path = saved("a.lp", lp_text([1] * 50, rows, rows[:, ::2].sum(axis=1), 1, relation="="))
    with pytest.raises(lensml.InfeasibleError, match="in the time given, but there may be one"):
        lensml.solve_mip(path, time_limit=0.3)
    assert not highs_processes()


def test_a_linear_program_and_a_semi_continuous_variable():
    linear = lensml.solve_mip(saved("a.lp", SMALL_LP.replace("General\n x\n", "")))
    assert (linear.values, linear.optimal) == ({"x": 3.25, "y": 4}, True)
    text = SMALL_LP.replace(" y <= 4", " 9 <= y <= 12").replace("End", "Semi-continuous\n y\nEnd")
    assert lensml.solve_mip(saved("b.lp", text)).values == {"x": 5, "y": 0}


@pytest.mark.parametrize("rule", [name for name, signals in RULES.items() if "past" not in signals])
def test_each_rule_improves_a_hard_program_and_claims_no_more_than_is_proved(rule):
    text, values, weights, limits = knapsack(0)
    size = {"iterations": 4, "initial": {"x0": 1}, "settings": {"repair_seconds": 0.2}}
    result = lensml.solve_mip(saved("a.lp", text), f"random+{rule}", **size)
    chosen = np.array(list(result.values.values()))
    assert set(chosen) == {0, 1} and (weights @ chosen <= limits).all()
    assert values[0] < result.cost == values @ chosen < result.bound
    assert (result.optimal, result.start, result.iterations) == (False, "initial", 4)
    assert result.history["cost"].is_monotonic_increasing


def test_a_search_that_stalls_ends_as_highs_alone_and_proves_the_optimum():
    from scipy.optimize import LinearConstraint, milp

    text, values, weights, limits = knapsack(1, items=50, rows=2)
    rows, exact = LinearConstraint(weights, ub=limits), {"mip_rel_gap": 0}
    best = -milp(-values, constraints=rows, integrality=1, bounds=(0, 1), options=exact).fun
    settings = {"patience": 0.2, "largest_share": 0.2}
    result = lensml.solve_mip(saved("a.lp", text), "random+any", time_limit=600, settings=settings)
    assert (result.cost, result.optimal) == (pytest.approx(best), True)


def test_an_infeasible_initial_solution_is_mended(caplog):
    first = lensml.solve_mip(generated_program("a.mps"), iterations=0).values
    wrong = first | {name: 0 for name in first if name.startswith("serve_3_")} | {"gone": 1}
    result = lensml.solve_mip("a.mps", initial=wrong, iterations=0)
    assert result.start == "initial" and "such as gone" in caplog.text
    assert sum(value for name, value in result.values.items() if "serve_3_" in name) == 1
    assert sum(first[name] != value for name, value in result.values.items()) < 10


def test_an_interrupt_ends_a_long_repair_and_leaves_no_process():
    interrupt, path = threading.Event(), saved("a.lp", knapsack(0, 500, 30)[0])

    def report(share, best):
        threading.Timer(0.2, interrupt.set).start()

    long = {"time_limit": 3600, "settings": {"repair_seconds": 3600}}
    assert (
        lensml.solve_mip(path, "random+whole", report=report, interrupt=interrupt, **long).cost > 0
    )
    assert not highs_processes()


def test_a_crash_of_highs_costs_one_repair():
    def report(share, best):
        for each in highs_processes() if share == 0 else ():
            each.kill()
            wait_until(lambda own=each: own.status() == psutil.STATUS_ZOMBIE)

    size = {"iterations": 5, "initial": {"x0": 1}, "settings": {"repair_seconds": 0.2}}
    result = lensml.solve_mip(saved("a.lp", knapsack(0)[0]), "random+any", report=report, **size)
    assert len(result.history) > 2 and result.iterations == 5


def test_the_routing_solver_points_to_this_one():
    with pytest.raises(lensml.InputError, match=r"a\.lp: this is an integer program.*solve_mip"):
        lensml.solve(saved("a.lp", SMALL_LP))

"""Past solutions go by the variables' names."""

from contextlib import closing

import numpy as np
import pytest

import lensml
from lensml.mip.first_solution import first_solution
from lensml.mip.past import Past, Solved
from lensml.mip.reading import read_program
from lensml.mip.rules import Signals
from lensml.mip.solver import Solver
from tests.programs import SMALL_LP, lp_text, saved

PAST = Past.of(
    [
        Solved("monday", 9, ["y", "gone", "x"], np.array([1, 7, 1])),
        Solved("monday", 8, ["y", "gone", "x"], np.array([9, 7, 2])),
        Solved("tuesday", 1, ["x"], np.array([2.6])),
        Solved("another model", 1, ["w"], np.array([1])),
    ]
)


def test_each_instances_best_is_moved_into_the_new_order_and_bounds():
    program = read_program(saved("a.lp", SMALL_LP))
    for past in (PAST, Past.from_arrays(PAST.as_arrays())):
        np.testing.assert_array_equal(past.for_program(program), [[2, 4], [3, np.nan]])
    np.testing.assert_array_equal(PAST.without("monday").for_program(program), [[3, np.nan]])


def test_damaged_arrays_are_refused():
    with pytest.raises(lensml.InputError, match="corrupt"):
        Past.from_arrays(PAST.as_arrays() | {"values": np.zeros(5)})


@pytest.mark.parametrize(
    ("past", "expected"),
    [
        ([[1, 1], [2, 4], [9, 4]], [2, 4]),  # the best of those that are feasible
        ([[5, 4]], [5, 0.5]),  # its whole numbers, and the best y for them
    ],
)
def test_the_first_solution_is_a_past_one_or_its_completion(past, expected):
    with closing(Solver(read_program(saved("a.lp", SMALL_LP)))) as solver:
        start = first_solution(solver, np.array(past, float), None, 60)
    assert (start.values.tolist(), start.source) == (expected, "past")


def test_rules_free_first_what_the_past_had_otherwise_and_what_shares_a_row():
    rows = np.kron(np.eye(6, dtype=int), np.ones(5, int))
    program = read_program(saved("a.lp", lp_text([1] * 30, rows, [2] * 6, 1)))
    past = np.zeros((3, 30))
    past[:, [4, 17]] = past[0, 22] = 1
    (signals := Signals(program, past, None)).move_to(np.zeros(30))
    for rng in map(np.random.default_rng, range(5)):
        assert set(signals.order("past", rng)[:3]) == {4, 17, 22}
        assert len(set(signals.order("nearby", rng)[:4] // 5)) == 1

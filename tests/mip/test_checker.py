"""The checker and solution files, against values worked out by hand."""

import numpy as np
import pytest

import lensml
from lensml.mip.checker import violations
from lensml.mip.reading import read_program
from lensml.mip.solution_files import format_solution, read_solution, read_values
from tests.programs import SMALL_LP, lp_text, saved


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([3, 4], []),
        ([3 + 1e-7, 4 + 1e-7], []),
        ([2.5, 4], ["variable x is 2.5, not a whole number"]),
        ([1, 5], ["variable y is 5, above its upper bound 4"]),
        ([4, 3], ["row wood is 11, above its upper bound 10.5"]),
        (
            [0, -1],
            [
                "variable y is -1, below its lower bound 0",
                "row order is 0, below its lower bound 1",
            ],
        ),
    ],
)
def test_rows_bounds_and_whole_numbers(values, expected):
    program = read_program(saved("a.lp", SMALL_LP))
    assert list(violations(program, np.array(values, float))) == expected


def test_a_large_row_may_not_be_off_by_one():
    program = read_program(saved("a.lp", lp_text([1, 1], [[10**9, 1]], [10**9], 1)))
    assert list(violations(program, np.ones(2))) == [
        "row r0 is 1000000001, above its upper bound 1000000000"
    ]


@pytest.mark.parametrize(("y", "is_feasible"), [(0, True), (1, False), (2, True), (5, False)])
def test_a_semi_continuous_variable_is_0_or_within_its_bounds(y, is_feasible):
    text = SMALL_LP.replace(" y <= 4", " 2 <= y <= 4").replace("End", "Semi-continuous\n y\nEnd")
    found = list(violations(read_program(saved("a.lp", text)), np.array([1.0, y])))
    assert (not found) == is_feasible


@pytest.mark.parametrize(
    "text",
    [
        "=obj= 14\nx 3\n",
        "# Objective value = 14\nx\t3.0\ny 0\n",
        "solution status: optimal solution found\nobjective value: 14\nx    3 \t(obj:3)\n",
    ],
)
def test_the_files_of_miplib_gurobi_and_scip(text):
    program = read_program(saved("a.lp", SMALL_LP))
    assert read_values(program, saved("a.sol", text)).tolist() == [3, 0]


def test_values_come_back_exactly():
    values = {"x#1": 3.0, "a name": 0.1 + 0.2, "z": -1e-300, "w": 1e22}
    assert read_solution(saved("a.sol", format_solution(values))) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x 3\ny\n", "line 2: expected"),
        ("x nan\n", "line 1: expected"),
        ("x 3,5\n", "line 1: expected"),
        ("x 3\nx 4\n", "line 2: x has two values"),
        ("z 1\n", "a has no variable z"),
    ],
)
def test_a_wrong_file_is_refused(text, message):
    with pytest.raises(lensml.InputError, match=f"^a.sol: {message}"):
        read_values(read_program(saved("a.lp", SMALL_LP)), saved("a.sol", text))

"""What the search of a program keeps from one iteration to the next."""

from contextlib import closing

import numpy as np
import pytest

from lensml.mip.features import FEATURE_NAMES
from lensml.mip.problem import ProgramSearch
from lensml.mip.reading import read_program
from lensml.mip.settings import ProgramSettings
from lensml.mip.solver import Solver
from lensml.search.problem import Repair
from tests.programs import lp_text, saved

RNG = np.random.default_rng


@pytest.fixture
def problem():
    """Nothing is taken yet. All 60 items together are worth 1,000, and the first one 4."""
    values = [4, 10, *[17] * 58]
    program = read_program(saved("a.lp", lp_text(values, [[1] * 60], [60], 1)))
    with closing(Solver(program)) as solver:
        yield ProgramSearch(solver, np.zeros(60), np.zeros((0, 60)), ProgramSettings())


def take(problem, item):
    (values := problem.solution().copy())[item] = 1
    problem.apply(Repair(-problem.program.costs[item], values))


@pytest.mark.parametrize(("item", "stall"), [(0, 3), (1, 0), (2, 0)])
def test_a_gain_below_a_hundredth_of_the_gap_only_shortens_a_stall(problem, item, stall):
    candidates = problem.propose_several(RNG(0), 3)
    problem._record.note(candidates[0], False, False, 5.0)
    take(problem, item)
    rows = problem.describe(candidates)
    assert rows[:, FEATURE_NAMES.index("stalled_seconds")] == pytest.approx([stall] * 3)


def test_an_order_is_drawn_again_after_its_repair_and_after_any_gain(problem):
    def orders():
        drawn = problem.propose_several(rng, 30)
        return {each.way: each for each in drawn if each.order is not None}

    def kept(before, after):
        return {way for way in before if np.array_equal(before[way].order, after[way].order)}

    rng = RNG(0)
    first = orders()
    problem.repair(first["any"], 0, 0)
    second = orders()
    assert "any" not in kept(first, second) and len(kept(first, second)) >= len(first) - 2
    take(problem, 0)
    assert not kept(second, orders())

import numpy as np
import pytest

from lensml import InputError
from lensml.search.loop import search
from lensml.search.selectors import HighestPotential, select_oracle, select_random
from lensml.search.stopping import Limit
from tests.support import Piles


def test_hill_climbing_halves_each_tall_pile_once():
    heights = Piles().heights
    trace = search(Piles(), select_random, Limit(1000), seed=0, candidates=1)
    assert trace.best == pytest.approx(np.where(heights > 50, heights / 2, heights))
    assert len(trace.costs) == len(trace.seconds) == 1001
    assert (np.diff(trace.costs) <= 0).all()


def test_a_perfect_model_follows_the_oracle_and_both_beat_random():
    tallest = HighestPotential(lambda features: features[:, 0])
    model, oracle, random = (
        search(Piles(), select, Limit(8), seed=1, candidates=10).costs
        for select in (tallest, select_oracle, select_random)
    )
    assert model == oracle
    assert oracle[-1] < random[-1]


def test_the_oracle_does_not_repair_its_choice_a_second_time():
    seeds = []

    class Counting(Piles):
        def repair(self, neighborhood, seed, progress):
            seeds.append(seed)
            return super().repair(neighborhood, seed, progress)

    search(Counting(), select_oracle, Limit(3), seed=0, candidates=10)
    assert len(seeds) == 30


def test_the_nearer_limit_sets_the_progress():
    limit = Limit(iterations=100, seconds=10)
    assert limit.progress(50, 1) == 0.5
    assert limit.progress(10, 8) == 0.8
    assert limit.progress(0, 11) == Limit(0).progress(0, 0) == 1
    limit.interrupt.set()
    assert limit.progress(0, 0) == 1


@pytest.mark.parametrize("limits", [(None, None), (-1, None), (None, -1), (None, float("nan"))])
def test_senseless_limits_are_refused(limits):
    with pytest.raises(InputError):
        Limit(*limits)


@pytest.mark.parametrize(("rows", "message"), [([[1]], "shape"), ([[1, np.inf]], "position")])
def test_bad_features_are_named(rows, message):
    problem = Piles()
    problem.describe = lambda neighborhoods: rows
    with pytest.raises(InputError, match=message):
        search(problem, HighestPotential(np.sum), Limit(1), seed=0, candidates=1)

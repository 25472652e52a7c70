import numpy as np
import pytest

import lensml
from lensml.search.candidates import Candidates
from lensml.search.selectors import HighestPotential
from tests.support import Piles, generated, problem_of


class Offers(Piles):
    """Each neighborhood is its own gain and effort."""

    feature_names = ("gain",)

    def describe(self, neighborhoods):
        return [[gain] for gain, _ in neighborhoods]

    def repair_effort(self, neighborhoods):
        return [effort for _, effort in neighborhoods]


def pick(offers, time_weight):
    select = HighestPotential(lambda rows: np.log(rows[:, 0]), time_weight=time_weight)
    return select(Candidates(Offers(), offers, 0, 0), np.random.default_rng(0))


@pytest.mark.parametrize(("time_weight", "chosen"), [(0, 0), (0.5, 1), (1, 2)])
def test_gain_for_each_second(time_weight, chosen):
    # Over the root of the effort the gains are 2, 4 and 3; over the effort 0.2, 2 and 3.
    assert pick([(20, 100), (8, 4), (3, 1)], time_weight) == chosen


def test_an_effort_of_zero_is_refused():
    with pytest.raises(lensml.InputError, match="above 0"):
        pick([(1, 0)], 1)


def test_only_vrooms_effort_grows_with_the_neighborhood():
    for repair, grows in (("vroom", True), ("native", False)):
        problem = problem_of(generated(400), neighborhoods="wide", repair=repair)
        drawn = problem.propose_several(np.random.default_rng(0), 20)
        extremes = [pick(drawn, key=lambda each: len(each.slots)) for pick in (min, max)]
        small, large = problem.repair_effort(extremes)
        assert large > 5 * small if grows else large == small

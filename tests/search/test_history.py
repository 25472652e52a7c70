import numpy as np
import pytest

import lensml
from lensml.domains.routing.domain import ROUTING
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.selector_lookup import find_selector
from lensml.search.history import PickHistory
from lensml.search.loop import search
from lensml.search.selectors import HighestPotential, select_fair_oracle, select_fresh
from lensml.search.stopping import Limit
from tests.support import Piles, RememberedPiles, generated, problem_of


class Letters(Piles):
    def repeat_keys(self, neighborhood):
        return neighborhood


def test_overlap_is_with_one_pick_and_a_share_of_the_candidate():
    history = PickHistory(Letters())
    history.add("abcdefghijk")
    history.add("xyz")
    assert history.overlap("abcdefghixy") == 9 / 11
    assert history.overlap("ab") == 1
    assert history.overlap("abxyq") == 2 / 5
    assert history.overlap("q") == history.overlap("") == 0


def test_the_skip_frees_a_model_that_is_stuck_on_a_useless_pick():
    def lowest(features):
        return -features[:, 0]

    stuck, skipping = (
        search(RememberedPiles(), HighestPotential(lowest, skip), Limit(30), seed=0, candidates=200)
        for skip in (None, 0.8)
    )
    heights = Piles().heights
    assert (stuck.repeats, stuck.costs[-1]) == (29, heights.sum())
    assert skipping.repeats == 0
    assert skipping.best == pytest.approx(np.where(heights > 50, heights / 2, heights))


@pytest.mark.parametrize(("repair", "skip"), [("native", None), ("vroom", 0.8)])
def test_the_packaged_model_skips_only_where_a_repair_would_do_the_same_again(repair, skip):
    problem = problem_of(generated(20), repair=repair)
    assert find_selector("default", ROUTING).bind_with_features(problem, "").skip_repeats == skip


def test_fresh_repeats_only_once_everything_has_been_tried():
    assert search(RememberedPiles(), select_fresh, Limit(35), seed=0, candidates=300).repeats == 5


def test_a_problem_that_has_not_opted_in_is_told_how_to():
    assert search(Piles(), select_fresh, Limit(1), seed=0, candidates=1).repeats is None
    with pytest.raises(lensml.InputError, match="Piles must define repeat_keys"):
        NamedSelector("fresh").bind(Piles(), "")


def test_routes_count_as_repeated_until_they_change():
    instance = generated(40)
    problem = problem_of(instance, [[customer] for customer in range(1, 41)])
    history, pick = PickHistory(problem), problem.propose(np.random.default_rng(0))
    history.add(pick)
    assert history.overlap(pick) == 1
    problem.apply(problem.repair(pick, 0, 0))
    assert history.overlap(pick) < 0.8


def test_the_fair_oracle_keeps_none_of_its_luck():
    class Lottery(Piles):
        def repair(self, neighborhood, seed, progress):
            return lensml.Repair(np.random.default_rng(seed).random() + neighborhood % 2, 0)

    picks = []

    def note(offer, chosen):
        picks.append((offer.neighborhoods[chosen] % 2, offer.repair(chosen).gain))

    search(Lottery(), select_fair_oracle, Limit(100), seed=0, candidates=12, observe=note)
    assert np.mean(picks, axis=0) == pytest.approx([1, 1.5], abs=0.08)  # the oracle gets 1.85

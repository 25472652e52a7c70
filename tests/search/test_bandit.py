from collections import Counter

import numpy as np
import pytest

import lensml
from lensml.search import candidates, loop
from tests.support import Piles, generated


class Levers(lensml.Problem):
    """Each operator has a mean gain, given the progress, and takes some seconds of a mock clock."""

    def __init__(self, gains, seconds=None):
        self.gains, self.seconds, self.total, self.pulls, self.clock = gains, seconds, 0.0, [], 0.0

    def cost(self):
        return self.total

    def solution(self):
        return self.total

    def propose(self, rng):
        return int(rng.integers(3))

    def operator(self, lever):
        return f"lever {lever}"

    def describe(self, levers):
        raise AssertionError("the bandit needs no features")

    def repair(self, lever, seed, progress):
        self.pulls.append(lever)
        self.clock += self.seconds[lever] if self.seconds else 0
        return lensml.Repair(
            np.random.default_rng(seed).exponential(self.gains(progress)[lever]), 1
        )

    def apply(self, repair):
        self.total -= repair.gain


def levers(*arguments):
    (problem := Levers(*arguments)).feature_names = ["unused"]
    return problem


def test_it_follows_the_operator_that_gains_most_and_keeps_trying_the_others():
    problem = levers(lambda progress: [5, 1, 0] if progress < 0.5 else [0, 1, 5])
    lensml.improve(problem, "bandit", iterations=2000)
    early, late = Counter(problem.pulls[:1000]), Counter(problem.pulls[1300:])
    assert early[0] > 750 and late[2] > 525
    assert min(early[2], late[0]) > 0


def test_with_a_time_limit_it_goes_by_gain_for_each_second(monkeypatch):
    problem = levers(lambda progress: [2, 1, 1], [10, 1, 10])
    for module in (loop, candidates):
        monkeypatch.setattr(module, "perf_counter", lambda: problem.clock)
    lensml.improve(problem, "bandit", time_limit=2000)
    assert Counter(problem.pulls)[1] > 0.9 * len(problem.pulls)


def test_with_iterations_alone_a_seed_gives_one_result():
    results = [
        lensml.improve(levers(lambda _: [2, 1, 1]), iterations=99, seed=s) for s in (1, 1, 2)
    ]
    assert results[0].cost == results[1].cost != results[2].cost


def test_it_is_the_default_and_with_one_operator_it_is_random():
    default, random = (
        lensml.improve(Piles(), name, iterations=9) for name in ("default", "random")
    )
    assert default.cost == random.cost


@pytest.mark.parametrize("neighborhoods", ["paper", "mixed", "wide", "frozen"])
def test_in_routing_it_has_ways_and_sizes_to_choose_among(monkeypatch, neighborhoods):
    from lensml.search.bandit import Bandit

    heard, hear = set(), Bandit.hear

    def noting(self, offer, chosen, effort):
        heard.add(offer.problem.operator(offer.neighborhoods[chosen]))
        hear(self, offer, chosen, effort)

    monkeypatch.setattr(Bandit, "hear", noting)
    search, size = {"neighborhoods": neighborhoods, "native_steps": 50}, {"runs": 1, "workers": 1}
    result = lensml.benchmark(
        generated(300), selectors=["bandit"], iterations=30, search=search, baselines=False, **size
    )
    ways, sizes = map(set, zip(*heard, strict=True))
    assert {"adjacency", "pair score"} <= ways and len(sizes) > 1
    assert result.curves["cost"].iloc[-1] < result.curves["cost"].iloc[0]

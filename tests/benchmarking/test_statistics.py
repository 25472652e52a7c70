import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lensml.benchmarking.curves import Curves, aligned
from lensml.benchmarking.findings import verdict
from lensml.benchmarking.intervals import difference, gap, mean_instance_gap
from lensml.benchmarking.speedup import speedup
from lensml.benchmarking.statistics import summarise


def curves(*final_by_instance, seconds=1.0):
    """Two equal seeds that fall in a straight line from 200 over four iterations."""
    distance = np.array([[np.linspace(200, final, 5)] * 2 for final in final_by_instance])
    return Curves(distance, np.broadcast_to(np.linspace(0, seconds, 5), distance.shape))


def test_both_kinds_of_gap_and_the_speed_up():
    runs = {
        "oracle": curves(100, 100),
        "random": curves(110, 190),
        "m": curves(100, 100, seconds=0.5),
    }
    runs["n"] = curves(110, 145)
    found = summarise(runs, ["a", "b"], np.array([100, np.nan]))["selectors"]
    assert found["n"]["gap_percent"] == pytest.approx(100 * (10 + 45) / (10 + 90))
    assert found["n"]["mean_instance_gap_percent"] == pytest.approx((100 + 50) / 2)
    assert found["n"]["gap_to_best_known_percent"] == pytest.approx(10)
    assert found["m"]["speedup"] == 4  # halfway through its half second, against random's second


def test_the_gap_is_undefined_where_random_ties_the_oracle():
    assert gap(np.ones((1, 2)), np.ones((1, 2)), np.ones((1, 2))) == (None, None)


def test_on_one_instance_the_interval_is_the_paired_t_interval():
    one, other = np.array([[3.0, 5, 4, 9]]), np.array([[2.0, 5, 1, 4]])
    low, high = stats.ttest_rel(one[0], other[0]).confidence_interval()
    assert difference(one, other).half_width == pytest.approx((high - low) / 2)
    assert difference(one[:, :1], other[:, :1]).half_width is None


@pytest.mark.parametrize(("measure", "oracle_runs"), [(gap, 4), (gap, 1), (mean_instance_gap, 2)])
def test_the_gap_interval_covers_the_truth_95_times_in_100(measure, oracle_runs):
    rng, covered = np.random.default_rng(0), 0
    for _ in range(600):
        spread = np.arange(1, 6)[:, None]
        own, random, oracle = (rng.normal(mean, spread, (5, 4)) for mean in (1014, 1020, 1000))
        low, high = measure(own, random, oracle[:, :oracle_runs])[1]
        covered += low < 70 < high
    assert covered / 600 == pytest.approx(0.95, abs=0.025)


@pytest.mark.parametrize(
    ("interval", "finding"),
    [
        ([-3, -1], "better than random"),
        ([-1, 1], "not shown"),
        ([1, 2], "worse"),
        (None, "too few"),
    ],
)
def test_the_verdict_follows_the_interval(interval, finding):
    assert finding in verdict(
        {"random": {}, "m": {"gap_percent": 1, "difference_interval": interval}}, "9"
    )


def test_any_pair_is_compared_and_the_fair_oracle_sets_what_can_be_learned():
    finals = {"fair-oracle": 100, "random": 180, "fresh": 160, "m": 120}
    found = summarise({n: curves(final) for n, final in finals.items()}, ["a"], np.array([np.nan]))
    assert found["against"]["fresh"]["m"]["difference"] == -40
    assert found["against"]["fresh"]["m"]["curve_difference"] == -(10 + 20 + 30 + 40) / 4
    assert found["selectors"]["m"]["learned_percent"] == 75


def test_the_runs_that_are_said_to_decide_do_so_four_times_in_five():
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 1, (10, 3))
    noise = (noise - noise.mean(axis=1, keepdims=True)) / noise.std(axis=1, ddof=1, keepdims=True)
    runs = difference(noise + 0.2, np.zeros((10, 3))).runs_to_decide(3)
    trials = (difference(rng.normal(0.2, 1, (10, runs)), np.zeros((10, runs))) for _ in range(400))
    assert np.mean([each.interval()[0] > 0 for each in trials]) == pytest.approx(0.8, abs=0.06)
    assert difference(noise + 2, np.zeros((10, 3))).runs_to_decide(3) is None


def test_the_speed_ups_interval_covers_the_truth():
    rng, clock = np.random.default_rng(0), np.broadcast_to(np.arange(101.0), (10, 3, 101))

    def falling(pace):
        return Curves(1000 - clock * pace * rng.normal(1, 0.2, (10, 3, 1)), clock)

    intervals = np.array([speedup(falling(2), falling(1), 100)[1] for _ in range(150)])
    assert 0.88 < np.mean((intervals[:, 0] <= 2) & (intervals[:, 1] >= 2)) < 0.99


def test_a_repair_that_ends_after_the_time_limit_does_not_count():
    rows = {"iteration": [0, 1, 2], "distance": [9.0, 7, 1], "seconds": [0, 1.0, 2.1]}
    frame = pd.DataFrame({"selector": "m", "instance": "a", "run": 0} | rows)
    assert aligned(frame, 2)["m"].distance[0, 0, [0, 49, 50, 100]].tolist() == [9, 9, 7, 7]


def test_a_speed_up_lies_in_its_interval_where_gains_are_rare():
    rng, clock = np.random.default_rng(0), np.broadcast_to(np.arange(41.0), (2, 2, 41))

    def stalling(size, slowness):
        gains = size * (rng.random(clock.shape) < 0.8**clock) * (clock > 0)
        return Curves(1000 - gains.cumsum(axis=2), slowness * clock)

    found = [speedup(stalling(2, 4), stalling(1, 1), 40) for _ in range(300)]
    found = [(value, interval) for value, interval in found if value is not None]
    assert len(found) > 250
    assert all(low <= value <= high for value, (low, high) in found)

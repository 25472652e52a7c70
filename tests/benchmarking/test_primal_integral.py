import re
from pathlib import Path

import pandas as pd
import pytest

import lensml
from lensml.benchmarking.primal_integral import primal_figures, primal_integrals, primal_scales
from tests.support import generated


def frame(**runs):
    """One run of each selector on one instance, as (seconds, distance) points."""
    rows = [(name, "a", 0, *point) for name, points in runs.items() for point in points]
    return pd.DataFrame(rows, columns=["selector", "instance", "run", "seconds", "distance"])


RUNS = frame(random=[(0, 150), (3, 120), (8, 100)], quick=[(0, 150), (1, 110), (4, 105)])


@pytest.mark.parametrize(
    ("best_known", "time_limit", "random", "quick"),
    [
        # The best found is 100, and the shortest run lasts 4 s.
        (None, None, (3 * 50 + 1 * 20) / 4, (1 * 50 + 3 * 10) / 4),
        (None, 10, (3 * 50 + 5 * 20) / 10, (1 * 50 + 3 * 10 + 6 * 5) / 10),
        (50, 2, 200, (200 + 120) / 2),
    ],
)
def test_it_is_the_mean_gap_over_the_same_time_for_all(best_known, time_limit, random, quick):
    integrals = primal_integrals(RUNS, primal_scales(RUNS, {"a": best_known}, time_limit))
    found = primal_figures(integrals, "quick")
    assert found["primal_integral"] == pytest.approx(quick)
    assert found["primal_integral_to_random"] == pytest.approx(quick - random)


@pytest.mark.parametrize(("best", "expected"), [(-200, 25), (0, None)])
def test_costs_may_be_negative_but_there_is_no_gap_to_0(best, expected):
    runs = frame(m=[(0, best + 100), (1, best), (2, best)])
    integrals = primal_integrals(runs, primal_scales(runs, {"a": None}, None))
    assert primal_figures(integrals, "m")["primal_integral"] == expected


def test_a_benchmark_gives_it_and_its_figures_as_pdf():
    size = {"iterations": 4, "runs": 2, "workers": 1, "search": {"native_steps": 200}}
    result = lensml.benchmark(generated(120), selectors=[], **size)
    low, high = result.table.loc["random", "primal_integral_interval"]
    assert low < (value := result.table.loc["random", "primal_integral"]) < high
    saved = pd.read_csv("benchmark/table.csv").query("selector == 'random'")
    assert saved["primal_integral"].tolist() == pytest.approx([value] * 2)
    pictures = list(Path("benchmark").glob("*.png"))
    assert len(pictures) == 4
    for content in (each.with_suffix(".pdf").read_bytes() for each in pictures):
        assert content.startswith(b"%PDF") and not re.search(rb"/Type3|CreationDate", content)

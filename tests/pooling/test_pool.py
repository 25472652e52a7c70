"""Pools of made-up summaries, whose figures are worked out by hand."""

import csv
from pathlib import Path

import pytest
from scipy import stats

import lensml
from lensml.pooling.report import write_pool
from lensml.pooling.settings import Experiment, grouped
from lensml.pooling.summary import pooled


def experiment(seed, lead=1.0, speedup=2.0, gap=60.0, **setting):
    """ML5 is `lead` ahead of ML1 over the curve, level in early picks, and behind in late ones."""
    pair = {"curve_difference": -50.0 - seed, "speedup": speedup}
    gains = {
        "ML1": (9, 5),
        "ML5": (9 + (-1) ** seed, 2 - seed / 10),
        "random": (1 + seed / 9, seed / 8),
    }
    keys = ("early_average_improvement", "late_average_improvement")
    summary = {
        "selectors": {name: {"gap_percent": gap} for name in gains},
        "against": {
            "random": {"ML1": pair, "ML5": pair},
            "ML1": {"ML5": {"curve_difference": -lead}},
        },
        "scores": {
            "test": {name: dict(zip(keys, own, strict=True)) for name, own in gains.items()}
        },
    }
    return Experiment(f"try-{seed}", seed, {"train.trees": 100} | setting, summary)


def test_seeds_are_the_observations_of_a_t_interval():
    leads = [11, 12, 13, 14, 15]
    (row,) = pooled([experiment(*each) for each in enumerate(leads)], None, None)["rows"]
    found = row["against"]["ML1"]["ML5"]["curve_difference"]
    assert found["mean"] == -13
    assert found["interval"] == pytest.approx([-13 - 1.963, -13 + 1.963], abs=1e-3)
    late = stats.ttest_rel([2, 1.9, 1.8, 1.7, 1.6], [5] * 5).confidence_interval()
    assert row["against"]["ML1"]["ML5"]["late_average_improvement"]["interval"] == pytest.approx(
        late
    )
    assert row["verdict"] == (
        "ML5 leads random over the curve, in its early picks and in its late picks. ML5 leads ML1 "
        "over the curve; it is not shown to differ from ML1 in its early picks; it trails ML1 in "
        "its late picks."
    )


def test_speed_ups_have_a_geometric_mean_and_a_figure_that_a_seed_lacks_is_left_out():
    (row,) = pooled([experiment(0, speedup=4), experiment(1, speedup=0.25, gap=None)], None, None)[
        "rows"
    ]
    assert row["against"]["random"]["ML5"]["speedup"]["mean"] == pytest.approx(1)
    assert "gap_percent" not in row["selectors"]["ML5"]


def test_one_seed_has_no_interval_and_no_verdict():
    (row,) = pooled([experiment(0)], None, None)["rows"]
    assert row["selectors"]["ML5"]["gap_percent"] == {"mean": 60, "interval": None, "values": [60]}
    assert row["verdict"] == "There are too few seeds to judge."
    with pytest.raises(lensml.InputError, match="no experiment has the selector ML7; use ML1"):
        pooled([experiment(0)], "ML7", None)


def test_a_row_is_a_setting_and_a_seed_counts_once():
    sizes = [(0, None), (0, 1000), (1, 200), (0, 200), (1, 200)]
    groups = grouped([experiment(s, **{"train.max_samples": most}) for s, most in sizes])
    assert [(each.label, [own.seed for own in each.experiments]) for each in groups] == [
        ("train.max_samples=200", [0, 1]),
        ("train.max_samples=1000", [0]),
        ("train.max_samples=null", [0]),
    ]


@pytest.mark.parametrize(("first_seed", "rows"), [(0, 1), (5, 2)])
def test_a_first_run_joins_those_that_name_its_instances(first_seed, rows):
    later = [experiment(seed, **{"instances.seed": 0}) for seed in (1, 2)]
    assert len(grouped([experiment(first_seed, **{"instances.seed": None}), *later])) == rows


def test_the_files_have_a_row_for_each_setting_and_names_stay_text():
    name = r"=1+1 <script>x</script> $\bad{_%"
    experiments = [experiment(seed, seed, learner=own) for seed in (1, 3) for own in (name, "b")]
    write_pool(Path("out"), pooled(experiments, None, None))
    with open("out/table.csv", encoding="utf-8-sig") as file:
        first, second = csv.DictReader(file)
    assert (first["learner"], second["learner"], second["seeds"]) == (f"'{name}", "b", "2")
    bounds = [float(second[f"curve_difference_to_ML1{end}"]) for end in ("", "_low", "_high")]
    assert bounds == pytest.approx([-2, -2 - 12.706, -2 + 12.706], abs=1e-3)
    assert "<script" not in Path("out/report.html").read_text()
    assert r"\$\textbackslash{}bad\{\_\%" in Path("out/table.tex").read_text()
    assert Path("out/pool.pdf").read_bytes().startswith(b"%PDF")
    Path("out/summary.json").write_text('{"format": "benchmark", "version": 1}')
    with pytest.raises(lensml.InputError, match="holds other results"):
        write_pool(Path("out"), pooled(experiments, None, None))

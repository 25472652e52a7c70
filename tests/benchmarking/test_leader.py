import numpy as np
import pytest

from lensml.benchmarking.curves import Curves
from lensml.benchmarking.findings import verdict
from lensml.benchmarking.leader import leader


def curves(**finals):
    """One instance and one iteration, with the given distance for each seed."""
    arrays = {n: np.array([[[500.0, each] for each in own]]) for n, own in finals.items()}
    return {name: Curves(array, np.ones_like(array)) for name, array in arrays.items()}


def test_a_lead_that_holds_for_one_pair_may_not_hold_for_ten():
    # The differences 4, 5, 6 have an error of 1 / sqrt(3). With 2 degrees of freedom, t is 4.303
    # for one pair, and 14.089 for ten.
    two = curves(ML1=[104, 105, 106], ML2=[100, 100, 100], random=[1, 2, 3])
    found = leader(two)
    assert found["against"]["ML2"]["ML1"]["interval"] == pytest.approx([2.516, 7.484], abs=1e-3)
    assert found["model"] == "ML2"
    assert found["sentence"].startswith("ML2 leads ML1 over the curve (95% confidence; training's")
    found = leader(two | curves(**{f"ML{n}": [104, 106, 105] for n in (3, 4, 5)}))
    assert found["against"]["ML2"]["ML1"]["interval"] == pytest.approx([-3.134, 13.134], abs=1e-3)
    assert found["model"] is None
    assert "ML5 cannot be told apart over the curve (95% confidence for all 10" in found["sentence"]


def test_a_model_that_is_behind_is_named():
    found = leader(curves(ML1=[200, 201, 202], ML2=[100, 103, 100], ML3=[102, 100, 102]))
    assert (found["model"], found["unbeaten"]) == (None, ["ML2", "ML3"])
    assert "but ML1 is behind" in found["sentence"]


@pytest.mark.parametrize("runs", [1, 2, 3])
def test_equal_runs_decide_nothing(runs):
    found = leader(curves(ML1=[100.1] * runs, ML2=[90.3] * runs))
    assert found["sentence"] == "ML1 and ML2 cannot be told apart without several runs that differ."
    figures = {"gap_percent": None, "difference_interval": [-5.0, -5.0]}
    assert "cannot be judged" in verdict({"random": figures, "ML1": figures}, "5")


def test_one_model_has_no_rival():
    assert leader(curves(ML1=[1, 2], fresh=[3, 5], **{"rule+skip": [4, 4]})) is None


def test_among_equal_models_one_in_twenty_studies_at_most_finds_a_difference():
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(200):
        noise = {f"ML{n}": rng.normal(100, 1, (10, 3, 2)) for n in range(5)}
        wrong += len(leader({n: Curves(own, own) for n, own in noise.items()})["unbeaten"]) < 5
    assert wrong <= 15

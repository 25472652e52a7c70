"""What a learner is given: a limited number of samples, groups and missing values."""

import json
import platform
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMRanker, LGBMRegressor
from sklearn import ensemble
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import lensml
from lensml.base.own_parts import OwnPart
from lensml.learning.collection import collect_run
from lensml.learning.explanation import explain
from lensml.learning.explanation_plots import explanation_figure
from lensml.learning.labels import grades
from lensml.learning.pickled_model import load_any_model, save_any_model
from lensml.learning.predictor import Predictor
from lensml.learning.samples import encode_samples, read_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.study_models import save_study_model
from lensml.learning.training import train
from lensml.learning.trees import from_boosting, from_forest
from lensml.search.selectors import select_random
from tests.learning.test_training import origin
from tests.support import Piles

QUIET = {"n_estimators": 20, "verbose": -1, "n_jobs": 1}


class HiddenPiles(Piles):
    """The height of a tall pile is missing, and only tall piles improve."""

    def describe(self, piles):
        return [[np.nan if self.heights[p] > 50 else self.heights[p], p] for p in piles]


def collected(problem=Piles):
    paths = [Path(f"{number}.parquet") for number in range(10)]
    for seed, path in enumerate(paths):
        size = {"iterations": 20, "candidates": 5, "seed": seed}
        samples = collect_run(problem(seed), select_random, origin(seed), **size)
        path.write_bytes(encode_samples(samples))
    return paths


def given_to_a_ranker(files, seed=0, **settings):
    class Ranker:
        def fit(self, rows, labels, group):
            given.append((rows, labels, group))

        def predict(self, rows):
            return rows["height"]

    given = []
    train("m", files, TrainSettings(**settings), seed, learner=OwnPart.of(Ranker))
    return given


def iterations_in(rows):
    return {each.tobytes() for each in rows.to_numpy().reshape(-1, 5, 2)}


def test_max_samples_keeps_whole_iterations_and_a_larger_limit_keeps_those_too():
    files, kept = collected(), []
    for most, expected in ((54, 50), (200, 200), (10**6, 600), (None, 600)):
        ((rows, labels, group),) = given_to_a_ranker(files, max_samples=most)
        assert (len(rows), group.tolist()) == (expected, [5] * (expected // 5))
        assert ((labels > 0) == (rows["height"] > 50)).all()
        kept.append(iterations_in(rows))
    assert kept[0] < kept[1] < kept[2] == kept[3]
    by_family = given_to_a_ranker(files, max_samples=100, per_family=True)
    assert [len(rows) for rows, *_ in by_family] == [50, 50]
    with pytest.raises(lensml.InputError, match=r"max_samples leaves 4 samples.* has 5"):
        given_to_a_ranker(files, max_samples=4)


def test_grades():
    gains = np.array([[0.0, 0, 1, 8], [0, 0, 0, 0]])
    expected = {"improves": [0, 0, 1, 1], "rank": [0, 0, 2, 3], "gain": [0, 0, 1, 4]}
    for label, own in expected.items():
        assert grades(gains, TrainSettings(label=label)).tolist() == [own, [0] * 4]
    assert grades(np.arange(50.0)[None], TrainSettings(label="rank")).max() == 30


@pytest.mark.parametrize("label", ["improves", "gain", "rank"])
@pytest.mark.parametrize("in_pipeline", [False, True])
@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
def test_lightgbms_ranker_learns(label, in_pipeline):
    def learner():
        ranker = LGBMRanker(**QUIET)
        return make_pipeline(StandardScaler(), ranker) if in_pipeline else ranker

    training = train("m", collected(), TrainSettings(label=label), 0, learner=OwnPart.of(learner))
    assert training.validation["model"]["fraction_improving"] > 0.95
    assert "lightgbm" in training.model.metadata["libraries"]


@pytest.mark.parametrize("learner", ["forest", "boosting", lambda: LGBMRegressor(**QUIET)])
def test_a_learner_that_takes_missing_values_learns_from_them(learner):
    own = OwnPart.of(learner) if callable(learner) else None
    settings = TrainSettings(label="gain", learner="forest" if own else learner, trees=20)
    training = train("m", files := collected(HiddenPiles), settings, 0, learner=own)
    assert training.validation["model"]["fraction_improving"] == 1
    saved = save_any_model(Path("m"), training.model)
    assert saved.suffix == (".pkl" if own else ".lens")
    rows = [{"height": 49, "position": 3}, {"height": None, "position": 3}]
    short, hidden = lensml.load_model(saved).predict(rows)
    assert short < hidden
    found = explain(training.model, read_samples(files[0]), 1, False)
    assert (
        json.loads(json.dumps(found.as_json(), allow_nan=False))["features"]["height"]["value"]
        is None
    )
    explanation_figure(found, 2).savefig("explanation.png")


def test_missing_values_are_refused_by_name_where_they_are_not_taken():
    model = train("m", collected(), TrainSettings(trees=2), 0).model
    with pytest.raises(lensml.InputError, match=r"height is missing, and .* trained without"):
        Predictor(model).predict([[np.nan, 3]])
    files = collected(HiddenPiles)
    for learner in ("additive", "multiplicative"):
        with pytest.raises(lensml.InputError, match=f"height has missing values, .* {learner}"):
            train("m", files, TrainSettings(learner=learner, label="gain"), 0)
    with pytest.raises(lensml.InputError, match=r"Ridge: ValueError: .*NaN"):
        train("m", files, TrainSettings(label="gain"), 0, learner=OwnPart.of(Ridge))


@pytest.mark.parametrize("seed", range(3))
def test_missing_values_go_where_scikit_learn_sends_them(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(600, 4)).astype(np.float32)
    target = rows[:, 0] * rows[:, 1] + rng.normal(size=600)
    rows[:, :3][rng.random((600, 3)) < 0.2] = np.nan
    unseen = np.where(rng.random(rows.shape) < 0.1, np.nan, rng.permuted(rows, axis=0))
    plain = np.zeros(4, np.float32), np.ones(4, np.float32)
    for learner, export in [
        (ensemble.RandomForestRegressor(9, random_state=seed), from_forest),
        (ensemble.HistGradientBoostingRegressor(max_iter=20), from_boosting),
    ]:
        arrays = export(learner.fit(rows, target), *plain, with_missing=True)
        assert arrays.is_sound(4)
        assert arrays.predict(unseen) == pytest.approx(learner.predict(unseen))


@pytest.mark.parametrize("change", ["renamed", "another meaning"])
def test_a_scikit_learn_with_other_insides_costs_a_warning_and_no_result(
    change, monkeypatch, caplog
):
    files, settings = collected(), TrainSettings(learner="boosting", label="gain", trees=20)
    before = train("ML1", files, settings, 0)
    assert not caplog.text

    class Newer:
        """It fits and predicts as ever."""

        def __init__(self, **settings):
            self.booster = real(**settings)

        def fit(self, rows, labels):
            self.is_fitted_ = self.booster.fit(rows, labels) is not None
            if change == "another meaning":
                self._predictors, self._baseline_prediction = self.booster._predictors, 1.0
            return self

        def predict(self, rows):
            return self.booster.predict(rows)

        def __sklearn_tags__(self):
            return self.booster.__sklearn_tags__()

    real = ensemble.HistGradientBoostingRegressor
    monkeypatch.setattr(ensemble, real.__name__, Newer)
    after = train("ML1", files, settings, 0)
    assert "cannot be read, so this model is kept as a pickle" in caplog.text
    assert after.validation == before.validation
    save_study_model(Path(), after.model)
    rows = pd.read_parquet(files[0])
    expected = Predictor(before.model).predict(rows)
    assert lensml.load_model("ML1").predict(rows) == pytest.approx(expected)


def test_a_pickle_with_code_is_refused_by_another_python_and_one_without_opens(monkeypatch):
    class Own:
        def fit(self, rows, labels): ...

        def predict(self, rows):
            return rows["height"]

    files, settings, here = collected(), TrainSettings(label="gain"), platform.python_version()
    own, plain = (
        save_any_model(
            Path(each.__name__), train("m", files, settings, 0, 1, OwnPart.of(each)).model
        )
        for each in (Own, Ridge)
    )
    release = here.rpartition(".")[0]
    monkeypatch.setattr(platform, "python_version", lambda: f"{release}.99")
    assert load_any_model(own).name == "m"
    monkeypatch.setattr(platform, "python_version", lambda: "3.99.1")
    with pytest.raises(lensml.InputError, match=f"Own.pkl: .*Python {here} .* is Python 3.99.1"):
        load_any_model(own)
    assert load_any_model(plain).name == "m"

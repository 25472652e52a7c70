from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from sklearn import ensemble

import lensml
from lensml.api.explaining import explain_pick
from lensml.base.own_parts import OwnPart
from lensml.domains.routing.domain import ROUTING
from lensml.learning.collection import collect_run
from lensml.learning.common_scores import scores_on_test
from lensml.learning.explanation import explain
from lensml.learning.labels import labels
from lensml.learning.model import save_model
from lensml.learning.pickled_model import model_of
from lensml.learning.samples import Origin, Samples, encode_samples, read_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.training import split_runs, train
from lensml.learning.trees import from_boosting, from_forest
from lensml.learning.validation import in_part, score_picks, validate_in_parts
from lensml.search.selectors import select_random
from tests.support import Piles


def origin(instance, run=0):
    return Origin(f"piles-{instance}", str(instance), "ab"[instance % 2], 1, run, {})


@pytest.fixture
def files():
    paths = [Path(f"{number}.parquet") for number in range(10)]
    for seed, path in enumerate(paths):
        run = collect_run(
            Piles(seed), select_random, origin(seed), iterations=20, candidates=5, seed=seed
        )
        path.write_bytes(encode_samples(run))
    return paths


def test_a_sample_file_has_a_row_for_every_candidate(files):
    frame = pd.read_parquet(files[0])
    assert list(frame) == [
        *("instance", "round", "run", "iteration", "candidate", "height", "position"),
        *("improvement", "repair_seconds", "chosen"),
    ]
    assert (
        frame.groupby("iteration")["chosen"].agg(["sum", "size"]).values.tolist() == [[1, 5]] * 20
    )
    expected = np.where(frame["height"] > 50, frame["height"] / 2, 0)
    assert frame["improvement"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("learner", ["forest", "boosting", "additive"])
@pytest.mark.parametrize("label", ["improves", "gain", "rank"])
def test_models_learn_that_tall_piles_improve(files, learner, label):
    settings = TrainSettings(learner=learner, label=label, trees=30, min_samples_leaf=5)
    training = train("ML1", files, settings, seed=0)
    assert training.validation["model"]["fraction_improving"] > 0.95
    assert training.validation["random"]["fraction_improving"] < 0.6
    assert training.importances["height"] > 0.7
    assert training.model.metadata["training_rows"] == 600


def test_a_forest_per_family(files):
    model = train("ML1", files, TrainSettings(per_family=True, trees=2), seed=0).model
    assert list(model.ensembles) == ["a", "b"]
    with pytest.raises(lensml.InputError, match="no forest for family c"):
        model.selector(Piles.feature_names, "c")
    with pytest.raises(lensml.InputError, match=r"ML1 does not fit: .* position"):
        model.selector(["height"], "a")


def test_the_split_is_by_instance_or_else_by_run():
    runs = {(instance, run): origin(instance, run) for instance in range(10) for run in range(3)}
    fitted, held = ({instance for instance, _ in part} for part in split_runs(runs, 0.4, 0))
    assert (len(fitted), len(held), fitted & held) == (6, 4, set())
    assert [len(p) for p in split_runs({run: origin(0, run) for run in range(5)}, 0.4, 0)] == [3, 2]


def test_labels():
    gains = np.array([[0.0, 0, 1, 3]])
    assert labels(gains, TrainSettings(threshold=1)).tolist() == [[0, 0, 0, 1]]
    assert labels(gains, TrainSettings(label="rank")).tolist() == [[-0.5, -0.5, 0.25, 0.75]]
    relative = TrainSettings(label="gain")
    assert labels(gains, relative) == pytest.approx(labels(1000 * gains, relative))


def test_the_compiled_walk_equals_scikit_learn():
    rng = np.random.default_rng(0)
    rows = rng.integers(0, 30, (600, 6)).astype(np.float32) / 7
    target = rows[:, 0] * rows[:, 1] + rng.normal(size=600)
    plain, unseen = (np.zeros(6, np.float32), np.ones(6, np.float32)), rng.permuted(rows, axis=0)
    forest = ensemble.RandomForestClassifier(9, class_weight="balanced", min_samples_leaf=3)
    forest.fit(rows, target > 8)
    assert from_forest(forest, *plain).predict(unseen) == pytest.approx(
        forest.predict_proba(unseen)[:, 1]
    )
    for learner, export in [
        (ensemble.RandomForestRegressor(9), from_forest),
        (ensemble.HistGradientBoostingRegressor(max_iter=20), from_boosting),
    ]:
        learner.fit(rows, target)
        assert export(learner, *plain).predict(unseen) == pytest.approx(learner.predict(unseen))


def test_validation_measures():
    # The second iteration has no improving candidate and is left out.
    model, random, oracle = score_picks(
        np.array([[0.0, 6, 2, 0], [0, 0, 0, 0]]), np.array([[0.0, 1, 9, 0], [1, 0, 0, 0]])
    ).mean(axis=0)
    assert model.tolist() == [2, 1, 2]
    assert random.tolist() == [(3 + 1 + 2 + 3) / 4, 0.5, 2]
    assert oracle.tolist() == [1, 1, 6]


def test_each_file_is_read_once_to_learn_and_once_to_hash(files, monkeypatch):
    reads, real = [], pq.ParquetFile.read
    monkeypatch.setattr(pq.ParquetFile, "read", lambda *a, **k: reads.append(1) or real(*a, **k))
    assert train("m", files, TrainSettings(trees=2), 0).validation
    assert len(reads) == 2 * len(files)


def test_the_halves_of_a_search_are_scored_apart():
    class Second:
        def predict(self, rows):
            return rows["place"]

    gains = np.array([[1.0, 4], [0, 0], [2, 8], [3, 0], [0, 0], [0, 6]])
    places = np.tile(np.float32([[0], [1]]), (6, 1, 1))
    run = Samples(origin(0), ("place",), places, gains, gains, gains > 0)
    scores = validate_in_parts(model_of(OwnPart.of(Second())), [run])
    measures = {"true_rank": 1.5, "fraction_improving": 0.5, "average_improvement": 3}
    assert in_part(scores["model"], "late") == measures
    assert scores["model"]["early_average_improvement"] == 6
    assert scores["model"]["average_improvement"] == (4 + 8 + 0 + 6) / 4
    assert scores["random"]["early_average_improvement"] == 15 / 4


def test_test_samples_of_picks_alone_are_compared_with_one_another():
    gains = np.array([[0.0], [6], [0], [2]] * 10)
    run = Samples(origin(0), ("hint",), np.float32(gains[:, :, None]), gains, gains + 1, gains >= 0)
    (path := Path("run.parquet")).write_bytes(encode_samples(run))
    save_model(
        Path("models/ML1.lens"), train("ML1", [path], TrainSettings(min_samples_leaf=1), 0).model
    )
    scores = scores_on_test(Path(), ["ML1"], [path])
    # Each half has 20 picks, whose ranks are 1, 6 and 11.
    measures = {"true_rank": 7.25, "fraction_improving": 0.5, "average_improvement": 2}
    assert in_part(scores["random"], "early") == in_part(scores["random"], "late") == measures
    assert scores["ML1"]["average_improvement"] == 6
    assert len(explain_pick(ROUTING, "ML1", path, 1, {}, 0).scores) == 40


def test_one_iteration_in_several_is_recorded_of_the_same_search():
    def collected(every):
        size = {"iterations": 10, "candidates": 5, "seed": 0, "every": every}
        samples = collect_run(Piles(), select_random, origin(0), **size)
        Path("run.parquet").write_bytes(encode_samples(samples))
        return pd.read_parquet("run.parquet").drop(columns="repair_seconds")

    whole, some = collected(1), collected(4)
    assert some.equals(whole.query("iteration in (1, 5, 9)").reset_index(drop=True))
    model = train("m", [Path("run.parquet")], TrainSettings(trees=1), 0).model
    assert explain(model, read_samples(Path("run.parquet")), 7, False).iteration == 5

"""Small models against real MLflow, in the places and orders that studies meet."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

import lensml
from lensml.base.files import file_hash
from lensml.domains.routing.domain import ROUTING
from lensml.learning.collection import collect_run
from lensml.learning.samples import Origin, encode_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.training_record import train_and_record
from lensml.pipeline.selector_lookup import find_selector
from lensml.search.selectors import select_random
from lensml.tracking.saved_results import log_saved
from tests.support import REPOSITORY, Piles, mlflow_client, mlflow_runs, run


def trained(study, seed=0):
    """Train ML1 in a study, and give its file's hash."""
    study.mkdir(exist_ok=True)
    origin = Origin("piles", "piles", "", 1, 0, {})
    samples = collect_run(Piles(), select_random, origin, iterations=9, candidates=5, seed=0)
    (path := study / "samples.parquet").write_bytes(encode_samples(samples))
    settings = TrainSettings(trees=2, min_samples_leaf=1)
    return train_and_record(study, "ML1", [path], settings, seed, 1)["model_hash"]


def logged(study, seed=0):
    model_hash = trained(study, seed)
    log_saved(study, [])
    return model_hash


def fetched(study, version="/latest"):
    return find_selector(f"models:/ML1{version}", ROUTING, study).digest


def everything_in(folder):
    return {path: path.is_file() and file_hash(path) for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["p%20q", "why? #1"])
def test_a_study_with_any_name_can_be_moved_and_copied(name, tmp_path):
    first = logged(old := tmp_path / name)
    assert fetched(old, "/1") == first
    moved = old.rename(tmp_path / f"{name} moved")
    assert fetched(moved, "/1") == first
    before = everything_in(moved)
    second = logged(copy := shutil.copytree(moved, tmp_path / "copy"), seed=1)
    assert everything_in(moved) == before
    shutil.rmtree(moved)
    assert (fetched(copy, "/1"), fetched(copy, "/2")) == (first, second)
    assert [path.name for path in tmp_path.iterdir()] == ["copy"]


def test_latest_is_the_studys_own_model_on_a_shared_server(tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/server/shared.db")
    one, other, elsewhere = (tmp_path / name for name in ("one", "other", "elsewhere"))
    first = logged(one)
    shutil.copytree(one / "models", "kept")
    assert logged(one, seed=1) == fetched(one) != first
    shutil.copytree("kept", one / "models", dirs_exist_ok=True)
    assert fetched(one) == first
    log_saved(one, [])
    assert fetched(elsewhere) == first
    others = logged(other, seed=2)
    assert (fetched(one), fetched(other)) == (first, others)
    mlflow_client(one).set_registered_model_alias("ML1", "best", "1")
    assert fetched(elsewhere, "@best") == first
    trained(other, seed=3)
    with pytest.raises(lensml.InputError, match="not registered; run lensml log"):
        fetched(other)
    assert not list(tmp_path.rglob("mlflow.db"))


def test_no_database_is_made_just_to_look_in_it():
    with pytest.raises(lensml.InputError, match="run this in the study"):
        fetched(Path())
    assert not list(Path().iterdir())


def test_log_restores_what_was_deleted_and_the_model_loads_anywhere(tmp_path):
    import mlflow

    model_hash = logged(study := tmp_path / "study")
    shutil.rmtree(study / "mlruns")
    mlflow_client(study).delete_registered_model("ML1")
    for _ in range(2):
        log_saved(study, [])
    assert fetched(study) == model_hash
    (training,) = mlflow_runs(study, "training")
    (version,) = mlflow_client(study).search_model_versions()
    assert {file.path for file in mlflow_client(study).list_artifacts(training.info.run_id)} == {
        "ML1.json",
        "model",
    }
    model = mlflow.pyfunc.load_model(version.source)
    assert next(study.rglob("requirements.txt")).read_text().count("lensml==") == 1
    assert model.metadata.metadata["features"] == ["height", "position"]
    short, tall = model.predict(pd.DataFrame({"position": [3.0, 3.0], "height": [10.0, 90.0]}))
    assert short < tall
    for rows in (np.array([[10, 3], [90, 3]]), pd.DataFrame({"height": [10, 90], "position": 3})):
        assert model.predict(rows).tolist() == [short, tall]
    with pytest.raises(lensml.InputError, match="height"):
        model.predict(pd.DataFrame({"position": [3.0]}))


@pytest.mark.parametrize("shared", [False, True])
def test_what_a_temporary_experiment_logs_lasts(shared, tmp_path, monkeypatch):
    if shared:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/shared.db")
    model_hash = trained(study := tmp_path / "study")
    (study / "dvc.yaml").write_text("stages: {log: {cmd: lensml log}}")
    for command in ("git init", "dvc init", "dvc config core.analytics false", "git add -A"):
        run(*command.split(), cwd=study)
    run("git", "commit", "-m", "Start", cwd=study)
    run("dvc", "exp", "run", "--temp", cwd=study)
    assert fetched(study) == model_hash


def test_an_own_learners_libraries_are_among_the_requirements():
    import lightgbm

    trained(Path())
    settings = TrainSettings(learner="lightgbm:LGBMRanker")
    train_and_record(Path(), "ML1", [Path("samples.parquet")], settings, 0, 1)
    log_saved(Path(), [])
    for path in (files := list(Path("mlruns").rglob("requirements.txt"))):
        assert f"lightgbm=={lightgbm.__version__}" in path.read_text().split()
    assert files


def test_log_mends_the_signature_of_a_model_that_an_earlier_release_logged():
    logged(Path())
    client, (version,) = mlflow_client(Path()), mlflow_client(Path()).search_model_versions()
    (model,) = client.search_logged_models(["1"])
    client.delete_logged_model_tag(model.model_id, "lensml.layout")
    for card in (cards := list(Path("mlruns").rglob("MLmodel"))):
        shutil.copy(REPOSITORY / "tests/stored/models-v1/logged/MLmodel", card)
    log_saved(Path(), [])
    assert [YAML().load(card)["signature"]["inputs"] for card in cards] == [None, None]
    assert client.search_model_versions() == [version]

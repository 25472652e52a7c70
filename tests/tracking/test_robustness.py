"""MLflow's store when jobs are killed or start together, and under MLflow's own variables."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import lensml
from lensml.learning.common_scores import record_scores
from lensml.tracking.saved_results import log_saved
from lensml.tracking.studies import log_test_scores, log_training
from tests.support import mlflow_client, mlflow_runs, run, wait_until
from tests.tracking.test_tracker import fetched, logged, trained


@pytest.mark.slow
def test_a_kill_while_the_database_is_made_leaves_none_and_jobs_then_take_turns(monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{Path.cwd()}/mlflow.db")
    hashes = {trained(Path(name), seed) for seed, name in enumerate("abc")}
    with subprocess.Popen(["lensml", "log"], cwd="a") as victim:
        wait_until(lambda: any(Path().glob("mlflow.db.new-*-journal")))
        victim.kill()
    assert not Path("mlflow.db").exists()
    jobs = [subprocess.Popen(["lensml", "log"], cwd=name) for name in "abc"]
    assert [job.wait() for job in jobs] == [0, 0, 0]
    assert {each.data.params["model_hash"] for each in mlflow_runs(Path(), "training")} == hashes
    assert {fetched(Path(), f"/{number}") for number in (1, 2, 3)} == hashes
    assert not list(Path().glob("mlflow.db.new*"))


def test_a_half_made_database_gets_a_remedy():
    trained(Path())
    with closing(sqlite3.connect("mlflow.db")) as connection:
        connection.execute("CREATE TABLE experiments (experiment_id INTEGER)")
    with pytest.raises(lensml.LensmlError, match=r"half made\. It holds no runs, so delete it"):
        log_saved(Path(), [])


def test_scores_go_only_to_the_model_that_has_them():
    def scored():
        log_saved(Path(), [])
        runs = mlflow_runs(Path(), "training")
        return {r.data.params["seed"] for r in runs if "test/true_rank" in r.data.metrics}

    trained(Path())
    record_scores(Path(), ["ML1"], [Path("samples.parquet")])
    assert scored() == {"0"}
    trained(Path(), seed=1)
    assert scored() == {"0"}
    # An earlier release wrote no hashes. Such scores count where the samples bear them out.
    scores = record_scores(Path(), ["ML1"], [Path("samples.parquet")])
    Path("data/samples/test").mkdir(parents=True)
    shutil.copy("samples.parquet", "data/samples/test")
    others = scores | {"ML1": scores["ML1"] | {"true_rank": 9}}
    for content, expected in ((others, {"0"}), (scores, {"0", "1"})):
        Path("reports/test.json").write_text(json.dumps(content))
        assert scored() == expected


def test_a_model_that_was_swapped_for_another_is_not_logged(caplog):
    trained(Path("other"), seed=1)
    trained(Path())
    shutil.copy("other/models/ML1.lens", "models")
    log_training(Path(), "ML1")
    assert "is not the model that" in caplog.text
    assert not mlflow_client(Path()).search_registered_models()


def test_what_is_deleted_stays_deleted(caplog):
    model_hash, client = logged(Path()), mlflow_client(Path())
    client.delete_run(mlflow_runs(Path(), "training")[0].info.run_id)
    log_test_scores(Path())
    assert not mlflow_runs(Path(), "training")
    client.delete_experiment(number := client.get_experiment_by_name("training").experiment_id)
    assert fetched(Path()) == model_hash
    log_training(Path(), "ML1")
    assert f"mlflow experiments restore -x {number}" in caplog.text
    with pytest.raises(lensml.LensmlError, match="training is deleted"):
        log_saved(Path(), [])
    assert client.get_experiment(number).lifecycle_stage == "deleted"


def test_a_users_own_description_stays():
    logged(Path())
    client, key = mlflow_client(Path()), "mlflow.note.content"
    ours = client.get_experiment("1").tags[key]
    client.set_experiment_tag("1", key, f"Our study.\n{ours}")
    log_saved(Path(), [])
    assert client.get_experiment("1").tags[key] == f"{ours}\n\nOur study."


def test_the_experiments_name_and_the_registry_are_honoured(monkeypatch):
    from mlflow import MlflowClient

    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "team/routes")
    monkeypatch.setenv("MLFLOW_REGISTRY_URI", "sqlite:///registry.db")
    assert logged(Path()) == fetched(Path())
    assert len(mlflow_runs(Path(), "team/routes/training")) == 1
    assert not mlflow_client(Path()).search_registered_models()
    registry = MlflowClient(*[f"sqlite:///{Path.cwd()}/registry.db"] * 2)
    assert [each.name for each in registry.search_registered_models()] == ["ML1"]


def test_a_file_store_keeps_its_own_artifacts_and_errors_keep_their_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", str(tmp_path / "store"))
    with pytest.raises(lensml.LensmlError, match="MLFLOW_ALLOW_FILE_STORE"):
        logged(study := tmp_path / "study")
    monkeypatch.setenv("MLFLOW_ALLOW_FILE_STORE", "true")
    assert logged(study) == fetched(study)
    assert not (study / "mlruns").exists()
    assert list(tmp_path.glob("store/*/*/artifacts/ML1.json"))


GUEST = """
import gc, logging, os, signal, sys
import mlflow, numba
from numba.core import event
import lensml
from tests.support import Piles

def state():
    levels = [logging.getLogger(name).level for name in ("", "mlflow", "alembic")]
    listeners = {kind: list(own) for kind, own in event._registered.items() if own}
    return (
        dict(os.environ), list(sys.path), levels, listeners, numba.config.CACHE_DIR,
        gc.isenabled(), signal.getsignal(signal.SIGINT), mlflow.get_tracking_uri(),
    )

import sklearn.ensemble  # it sets two variables for OpenMP
before = state()
cases = [[lensml.Case(name, Piles)] for name in "ab"]
lensml.run_rounds(*cases, "study", rounds=1, iterations=3, benchmark_runs=1, workers=1)
for was, now in zip(before, state()):
    assert was == now, set(now.items()) ^ set(was.items()) if isinstance(was, dict) else now
"""


def test_the_callers_process_stays_as_it_was(monkeypatch, request):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    run(sys.executable, "-c", GUEST)
    assert len(mlflow_runs(Path("study"), "training")) == 1


def test_a_database_with_work_in_tables_of_any_name_is_never_called_empty():
    trained(Path())
    with closing(sqlite3.connect("mlflow.db")) as connection, connection:
        connection.execute("CREATE TABLE experiments (experiment_id INTEGER)")
        connection.execute("CREATE TABLE newer_runs AS SELECT 1")
    with pytest.raises(lensml.LensmlError, match="cannot be used at") as refusal:
        log_saved(Path(), [])
    assert "delete it" not in str(refusal.value)


def test_a_move_that_a_newer_mlflow_cannot_be_told_of_costs_a_warning_and_no_result(
    tmp_path, monkeypatch, caplog
):
    class Newer(sqlite3.Connection):
        """To lensml's own statements, a column has another name."""

        def execute(self, statement, *values):
            return super().execute(statement.replace("storage_location", "gone"), *values)

    model_hash = logged(tmp_path / "old")
    study = (tmp_path / "old").rename(tmp_path / "new")
    newer = SimpleNamespace(**vars(sqlite3) | {"connect": partial(sqlite3.connect, factory=Newer)})
    with monkeypatch.context() as patch:
        patch.setattr("lensml.tracking.database.sqlite3", newer)
        log_saved(study, [])
        assert "This study has moved, and MLflow" in caplog.text
        assert fetched(study) == model_hash
        assert logged(study, seed=1) == fetched(study)
    assert fetched(study, "/1") == model_hash


def test_a_refused_registration_leaves_the_scores_and_views(monkeypatch):
    import mlflow

    def refuse(*_, **__):
        raise mlflow.MlflowException("permission denied")

    trained(Path())
    record_scores(Path(), ["ML1"], [Path("samples.parquet")])
    monkeypatch.setattr(mlflow.MlflowClient, "create_model_version", refuse)
    with pytest.raises(lensml.LensmlError, match="permission denied"):
        log_saved(Path(), [])
    assert "test/true_rank" in mlflow_runs(Path(), "training")[0].data.metrics
    assert "mlflow.sharedViewState.models" in mlflow_client(Path()).get_experiment("1").tags

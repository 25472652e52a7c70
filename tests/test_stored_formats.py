"""The files in tests/stored were written by format version 1 and must always open."""

import io
import json
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import lensml
from lensml.base.json_records import read_record
from lensml.benchmarking.recorded_runs import RecordedRuns
from lensml.benchmarking.results import load_benchmark
from lensml.benchmarking.summary import reported
from lensml.domains.lookup import read_parameters
from lensml.learning.model import load_model
from lensml.learning.samples import read_samples
from lensml.learning.settings import TrainSettings
from lensml.learning.training import train
from lensml.solving.tuning import read_tuning
from lensml.tracking.saved_results import log_saved
from lensml.vrptw.formats.instances import read_for_answers
from lensml.vrptw.model.digest import content_digest
from tests.support import REPOSITORY, Piles, mlflow_client, mlflow_runs

STORED = REPOSITORY / "tests" / "stored" / "v1"


def test_version_1_opens():
    samples = read_samples(STORED / "samples.parquet")
    heights = samples.features[:, :, 0]
    assert samples.features.shape == (8, 10, 2)
    assert samples.improvement == pytest.approx(np.where(heights > 50, heights / 2, 0))
    potential = load_model(STORED / "model.lens").selector(["position", "height"], "").potential
    short, tall = potential(np.array([[3, 10], [3, 90]], np.float32))
    assert short < 0.2 < 0.8 < tall
    assert read_record(STORED / "training.json", "training")["name"] == "ML1"
    result = load_benchmark(STORED)
    assert result.table["gap_percent"][["oracle", "random"]].tolist() == [0, 100]
    assert len(result.curves) == 3 * 2 * 9
    assert read_parameters(STORED / "params.yaml").collect.iterations == 40


@pytest.mark.parametrize(
    ("name", "load"), [("model.lens", load_model), ("samples.parquet", read_samples)]
)
def test_cut_files_are_refused_and_flipped_bytes_never_crash(name, load):
    content, damaged, refused = (STORED / name).read_bytes(), Path("damaged"), 0
    for place in range(0, len(content), len(content) // 200):
        damaged.write_bytes(content[:place])
        with pytest.raises(lensml.InputError, match=r"^damaged: .*cut off"):
            load(damaged)
        damaged.write_bytes(content[:place] + bytes([content[place] ^ 255]) + content[place + 1 :])
        try:
            load(damaged)
        except lensml.InputError:
            refused += 1
    assert refused > 80


def model_with(entry, change):
    with zipfile.ZipFile(STORED / "model.lens") as old, zipfile.ZipFile("new.lens", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == entry else old.read(name))
    return "new.lens"


def saved(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def test_newer_versions_ask_for_an_upgrade():
    with pytest.raises(lensml.InputError, match=r"version 2.*upgrade"):
        load_model(
            model_with("model.json", lambda raw: json.dumps(json.loads(raw) | {"version": 2}))
        )
    header = {"lensml": json.dumps({"format": "samples", "version": 2})}
    pq.write_table(pq.read_table(STORED / "samples.parquet").replace_schema_metadata(header), "new")
    with pytest.raises(lensml.InputError, match=r"version 2.*upgrade"):
        read_samples(Path("new"))


def test_a_pickle_in_a_model_is_not_run():
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("ran"),)

    with pytest.raises(lensml.InputError, match="corrupt"):
        load_model(model_with("0/roots.npy", lambda _: saved(np.array([Trap()]))))
    assert not Path("ran").exists()


@pytest.mark.parametrize(("field", "value"), [("left", 0), ("right", 10**6), ("feature", 2)])
def test_trees_that_loop_or_point_outside_are_refused(field, value):
    def spoil(raw):
        nodes = np.load(io.BytesIO(raw))
        nodes[field][0] = value
        return saved(nodes)

    with pytest.raises(lensml.InputError, match="do not hold together"):
        load_model(model_with("0/nodes.npy", spoil))


def test_a_pickled_model_of_version_1_opens_in_its_own_python_alone(monkeypatch):
    path = STORED.parent / "models-v1" / "own.pkl"
    if sys.version_info[:2] == (3, 11):
        assert lensml.load_model(path).predict([[10, 3], [90, 3]]).tolist() == [20, 180]
    monkeypatch.setattr("platform.python_version", lambda: "3.12.1")
    with pytest.raises(lensml.InputError, match=r"Python 3\.11\.7 .* this is Python 3\.12\.1"):
        lensml.load_model(path)


@pytest.mark.parametrize("folder", ["v1/registered", "models-v1/logged"])
def test_a_model_registered_by_version_1_loads(folder):
    import mlflow

    model = mlflow.pyfunc.load_model(str(STORED.parent / folder))
    short, tall = model.predict(pd.DataFrame({"position": [3, 3], "height": [10, 90]}))
    assert short < 0.2 < 0.8 < tall
    assert model.predict(np.array([[10, 3], [90, 3]])).tolist() == [short, tall]


def test_results_of_version_1_are_logged():
    Path("models").mkdir()
    shutil.copy(STORED / "model.lens", "models/ML1.lens")
    shutil.copy(STORED / "training.json", "models/ML1.json")
    shutil.copytree(STORED, "reports/benchmark")
    log_saved(Path(), [])
    assert len(mlflow_runs(Path(), "training")) == 1
    gaps = {
        r.info.run_name: r.data.metrics["gap_percent"]
        for r in mlflow_runs(Path(), "benchmarks")
        if "mlflow.parentRunId" in r.data.tags
    }
    assert gaps == load_benchmark(STORED).table["gap_percent"].to_dict()
    log_saved(Path(), [STORED.parent / "comparison-v1"] * 2)
    gaps = [
        (r.info.run_name, r.data.metrics["gap_percent"]) for r in mlflow_runs(Path(), "comparisons")
    ]
    assert gaps == [("hgs", 0), ("lensml", 0), ("pyvrp", 0), ("vroom", 0)]
    shutil.copytree(STORED.parent / "tuning-v1", "reports/tuning")
    log_saved(Path(), [])
    (tuning,) = mlflow_runs(Path(), "tunings")
    scores = mlflow_client(Path()).get_metric_history(tuning.info.run_id, "score")
    assert [round(point.value, 2) for point in scores] == [0, -0.23, 0.45, -1.4]
    assert tuning.data.metrics["minus_untuned/high"] == pytest.approx(1.21, abs=0.01)
    assert read_tuning("reports/tuning/settings.json").base.heat == 1.27536


def test_parameters_of_version_1_keep_their_meaning():
    parameters = read_parameters(STORED / "params.yaml")
    assert parameters.collect.repair is None
    assert parameters.train.skip_repeats is None
    assert parameters.benchmark.oracle_runs is None


@pytest.mark.parametrize("skipped", [(), ("position",)])
def test_unchanged_samples_keep_their_hash(skipped):
    model = train(
        "ML1", [STORED / "samples.parquet"], TrainSettings(trees=1, skip_features=skipped), 0
    ).model
    assert model.metadata["data_hashes"] == {
        "round-1": "d7d854b98f31f53defce9f9605a23ddd9846f53add929f32b0e49168449d5ec7"
    }


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("plain", "f93c56e0be801e69d0837484c0306b6993904b10e0e714f71480e06c30dcb8f3"),
        ("fleet", "14b352f357d6a50def69dec6eb73289143399416fc7a8d02e60b109bb01ead5d"),
        ("orders", "00afdda788b1eddb09286847c2f5ab01ab7cf595d0b8d9b8952dd2be376bb2bd"),
        ("priorities", "6319c055468d64b596af4acf149c77093c937b0b35bd6f741f71d8e1920df603"),
    ],
)
def test_instances_keep_their_digest(name, digest):
    assert (
        content_digest(lensml.read_instance(STORED.parent / "instances-v1" / f"{name}.json"))
        == digest
    )


def test_a_schedule_of_version_1_goes_with_its_table():
    examples, stored = REPOSITORY / "examples", STORED.parent / "instances-v1"
    answers = read_for_answers(examples / "orders.csv", fleet=examples / "vehicles.csv")
    assert content_digest(answers.instance) == content_digest(
        lensml.read_instance(stored / "orders.json")
    )
    assert answers.read(stored / "orders.schedule.csv")[0] == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def test_deeply_nested_settings_are_refused():
    Path("deep.json").write_text("[" * 100_000)
    with pytest.raises(lensml.InputError, match=r"^deep.json: this file is corrupt"):
        read_tuning("deep.json")


def test_a_benchmarks_saved_runs_can_be_reported():
    result = reported(RecordedRuns.load(STORED.parent / "benchmark-runs-v1"), Path("out"))
    ends = result.curves.query("iteration == 4").groupby("selector")["distance"].mean()
    assert result.table["distance"].to_dict() == pytest.approx(ends.to_dict())
    assert list(result.table.index) == ["oracle", "random"]


def test_a_study_and_model_of_an_own_problem_open():
    folder = STORED.parent / "own-problem-v1"
    search = read_parameters(folder / "params.yaml").search
    assert (search.problem, search.problem_settings) == ("mine:Problem", {"size": 20})
    model = load_model(folder / "ML1.lens")
    potential = model.selector(["price", "towns", "bound", "price_above_bound"], "").potential
    dear, tight = potential(np.array([[773, 48, 215, 558], [400, 50, 350, 50]], np.float32))
    assert dear > 0 > tight
    with pytest.raises(lensml.InputError, match="is for the problem mine:Problem"):
        lensml.improve(Piles(), folder / "ML1.lens", iterations=1)


def test_a_pool_of_version_1_is_logged():
    log_saved(Path(), [STORED.parent / "pool-v1"])
    (run,) = mlflow_runs(Path(), "pools")
    assert run.data.metrics["gap_percent"] == pytest.approx(68.9, abs=0.05)


def test_a_study_and_model_of_integer_programs_open():
    folder = STORED.parent / "integer-programs-v1"
    assert read_parameters(folder / "params.yaml").search.problem_settings.repair_seconds == 0.1
    result = lensml.solve_mip(folder / "day.mps.gz", folder / "ML1.lens", time_limit=60)
    # The optimum is that of HiGHS alone.
    assert (result.start, result.known_variables, result.cost) == ("past", 915, 40544)


def test_an_instance_with_the_everyday_rules_opens():
    instance = lensml.read_instance(STORED.parent / "instances-v1-everyday-rules/day.json")
    van = instance.fleet[0]
    assert (van.breaks[0].after, van.speed_factor, van.max_stops) == (240, 0.8, 3)
    assert instance.done_at[1] == 8 * 60 + 40
    assert content_digest(instance).startswith("87ad3837076039a0ec62c993803e1d1f")

"""A tiny study under real DVC, with real VROOM and MLflow."""

import json
import os
import re
import shutil
import socket
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from ruamel.yaml import YAML

import lensml
from lensml.base.source_code import reach_of
from lensml.domains.routing.domain import ROUTING
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.stages.code import WITHOUT_EFFECT
from lensml.tracking.saved_results import log_saved
from lensml.tracking.studies import log_training
from tests.support import (
    REPOSITORY,
    change_parameters,
    generated,
    mlflow_client,
    mlflow_runs,
    run,
    tiny_study,
)

# The quick tests have a routing study in tests/tracking/test_server.py.
pytestmark = [pytest.mark.xdist_group("pipeline"), pytest.mark.slow]
NAMES = [f"ML{number}" for number in range(1, 6)]
TESTS = {"test samples", "2 test instances"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tiny_study(
        tmp_path_factory.mktemp("pipeline") / "a study",
        instances={"customers": 400},
        search={"repair": "vroom", "routes_beside_anchor": 6},
        collect={"iterations": 3},
        validation={"iterations": 3, "every": 2},
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(_import_recorder(folder.parent)))
        output = run("dvc", "exp", "run", "--name", "first-try", cwd=folder).stdout
    assert "Read 0 instances from inputs/instances and generated 5: 3 for training" in output
    return folder


def _import_recorder(folder):
    """Have every process of a stage, workers included, note the lensml files that it loaded."""
    (folder / "imports").mkdir()
    (folder / "imports/sitecustomize.py").write_text(
        "import os, sys\n"
        "def note(event, arguments):\n"
        "    if event == 'import' and arguments[0].startswith('lensml.'):\n"
        "        with open(os.path.dirname(__file__) + '/' + stage + '.txt', 'a') as file:\n"
        "            print(arguments[0], file=file)\n"
        "if stage := os.environ.get('DVC_STAGE'):\n"
        "    sys.addaudithook(note)\n"
    )
    return folder / "imports"


def stale_stages(study, **changes):
    before = (study / "params.yaml").read_bytes()
    change_parameters(study, **changes)
    status = json.loads(run("dvc", "status", "--json", cwd=study).stdout)
    (study / "params.yaml").write_bytes(before)
    return set(status)


def stages_run(study, *options, **settings):
    output = run("dvc", "repro", *options, cwd=study, **settings).stdout
    return re.findall(r"Running stage '(.*)'", output)


def test_a_setting_reaches_only_its_own_stages(study):
    assert "up to date" in run("dvc", "repro", cwd=study).stdout
    assert stale_stages(study, execution={"workers": 7, "scheduler": "tcp://127.0.0.1:1"}) == set()
    assert stale_stages(study, train={"trees": 6}) == {"code", *(f"train@{n}" for n in range(1, 6))}


def test_dvc_shows_metrics_and_plots(study):
    header, *rows = run("dvc", "metrics", "show", cwd=study).stdout.strip().splitlines()
    assert sorted(Path(row.split()[0]).stem for row in rows) == [
        *NAMES,
        "fresh",
        "oracle",
        "random",
    ]
    assert {"gap_percent", "true_rank", "speedup"} < set(header.split())
    assert max(map(len, [header, *rows])) < 200
    run("dvc", "plots", "show", cwd=study)
    assert "oracle" in (study / "dvc_plots/index.html").read_text()


def test_mlflow_has_each_training(study):
    trainings = mlflow_runs(study, "training")
    assert [each.info.run_name for each in trainings] == NAMES
    last, commit = trainings[-1].data, run("git", "rev-parse", "HEAD", cwd=study).stdout.strip()
    assert last.tags["mlflow.source.git.commit"] == commit
    assert {"data_hashes.round-1", "data_hashes.round-5", "versions.pyvroom"} < set(last.params)
    assert last.params["training_rows"] == str(5 * 2 * 3 * 10)
    assert (last.params["search.repair"], last.params["sample_repair"]) == ("vroom", "native")
    assert last.tags["dvc_experiment"] == "first-try"
    settings = [last.params[key] for key in ("round", "collect.iterations", "instances.customers")]
    assert settings == ["5", "3", "400"]
    assert last.metrics["benchmark/gap_percent_low"] < last.metrics["benchmark/gap_percent"]
    inputs = {each.dataset.name for each in trainings[1].inputs.dataset_inputs}
    assert inputs == {"samples round-1", "samples round-2", "3 training instances"} | TESTS
    record = json.loads((study / "models/ML5.json").read_text())
    lasted = trainings[-1].info.end_time - trainings[-1].info.start_time
    assert lasted == pytest.approx(1000 * (record["ended_at"] - record["began_at"]), abs=1)
    results = json.loads((study / "reports/benchmark.json").read_text())
    assert [each.data.metrics["benchmark/distance"] for each in trainings] == [
        results[name]["distance"] for name in NAMES
    ]
    assert last.metrics["validation_oracle/true_rank"] == 1
    scores = json.loads((study / "reports/test.json").read_text())
    assert last.metrics["test/average_improvement"] == scores["ML5"]["average_improvement"]
    assert last.metrics["test_late/true_rank"] == scores["ML5"]["late_true_rank"]
    assert last.metrics["test_early_random/true_rank"] == scores["random"]["early_true_rank"]


def test_mlflow_has_each_selectors_curve(study):
    oracle = next(
        each for each in mlflow_runs(study, "benchmarks") if each.info.run_name == "oracle"
    )
    steps = mlflow_client(study).get_metric_history(oracle.info.run_id, "distance")
    curves = pd.read_parquet(study / "reports/benchmark/curves.parquet").query(
        "selector == 'oracle'"
    )
    expected = curves.groupby("iteration")["distance"].mean().to_dict()
    assert {point.step: point.value for point in steps} == pytest.approx(expected)
    (report,) = study.glob("mlruns/benchmarks/*/artifacts/report.html")
    assert report.parent.parent.name == oracle.data.tags["mlflow.parentRunId"]


def test_each_logged_model_has_its_figures_and_its_run_in_the_benchmark(study):
    client, benchmarks = mlflow_client(study), mlflow_runs(study, "benchmarks")
    training = client.get_experiment_by_name("training")
    models = {each.name: each for each in client.search_logged_models([training.experiment_id])}
    summary = json.loads((study / "reports/benchmark/summary.json").read_text())
    assert sorted(models) == NAMES
    for name, own in zip(NAMES, benchmarks, strict=False):
        metrics = {(each.key, each.dataset_name): each.value for each in models[name].metrics}
        gap = summary["selectors"][name]["gap_percent"]
        assert metrics["benchmark/gap_percent", "2 test instances"] == gap
        assert ("test/true_rank", "test samples") in metrics
        (used,) = client.get_run(own.info.run_id).inputs.model_inputs
        assert used.model_id == models[name].model_id
    sentence = summary["leader"]["sentence"]
    assert "ML5" in sentence and summary["verdict"].endswith(sentence)
    assert sentence in training.tags["mlflow.note.content"]


def test_the_report_has_the_papers_tables_2_and_3(study):
    page, latex = (
        (study / "reports/benchmark" / n).read_text() for n in ("report.html", "table.tex")
    )
    held_out = json.loads((study / "reports/ML2.json").read_text())["model"]
    tested = json.loads((study / "reports/test.json").read_text())["ML2"]
    table_2, table_3 = page.split("Table 2")[1].split("Table 3")
    assert f"<td>ML2</td><td>ML2</td><td>{held_out['true_rank']:.2f}</td>" in table_2
    for key in ("true_rank", "early_true_rank", "late_true_rank"):
        assert f"<tr><td>ML2</td><td>{tested[key]:.2f}</td>" in table_3
    assert f"ML2 & {tested['true_rank']:.2f} & " in latex.split("Table 3")[1]


def test_a_registered_model_is_the_rounds_model(study, tmp_path):
    command = ["lensml", "solve", study / "data/instances/test/test-001-w10-p100.vrp", "--json"]
    command += ["--iterations", 3, "--out", tmp_path / "out.sol", "--selector"]
    by_name, by_uri = (
        run(*command, each, cwd=study).stdout for each in ("ML3", "models:/ML3/latest")
    )
    assert json.loads(by_name)["routes"] == json.loads(by_uri)["routes"]


def test_a_fresh_clone_pulls_the_outputs_and_refills_mlflow(study, tmp_path):
    run("dvc", "remote", "add", "-d", "folder", tmp_path / "remote", cwd=study)
    run("dvc", "push", cwd=study)
    run("git", "add", "-A", cwd=study)
    run("git", "commit", "-m", "Keep the results", cwd=study)
    run("git", "clone", study, clone := tmp_path / "clone")
    run("dvc", "pull", cwd=clone)
    assert run("dvc", "repro", cwd=clone).stdout.count("Running stage") == 1  # code
    assert "up to date" in run("dvc", "status", cwd=clone).stdout
    run("lensml", "log", cwd=clone)
    log_saved(clone, [])
    assert [each.data.metrics for each in mlflow_runs(clone, "training")] == [
        each.data.metrics for each in mlflow_runs(study, "training")
    ]
    assert len(mlflow_runs(clone, "benchmarks")) == 9


def test_a_locked_or_unreachable_mlflow_only_warns(study, tmp_path, monkeypatch, caplog):
    shutil.copytree(study / "models", "models")
    with closing(sqlite3.connect("mlflow.db")) as other_program:
        other_program.execute("BEGIN EXCLUSIVE")
        log_training(Path(), "ML1")
    assert "locked" in caplog.text
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv(
            "MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}"
        )
        log_training(Path(), "ML1")
    assert caplog.text.count("Log them later with: lensml log") == 2
    assert "secret" not in caplog.text


def test_each_stage_depends_on_the_code_that_it_imports(study):
    stages = YAML().load(REPOSITORY / "dvc.yaml")["stages"]
    notes = list((study.parent / "imports").glob("*.txt"))
    assert {note.stem.split("@")[0] for note in notes} == set(stages)
    for note in notes:
        if (stage := note.stem.split("@")[0]) != "code":
            listed = (study / f"data/code/{stage}.txt").read_text().split()
            own = stages[stage].get("do", stages[stage])
            assert f"data/code/{stage}.txt" in own["deps"]
            loaded = set(note.read_text().split()) - {"lensml.mip"}
            spared = [name for name in loaded if name.startswith(WITHOUT_EFFECT)]
            spared += [name for name in loaded if name.endswith(".parameters")]
            theirs = {each for name in spared for each in reach_of(REPOSITORY, name).files}
            unlisted = loaded.difference(listed, theirs)
            finding = ("lensml.cli", "lensml.domains.lookup", "lensml.mip.file_names")
            assert not [name for name in unlisted if not name.startswith(finding)], stage


def test_in_the_repository_an_edit_reruns_only_what_it_can_change(study, tmp_path):
    study = shutil.copytree(study, tmp_path / "copy", symlinks=True)
    shutil.copytree(REPOSITORY / "lensml", study / "lensml")
    for name in ("dvc.yaml", "constraints.txt"):
        shutil.copy(REPOSITORY / name, study)
    run("dvc", "repro", "code", cwd=study)
    run("dvc", "commit", "--force", cwd=study)  # the commands begin otherwise

    def edit(name, text):
        with (study / "lensml" / name).open("a") as file:
            file.write(text)

    edit("vrptw/native/ruin.py", "# a comment\n")
    edit("vrptw/solutions/plotting.py", "NEW = 1\n")
    edit("cli/routes.py", "NEW = 1\n")
    edit("benchmarking/report.html", "\n")
    edit("benchmarking/plots.py", "NEW = 1\n")
    assert stages_run(study) == ["code", "benchmark"]

    lists = {path: path.read_text() for path in study.glob("data/code/*")}
    (pin := tmp_path / "newer/scikit_learn-99.dist-info").mkdir(parents=True)
    (pin / "METADATA").write_text("Name: scikit-learn\nVersion: 99\n")
    (study / "constraints.txt").write_text("scikit-learn==99\n")
    assert stages_run(study, "code", env=os.environ | {"PYTHONPATH": str(pin.parent)}) == ["code"]
    assert [path.stem for path in lists if path.read_text() != lists[path]] == ["train"]


def test_a_queued_experiment_runs_the_code_that_it_records(tmp_path):
    folder = tiny_study(tmp_path / "repository")
    shutil.copytree(REPOSITORY / "lensml", folder / "lensml")
    for name in ("dvc.yaml", "constraints.txt"):
        shutil.copy(REPOSITORY / name, folder)
    stage = folder / "lensml/pipeline/stages/instances.py"
    stage.write_text(stage.read_text().replace("Read {read}", "The recorded copy read {read}"))
    run("git", "add", "-A", cwd=folder)
    run("git", "commit", "-m", "Change a stage", cwd=folder)
    output = run("dvc", "exp", "run", "--temp", "instances", cwd=folder).stdout
    assert "The recorded copy read 0 instances" in output


def test_dvc_tracks_the_inputs_of_a_new_study(tmp_path):
    folder = tiny_study(tmp_path / "study")
    for seed in range(2):
        lensml.write_instance(folder / f"inputs/instances/{seed}.vrp", generated(20, seed))
    run("dvc", "add", "inputs/instances", "inputs/starts", cwd=folder)
    assert "Read 2 instances" in run("dvc", "repro", "instances", cwd=folder).stdout


def test_a_model_file_among_the_selectors_is_tracked(study, tmp_path):
    study = shutil.copytree(study, tmp_path / "copy")
    shutil.copy(study / "models/ML1.lens", mine := tmp_path / "mine.lens")
    change_parameters(study, benchmark={"selectors": [str(mine)], "iterations": 1})
    assert stages_run(study, "code") == ["code"]
    run("dvc", "commit", "--force", cwd=study)
    assert stale_stages(study) == set()
    shutil.copy(study / "models/ML2.lens", mine)
    assert stages_run(study, "code") == ["code"]
    assert stale_stages(study) == {"benchmark-runs"}
    mine.unlink()
    change_parameters(study, benchmark={"selectors": ["fresh"]})
    run("dvc", "repro", "code", cwd=study)


def test_a_study_of_version_1_runs(study, tmp_path):
    """Its own dvc.yaml and params.yaml, scaled down, on the stages that changed most."""
    study = shutil.copytree(study, tmp_path / "copy")
    for name in ("dvc.yaml", "params.yaml", "curves.vl.json"):
        shutil.copy(REPOSITORY / "tests/stored/v1" / name, study)
    change_parameters(study, benchmark={"iterations": 1}, execution={"workers": 1})
    run("dvc", "repro", "--single-item", "train@5", "benchmark", cwd=study)
    results = json.loads((study / "reports/benchmark.json").read_text())
    assert list(results) == ["oracle", "random", "ML1", "ML3", "ML5"]
    assert find_selector("ML5", ROUTING, study).skip_repeats is None
    assert find_selector("ML4", ROUTING, study).skip_repeats == 0.8

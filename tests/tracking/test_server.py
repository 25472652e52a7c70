"""A team's way of working: an installed wheel, a linked DVC cache and a real MLflow server."""

import hashlib
import json
import os
import shutil
import sys
import sysconfig
import venv
from pathlib import Path
from urllib.request import Request, urlopen

import pandas as pd
import pytest
from playwright.sync_api import expect

import lensml
from tests.routers import free_port
from tests.support import (
    REPOSITORY,
    keep_rounds,
    mlflow_client,
    mlflow_runs,
    run,
    serving,
    shrink_study,
)
from tests.tracking.test_ui import after_reload_and_back

pytestmark = pytest.mark.xdist_group("mlflow server")


def install_wheel(folder):
    """Among links to our libraries, so that it shares their folder as it does after pip install."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=REPOSITORY)
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    for each in Path(sysconfig.get_path("purelib")).iterdir():
        if "lensml" not in each.name and each.name != "__pycache__":
            (packages / each.name).symlink_to(each)
    wheel = next(folder.glob("*.whl"))
    run(folder / "bin/python", "-m", "pip", "install", "--no-deps", "--no-index", wheel)
    return folder / "bin"


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("team"), free_port()
    command = ["mlflow", "server", "--port", port, "--workers", 1]
    command += [
        "--backend-store-uri",
        "sqlite:///server.db",
        "--artifacts-destination",
        "artifacts",
    ]
    address, quiet = f"http://127.0.0.1:{port}", {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    programs = install_wheel(folder / "environment")
    with serving(command, address, cwd=folder, env=os.environ | quiet):
        own = {"MLFLOW_TRACKING_URI": address, "PATH": f"{programs}:{os.environ['PATH']}"}
        options = {"cwd": folder / "study", "env": os.environ | own}
        run("lensml", "init", "study", cwd=folder, env=options["env"])
        sections = {"instances": {"seed": 0}, "benchmark": {"selectors": ["ML1", "ML2"]}}
        keep_rounds(shrink_study(options["cwd"], **sections), 2)
        run("dvc", "config", "cache.type", "symlink", **options)
        done = run("dvc", "exp", "run", "--name", "first", **options)
        assert "Log them later" not in done.stderr, done.stderr
        yield options["cwd"], own


@pytest.fixture
def study(team, monkeypatch):
    monkeypatch.chdir(team[0])
    for name, value in team[1].items():
        monkeypatch.setenv(name, value)
    return team[0]


def test_the_stage_code_lists_only_lensmls_modules_and_the_libraries_versions(study):
    assert "environment" in shutil.which("lensml")
    names = [line.split()[0] for line in Path("data/code/train.txt").read_text().splitlines()]
    others = {name for name in names if name.partition(".")[0] != "lensml"}
    assert "lensml.learning.training" in names
    assert {"numpy", "scikit-learn"} <= others and not any("." in name for name in others)


def test_the_server_has_all_that_the_embedded_store_gets(study):
    client, scores = mlflow_client(study), json.loads(Path("reports/test.json").read_text())
    results = json.loads(Path("reports/benchmark.json").read_text())
    for name, training in zip(("ML1", "ML2"), mlflow_runs(study, "training"), strict=True):
        (version,) = client.get_registered_model(name).latest_versions
        assert version.run_id == training.info.run_id
        assert version.source.startswith("mlflow-artifacts:")
        assert training.data.metrics["test/true_rank"] == scores[name]["true_rank"]
        assert training.data.metrics["benchmark/distance"] == results[name]["distance"]
    assert "mlflow.sharedViewState.models" in client.get_experiment_by_name("training").tags
    assert list(study.parent.glob("artifacts/*/*/artifacts/difference.pdf"))
    assert not list(study.glob("ml[fr]*"))


def test_a_colleague_benchmarks_a_registered_model(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "colleague")
    command = ["lensml", "benchmark", study / "data/instances/test", "--selector=models:/ML2/1"]
    run(*command, "--iterations=2", "--runs=1", "--no-baselines", "--workers=1")
    _, own = mlflow_runs(Path(), "colleague/benchmarks")
    model_hash = hashlib.sha256((study / "models/ML2.lens").read_bytes()).hexdigest()
    assert own.data.params["model_hash"] == model_hash


@pytest.mark.slow
def test_the_links_show_the_figures_after_a_reload_and_back(study, page):
    models, curves, every = (
        line.split()[-1] for line in run("lensml", "ui").stdout.splitlines()[1:]
    )
    gap = json.loads(Path("reports/benchmark.json").read_text())["ML2"]["gap_percent"]
    page.set_viewport_size({"width": 1280, "height": 800})
    for _ in after_reload_and_back(page, models):
        for text in (f"{gap:.1f} [", "Late improving", "A lower gap is better"):
            expect(page.get_by_text(text).first).to_be_in_viewport(ratio=0.9)
    curve, model = page.get_by_text("distance_minus_random"), page.get_by_role("link", name="ML2")
    for link, shown in ((curves, curve), (every, model)):
        for _ in after_reload_and_back(page, link):
            expect(shown.first).to_be_in_viewport()


def test_a_served_model_takes_every_form_of_rows(study):
    model, port = lensml.load_model("ML2"), free_port()
    rows = lensml.load_samples("data/samples/test").head(3)[list(model.feature_names)].astype(float)
    split, records = rows.to_dict("split"), rows.to_dict("records")
    forms = [("dataframe_split", split), ("dataframe_split", {"data": split["data"]})]
    forms += [("dataframe_records", records), ("inputs", rows.to_dict("list"))]
    forms += [(key, each) for key in ("instances", "inputs") for each in (records, split["data"])]
    bodies = [(json.dumps({key: each}), "application/json") for key, each in forms]
    command = ["mlflow", "models", "serve", "-m", "models:/ML2/1", "--env-manager", "local"]
    with serving([*command, "--port", port], f"http://127.0.0.1:{port}/ping"):
        for body, kind in [*bodies, (rows.to_csv(index=False), "text/csv")]:
            address = f"http://127.0.0.1:{port}/invocations"
            with urlopen(Request(address, body.encode(), {"Content-Type": kind})) as answer:
                assert json.load(answer)["predictions"] == pytest.approx(model.predict(rows))


@pytest.mark.slow
def test_seeds_are_pooled_and_training_by_hand_leaves_the_cache_alone(study):
    """It changes the study, so it comes last."""
    run("dvc", "exp", "run", "--name", "second", "-S", "seed=1")
    second = json.loads(Path("reports/benchmark.json").read_text())["ML2"]["distance"]
    run("dvc", "exp", "run", "--name", "unfinished", "-S", "seed=2", "instances")
    done = run("lensml", "pool", "--json")
    assert "experiment unfinished: it is not finished" in done.stderr
    (row,) = json.loads(done.stdout)["rows"]
    assert (row["experiments"], row["same_test_instances"]) == (["first", "second"], True)
    first, again = row["selectors"]["ML2"]["distance"]["values"]
    assert again == second != first
    (logged,) = mlflow_runs(study, "pools")
    (saved,) = pd.read_csv("reports/pool/table.csv")["distance"]
    assert logged.data.metrics["distance"] == pytest.approx(saved) == (first + second) / 2

    assert Path("models/ML1.lens").is_symlink()
    run("lensml", "train", "--round", 1)
    assert not Path("models/ML1.lens").is_symlink()
    for each in Path(".dvc/cache/files/md5").glob("*/*"):
        assert hashlib.md5(each.read_bytes()).hexdigest() == each.parent.name + each.stem

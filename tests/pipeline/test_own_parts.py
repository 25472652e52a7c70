"""A user's own learner, features, neighborhoods, repair and selector."""

import json
import os
import pickle
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import lensml
from lensml.base.files import file_hash
from lensml.domains.lookup import open_study
from lensml.domains.routing.cases import routing_case
from lensml.domains.routing.selectors import PACKAGED_MODEL
from lensml.domains.routing.starts import make_starts
from lensml.learning.model import load_model, save_model
from lensml.pipeline.stages.benchmark import run_benchmark
from lensml.pipeline.stages.code import record_code
from lensml.pipeline.stages.collect import collect_round
from lensml.pipeline.stages.instances import make_instances
from lensml.pipeline.stages.report import report_benchmark
from lensml.pipeline.stages.train import train_round
from lensml.tracking.saved_results import log_saved
from lensml.vrptw.lns.method import Method
from tests.runs.test_interruptions import Cluster
from tests.support import change_parameters, generated, mlflow_runs, run, tiny_study

pytestmark = pytest.mark.xdist_group("own parts")

MINE = """
import numpy as np
from helpers import count_of

SHRINK = 0.5


def features(instance, routes, chosen):
    return {"held": sum(count_of(routes[each]) for each in chosen), "routes": len(chosen)}


def three(instance, routes, rng):
    return rng.choice(len(routes), 3, replace=False)


def repair(instance, routes, seed):
    import lensml

    return lensml.solve(instance, iterations=1, initial=routes, seed=seed, selector="random").routes


class ByHeld:
    feature_names = ["held"]

    def fit(self, rows, labels):
        self.factor = SHRINK * len(rows.columns)

    def predict(self, rows):
        return getattr(self, "factor", 1) * np.asarray(rows["held"])


def learner():
    return ByHeld()


selector = ByHeld()
"""
SMALL = {"iterations": 2, "runs": 1, "workers": 1, "baselines": False}


def write_code(folder, **modules):
    (folder / "inputs/code").mkdir(parents=True, exist_ok=True)
    for name, text in modules.items():
        (folder / f"inputs/code/{name}.py").write_text(text)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tiny_study(
        tmp_path_factory.mktemp("own") / "study",
        instances={"customers": 80},
        search={"own_features": "mine:features", "neighborhoods": "mine:three", "candidates": 4},
        collect={"repair": "mine:repair", "iterations": 3},
        train={"learner": "mine:learner"},
        benchmark={"selectors": ["ML1", "ML2", "mine:selector"]},
    )
    write_code(folder, mine=MINE, helpers="def count_of(route):\n    return len(route)\n")
    study = open_study(folder)
    make_instances(study)
    make_starts(study)
    for number in (1, 2):
        collect_round(study, number)
        train_round(study, number)
    return folder


@pytest.fixture
def study(trained, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(trained, tmp_path / "study"))
    return folder


def test_each_part_is_used(study):
    samples = lensml.load_samples("data/samples/round-2")
    assert samples.attrs["features"][-2:] == ["held", "routes"]
    assert samples["held"].equals(samples["shape_customers"])
    assert set(samples["routes"]) == set(samples["shape_routes"]) == {3}
    assert samples["improvement"].max() > 0
    most = samples.groupby(["instance", "iteration"])["held"].transform("max")
    picks = samples.query("chosen and iteration == 1")
    assert picks["held"].equals(most[picks.index])
    assert lensml.load_model("ML1").predict(samples).tolist() == (23 * samples["held"]).tolist()
    assert not {"mine", "helpers"} & set(sys.modules)
    assert not any("inputs" in each for each in sys.path)


def test_mlflow_has_the_model_and_the_hashes_of_its_code(study):
    run_benchmark(open_study(study))
    distances = report_benchmark(open_study(study)).table["distance"]
    assert distances["ML1"] == distances["ML2"]
    log_saved(study, [])
    parameters = mlflow_runs(study, "training")[0].data.params
    assert parameters["train.learner"] == "mine:learner"
    assert parameters["code_hashes.learner.mine.py"] == file_hash("inputs/code/mine.py")
    assert parameters["code_hashes.own_features.helpers.py"] == file_hash("inputs/code/helpers.py")
    own = next(r for r in mlflow_runs(study, "benchmarks") if r.info.run_name == "mine:selector")
    assert own.data.params["code_hashes.selector.mine.py"] == file_hash("inputs/code/mine.py")
    shutil.rmtree("inputs/code")
    assert lensml.load_model("models:/ML1/latest").predict(np.ones((1, 46))).tolist() == [23]


def test_a_cluster_needs_no_copy_of_the_code(study):
    here = lensml.load_samples("data/samples/round-2").drop(columns="repair_seconds")
    opened = open_study(study)
    case = routing_case(generated(80), None, Method.of(opened.parameters.search, study))
    with Cluster() as cluster:
        cluster.worker(address := cluster.scheduler())
        collect_round(open_study(study, scheduler=address), 2)
    assert lensml.load_samples("data/samples/round-2").drop(columns="repair_seconds").equals(here)
    Path("case").write_bytes(pickle.dumps(case))
    shutil.rmtree("inputs/code")
    script = "import pickle; print(pickle.load(open('case', 'rb')).build().feature_names[-1])"
    assert run(sys.executable, "-c", script).stdout == "routes\n"


@pytest.mark.parametrize(
    ("file", "old", "new", "stages"),
    [
        ("mine", "import numpy", "# a comment\nimport scipy\nimport numpy", ""),
        ("mine", "return ByHeld()", "return (ByHeld(), 1)[0]", "train"),
        ("mine", "SHRINK = 0.5", "SHRINK = 0.7", "train benchmark-runs"),
        ("mine", "iterations=1", "iterations=2", "collect"),
        ("helpers", "len(route)", "len(route) + 1", "collect collect-test benchmark-runs"),
    ],
)
def test_an_edit_reaches_only_the_stages_that_run_it(study, file, old, new, stages):
    def state():
        record_code(opened := open_study(study))
        method = Method.of(opened.parameters.while_collecting(), study)
        resumed_by = routing_case(generated(20), [[n] for n in range(1, 21)], method).fingerprint
        return {p.stem: p.read_text() for p in study.glob("data/code/*")} | {"resume": resumed_by}

    path = study / f"inputs/code/{file}.py"
    path.write_text(path.read_text().replace("selector = ByHeld()", "selector = ByHeld"))
    before = state()
    path.write_text(path.read_text().replace(old, new))
    changed = {stage for stage, text in state().items() if text != before[stage]}
    assert changed == {*stages.split(), *["resume"] * ("collect" in stages)}


def test_an_installed_module_is_watched_too(study, tmp_path, monkeypatch):
    (tmp_path / "lab_learners.py").write_text("from sklearn.svm import SVR as learner\n")
    monkeypatch.syspath_prepend(tmp_path)
    change_parameters(study, train={"learner": "lab_learners:learner"})
    record_code(open_study(study))
    assert tmp_path / "lab_learners.py" in map(Path.resolve, study.glob("data/links/*"))
    change_parameters(study, train={"learner": "sklearn.tree:DecisionTreeRegressor"})
    assert sum(train_round(open_study(study), 2)["importances"].values()) == pytest.approx(1)


def test_a_model_file_never_names_the_code_that_runs(tmp_path):
    write_code(tmp_path, trap="open('ran', 'w').close()\n")
    model = load_model(PACKAGED_MODEL)
    for key in ("own_features", "neighborhoods", "repair"):
        search = model.metadata["search"] | {key: "trap:anything"}
        save_model("sent.lens", replace(model, metadata=model.metadata | {"search": search}))
        with pytest.raises(lensml.InputError, match=f"Add --{key.replace('_', '-')} trap:anything"):
            lensml.benchmark(generated(40), selectors=["sent.lens"], **SMALL)
    assert lensml.solve(generated(40), selector="sent.lens", iterations=1).routes
    assert not Path("ran").exists()


def test_only_its_name_lets_a_pickle_run(study):
    with pytest.raises(lensml.InputError, match=r"a \.lens file never runs code"):
        lensml.load_model("models/ML1.lens")
    shutil.copy("models/own/ML1/ML1.pkl", "renamed.lens")
    with pytest.raises(lensml.InputError, match="no model"):
        lensml.load_model("renamed.lens")
    shutil.copy("models/own/ML2/ML2.pkl", "models/own/ML1/ML1.pkl")
    with pytest.raises(lensml.InputError, match="is not that of"):
        lensml.load_model("ML1")


def test_a_model_with_own_features_solves_in_its_study_or_with_the_flag(study):
    command = ["lensml", "solve", next(study.glob("data/instances/test/*")), "--json"]
    command += ["--iterations", 3, "--selector", "models/own/ML1/ML1.pkl"]
    inside = json.loads(run(*command).stdout)["routes"]
    os.remove("params.yaml")
    assert "Add --own-features mine:features" in run(*command, status=2).stderr
    assert json.loads(run(*command, "--own-features", "mine:features").stdout)["routes"] == inside


def test_any_object_pickle_or_mlflow_model_selects_like_the_rule_that_it_copies():
    import mlflow
    import pandas as pd

    rows = pd.DataFrame({"history_fresh_gain": [0.0, 1.0]})
    joblib.dump(line := LinearRegression().fit(rows, [0, 1]), "line.joblib")
    signature = mlflow.models.infer_signature(rows)
    mlflow.sklearn.save_model(line, "in-mlflow", signature=signature, pip_requirements=[])

    class Unnamed:
        def predict(self, rows):
            return rows["history_fresh_gain"]

    selectors = ["rule", "random", line, Unnamed(), "line.joblib", "in-mlflow"]
    options = SMALL | {"iterations": 6, "workers": 2}
    distances = lensml.benchmark(generated(300), selectors=selectors, **options).table["distance"]
    assert list(distances.index[2:]) == ["LinearRegression", "Unnamed", "line", "in-mlflow"]
    assert set(distances[2:]) == {distances["rule"]} != {distances["random"]}


FAULTS = """
import itertools, sys
import numpy as np
turns = itertools.count()
number = 3
def raises(*_): return 1 / 0
def exits(*_): sys.exit(0)
def nothing(*_): return None
def not_finite(*_): return {"a": float("inf")}
def fickle(*_): return {f"a{next(turns)}": 1}
def built_in(*_): return {"shape_leg": 1}
def outside(*_): return [0, 999]
def mask(instance, routes, rng): return [True] * len(routes)
class wide:
    def fit(self, rows, labels): pass
    def predict(self, rows): return np.zeros((len(rows), 3))
class unfit:
    def fit(self, rows, labels): raise ValueError("too few rows")
    def predict(self, rows): pass
from sklearn.naive_bayes import GaussianNB
"""


@pytest.mark.parametrize(
    ("key", "name", "message"),
    [
        ("repair", "nowhere:f", "no inputs/code/nowhere.py, and no module nowhere is installed"),
        ("repair", "bad:raise_", r"bad has no raise_ \(did you mean raises\?\)"),
        ("repair", "bad:number", "this is a int, not a function"),
        ("repair", "cut:f", "inputs/code/cut.py: line 1: "),
        ("repair", "bad:raises", r"ZeroDivisionError: division by zero \(bad.py, line 6\)"),
        ("repair", "bad:nothing", "it gave None, not a list of routes"),
        ("own_features", "bad:exits", "SystemExit"),
        ("own_features", "bad:nothing", "not a dict of names and numbers"),
        ("own_features", "bad:not_finite", "its a is inf, not a finite number"),
        ("own_features", "bad:built_in", "shape_leg is a built-in feature"),
        ("neighborhoods", "bad:outside", "it gave the index 999, but there are"),
        ("neighborhoods", "bad:mask", "not a list of one or more routes' indexes"),
        ("neighborhoods", "bad:nothing", "it gave None"),
        ("selector", "bad:number", "this int has no predict"),
        ("selector", "bad:wide", r"predict gave shape \(3, 3\) for 3 rows"),
    ],
)
def test_a_fault_in_a_search_names_the_function(key, name, message, tmp_path):
    write_code(tmp_path, bad=FAULTS, cut="def f(:\n")
    given = {"selectors": [name]} if key == "selector" else {"search": {key: name}}
    with pytest.raises(lensml.LensmlError, match=f"{name}: .*{message}"):
        lensml.benchmark(generated(40), **SMALL | {"selectors": ["random"]} | given)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bad:nothing", "not an estimator with fit"),
        ("bad:unfit", r"ValueError: too few rows \(bad.py, line 18\)"),
        ("bad:wide", "predict gave shape"),
        ("bad:GaussianNB", "classifier, which needs train.label: improves"),
    ],
)
def test_a_fault_in_training_names_the_learner(name, message, study):
    write_code(study, bad=FAULTS)
    change_parameters(study, train={"learner": name})
    before = file_hash("models/ML1.lens")
    with pytest.raises(lensml.InputError, match=f"{name}: .*{message}"):
        train_round(open_study(study), 1)
    assert file_hash("models/ML1.lens") == before


def test_features_must_keep_their_names(study):
    write_code(study, bad=FAULTS)
    change_parameters(study, search={"own_features": "bad:fickle"})
    with pytest.raises(lensml.InputError, match=r"bad:fickle: it gives a\d+ for some candidates"):
        collect_round(open_study(study), 1)


def test_an_earlier_pipeline_says_that_it_misses_edits(study, monkeypatch, caplog):
    monkeypatch.setenv("DVC_STAGE", "train@1")
    open_study(study)
    assert "does not notice edits to mine:three" in caplog.text

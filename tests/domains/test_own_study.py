"""A study of the scheduling example, under real DVC and from the command line."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import (
    REPOSITORY,
    change_parameters,
    keep_rounds,
    mlflow_client,
    mlflow_runs,
    run,
)

pytestmark = pytest.mark.xdist_group("own study")
PROBLEM = "scheduling:Scheduling"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = tmp_path_factory.mktemp("own") / "study"
    run("lensml", "init", study, "--problem", PROBLEM, cwd=REPOSITORY / "examples")
    keep_rounds(study, 2)
    change_parameters(
        study,
        instances={"training_count": 4, "test_count": 2},
        collect={"iterations": 20},
        train={"trees": 20, "min_samples_leaf": 5},
        validation={"iterations": 10},
        benchmark={"selectors": ["fresh", "ML1", "ML2"], "iterations": 20},
        execution={"workers": 1},
    )
    return study, run("dvc", "repro", cwd=study)


@pytest.fixture
def study(finished, monkeypatch):
    monkeypatch.chdir(finished[0])
    return finished[0]


def test_the_models_beat_random_and_round_1_said_that_they_might(finished, study):
    summary = json.loads(Path("reports/benchmark/summary.json").read_text())
    assert summary["selectors"]["ML2"]["difference_interval"][1] < 0
    assert finished[1].stderr.count("so a perfect pick would gain") == 1
    assert "Cost after 20 iterations" in finished[1].stdout
    assert "istance" not in finished[1].stdout + Path("dvc.yaml").read_text()
    _, second = mlflow_runs(study, "training")
    assert second.data.params["search.problem_settings.sweeps"] == "1"
    assert second.data.metrics["benchmark/cost"] == summary["selectors"]["ML2"]["cost"]


def test_its_stages_run_no_routing_code(study):
    listed = "".join(path.read_text() for path in Path("data/code").glob("*.txt"))
    assert "lensml.search.loop" in listed and PROBLEM in listed
    assert "vrptw" not in listed and "routing" not in listed


def test_solve_gives_the_benchmarks_first_run_and_a_solution_of_that_cost(study, tmp_path):
    file, out = Path("data/instances/test/test-001.txt"), tmp_path / "answer.json"
    run("lensml", "solve", file, "--selector", "ML2", "--iterations", 20, "--out", out)
    answer = json.loads(out.read_text())
    curves = pd.read_parquet("reports/benchmark/curves.parquet")
    first = curves.query("selector == 'ML2' and instance == 'test-001' and run == 0")
    assert answer["cost"] == first["cost"].iloc[-1]
    jobs, total = np.loadtxt(file, int), 0
    for machine in range(jobs.shape[1] - 1):
        own = [(job[1 + machine], job[0]) for job in jobs[np.equal(answer["solution"], machine)]]
        clock = 0
        for duration, weight in sorted(own, key=lambda pair: pair[0] / pair[1]):
            total += weight * (clock := clock + duration)
    assert total == answer["cost"]


def test_new_files_are_benchmarked_at_equal_time_with_a_rule_of_ones_own(study, tmp_path):
    shutil.copytree("data/instances/test", files := tmp_path / "new")
    (files / "best-known.csv").write_text("instance;cost\ntest-001;1000\ntest-002.txt;2000\n")
    (files / "README.md").write_text("Not an instance.")
    rule = Path("inputs/code/rules.py")
    rule.write_text("def rule(features):\n    return features['time_saved_by_moving']\n")
    selectors = [f"--selector={name}" for name in ("ML2", "bandit", "rules:rule")]
    options = ["--time-limit=0.1", "--runs=1", "--workers=1", "--set", "sweeps=2", "--no-log"]
    done = run(
        "lensml", "benchmark", files, *selectors, *options, "--out", tmp_path / "b", "--json"
    )
    rule.unlink()
    summary = json.loads(done.stdout)
    assert list(summary["selectors"]) == ["oracle", "random", "ML2", "bandit", "rules:rule"]
    assert summary["best_known"] == {"test-001": 1000, "test-002": 2000}
    assert summary["settings"]["problem_settings"] == {"sweeps": 2}
    assert list(summary["checkpoints"]) == ["0.1 s"]


@pytest.mark.parametrize("source", [[], ["data/instances/test/test-002.txt"]])
def test_a_model_is_explained(study, tmp_path, source):
    done = run("lensml", "explain", "ML2", *source, "--json", "--out", tmp_path / "why.png")
    assert "time_saved_by_moving" in json.loads(done.stdout)["features"]


def test_each_problem_has_its_own_champion(study, tmp_path):
    options = ["--iterations=20", "--runs=4", "--workers=1", "--no-baselines", "--json"]
    done = run("lensml", "benchmark", "--challenger=ML2", *options, "--out", tmp_path)
    assert json.loads(done.stdout)["challenge"]["promoted"]
    champions = [
        each.name for each in mlflow_client(study).search_registered_models() if each.aliases
    ]
    assert champions == ["selector-scheduling.Scheduling"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "FILE", "--set", "size=3"], "unexpected keyword argument 'size'"),
        (["solve", "FILE", "--set", "size"], "KEY=VALUE"),
        (["solve", "FILE", "--capacity", "3"], "--capacity is for routing"),
        (["solve", "FILE", "--out", "FILE"], "would overwrite"),
        (["solve", "params.yaml"], f"{PROBLEM} on params.yaml: ValueError"),
        (["solve", "missing.txt"], "missing.txt: No such file"),
        (["solve", "FILE", "--problem", "tsp"], "unknown problem 'tsp'"),
        (["benchmark", "FILE", "--repair", "vroom"], "repair is for routing"),
        (
            ["benchmark", "--problem", "routing", "--selector", "ML1"],
            f"is for the problem {PROBLEM}",
        ),
        (["profile", "paper"], "is for routing"),
    ],
)
def test_what_does_not_apply_is_refused(study, arguments, message):
    given = [each.replace("FILE", "data/instances/test/test-001.txt") for each in arguments]
    assert message in run("lensml", *given, status=2).stderr


@pytest.mark.slow
def test_a_setting_or_an_edit_reruns_the_searches(finished, tmp_path):
    study = shutil.copytree(finished[0], tmp_path / "copy", symlinks=True)
    code = study / "inputs/code/scheduling.py"

    def stale():
        run("dvc", "repro", "code", cwd=study)
        return set(json.loads(run("dvc", "status", "--json", cwd=study).stdout))

    code.write_text(code.read_text() + "# a remark\n")
    assert not stale()
    change_parameters(study, search={"problem_settings": {"sweeps": 2}})
    assert stale() == {"collect@1", "collect@2", "collect-test", "benchmark-runs"}
    change_parameters(study, search={"problem_settings": {"sweeps": 1}})
    code.write_text(code.read_text().replace("len(jobs), ", "2 * len(jobs), "))
    assert {"collect@1", "benchmark-runs"} <= stale()

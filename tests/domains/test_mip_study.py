"""A study of integer programs under real DVC, and the commands on them."""

import json
import re
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

import lensml
from lensml.domains.lookup import open_study
from lensml.domains.mip.searches import planned
from lensml.learning.model import load_model
from lensml.mip.past import Past
from lensml.mip.reading import read_program
from lensml.pipeline.stages.instances import make_instances
from lensml.runs.collection_round import Collection
from tests.programs import SMALL_LP, generated_program, knapsack, saved
from tests.support import change_parameters, keep_rounds, mlflow_runs, run, wait_until

pytestmark = pytest.mark.xdist_group("mip study")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    run("lensml", "init", study := tmp_path_factory.mktemp("mip") / "study", "--problem", "mip")
    keep_rounds(study, 2)
    change_parameters(
        study,
        instances={"training_count": 3, "test_count": 1, "size": 15},
        starts={"time_limit": 0.5},
        search={"problem_settings": {"repair_seconds": 0.1}},
        collect={"iterations": 8},
        train={"trees": 5, "min_samples_leaf": 1},
        validation={"iterations": 4},
        benchmark={"selectors": ["ML1", "ML2"], "time_limit": 0.3},
        execution={"workers": 1},
    )
    return study, run("dvc", "repro", cwd=study)


@pytest.fixture
def study(finished, monkeypatch):
    monkeypatch.chdir(finished[0])
    return finished[0]


@pytest.mark.slow
def test_the_study_trains_models_that_remember_only_its_training_programs(finished, study):
    training = [read_program(path) for path in sorted(Path("data/instances/training").iterdir())]
    past = Past.from_arrays(load_model("models/ML2.lens").memory)
    assert list(past.digests) == [each.digest for each in training]
    assert "Objective after 0.3 s" in finished[1].stdout
    assert [each.info.run_name for each in mlflow_runs(study, "training")] == ["ML1", "ML2"]
    listed = "".join(path.read_text() for path in Path("data/code").glob("*.txt"))
    assert "highspy" in listed and "vrptw" not in listed


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2])
def test_training_never_sees_a_programs_own_solution(study, number):
    runs = planned(open_study(Path()), Collection(number, 1, 1, 1, 0, {}))
    assert [len(case.build()._past) for case, _ in runs] == [2, 2, 2]


@pytest.mark.slow
def test_a_model_knows_variables_that_were_reordered_beside_new_ones(study, tmp_path):
    text = generated_program(tmp_path / "day.lp", 99).read_text()
    (tmp_path / "day.lp").write_text(
        re.sub(r"(?i)\bobj:", "obj: +1 fresh +0 serve_7_3", text, count=1)
    )
    names = read_program(tmp_path / "day.lp").names
    known = set(read_program(Path("data/instances/test/test-001.mps")).names)
    options = ["--selector", "ML2", "--iterations", 2, "--out", tmp_path / "day.sol"]
    said = run("lensml", "solve", tmp_path / "day.lp", *options).stdout
    assert f"knew {len(known & set(names))} of the {len(names)} variables" in said
    assert "came from past solutions" in said and names[0] == "fresh"
    run("lensml", "check", tmp_path / "day.lp", tmp_path / "day.sol")


@pytest.mark.slow
def test_a_model_is_explained_and_is_refused_for_routing(study, tmp_path):
    done = run("lensml", "explain", "ML2", "--json", "--out", tmp_path / "why.png")
    assert "share" in json.loads(done.stdout)["features"]
    with pytest.raises(lensml.InputError, match="is for the problem mip"):
        lensml.solve(lensml.Instance(coordinates=[[0, 0], [3, 4]]), selector="ML2")
    with pytest.raises(lensml.InputError, match="does not fit"):
        lensml.solve_mip("data/instances/test/test-001.mps", lensml.load_model("default"))


def test_given_programs_are_split_and_a_copy_is_never_on_both_sides():
    run("lensml", "init", "study", "--problem", "mip")
    for day in range(3):
        generated_program(f"study/inputs/instances/day {day}.mps", day, 4)
    saved(
        "study/inputs/instances/copy.mps",
        "* again\n" + Path("study/inputs/instances/day 0.mps").read_text(),
    )
    assert "Read 3 instances" in make_instances(open_study(Path("study")))
    generated_program("study/later/day 9.mps", 1, 4)
    change_parameters(Path("study"), instances={"test_folder": "later"})
    with pytest.raises(lensml.InputError, match=r"day 9\.mps is the same program as .*day 1\.mps"):
        make_instances(open_study(Path("study")))


def test_solve_and_check_from_the_command_line():
    answer = json.loads(run("lensml", "solve", saved("a.lp", SMALL_LP), "--json").stdout)
    assert {"feasible": True, "cost": 22, "bound": 22, "optimal": True}.items() <= answer.items()
    assert Path("a.lensml.sol").read_text() == "x 3\ny 4\n"
    assert run("lensml", "check", "a.lp", "a.lensml.sol").stdout == "Feasible: objective 22\n"
    wrong = run("lensml", "check", "a.lp", saved("b.sol", "x 6"), "--json", status=1).stdout
    assert json.loads(wrong)["violations"] == ["row wood is 12, above its upper bound 10.5"]
    none = run(
        "lensml", "solve", saved("c.lp", SMALL_LP.replace(">= 1", ">= 9")), "--json", status=1
    )
    assert json.loads(none.stdout)["status"] == "infeasible"
    assert (
        "--capacity is for routing"
        in run("lensml", "solve", "a.lp", "--capacity=1", status=2).stderr
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_ctrl_c_keeps_the_best_solution_and_no_process_outlives_us(number):
    command = ["lensml", "solve", saved("a.lp", knapsack(0, 500, 30)[0]), "--time-limit=3600"]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as solving:
        wait_until(
            lambda: any(each.status() == psutil.STATUS_STOPPED for each in solving.children())
        )
        children = solving.children()
        solving.send_signal(number)
        status = solving.wait()
    wait_until(
        lambda: not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children)
    )
    if number == signal.SIGINT:
        assert status == 130
        run("lensml", "check", "a.lp", "a.lensml.sol")


def test_a_benchmark_by_iterations_takes_programs_that_are_solved_early():
    saved("days/best-known.csv", "a,22\n")
    size = {"iterations": 3, "runs": 2, "workers": 1}
    result = lensml.benchmark(saved("days/a.lp", SMALL_LP).parent, **size)
    assert list(result.table.index) == ["random", "bandit"]
    assert result.table["cost"].tolist() == [-22, -22]
    assert result.table["gap_to_best_known_percent"].tolist() == [0, 0]


def test_every_peer_finds_the_optimum_of_a_small_program():
    text = knapsack(1, items=12, rows=2)[0].replace("objective:", "objective: 7")
    result = lensml.compare(
        saved("a.lp", text), selectors=["bandit", "random"], time_limit=1, runs=1
    )
    assert list(result.table.index) == ["lensml", "lensml:random", "highs", "scip", "balans"]
    assert result.table["cost"].tolist() == pytest.approx([-lensml.solve_mip("a.lp").cost] * 5)
    run("lensml", "check", "a.lp", "comparison/solutions/scip/a.seed-0.sol")

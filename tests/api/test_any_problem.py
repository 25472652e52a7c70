"""`run_rounds`, `benchmark` and `improve` on a problem that is not routing."""

import threading
from functools import partial
from pathlib import Path

import pytest

import lensml
from tests.support import Piles, RememberedPiles, mlflow_runs

SMALL = {"iterations": 8, "benchmark_runs": 2, "workers": 1}
TRAIN = {"trees": 3, "min_samples_leaf": 2, "label": "gain"}
REPAIRS = []


class Counted(RememberedPiles):
    def __init__(self, seed, offset=0):
        super().__init__(seed)
        self.offset = offset

    def cost(self):
        return super().cost() + self.offset

    def repair(self, pile, seed, progress):
        REPAIRS.append(pile)
        return super().repair(pile, seed, progress)


def cases(kind=Counted, **keywords):
    return [[lensml.Case(f"piles {n}", partial(kind, n, **keywords))] for n in (1, 2)]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder, train = tmp_path_factory.mktemp("rounds"), TRAIN | {"skip_repeats": 0.8}
    lensml.run_rounds(*cases(offset=5), folder, rounds=1, candidates=4, train=train, **SMALL)
    return folder / "models/ML1.lens"


def test_a_rerun_keeps_what_is_finished_and_repeats_what_has_changed():
    def repairs(rounds, offset=0, **train):
        before = len(REPAIRS)
        lensml.run_rounds(*cases(offset=offset), ".", rounds=rounds, train=TRAIN | train, **SMALL)
        return len(REPAIRS) - before

    a_round = 8 * 10
    first, model = repairs(1), Path("models/ML1.lens").read_bytes()
    assert repairs(1) == 0
    benchmark = first - 2 * a_round
    assert a_round < repairs(2) < 2 * a_round + benchmark
    assert Path("models/ML1.lens").read_bytes() == model
    assert 0 < repairs(1, trees=4) <= benchmark
    next(Path("data/samples/round-1").iterdir()).write_bytes(b"damaged")
    assert repairs(1, trees=4) == a_round
    assert repairs(1, offset=1) == first


@pytest.mark.slow
def test_a_case_that_cannot_be_hashed_is_never_reused(caplog):
    class Locking(Counted):
        def __init__(self, seed):
            super().__init__(seed)
            self.lock = threading.Lock()

    for _ in range(2):
        before = len(REPAIRS)
        lensml.run_rounds(*cases(Locking), ".", rounds=1, train=TRAIN, **SMALL)
        assert len(REPAIRS) - before > 160
    assert "Give it a fingerprint" in caplog.text


def test_the_default_label_is_warned_of_where_nearly_all_candidates_improve(caplog):
    class Tall(Piles):
        def __init__(self, seed):
            super().__init__(seed)
            self.heights += 1000

    lensml.run_rounds(*cases(Tall), ".", rounds=1, train={"trees": 3}, **SMALL)
    assert "100% of the candidates improve" in caplog.text and "label to gain" in caplog.text


def test_the_users_settings_and_the_outlook_reach_mlflow(model):
    (training,) = mlflow_runs(study := model.parents[1], "training")
    assert training.data.params["search.problem_settings.offset"] == "5"
    assert training.data.params["search.problem"].endswith(":Counted")
    assert training.data.metrics["outlook/best_gain"] > training.data.metrics["outlook/mean_gain"]
    for each in mlflow_runs(study, "benchmarks"):
        assert each.data.params["settings.problem_settings.offset"] == "5"


def test_the_report_speaks_of_cost_and_keeps_the_released_keys(model):
    folder = model.parents[1] / "reports/benchmark"
    for name in ("report.html", "table.tex"):
        assert "istance" not in (text := (folder / name).read_text()) and "Cost" in text
    result = lensml.benchmark(cases()[1], selectors=[model], iterations=2, workers=1)
    assert (result.table["cost"] == result.table["distance"]).all()
    assert (result.curves["cost"] == result.curves["distance"]).all()


@pytest.mark.parametrize("seed", [0, 3])
def test_improve_is_the_benchmarks_first_run_with_its_candidates_and_skipping(model, seed):
    (case,), size = cases()[1], {"iterations": 40, "seed": seed}
    result = lensml.benchmark(case, selectors=[model], runs=1, workers=1, baselines=False, **size)
    REPAIRS.clear()
    found, picks = lensml.improve(case, model, **size), list(REPAIRS)
    assert list(found.history["cost"]) == list(result.curves["cost"])
    assert found.solution.sum() == found.cost and result.summary["settings"]["candidates"] == 4
    REPAIRS.clear()
    lensml.improve(case, lambda rows: lensml.load_model(model).predict(rows), candidates=4, **size)
    assert len(set(picks)) > len(set(REPAIRS))


def test_a_model_is_refused_for_another_problem_but_not_for_a_subclass(model):
    with pytest.raises(
        lensml.InputError, match=r"for the problem \S+:Counted, and this is \S+:Rem"
    ):
        lensml.improve(RememberedPiles(), model, iterations=1)
    with pytest.raises(lensml.InputError, match="Counted, and this is routing"):
        lensml.solve(lensml.Instance(coordinates=[[0, 0], [1, 1]]), selector=model, iterations=1)
    with pytest.raises(lensml.InputError, match="does not fit"):
        lensml.improve(Piles(), lensml.load_model("default"), iterations=1)
    assert lensml.improve(type("Child", (Counted,), {})(0), model, iterations=1).iterations == 1


def test_a_negative_cost_changes_no_figure_but_the_costs():
    def summary(offset, best_known):
        case = lensml.Case("a", partial(Counted, 0, offset), best_known=best_known)
        return lensml.benchmark(case, selectors=["fresh"], iterations=9, workers=1).summary

    positive = summary(0, 500)["selectors"]["fresh"]
    negative = summary(-1916 - positive["cost"], -3000)["selectors"]["fresh"]
    assert negative["cost"] == pytest.approx(-1916)
    assert negative["gap_to_best_known_percent"] == pytest.approx(100 * 1084 / 3000)
    assert negative["primal_integral"] > negative["gap_to_best_known_percent"]
    for key in ("gap_percent", "difference_to_random", "curve_difference_to_random"):
        assert negative[key] == pytest.approx(positive[key])
    assert summary(-positive["cost"], 0)["selectors"]["fresh"]["gap_to_best_known_percent"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"selector": "rule"}, "has no selector rule"),
        ({"selector": "random+wide"}, r"may end in \+skip"),
        ({"selector": "fresh"}, "must define repeat_keys"),
        ({"acceptance": "worse"}, "improving"),
        ({"seed": -1}, "0 or more"),
        ({"problem": Piles}, "not its class"),
    ],
)
def test_improve_refuses_what_it_cannot_use(arguments, message):
    with pytest.raises(lensml.InputError, match=message):
        lensml.improve(**{"problem": Piles(), "iterations": 1} | arguments)

"""Scripted solvers on a rectangle, whose tours cost 14 around it and 18 across it."""

import ctypes
import os
import signal
from pathlib import Path

import pytest

import lensml
from lensml.benchmarking.primal_integral import mean_gap
from lensml.comparing.contender import Answer, Contender
from lensml.comparing.contest import Contest, compare_solvers
from lensml.comparing.routing_referee import OF_ROUTES
from lensml.runs.execution import Execution

FREE = lensml.Instance(coordinates=[[0, 0], [3, 0], [3, 4], [0, 4]], name="=<b>$x")
AROUND, ACROSS = [[1, 2, 3]], [[2, 1, 3]]


def contest(solvers, instance=FREE, best_known=None, seconds=10, runs=2, setup_seconds=60):
    contenders = [
        Contender(name, "1", solve, setup_seconds=setup_seconds) for name, solve in solvers.items()
    ]
    size = Contest(time_limit=seconds, runs=runs, seed=0)
    entries = [(instance, best_known)]
    return compare_solvers(OF_ROUTES, entries, contenders, size, Path("out"), Execution(workers=1))


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ([], 10),
        ([(0, 100)], 0),
        ([(1, 150), (2, 105), (6, 101)], (2 * 10 + 4 * 5 + 4 * 1) / 10),
        ([(5, 98), (11, 50)], (5 * 10 - 5 * 2) / 10),
    ],
)
def test_primal_integral(curve, expected):
    assert mean_gap(curve, 100, 10, OF_ROUTES.worst_gap) == pytest.approx(expected)


def test_figures_are_those_worked_out_by_hand():
    result = contest(
        {
            "lensml": lambda *_: Answer(AROUND, 10, [(1, 14.7), (5, 13)]),  # 13 is a boast
            "peer": lambda _, __, seed: Answer(ACROSS if seed else AROUND, 12),
        },
        best_known=14,
    )
    own, other = result.summary["solvers"].values()
    assert own["primal_integral"] == pytest.approx((1 * 10 + 4 * 5) / 10)
    early = {"0.2": None, "0.5": None, "1": 5, "2.5": 5, "5": 0}
    assert own["gap_percent_at"] == pytest.approx(early)
    assert (other["cost"], other["primal_integral"], other["overrun_seconds"]) == (16, 10, 2)
    # The differences are 0 and 4/14, so mean and standard error are 2/14; Student's t is 12.706.
    mean = 200 / 14
    assert [other["gap_percent"], other["difference_to_lensml"]] == pytest.approx([mean, mean])
    assert other["difference_interval"] == pytest.approx([-11.706 * mean, 13.706 * mean], rel=1e-4)
    assert result.verdict == "At 10 s a run, lensml is not shown to differ from peer."
    assert "<b>$x" not in (page := Path("out/report.html").read_text())
    assert "=&lt;b&gt;$x" in page
    assert "\n'=<b>$x,14,best known,lensml," in Path("out/table.csv").read_text()


def test_failures_are_counted_and_lose_no_other_run():
    result = contest(
        {
            "crashes": lambda *_: os.kill(os.getpid(), signal.SIGKILL),
            "hangs": lambda *_: ctypes.PyDLL(None).sleep(600),  # holding the interpreter lock
            "raises": lambda *_: 1 / 0,
            "forgets": lambda *_: Answer([[1, 2]], 0),
            "lensml": lambda *_: Answer(ACROSS, 0),
        },
        seconds=0.01,
        runs=1,
        setup_seconds=1,
    )
    assert [run["failure"] for run in result.summary["runs"]] == [
        f"its process died ({signal.strsignal(signal.SIGKILL)})",
        "it gave no answer within 1.03 s",
        "it raised ZeroDivisionError('division by zero')",
        "in its answer, customer 3 is not visited",
        None,
    ]
    assert result.verdict.endswith("4 of 5 runs failed.")
    own = result.summary["instances"][FREE.name]
    assert (own["reference"], own["reference_is"]) == (18, "best found")


def test_an_interrupted_comparison_resumes_and_serving_less_does_not_win():
    def counted(*_):
        with open("calls", "a") as file:
            file.write("x")
        return Answer(AROUND, 0)

    partial = FREE.replace(partial=True)

    def interrupted(*_):
        raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("lensml.comparing.contest.summarise", interrupted)
        contest({"lensml": counted}, partial, runs=1)
    result = contest({"lensml": counted, "lazy": lambda *_: Answer([[1]], 0)}, partial, runs=1)
    assert Path("calls").read_text() == "x"
    assert result.table["failed"].to_dict() == {"lensml": 0, "lazy": 1}
    assert "lazy failed on =<b>$x with seed 0: it serves less" in result.summary["findings"][0]

import json

import pytest
from typer.testing import CliRunner

import lensml
from lensml.cli import app
from tests.support import RECTANGLE


def test_the_command_runs_every_solver():
    # Customers 2 and 3 are too heavy together, so the best routes are 1-2 and 3.
    best = 3 + 4 + 5 + 2 * 4
    lensml.write_instance("given/windows.vrp", RECTANGLE)
    lensml.write_instance("given/plain.vrp", RECTANGLE.replace(time_windows=None, service_times=0))
    lensml.write_solution("given/plain.sol", [[1, 2], [3]], best)
    command = "compare given --time-limit 0.05 --runs 1 --rounding round --no-log --json"
    summary = json.loads(CliRunner().invoke(app, command, catch_exceptions=False).stdout)
    assert [run["cost"] for run in summary["runs"]] == [best] * 10
    assert (
        lensml.check(
            RECTANGLE, lensml.read_solution("comparison/routes/pyvrp/windows.seed-0.sol")
        ).cost
        == best
    )
    assert summary["skipped"] == {name: {"windows": "time windows"} for name in ("hgs", "ailsii")}
    assert summary["best_known"] == {"plain": best, "windows": None}
    assert summary["verdict"] == "At 0.05 s a run, lensml ties with pyvrp, hgs, vroom and 2 more."


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solvers": ["gurobi"]}, "unknown solver 'gurobi'; use lensml, pyvrp"),
        ({"time_limit": 0}, "time_limit: input should be greater than 0"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"instances": [RECTANGLE, RECTANGLE]}, "2 instances are named instance"),
        ({"instances": "missing.vrp"}, "missing.vrp: No such file"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(lensml.InputError, match=message):
        lensml.compare(**{"instances": RECTANGLE} | arguments)

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import lensml
from tests.support import RECTANGLE, REPOSITORY, run

ORDERS = [REPOSITORY / "examples/orders.csv", "--fleet", REPOSITORY / "examples/vehicles.csv"]


def answer(*arguments, status=0):
    return json.loads(run("lensml", *arguments, "--json", status=status).stdout)


def test_from_a_spreadsheet_to_a_schedule():
    solved = answer("solve", *ORDERS, "--iterations", 5, "--schedule", "day.csv")
    stops = pd.read_csv("day.csv").query("kind == 'customer'")
    driven = stops.groupby("vehicle", sort=False)["name"].agg(list).to_dict()
    assert driven == dict(zip(solved["vehicle_names"], solved["names"], strict=True))
    assert (len(stops), solved["vehicles"][-1]) == (9, 3)
    assert {"Canteen", "Grocer", "Pharmacy"} <= set(driven["van"])
    assert "08:00:00" <= stops.set_index("name").loc["School", "start"] <= "08:30:00"
    assert answer("check", *ORDERS, "orders.lensml.sol")["cost"] == solved["cost"]
    for more in ([], ["--route", 3]):
        run("lensml", "plot", *ORDERS, "orders.lensml.sol", *more)


def test_too_few_vehicles_is_infeasible_unless_a_partial_plan_will_do():
    lensml.write_instance("box.vrp", RECTANGLE)
    refused = answer("solve", "box.vrp", "--vehicles", 1, status=1)
    assert (refused["feasible"], refused["routes"]) == (False, [])
    assert "too few vehicles" in refused["reason"]
    partial = answer("solve", "box.vrp", "--vehicles", 1, "--partial", "--iterations", 5)
    assert (partial["cost"], [each["customer"] for each in partial["unserved"]]) in [
        (12, [2]),
        (12, [3]),
    ]


def test_check_names_the_rounding_under_which_a_solution_holds():
    # The leg is 2.83, or 2.8 when cut to one decimal.
    late = lensml.Instance(
        coordinates=[[0, 0], [2, 2], [2, 0]], time_windows=[[0, 9], [0, 4], [0, 4.8]]
    )
    lensml.write_instance("a.vrp", late)
    lensml.write_solution("a.sol", [[1, 2]], 6.8)
    assert (
        "6.8 hold with --rounding dimacs"
        in run("lensml", "check", "a.vrp", "a.sol", status=1).stdout
    )
    assert answer("check", "a.vrp", "a.sol", "--rounding", "DIMACS")["cost"] == pytest.approx(6.8)


def test_vrooms_format_in_and_out():
    problem = {
        "vehicles": [{"id": 7, "start_index": 0}],
        "jobs": [{"id": 1, "location_index": 2}, {"id": 2, "location_index": 1}],
        "matrices": {"car": {"durations": [[0, 5, 9], [5, 0, 3], [9, 3, 0]]}},
    }
    Path("p.json").write_text(json.dumps(problem))
    run("lensml", "solve", "p.json", "--iterations", 2, "--out", "answer.json")
    (route,) = json.loads(Path("answer.json").read_text())["routes"]
    assert (route["vehicle"], route["cost"]) == (7, 8)
    assert [step.get("id") for step in route["steps"]] == [None, 2, 1, None]
    assert answer("check", "p.json", "answer.json")["cost"] == 8


def test_a_day_is_planned_checked_drawn_and_planned_again_at_noon():
    table = [REPOSITORY / "examples/orders.csv", "--fleet", REPOSITORY / "examples/vehicles.csv"]
    lines = run("lensml", "solve", *table, "--iterations", 5, "--schedule", "day.csv").stdout
    assert re.search(r"(?m)^  van: \d stops, 07:\d\d:\d\d to .*, load \d+ of 500$", lines)
    cost = re.search(r"cost [\d.]+", lines)[0]
    assert run("lensml", "check", *table, "day.csv").stdout.startswith(f"Feasible: {cost}")
    run("lensml", "plot", *table, "day.csv", "--out", "day.svg")
    assert "Canteen" in Path("day.svg").read_text()
    again = ["--initial", "day.csv", "--now", "9:00", "--schedule", "later.csv", "--out", "-"]
    assert run("lensml", "solve", *table, *again, "--iterations", 5).stdout.startswith("Route #1")
    before, after = (
        pd.read_csv(name).query("start < '09:00'") for name in ("day.csv", "later.csv")
    )
    assert len(before) > 2
    assert after[before.columns].equals(before)
    assert run("lensml", "check", *table, "later.csv", "--now", "9:00").stdout.startswith(
        "Feasible"
    )
    run("lensml", "plot", *table, "later.csv", "--now", "9:00", "--out", "later.svg")
    assert "Driven by now" in Path("later.svg").read_text()


def test_a_broken_vroom_problem_gets_vrooms_error_but_a_plan_stays():
    Path("bad.json").write_text('{"vehicles": []}')
    Path("plan.json").write_text('{"routes": []}')
    for out in ("error.json", "plan.json"):
        run("lensml", "solve", "bad.json", "--out", out, status=2)
    assert json.loads(Path("error.json").read_text())["code"] == 2
    assert Path("plan.json").read_text() == '{"routes": []}'

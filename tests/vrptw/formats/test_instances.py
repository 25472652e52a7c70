from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvrp

import lensml
from lensml.vrptw.formats.instances import instance_files
from lensml.vrptw.formats.solutions import stated_cost
from lensml.vrptw.generating.fleets import with_extras
from lensml.vrptw.model.digest import content_digest
from tests.fleets import drawn_constraints, random_instance
from tests.support import RECTANGLE, generated, planted

SOLOMON = """Café rectangle

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME

    0    0    0    0    0    100    0
    1    3.0    0    4    0    10    2
    2    3    4    5    20    30    2
    3    0    4    6    0    50    2
"""
HEAD = "NAME : Café\nTYPE : VRPTW\nDIMENSION : 4\nVEHICLES : 2\nCAPACITY : 10\nSERVICE_TIME : 2\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3.0 0\n3 3 4\n4 0 4\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 5\n4 6\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 100\n2 0 10\n3 20 30\n4 0 50\n"
VRPLIB = HEAD + POINTS + DEMANDS + WINDOWS + "DEPOT_SECTION\n1\n-1\nEOF\n"


def read(content, name="case.dat"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return lensml.read_instance(name)


def cells(separator):
    return lambda text: "\n".join(separator.join(line.split()) for line in text.split("\n"))


SAVED_AS = {
    **{
        code: lambda t, code=code: t.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "windows": lambda text: text.replace("\n", "\r\n"),
    "mac": lambda text: text.replace("\n", "\r"),
    "tabs": cells("\t"),
    "commas": cells(","),
    "semicolons": lambda text: cells(";")(text).replace("3.0", "3,0"),
    "no-break spaces": cells("\xa0"),
    "decimal commas": lambda text: text.replace("3.0", "3,0"),
    "lower case": str.lower,
    "title": lambda text: "Export: week 3, 2026\n" + text,
    "title like a key": lambda text: "Capacity study, north\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n \t\n;;\n"),
}


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB])
@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(text, form):
    instance = read(SAVED_AS[form](text))
    assert content_digest(instance) == content_digest(RECTANGLE)
    assert (instance.vehicles, instance.rounding) == (2, "exact")


@pytest.mark.parametrize(
    "text",
    [
        WINDOWS + DEMANDS + POINTS + HEAD,
        "NODE_COORD_TYPE : TWOD_COORDS\n" + VRPLIB,
        VRPLIB.replace("2 4\n3 5", "3 5\n2 4"),
        SOLOMON.replace("CAPACITY\n  2         10", "CAPACITY\tWORLD_RECORD\n 2 10\t100"),
    ],
)
def test_other_arrangements(text):
    assert content_digest(read(text)) == content_digest(RECTANGLE)


def test_fractional_solomon_coordinates():
    assert read(SOLOMON.replace("3.0", "4.5")).coordinates[1, 0] == 4.5


def test_a_depot_that_is_not_node_1_leaves_the_customers_in_order():
    demands = "DEMAND_SECTION\n1 4\n2 5\n3 0\n4 6\n"
    instance = read("CAPACITY: 10\n" + POINTS + demands + "DEPOT_SECTION\n3\n-1")
    assert instance.coordinates.tolist() == [[3, 4], [0, 0], [3, 0], [0, 4]]
    assert instance.demands.tolist() == [0, 4, 5, 6]
    assert instance.rounding == "round"


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("FULL_MATRIX", "0 1 2 3\n1 0 4 5\n2 4 0 6\n3 5 6 0"),
        ("LOWER_ROW", "1 2 4 3\n5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_layouts(layout, values):
    text = f"{HEAD}EDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{values}\n{DEMANDS}{WINDOWS}"
    assert read(text).matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(("scale", "leg"), [(10, 4.1), (100, 4.12), (1, 4)])
def test_lkh_scale(scale, leg):
    text = f"SCALE : {scale}\nEDGE_WEIGHT_TYPE : FLOOR_2D\n" + VRPLIB.replace("4 0 4", "4 1 4")
    assert read(text).distances(0, 3) == pytest.approx(leg)


def test_degrees_are_not_rounded_to_nothing():
    points = "NODE_COORD_SECTION\n1 4.90 52.37\n2 4.93 52.41\n3 4.8 52.3\n4 4.7 52.2\n"
    assert read("CAPACITY: 10\n" + points + DEMANDS).distances(0, 1) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (b"PK\3\4" + bytes(range(256)), "no .xlsx workbook"),
        (bytes(range(256)), "not a text file"),
        ("Route #1: 1 2", "a solution, not an instance"),
        (VRPLIB + "BACKHAUL_SECTION\n9 -1", "line 27: there is no node 9"),
        (VRPLIB + "PICKUP_AND_DELIVERY_SECTION\n", "missing or empty"),
        ("25 200 1\n0 40 50 0 0 1236 0 0 0\n1 45 68 -10 912 967 90 2 0\n", "half a shipment"),
        (VRPLIB + "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 3", "line 28: node 3 is no depot"),
        (VRPLIB.replace("VRPTW", "MTVRPTW"), "RELOAD_DEPOT_SECTION is missing"),
        (VRPLIB + "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n", "GROUP_SECTION is missing or empty"),
        (VRPLIB + "PRIZE_SECTION\n", "PRIZE_SECTION is missing or empty"),
        ("DISTANCE : 50\n" + VRPLIB, "line 1: .* DISTANCE is ambiguous"),
        (VRPLIB + "CAPACITY_SECTION\n1 10", "1 rows, but VEHICLES is 2"),
        (VRPLIB + "VEHICLES_DEPOT_SECTION\n1 1\n2 3", "line 28: node 3 is no depot"),
        (VRPLIB + "MAX_STOPS : 2", "MAX_STOPS is not known"),
        (VRPLIB.replace("1\n-1", "1\n2\n-1"), "several depots"),
        (VRPLIB + "EDGE_WEIGHT_TYPE : GEO", "GEO is not supported"),
        (VRPLIB + "CAPACITY : 12", "CAPACITY appears twice"),
        (VRPLIB.replace("4 6", "4 11"), "customer 3: demand 11 is above the capacity 10"),
        (VRPLIB.replace("4 6", "4 -1"), "customer 3: demand -1"),
        (VRPLIB.replace("20 30", "30 20"), r"customer 2: time window \[30, 20\] is reversed"),
        (VRPLIB.replace("20 30", "0 4"), "customer 2: .* cannot be reached"),
        (VRPLIB.replace("3.0", "NaN"), "line 9: 'NaN' is not a number"),
        (VRPLIB.replace("3.0", "inf"), "customer 1: coordinate inf"),
        (VRPLIB.replace("3.0", "3,000"), "line 9: 3,000 could mean 3000 or 3.000"),
        (VRPLIB.replace("3.0", "3,5").replace("100", "1.000"), "line 18: 1.000 is ambiguous"),
        (VRPLIB.replace("3 3 4", "3 3"), "line 10: expected 3 values"),
        (VRPLIB.replace("3 3 4", "2 3 4"), "line 10: duplicate id 2"),
        (VRPLIB.replace("VEHICLES : 2", "VEHICLES : 1"), "too few vehicles"),
        (VRPLIB.replace("DIMENSION : 4", "DIMENSION : 9999999999"), "past the limit of 200,000"),
        (HEAD + POINTS + DEMANDS, "TIME_WINDOW_SECTION is missing"),
        (HEAD + POINTS + DEMANDS + WINDOWS[:-7], "3 rows, but DIMENSION is 4"),
        (SOLOMON[:-10], "line 13: expected 7 values"),
        (SOLOMON.replace("    2    3", "    7    3"), "no row for id 2"),
        (SOLOMON.replace("DEMAND ", "DEMAND PICKUP"), "pickup"),
    ],
)
def test_refusals_name_the_file_place_and_cause(text, message):
    with pytest.raises(lensml.InputError, match=f"^case.dat: .*{message}"):
        read(text)


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB])
def test_a_file_cut_anywhere_is_refused_or_read_but_never_crashes(text):
    refused = 0
    for length in range(len(text)):
        try:
            read(text[:length])
        except lensml.InputError:
            refused += 1
    assert refused > 0.85 * len(text)


@pytest.mark.parametrize("seed", range(10))
def test_written_instances_read_back(seed):
    instance, _ = planted(seed, 6)
    lensml.write_instance("out.vrp", instance)
    again = lensml.read_instance("out.vrp")
    assert np.array_equal(again.time_windows, instance.time_windows)
    assert content_digest(again) == content_digest(instance)


@pytest.mark.parametrize(
    "text",
    ["Route #1: 1 2\nRoute #2: 3\nCost 20", "Best\r\nroute 1 : 0 1 2 0\r\n\r\nROUTE\t2:\t3;;\r\n"],
)
def test_solution_files(text):
    Path("a.sol").write_text(text, encoding="utf-16")
    assert lensml.read_solution("a.sol") == [[1, 2], [3]]


@pytest.mark.parametrize(
    "text", ["Route #1: 1 x", "Route #1: 1.5", "Route #1 1", "Route #1: 1\n2 3"]
)
def test_bad_solution_lines_are_named(text):
    Path("a.sol").write_text(text)
    with pytest.raises(lensml.InputError, match=r"a.sol: line \d"):
        lensml.read_solution("a.sol")


def test_a_folder_lists_instances_in_natural_order():
    for name, text in {
        "a10": VRPLIB,
        "a2.txt": SOLOMON,
        "b.txt": "Route #1: 1",
        "README": "x",
    }.items():
        Path(name).write_text(text)
    assert [path.name for path in instance_files(["."])] == ["a2.txt", "a10"]


def test_all_public_files(public):
    for path in instance_files(
        public / each for each in ("formats", "paper/test", "paper/training")
    ):
        instance = lensml.read_instance(path, "dimacs" if path.suffix == ".txt" else None)
        for solution in (path.with_suffix(".sol"), public / "paper/starts" / f"{path.stem}.sol"):
            if solution.exists():
                outcome = lensml.check(instance, lensml.read_solution(solution))
                assert outcome.feasible
                assert outcome.distance == pytest.approx(stated_cost(solution), abs=0.06)


@pytest.mark.parametrize("seed", range(16, 40))
def test_any_instance_reads_back_from_json(seed):
    instance = random_instance(seed, 5, drawn_constraints(seed))
    lensml.write_instance("out.json", instance)
    assert content_digest(lensml.read_instance("out.json")) == content_digest(instance)
    with pytest.raises(lensml.InputError, match=r"VRPLIB cannot hold .*\.json"):
        lensml.write_instance("out.vrp", instance)


@pytest.mark.parametrize("windows", [None, [[0, np.inf], [5, np.inf], [0, 90], [0, np.inf]]])
@pytest.mark.parametrize(("rounding", "unit"), [("dimacs", 10), ("round", 1)])
def test_a_written_instance_costs_the_same_here_and_in_pyvrp(windows, rounding, unit):
    points = [[0, 0], [3, 1], [4, 6], [1, 7]]
    instance = RECTANGLE.replace(coordinates=points, time_windows=windows, rounding=rounding)
    lensml.write_instance("out.vrp", instance)
    lensml.write_solution("out.sol", routes := [[1, 2], [3]], 0)
    again = lensml.read_instance("out.vrp")
    assert (again.rounding, content_digest(again)) == (rounding, content_digest(instance))
    theirs = pyvrp.read_solution("out.sol", pyvrp.read("out.vrp", rounding))
    assert theirs.is_feasible()
    assert theirs.distance() == pytest.approx(unit * lensml.check(instance, routes).cost)


def test_a_written_fleet_costs_the_same_here_and_in_pyvrp():
    instance = with_extras(
        generated(30), ["depots", "mixed", "skills", "loads", "prizes"], np.random.default_rng(0)
    )
    fleet = [
        replace(t, distance_cost=round(3 * t.distance_cost), max_duration=1800)
        for t in instance.fleet
    ]
    lensml.write_instance("out.vrp", instance := instance.replace(fleet=fleet, rounding="round"))
    assert content_digest(lensml.read_instance("out.vrp")) == content_digest(instance)
    result = lensml.solve(instance, iterations=2)
    lensml.write_solution("out.sol", result.routes, result.cost)
    theirs = pyvrp.read_solution("out.sol", pyvrp.read("out.vrp", "round"))
    assert pyvrp.CostEvaluator([1, 1], 1, 1).cost(theirs) == result.cost


def test_coarse_rounding_is_flagged_with_its_cure(caplog):
    points = "NODE_COORD_SECTION\n1 40.2 -3.9\n2 40.3 -3.5\n3 40.6 -3.9\n4 45.1 7.7\n"
    assert read("CAPACITY: 10\n" + points + DEMANDS).rounding == "round"
    assert "--rounding exact" in caplog.text


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        ("TYPE : TSP\nDIMENSION : 4\n" + POINTS, 14),
        ("TYPE : OVRP\nCAPACITY : 15\n" + POINTS + DEMANDS, 10),
        ("CAPACITY : 15\nDISTANCE : 17\nSERVICE_TIME : 2\n" + POINTS + DEMANDS, 18),
        ("DIMENSION : 3\nEDGE_WEIGHT_SECTION\ninf 5 6\n5 inf NaN\n6 4 inf\n", 15),
    ],
)
def test_other_kinds_of_problem(text, distance):
    assert lensml.solve(read(text), iterations=3).distance == distance

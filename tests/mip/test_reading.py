"""MPS and LP files are read as they are meant, or refused."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import lensml
from lensml.mip.reading import read_program
from tests.programs import SMALL_LP, SMALL_MPS, saved

BEST = {"x": 3, "y": 4}
SENSE = "OBJSENSE\n    MAX\n"


def mps(old, new):
    assert old in SMALL_MPS
    return SMALL_MPS.replace(old, new)


def lp(old, new):
    assert old in SMALL_LP
    return SMALL_LP.replace(old, new)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.mps", SMALL_MPS),
        ("a.MPS.GZ", gzip.compress(SMALL_MPS.encode())),
        ("packed without saying so.mps", gzip.compress(SMALL_MPS.encode())),
        ("a.lp.gz", gzip.compress(SMALL_LP.encode())),
        ("a.lp", SMALL_LP.replace("\n", "\r\n").encode("utf-8-sig")),
        ("a.lp", SMALL_LP.encode("utf-16")),
        ("a.lp", lp("2 x + y", "x + y + x")),
        ("a.mps", mps(SENSE, "OBJSENSE MAXIMIZE\n")),
        ("a.mps", SENSE + mps(SENSE, "")),
        ("a.mps", "*SENSE:Maximize\n" + mps(SENSE, "")),
        ("a.mps", "*SENSE:Minimize\n" + SMALL_MPS),
        ("a.mps", mps(SENSE, SENSE + "OBJNAME\n profit\n")),
        ("a.mps", mps(" L wood", " N another\n L wood")),
    ],
    ids=lambda each: each if len(each) < 30 else "",
)
def test_every_way_to_write_a_program_gives_that_program(name, content):
    program = read_program(saved(name, content))
    assert program.digest == read_program(saved("plain.lp", SMALL_LP)).digest
    assert program.objective(program.cost(np.array([3, 4]))) == 22
    assert program.matrix.toarray().tolist() == [[2, 1], [1, 0]]
    assert (program.sense, program.is_integer.tolist()) == (-1, [True, False])


@pytest.mark.parametrize(
    ("kind", "width", "bounds"),
    [
        ("L", 3, (7.5, 10.5)),
        ("G", -3, (10.5, 13.5)),
        ("E", 3, (10.5, 13.5)),
        ("E", -3, (7.5, 10.5)),
    ],
)
def test_ranges(kind, width, bounds):
    text = mps("BOUNDS", f"RANGES\n range wood {width}\nBOUNDS").replace("L wood", f"{kind} wood")
    program = read_program(saved("a.mps", text))
    assert (program.row_lower[0], program.row_upper[0]) == bounds


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mps", mps("ENDATA", "SOS\n S1 SOS s 1\n x 1\nENDATA"), "line 20: .* special ordered"),
        ("a.mps", mps("ENDATA", "INDICATORS\n IF wood x 1\nENDATA"), "indicator constraints"),
        ("a.mps", mps("ENDATA", "QUADOBJ\n x x 1\nENDATA"), "objective is quadratic"),
        ("a.mps", mps("ENDATA", "QCMATRIX wood\n x x 1\nENDATA"), "quadratic constraints"),
        ("a.mps", mps("COLUMNS", "LAZYCONS\n L more\nCOLUMNS"), "line 8: .* lazy constraints"),
        ("a.mps", mps(" N profit", " N profit 2 1 0 0"), "line 5: .* several objectives"),
        ("a.mps", mps(SENSE, "OBJNAME\n other\n"), "OBJNAME must name the first"),
        ("a.mps", mps("MAX", "BIGGEST"), "must be MAX or MIN"),
        ("a.mps", mps("wood 10.5", "woods 10.5"), '"woods" in RHS section is not defined'),
        ("a.mps", mps(" x order 1", " x orders 1"), "x orders 1"),
        ("a.mps", mps(" x order 1", " x order 1\n x order 2"), "duplicate"),
        ("a.mps", mps("10.5", "10,5"), r"Illegal RHS \(10,5\)"),
        ("a.mps", mps("profit 3", "profit 1e30"), "cost of the variable x is not finite"),
        ("a.mps", mps("ENDATA\n", ""), "cut off"),
        ("a.mps", SMALL_MPS * 2, "more follows the line ENDATA"),
        ("a.mps.gz", gzip.compress(SMALL_MPS.encode())[:-12], "damaged or cut off"),
        ("a.mps", "", "empty"),
        ("a.lp", lp("x >= 1", "x + 5 >= 1"), "line 5: a constant on the left"),
        ("a.lp", lp("x >= 1", "x = 1 -> y >= 1"), "line 5: indicator"),
        ("a.lp", lp("End", "SOS\n s: S1:: x:1 y:2\nEnd"), "SOS"),
        ("a.lp", lp("+ 5", "+ [ x^2 ] / 2"), "quadratic"),
        ("a.lp", lp("End\n", ""), "expected `end`"),
        ("a.lp", "Minimize\nSubject To\nEnd\n", "no variables"),
        ("a.txt", SMALL_LP, "must end in .mps or .lp"),
    ],
    ids=lambda each: each if len(each) < 40 else "",
)
def test_what_cannot_be_honoured_is_refused_by_name(name, content, message):
    with pytest.raises(lensml.InputError, match=f"^{name}: .*{message}"):
        read_program(saved(name, content))


def test_a_missing_file_is_no_empty_program():
    with pytest.raises(lensml.InputError, match=r"gone\.mps: No such file"):
        read_program(Path("gone.mps"))


def by_pyomo(name):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(-4, None))
    model.y, model.z = pyo.Var(bounds=(None, 4)), pyo.Var(domain=pyo.Binary)
    model.profit = pyo.Objective(expr=3 * model.x + 2 * model.y - model.z + 5, sense=pyo.maximize)
    model.wood = pyo.Constraint(expr=pyo.inequality(2, 2 * model.x + model.y, 10.5))
    model.setup = pyo.Constraint(expr=model.y <= 100 * model.z)
    model.write(name, io_options={"symbolic_solver_labels": True})
    return 21


def by_pulp(name):
    import pulp

    model = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = model.add_variable("x", 0, cat="Integer"), model.add_variable("y", upBound=4)
    z = model.add_variable("z", cat="Binary")
    model += 3 * x + 2 * y - z
    model += 2 * x + y <= 10.5
    model += y <= 100 * z
    (model.writeLP if name.endswith("lp") else model.writeMPS)(name)
    return 16


@pytest.mark.parametrize("name", ["a.mps", "a.lp"])
@pytest.mark.parametrize("write", [by_pyomo, by_pulp])
def test_files_of_real_modelling_tools(write, name):
    """Without the setup, x = 5 would give 15. With it, x = 3 and y = 4 give 17 - 1."""
    objective, result = write(name), lensml.solve_mip(name)
    assert (result.cost, result.optimal) == (objective, True)
    assert (BEST | {"z": 1}).items() <= result.values.items()

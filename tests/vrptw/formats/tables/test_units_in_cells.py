"""Units beside numbers, other words for a vehicle, and what a workbook may hold besides."""

import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import lensml
from lensml.solving.result import timetable_of
from lensml.vrptw.formats.tables import workbook_xml
from lensml.vrptw.formats.tables.schedule_writing import write_schedule


def read(heading, cells, **fleet):
    stops = pd.DataFrame({"lat": [47, 47.1, 47.2], "lon": 9, heading: [None, *cells]})
    fleet = pd.DataFrame({"count": [2]} | {name: [cell] for name, cell in fleet.items()})
    return lensml.read_instance(stops, fleet=fleet)


@pytest.mark.parametrize(
    ("heading", "cells", "fleet", "demands", "capacity"),
    [
        ("Weight", ["600 kg", "50kg"], {"capacity": "1.5 t"}, [600, 50], 1500),
        ("Weight (kg)", ["0,6 t", "50"], {"capacity_kg": 900}, [600, 50], 900),
        ("demand", ["0.6 t", "50 KG"], {"Payload": "2 tonnes"}, [600, 50], 2000),
        ("Volume", ["2 m3", "1 m³"], {"capacity_l": 5000}, [2, 1], 5),
        ("Pallets", ["2 pallets", "1 pallet"], {"Max pallets": 8}, [2, 1], 8),
        ("Boxes", ["2 boxes", "1 box"], {"capacity": 8}, [2, 1], 8),
    ],
)
def test_a_cell_may_name_its_unit(heading, cells, fleet, demands, capacity):
    instance = read(heading, cells, **fleet)
    assert instance.demands[1:] == pytest.approx(demands)
    assert instance.vehicle_types[0].capacity == pytest.approx((capacity,))


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("Weight", ["600 kg", "2 m3"], "'2 m3' is not a number in a unit of this column; use kg"),
        ("Weight", ["1,200 kg", "2 kg"], "1,200"),
        ("Pallets", ["600 kg", "2"], "'600 kg' is not a number"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(heading, cells, message):
    with pytest.raises(lensml.InputError, match=message):
        read(heading, cells, capacity=5000)


def test_a_bare_number_among_several_units_is_refused():
    stops = pd.DataFrame({"x": range(4), "y": 0, "Weight": [None, "1 t", "5 kg", "3"]})
    with pytest.raises(lensml.InputError, match=r"row 3.*3 needs a unit"):
        lensml.read_instance(stops, capacity=5000)


def test_a_fleet_may_have_trucks_miles_and_speeds():
    instance = read("demand", [1, 1], Truck="Red", capacity=5, speed="30 mph", Range="100 mi")
    (vehicle,) = instance.vehicle_types
    assert (vehicle.name, vehicle.max_distance) == ("Red", pytest.approx(160.9344))
    assert instance.profiles[vehicle.profile].speed == pytest.approx(48.28032)


def test_a_fleets_row_of_totals_is_named(caplog):
    Path("fleet.csv").write_text("name,capacity\nvan,5\nTotal,5\n")
    stops = pd.DataFrame({"x": [0, 1], "y": 0, "demand": [0, 1]})
    assert lensml.read_instance(stops, fleet="fleet.csv").vehicles == 1
    assert "line 3 is taken for a row of totals" in caplog.text


@pytest.mark.parametrize("odd", ["\x01", "\x1b", "\r", "\x7f", "\ufffe", "\uffff", "\ud800"])
def test_a_workbook_keeps_any_character(odd):
    van = lensml.VehicleType(name=f"v{odd}an", count=1)
    names = ["Yard", f"Mi{odd}ll", "Mi?ll"]
    instance = lensml.Instance(coordinates=[[0, 0], [3, 4], [6, 8]], names=names, fleet=[van])
    write_schedule("plan.xlsx", timetable_of(lensml.solve(instance, iterations=1)))
    outcome = lensml.check(instance, "plan.xlsx")
    assert (outcome.feasible, outcome.cost) == (True, 20)


def test_empty_styled_rows_never_reach_openpyxl(monkeypatch):
    monkeypatch.setattr(workbook_xml, "_CHUNK_BYTES", 1000)
    sheet = (book := openpyxl.Workbook()).active
    for row in range(1, 500):
        for column in range(1, 5):
            sheet.cell(row, column).number_format = "0.0"
    for row, cells in {1: ["name", "x", "y"], 2: ["Yard", 0, 0], 400: [None, 3, 4]}.items():
        for column, value in enumerate(cells, 1):
            sheet.cell(row, column).value = value
    book.save("stops.xlsx")
    Path("slim.xlsx").write_bytes(workbook_xml.without_empty_cells("stops.xlsx").content)
    content = zipfile.ZipFile("slim.xlsx").read("xl/worksheets/sheet1.xml")
    assert (content.count(b"<row "), content.count(b"<c ")) == (3, 8)
    assert lensml.read_instance("stops.xlsx").coordinates.tolist() == [[0, 0], [3, 4]]

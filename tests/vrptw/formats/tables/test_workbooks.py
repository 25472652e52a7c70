"""Workbooks as planners keep them, and the one that they get back."""

import csv
import datetime as dt
from pathlib import Path

import openpyxl
import pytest

import lensml
from lensml.solving.result import timetable_of
from lensml.vrptw.formats.tables.schedule_writing import write_schedule
from lensml.vrptw.model.digest import content_digest

T, DAY = dt.time, dt.datetime(2027, 2, 8)
ORDERS = [
    ["Monday's round"],
    ["For:", DAY],
    [],
    [
        "Order no",
        "Customer",
        "Street",
        "Phone",
        "X",
        "Y",
        "Delivery date",
        "Parcels",
        "Weight (kg)",
        "From",
        "To",
        "Unload time (min)",
        "Status",
    ],
    [None, "Yard", "Quay 1", None, 0, 0, None, None, None, T(6), T(20)],
    ["007", "=Baker", "Lane 2", "+31 6 1", 30, 0, DAY, 4, 60, T(9), T(10), 15],
    ["008", "Total", "Ring 3", "06 2", 0, 40, DAY, 9, 70, T(9), T(15), 15],
    ["009", "Kiosk", "Mall 4", None, 9, 9, DAY, 1, 5, None, None, 5, "Cancelled"],
    ["Total", None, None, None, None, None, None, "=SUM(H6:H8)", 135],
]
VANS = [
    [
        "Vehicle",
        "Driver",
        "Licence plate",
        "Payload (kg)",
        "Speed (km/h)",
        "Lunch break (min)",
        "Lunch from",
        "Lunch until",
    ],
    ["Van 1/2", "Day shift", "AB-1", 100, 60, 45, T(12), T(14)],
    ["Schedule", "Late shift", "AB-2", 100, 60],
]
SMALL = [
    ["Name", "X", "Y", "Weight (kg)", "From", "To", "Service"],
    ["Yard", 0, 0, None, T(6), T(20)],
]
SMALL += [["a", 3, 0, 4, T(9), T(11), T(0, 15)], ["b", 0, 4, 5, T(9), T(11), T(0, 15)]]


def saved(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell in (cell for sheet in book for row in sheet for cell in row if cell.value == "=Baker"):
        cell.data_type = "s"
    if change:
        change(book.worksheets[0])
    book.save("day.xlsx")
    return "day.xlsx"


def small(rows=SMALL, change=None):
    return lensml.read_instance(saved(change, Sheet=rows), capacity=9, speed=60)


def with_cell(row, column, value, rows=SMALL):
    rows = [list(each) for each in rows]
    rows[row][column : column + 1] = [value]
    return rows


def test_a_delivery_list_is_read_as_it_is(warnings):
    instance = lensml.read_instance(saved(Cover=[["Hello"]], Orders=ORDERS, Vehicles=VANS))
    assert instance.names == ("Yard", "=Baker", "Total", "Kiosk")
    assert (instance.demands.tolist(), instance.service_times[1]) == ([0, 60, 70, 5], 15)
    assert instance.fleet[0].breaks == (lensml.Break(duration=45, windows=((720, 795),)),)
    assert lensml.solve(instance, iterations=3).distance == 60 + 80
    assert "No capacity limits 'Parcels'" in warnings.text
    assert "These sheets are not read: Cover." in warnings.text


def test_the_schedule_has_the_users_columns_a_summary_and_a_sheet_for_each_vehicle():
    instance = lensml.read_instance(saved(Orders=ORDERS, Vehicles=VANS))
    result = lensml.solve(instance, iterations=0, initial=[[1], [2]])
    write_schedule("plan.xlsx", timetable_of(result))
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["schedule", "summary", "Van 1 2", "Schedule (2)"]
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    header, _, baker, *_ = book["schedule"].values
    own = dict(zip(header, baker, strict=True))
    assert [own[key] for key in ("id", "Street", "Phone", "Delivery date", "Parcels")] == [
        "007",
        "Lane 2",
        "+31 6 1",
        "2027-02-08",
        "4",
    ]
    summary = [[cell for cell in row if cell is not None] for row in book["summary"].values]
    assert summary[5:] == [
        ["Schedule", "Late shift", "AB-2", 1, T(8, 20), T(9, 55), 80, 80, 70],
        ["Total", 2, 140, 140],
        [],
        ["Left out"],
        ["Kiosk: cancelled"],
    ]
    run = book["Schedule (2)"]
    assert run["A2"].value == "Date: 2027-02-08, Driver: Late shift, Licence plate: AB-2"
    assert list(run.values)[8][1:9] == (1, "Total", "008", T(9), T(9, 15), T(9), T(15), 70)
    assert (run.print_title_rows, run.sheet_properties.pageSetUpPr.fitToPage) == ("$6:$6", True)
    assert lensml.check(instance, "plan.xlsx").cost == 140


def test_sheets_go_by_their_usual_names():
    legs = [[None, "Yard", "a", "b"], ["Yard", 0, 7, 9], ["a", 7, 0, 1], ["b", 9, 1, 0]]
    fleet = [["count", "max_distance"], [2, 18]]
    stops = [row[:3] for row in SMALL]
    assert lensml.solve(saved(Trucks=fleet, List=stops, Distances=legs), iterations=3).cost == 17


TWO_ROWS = [
    ["Name", "Location", None, "Weight", "Window", None, "Service"],
    [None, "X", "Y", "(kg)", "From", "To"],
    *SMALL[1:],
]


def merging(*ranges):
    return lambda sheet: list(map(sheet.merge_cells, ranges))


@pytest.mark.parametrize(
    ("rows", "change"),
    [
        (TWO_ROWS, None),
        (TWO_ROWS, merging("A1:A2", "B1:C1", "E1:F1", "G1:G2")),
        (with_cell(2, 7, "=D3*2", with_cell(0, 7, "Notes")), None),
        (SMALL, merging("E3:E4", "F3:F4")),
        (with_cell(2, 6, 15 / 1440), None),
        (with_cell(2, 4, 0.375), None),
        (with_cell(2, 5, "0.458333333"), None),
        ([[None, *row] for row in [[], *SMALL]], None),
    ],
    ids=[
        "two rows",
        "merged headings",
        "formula",
        "merged window",
        "service",
        "from",
        "to",
        "moved",
    ],
)
def test_another_layout_is_the_same_instance(rows, change):
    expected = content_digest(small())
    assert content_digest(small(rows, change)) == expected
    with open("day.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)
    assert content_digest(lensml.read_instance("day.csv", capacity=9, speed=60)) == expected


def test_totals_are_no_stop_even_with_sums_of_coordinates():
    assert small([*SMALL, ["Total", 3, 4, 9]]).names == ("Yard", "a", "b")
    assert small([*SMALL, ["Total", 3, 5, 9]]).customers == 3


def test_hidden_rows_are_planned_and_named(warnings):
    assert (
        small(change=lambda sheet: setattr(sheet.row_dimensions[4], "hidden", True)).customers == 2
    )
    assert "Hidden rows are planned too: sheet Sheet, row 4." in warnings.text


@pytest.mark.parametrize(
    ("rows", "change", "message"),
    [
        (
            SMALL,
            merging("D3:D4"),
            r"row 4, column Weight \(kg\): 4 is merged .* each row or for both",
        ),
        (with_cell(2, 6, 0.0104), None, "row 3, column service: .* write it like 00:15"),
        (
            with_cell(2, 7, "Retour", with_cell(0, 7, "Type")),
            None,
            "'Retour' is not delivery, pickup",
        ),
        (with_cell(0, 4, "Pickup", TWO_ROWS), None, "column pickup_from"),
        (
            with_cell(6, 6, dt.datetime(2027, 2, 9), ORDERS),
            None,
            "several days, such as 2027-02-08 and 2027-02-09",
        ),
    ],
)
def test_what_has_two_readings_is_refused(rows, change, message):
    with pytest.raises(lensml.InputError, match=message):
        small(rows, change)


def test_all_problems_are_told_at_once():
    Path("day.csv").write_text(
        "name,x,y,demand,ready,due,Zone\nY,0,0,,,,\na,east,1,-2,10:00,9:00,1\nb,1,,3,soon,,2\n"
    )
    Path("fleet.csv").write_text("name,capacity,Wheels\nvan,lots,4\n")
    with pytest.raises(lensml.InputError, match="8 problems") as caught:
        lensml.read_instance("day.csv", speed=60)
    places = ["3, column x", "3, column demand", "3, column due", "4, column y", "4, column ready"]
    places += ["1: column zone", "2, column capacity", "1: column wheels"]
    assert [place for place in places if f"line {place}" not in str(caught.value)] == []


def test_an_empty_matrix_is_refused():
    Path("stops.csv").write_text("name,demand\nYard,0\na,1\n")
    with pytest.raises(lensml.InputError, match="the matrix is empty"):
        lensml.read_instance("stops.csv", matrix=saved(Sheet=[]))

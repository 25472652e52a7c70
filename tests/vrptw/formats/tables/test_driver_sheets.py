"""The sheets that drivers take along, as cells and as LibreOffice prints them."""

import datetime as dt
import re
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import lensml
from lensml.solving.result import timetable_of
from lensml.vrptw.formats.tables.schedule_writing import write_schedule
from tests.support import run

T = dt.time
LONG_NOTE = " ".join(f"word{number}" for number in range(70))
STOPS = {
    "name": ["Yard", "Baker", "Florist"],
    "x": [0, 30, 60],
    "y": 0,
    "Weight (kg)": [None, 600, 500],
    "Pallets": [None, 2, 1],
    "ready": ["2027-02-08 11:00", None, None],
    "service": ["20 min", "10 min", "10 min"],
    "Note": [None, LONG_NOTE, "=1+1"],
}
VAN = {"name": ["van"], "capacity_kg": 800, "capacity_pallets": 3, "reload": "yes", "speed": 60}
LUNCH = {"Lunch": "45 min", "Lunch from": "12:00"}


def sheet_of(fleet=None, stops=None, with_remarks=False, **options):
    tables = pd.DataFrame(STOPS | (stops or {})), pd.DataFrame(VAN | (fleet or {}))
    instance = lensml.read_instance(tables[0], fleet=tables[1], under_way="now" in options)
    result = lensml.solve(instance, initial=[[1, 0, 2]], iterations=0, **options)
    write_schedule("plan.xlsx", timetable_of(result))
    rows = list(openpyxl.load_workbook("plan.xlsx")["van"].values)
    header = next(place for place, row in enumerate(rows) if row[0] == "Done")
    caption = [row[0] for row in rows[:header] if row[0]]
    table = pd.DataFrame(rows[header + 1 :], columns=rows[header], dtype=object)
    return caption, table if with_remarks else table.dropna(subset="No.").reset_index()


def test_it_says_when_to_report_and_what_to_load_for_each_trip():
    caption, table = sheet_of()
    assert caption == [
        "van",
        "Date: Monday, 2027-02-08",
        "Report at 11:00 at Yard. The day ends at 15:00, after 2 stops and 180.0 in distance.",
        "Trip 1: load 600 kg, 2 pallets at Yard, for stop 1. Leave at 11:20.",
        "Trip 2: load 500 kg, 1 pallets at Yard, for stop 2. Leave at 12:50.",
    ]
    assert table["Deliver (kg)"].tolist() == [None, 600, None, 500, None]
    assert table["On board (pallets)"].tolist() == [2, 0, 1, 0, 0]
    assert [table[name][0].time() for name in ("Arrive", "Leave")] == [T(11), T(11, 20)]


@pytest.mark.parametrize("heading", ["Lunch until", "break_due"])
def test_a_break_shows_the_time_that_was_typed(heading):
    table = sheet_of(LUNCH | {heading: "13:30"})[1].set_index("No.")
    assert table["Until"]["Break"].time() == T(13, 30)
    assert table["Stop"]["Break"].startswith("45 min")


def test_done_stops_are_marked():
    caption, table = sheet_of(now="12:10")
    assert table["Done"].tolist() == [None, "✓", None, "☐", None]
    assert caption[2].startswith("Planned anew at 12:10")


def test_text_too_long_for_a_row_goes_on_in_the_next():
    note = " ".join(f"word{number}" for number in range(2000))
    table = sheet_of(stops={"Note": [None, note, None]}, with_remarks=True)[1]
    parts = table[table["No."].isna()]["Stop"]
    assert (len(parts) > 1, " ".join(parts).split()) == (True, ["Note:", *note.split()])


@pytest.mark.slow
def test_in_print_no_text_is_small_or_covers_other_text():
    if not (shutil.which("soffice") and shutil.which("pdftotext")):
        pytest.skip("put LibreOffice and Poppler on the PATH")
    sheet_of(LUNCH | {"Lunch until": "13:30"})
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    run("soffice", profile, "--headless", "--convert-to", "pdf", "plan.xlsx")
    run("pdftotext", "-bbox", "plan.pdf")
    (page,) = [p for p in Path("plan.html").read_text().split("<page") if ">Report<" in p]
    found = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<', page)
    boxes = {word: tuple(map(float, box)) for *box, word in found}
    assert set(LONG_NOTE.split()) | {"=1+1", "13:30"} <= boxes.keys()
    assert boxes["word69"][3] < boxes["Florist"][1]
    assert min(bottom - top for _, top, _, bottom in boxes.values()) > 10

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lensml
from lensml.vrptw.formats.instances import instance_files
from lensml.vrptw.model.digest import content_digest
from tests.support import RECTANGLE, write_schedule

STOPS = """name,x,y,demand,ready,due,service
Yard,0,0,,0,100,
007,3.0,0,4,0,10,2
=Café,3,4,5,20,30,2
"Nord, 2",0,4,6,0,50,2
"""
CLOCKED = """Name;Lat;Lon;Type;Demand (kg);Demand (m3);Ready;Due;Service (min);Skills
a;52,01;4,0;order;10;0,5;9:00;9:30 AM;5;cold
Hub;52,0;4,0;depot;;;08:00;17:00;;
b;52,02;4,0;order;20;1;;;10;
"""
FLEET = """name,count,capacity_m3,capacity_kg,end,ready,due,max_duration,skills,speed,cost_per_hour
bike,,1,25,open,08:00,12:00,2h,,15,0
van,1,5,500,Hub,,,8:00,cold,30,60
"""


def read(text, name="stops.csv", **options):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return lensml.read_instance(name, **options)


@pytest.mark.parametrize(
    "text",
    [
        STOPS.encode("utf-16"),
        STOPS.encode("cp1252"),
        STOPS.replace(",", ";").replace("3.0", "3,0").replace("Nord; 2", "Nord, 2"),
        STOPS.replace(",", "\t").replace("Nord\t 2", "Nord, 2"),
        f"```csv\n{STOPS}```\n",
        "sep=,\nOrders, week 3\n,,\n" + STOPS.replace("\n", ",,\r\n") + ",,,\n",
        STOPS.replace("name,x,y,demand,ready,due", "ID, X, Y, Demand, Ready time, Due date"),
    ],
)
def test_stops_as_spreadsheets_save_them(text):
    instance = read(text, capacity=10)
    assert content_digest(instance) == content_digest(RECTANGLE)
    assert instance.names == ("Yard", "007", "=Café", "Nord, 2")


@pytest.mark.parametrize(("encoding", "warns"), [("cp1251", True), ("utf-8-sig", False)])
def test_a_guessed_code_page_is_flagged(encoding, warns, caplog):
    read(STOPS.replace("=Café", "Склад").encode(encoding), capacity=10)
    assert ("save it as CSV UTF-8" in caplog.text) == warns


def test_a_data_frame_is_a_table_too():
    frame = pd.read_csv(io.StringIO(STOPS), dtype={"name": str}, index_col="name")
    instance = lensml.read_instance(frame, capacity=10)
    assert (content_digest(instance), instance.names[1]) == (content_digest(RECTANGLE), "007")


def test_a_fleet_with_clock_times_loads_skills_and_speeds():
    Path("fleet.csv").write_text(FLEET)
    instance = read(CLOCKED)
    assert instance.names == ("Hub", "a", "b")
    assert instance.time_windows.tolist() == [[480, 1020], [540, 570], [0, np.inf]]
    assert instance.service_times.tolist() == [0, 5, 10]
    bike, van = instance.vehicle_types
    assert (bike.capacity, bike.end, bike.closes, bike.max_duration) == ((25, 1), None, 720, 120)
    assert (bike.customers, van.customers, van.duration_cost) == ({2}, None, 1)
    # A hundredth of a degree of latitude is 1.112 km, which takes the bike four minutes a km.
    assert instance.travel_times(0, 1, bike.profile) == pytest.approx(4 * 1.11195, rel=1e-5)
    assert [path.name for path in instance_files(["."])] == ["stops.csv"]
    write_schedule("out.csv", instance, [[2], [], [1]])
    assert Path("out.csv").read_text().splitlines()[3:5] == [
        "van,Hub,08:57:47,08:57:47,08:57:47,10,0.5,0,start,0,,,0,4,52",
        "van,a,09:00:00,09:00:00,09:05:00,0,0,1.11,customer,1,09:00:00,09:30:00,2.22,4,52.01",
    ]


def test_the_schedule_keeps_names_as_text():
    instance = read(STOPS, capacity=10)
    table = lensml.schedule(instance, [[1, 2], [3]])
    assert table.iloc[:4, :6].to_numpy().tolist() == [
        ["1", "Yard", 7, 7, 7, 9],
        ["1", "007", 10, 10, 12, 5],
        ["1", "=Café", 16, 20, 22, 0],
        ["1", "Yard", 27, 27, 27, 0],
    ]
    write_schedule("out.csv", instance, [[1, 2], [3]])
    assert pd.read_csv("out.csv", dtype=str)["name"].tolist()[1:3] == ["007", "'=Café"]


@pytest.mark.parametrize(
    ("ready", "due"),
    [
        ("2026-03-28 23:00", "2026-03-29T01:30:00"),
        ("28.03.2026 23:00", "29.03.2026 01:30"),
        ("3/28/26 11:00 PM", "3/29/26 1:30 am"),
        ("2026-03-28 23:00+01:00", "2026-03-29 02:30+02:00"),
        ("23:00", "25:30"),
        ("PT23H", "1 days 01:30:00"),
        ("23h", "1d 1h30min"),
    ],
)
def test_dates_times_and_durations(ready, due):
    instance = read(f"x,y,ready,due\n0,0,{ready},\n1,0,{ready},{due}\n", speed=60)
    assert instance.time_windows[1].tolist() == [23 * 60, 25.5 * 60]
    assert str(lensml.schedule(instance, [[1]])["arrival"][1]).count("23:01:00") == 1


@pytest.mark.parametrize(
    "matrix",
    [
        "0,1,2\n3,0,\n5,6,0\n",
        ",c,Hub,b,other\nb,inf,3,0,9\nother,9,9,9,0\nHub,2,0,1,9\nc,0,5,6,9\n",
        "HUB;b;c\n0;1;2,0\n3;0;NaN\n5;6;0\n",
        ",0,1,2\n0,0,1,2\n1,3,0,\n2,5,6,0\n",
    ],
)
def test_matrices_with_and_without_names(matrix):
    Path("stops.matrix.csv").write_text(matrix)
    expected = [[0, 1, 2], [3, 0, np.inf], [5, 6, 0]]
    assert read("name\nHub\nb\nc\n").matrix.tolist() == expected
    frame = pd.DataFrame(expected, ["Hub", "b", "c"], ["Hub", "b", "c"]).iloc[::-1]
    stops = pd.DataFrame({"name": ["Hub", "b", "c"]})
    assert lensml.read_instance(stops, matrix=frame).matrix.tolist() == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STOPS, {}, "need a capacity"),
        (STOPS.replace("demand", "notes"), {"capacity": 10}, "no column demand"),
        (STOPS.replace("3.0", "three"), {}, "line 3, column x: 'three' is not a number"),
        (STOPS.replace("3.0", ""), {}, "line 3, column x: the cell is empty"),
        (STOPS.replace("3.0", '"1,234"'), {}, "line 3, column x: 1,234 could mean"),
        (STOPS.replace("3.0", "3,0"), {}, "line 3: there are 8 cells, but 7 columns"),
        (STOPS.replace("20,30", "20,soon"), {}, "line 4, column due: 'soon' is not"),
        (STOPS.replace("20,30", "20,01/02/2026 9:00"), {}, "line 4.* day or the month first"),
        (STOPS.replace("20,30", "30,20"), {"capacity": 9}, "customer '=Café': time window"),
        (STOPS.replace("x,y", "lat,lon"), {"capacity": 10}, "need a speed in km/h"),
        (CLOCKED, {}, "skills need a table of the fleet"),
        (CLOCKED, {"fleet": FLEET.replace("open", "Home")}, "f.csv: line 2, column end: 'Home'"),
        (
            CLOCKED,
            {"fleet": FLEET.replace("_m3", "_crates")},
            "demand_m3 needs a column capacity_m3",
        ),
        (CLOCKED, {"fleet": FLEET.replace("max_duration", "max_time")}, "max_time is not known"),
        (CLOCKED, {"fleet": FLEET + "Total,7,7,7"}, "f.csv: line 4: .* row of totals"),
        (STOPS, {"matrix": "0,1\n1,0"}, "f.csv: the matrix has 1 rows"),
    ],
)
def test_refusals_name_the_file_place_and_cause(text, options, message):
    for key in options.keys() & {"fleet", "matrix"}:
        Path("f.csv").write_text(options[key])
        options = {key: "f.csv"}
    with pytest.raises(lensml.InputError, match=f"^stops.csv: .*{message}"):
        read(text, **options)

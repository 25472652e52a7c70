"""Tables as planners keep them. What may be a constraint is honoured or refused."""

import datetime
import logging
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lensml
from lensml.vrptw.formats.instances import read_for_answers
from tests.support import write_schedule


def saved(stops, fleet=None):
    if fleet:
        Path("stops.fleet.csv").write_text(fleet, "utf-8")
    Path("stops.csv").write_text(stops, "utf-8")
    return "stops.csv"


def read(stops, fleet=None, **options):
    return lensml.read_instance(saved(stops, fleet), **options)


def with_column(heading, cell):
    return f'name,x,y,{heading}\nYard,0,0,\nShop,3,4,"{cell}"\n'


@pytest.mark.parametrize(
    ("demand", "capacity", "limit"),
    [
        ("Weight", "Capacity", 2),
        ("Weight (kg)", "Max weight (t)", 2000),
        ("Demand (kg)", "Payload (kg)", 2),
        ("Volume (l)", "Capacity (m³)", 2000),
        ("Volume", "capacity_m3", 2),
        ("Pallets", "Max pallets", 2),
        ("Qty", "capacity", 2),
    ],
)
def test_loads_meet_their_capacities(demand, capacity, limit):
    instance = read(with_column(demand, 1), f"name,{capacity}\nvan,2\n")
    assert (instance.demands.tolist(), instance.fleet[0].capacity) == ([0, 1], limit)


def test_weight_and_volume_are_two_limits():
    instance = read(
        "name,x,y,demand_kg,volume_m3\nY,0,0,,\na,1,0,9,6\nb,2,0,9,6\n",
        "count,capacity_m3,capacity_kg\n2,10,99\n",
    )
    assert instance.fleet[0].capacity == (99, 10)
    assert len(lensml.solve(instance, iterations=2).routes) == 2


@pytest.mark.parametrize(
    ("heading", "cell", "windows"),
    [
        ("Time Window Start", "2:00 PM", [(840, np.inf)]),
        ("TW end", "09:00", [(0, 540)]),
        ("Deadline (h)", "9", [(0, 540)]),
        ("Opening time", "7:30", [(450, np.inf)]),
        ("Time window", "08:00-10:00; 14:00 - 15:30", [(480, 600), (840, 930)]),
        ("Window 2 end", "18:00", [(0, 1080)]),
    ],
)
def test_window_headings(heading, cell, windows):
    assert read(with_column(heading, cell), speed=60).windows_of(1) == windows


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Gewicht", "800"),
        ("Masse", "800 kg"),
        ("Ab", "14:00"),
        ("Driver", "night"),
        ("Requires", "lift"),
        ("Delivery day", "Monday"),
        ("pickup_id", "7"),
        ("", "5"),
    ],
)
def test_what_may_be_a_constraint_is_refused_by_name(heading, cell):
    with pytest.raises(
        lensml.InputError, match=f"line 1: column {heading.lower().replace(' ', '_')}"
    ):
        read(with_column(heading, cell))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Delivery address", "Quay 1"),
        ("Phone", "0123456"),
        ("Note weight", "800"),
        ("Zip", "5011"),
        ("Colour", "red"),
        ("Pallet size", "0"),
    ],
)
def test_remarks_are_passed_over_with_a_warning(heading, cell, caplog):
    logging.getLogger("lensml").addHandler(caplog.handler)
    assert read(with_column(heading, cell)).customers == 1
    assert "not used" in caplog.text


def test_every_detail_has_a_column():
    instance = read(
        """name,type,x,y,demand,shipment,setup (min),release,ready,due,ready_2,due_2,vehicle
        Yard,depot,0,0,,,,,,,,,
        drop,delivery,1,0,4,S1,,,,,,,van 2
        fetch,pickup,2,0,4,S1,5,,8:00,9:00,15:00,16:00,
        empties,pickup,3,0,2,,,,,,,,van
        fresh,,4,0,1,,,10:00,,,,,bike""",
        """name,count,capacity,Speed (km/h),Fixed cost (€),break_ready,break_due,Break (min),reload
        van,2,9,60,€ 40,12:00,13:00,30,Yard
        bike,1,2,15,,,,,""",
    )
    assert (instance.demands.tolist(), instance.pickups.tolist()) == (
        [0, 4, 0, 0, 1],
        [0, 0, 4, 2, 0],
    )
    assert (instance.shipments, instance.locks) == (((2, 1),), {1: 2, 4: 3})
    assert (instance.setup_times[2], instance.release_times[4]) == (5, 600)
    assert instance.windows_of(2) == [(480, 540), (900, 960)]
    van, bike = instance.fleet
    assert (van.fixed_cost, van.reloads, bike.breaks, 3 in bike.customers) == (40, {0}, (), False)
    assert van.breaks == (lensml.Break(duration=30, windows=((720, 780),)),)
    stops = lensml.solve(instance, iterations=3).schedule.set_index("name")
    assert stops["vehicle"][["drop", "fetch", "fresh"]].tolist() == ["van 2", "van 2", "bike"]


NIGHT = """name,x,y,ready,due
Yard,0,0,,
late,1,0,23:00,23:45
across,2,0,23:30,0:30
early,3,0,01:00,02:00
by,4,0,,3:00
from,5,0,4:00,
"""


def test_times_roll_over_midnight():
    instance = read(
        NIGHT,
        "name,shift_start,shift_end,break_ready,break_due,break\nowl,22:00,06:00,2:00,3:00,0:20\n",
        speed=60,
    )
    hours = instance.time_windows[1:] / 60
    assert hours.tolist() == [[23, 23.75], [23.5, 24.5], [25, 26], [0, 27], [28, np.inf]]
    assert (instance.fleet[0].shift, instance.fleet[0].breaks[0].windows) == (
        (1320, 1800),
        ((1560, 1620),),
    )


DAY = "name,lat,lon,ready,due\nYard,52,5,{},{}\nShop,52.01,5,{},{}\n"


@pytest.mark.parametrize(
    ("stops", "fleet", "message"),
    [
        (
            DAY.format("0800", "1700", "0900", "1000"),
            None,
            "line 2, column ready: 0800 could be a time of day",
        ),
        (DAY.format(800, 1700, 900, 1000), None, "write it like 08:00"),
        (DAY.format(46095.25, 46095.75, 46095.3, 46095.5), None, "spreadsheet's count of days"),
        (DAY.format(8, 17, 9, 10), None, "write it like 08:00"),
        (DAY.format("8:00", "17:00", 14, "16:00"), None, "line 3, column ready: 14 could be"),
        (DAY.format("8:00", "17:00", "14:00", "9:00"), None, "is reversed"),
        (
            "name;x;y;prize\nY;0;0;\na;1;1;2.500\n",
            None,
            "line 3, column prize: 2.500 could mean 2500",
        ),
        (
            "name,x,y,due,bay\nY,0,0,03/04/2026 18:00,\na,1,1,,15-1-2\n",
            None,
            "--day-first or --month-first",
        ),
        ('name,x,y,notes\nY,0,0,\na,1,1,"open\nb,2,2,\n', None, "line 3: a quote"),
        ('name,x,y,notes\nY,0,0,\na,1,1,"open\nb,2,2,\nc,3,3,5" pipe\n', None, "line 3: a quote"),
        (
            "name,x,y,pickup,shipment\nY,0,0,,\na,1,1,2,S\n",
            "capacity\n5\n",
            "line 3, column shipment: 'S' needs one row with a pickup .* but has 1 and 0",
        ),
        (
            with_column("vehicle", "truck"),
            "name,count\nvan,1\n",
            "line 3, column vehicle: there is no vehicle 'truck'",
        ),
        (
            with_column("pickup_m3", 1),
            "name,count\nvan,1\n",
            "pickup_m3 needs a column capacity_m3",
        ),
        (
            with_column("notes", ""),
            "name,cost_per_hour,duration_cost\nvan,6,1\n",
            "duration_cost is the same cost",
        ),
        (
            with_column("notes", ""),
            "name,speed,profile\nvan,6,bkie\n",
            "there is no profile 'bkie'",
        ),
        (
            with_column("notes", ""),
            "name,break_ready\nvan,12:00\n",
            "line 2, column break: the break has a window, but no length",
        ),
        (
            with_column("notes", ""),
            "name,shift_end,break_ready,break\nvan,11:00,12:00,0:30\n",
            "van: the break in .* does not fit in its shift",
        ),
        (with_column("skills", "crane"), "name,skills\nvan,cold\n", "none has the skill 'crane'"),
        (with_column("service", 30), "name,max_duration\nvan,8\n", r"max_duration 8\)"),
        ("name,x,y\n" + "a,1,1\n" * 220_000, None, "past the limit of 200,000"),
    ],
    ids=range(20),
)
def test_refusals_name_the_place(stops, fleet, message):
    with pytest.raises(lensml.InputError, match=message):
        read(stops, fleet, speed=40)


def test_plain_minutes_and_notes_on_two_lines_are_still_read():
    assert read(DAY.format(480, 1020, 540, 600), speed=40).time_windows.tolist() == [
        [480, 1020],
        [540, 600],
    ]
    assert read(DAY.format(8, 17, 9, 10), speed=40, time_unit="hours").time_windows[1].tolist() == [
        9,
        10,
    ]
    assert read('name,x,y,notes\nY,0,0,\na,1,1,"ring,\nthen wait"\nb,2,2,\n').customers == 2


def test_every_impossible_order_is_named():
    with pytest.raises(
        lensml.InfeasibleError, match=r"(?s)'a'.*capacity 5.*'c'.*capacity 5"
    ) as caught:
        read("name,x,y,demand\nY,0,0,\na,1,1,9\nb,1,1,1\nc,1,1,7\n", capacity=5)
    assert [name for _, name, _ in caught.value.customers] == ["a", "c"]


@pytest.mark.parametrize(("day_first", "month"), [(True, 4), (False, 3)])
def test_a_flag_settles_dates(day_first, month):
    assert (
        read(
            with_column("due", "03/04/2026 18:00"), speed=60, day_first=day_first
        ).time_origin.month
        == month
    )


def test_clock_times_are_local_when_summer_time_begins():
    stops = (
        "name,x,y,ready,due\nY,0,0,2027-03-28 00:30+01:00,\na,60,0,09:00,2027-03-28 10:00+02:00\n"
    )
    lensml.write_instance("again.json", instance := read(stops, speed=60))
    assert instance.time_windows[1].tolist() == [480, 540]  # 02:00 to 03:00 does not exist
    for each in (instance, lensml.read_instance("again.json")):
        write_schedule("out.csv", each, [[1]])
        assert pd.read_csv("out.csv")["start"].tolist() == [
            f"2027-03-28 {h:02}:00:00+02:00" for h in (8, 9, 10)
        ]
    midnight = datetime.datetime(2027, 10, 31, tzinfo=ZoneInfo("Europe/Paris"))
    autumn = lensml.Instance(
        coordinates=[[0, 0], [1, 0]],
        time_windows=[[midnight, np.inf], [datetime.time(9), np.inf]],
        time_unit="hours",
    )
    assert autumn.time_windows[1, 0] == 10


@pytest.mark.parametrize(
    ("needed", "held", "able"),
    [
        ("tail lift", ["fork lift, tail gate", "Tail  lift"], [False, True]),
        ("tail lift", ["tail lift, cold", "lift, tail"], [True, False]),
        ("cold fragile", ["fragile big cold", "cold"], [True, False]),
        ("cold fragile", ["fragile, cold", "cold"], [True, False]),
    ],
)
def test_skills_are_words_or_phrases(needed, held, able):
    fleet = "name,skills\n" + "".join(f'v,"{own}"\n' for own in held)
    assert [
        each.customers is None for each in read(with_column("skills", needed), fleet).fleet
    ] == able


def test_durations_go_before_one_speed_and_are_refused_beside_several():
    stops, times = with_column("notes", ""), [[0, 7], [7, 0]]
    instance = read(stops, "name,speed\nvan,30\n", durations=times)
    assert instance.travel_times(0, 1, instance.fleet[0].profile) == 7
    with pytest.raises(lensml.InputError, match="several speeds"):
        read(stops, "name,speed\nvan,30\nbike,15\n", durations=times)
    with pytest.raises(lensml.InputError, match="no vehicle has the profile 'bkie'"):
        read(stops, "name,count\nvan,1\n", durations={"bkie": times})


def test_namesakes_are_matched_by_id():
    rows = [
        "id,name,x,y,demand",
        "0,Y,0,0,",
        "1,Grocer,9,0,1",
        "2,Baker,9,1,1",
        "3,Grocer,-9,0,1",
        "4,Kiosk,-9,1,1",
    ]
    write_schedule("plan.csv", read("\n".join(rows), capacity=2), [[1, 2], [3, 4]])
    changes = lensml.solve(
        read("\n".join(rows[:2] + rows[3:]), capacity=2), initial="plan.csv", iterations=0
    ).changes
    assert (changes.dropped, changes.inserted, changes.changed_vehicle) == (["Grocer"], [], [])


def test_the_schedule_is_rounded_complete_and_in_the_tables_dialect():
    stops = "name;x;y;demand;due\nYard;0;0;;\nShop;1;1;0,5;9:00\nHeavy;2;2;70;\n"
    answers = read_for_answers(saved(stops), partial=True, capacity=5, speed=60)
    write_schedule("out.csv", answers.instance, [[1]], answers.dialect)
    assert Path("out.csv").read_text().splitlines()[2:] == [
        "1;Shop;00:01:25;00:01:25;00:01:25;0;1,41;customer;1;;09:00:00;;1,41;1;1",
        "1;Yard;00:02:50;00:02:50;00:02:50;0;2,83;end;0;;;;2,83;0;0",
        ";Heavy;;;;;;unserved;2;;;demand 70 is above the capacity 5;;2;2",
    ]
    assert answers.read(Path("out.csv"))[0] == [[1]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("day.xlsx")
    return "day.xlsx"


def test_a_workbook_holds_all_tables():
    stops = [
        ["Orders"],
        ["Name", "Weight", "Ready", "Due"],
        ["Yard"],
        [7, 4, datetime.time(9), datetime.timedelta(hours=26)],
    ]
    durations = [[None, "Yard", 7], ["Yard", 0, 12], [7, 15, 0]]
    instance = lensml.read_instance(
        workbook(Fleet=[["count", "capacity"], [1, 5]], Stops=stops, durations=durations)
    )
    assert (instance.names, instance.time_windows[1].tolist()) == (("Yard", "7"), [540, 1560])
    assert (instance.fleet[0].capacity, lensml.check(instance, [[1]]).distance) == (5, 27)


def test_a_formula_without_a_value_is_refused_and_a_name_is_never_one():
    with pytest.raises(lensml.InputError, match="cell D3: the formula has no saved value"):
        lensml.read_instance(
            workbook(stops=[["name", "x", "y", "due"], ["Y", 0, 0], ["a", 1, 1, "=B3*9"]])
        )
    write_schedule("out.xlsx", read("name,x,y\nY,0,0\n=1+1,1,1\n"), [[1]])
    cell = openpyxl.load_workbook("out.xlsx").active["B3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_matrix_may_spell_accents_in_two_characters():
    Path("m.csv").write_text(",Cafe\u0301,Yard\nCafe\u0301,0,7\nYard,3,0\n", "utf-8")
    assert read("name\nYard\nCafé\n", matrix="m.csv").matrix.tolist() == [[0, 3], [7, 0]]


def test_ids_that_pandas_made_decimals_still_match():
    instance = read("id,name,x,y\n1,Yard,0,0\n20,a,1,0\n30,b,2,0\n")
    Path("plan.csv").write_text("vehicle,name,id\n1,b,30.0\n1,a,20.0\n")
    assert lensml.solve(instance, initial="plan.csv", iterations=0).routes == [[2, 1]]

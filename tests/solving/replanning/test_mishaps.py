"""What goes wrong during a day, on a straight road where a kilometre takes a minute."""

from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

import lensml
from lensml.solving.result import timetable_of
from lensml.vrptw.formats.tables.schedule_writing import write_schedule

ORDERS = """name,x,y,demand,pickup,ready,due,service,status
Yard,0,0,,,7:00,19:00,,
Mill,20,0,5,,7:00,7:30,15,
Farm,45,0,3,,,,15,
Inn,70,0,2,,,,15,
"""
PLAN = """vehicle,name,arrival,start,departure,load,distance,kind
red,Yard,07:00,07:00,07:00,10,0,start
red,Mill,07:20,07:20,07:35,5,20,customer
red,Farm,08:00,08:00,08:15,2,45,customer
red,Inn,08:40,08:40,08:55,0,70,customer
red,Yard,10:05,10:05,10:05,0,140,end
"""
RED, BLUE = {"name": "red", "capacity": 10}, {"name": "blue", "capacity": 10, "fixed_cost": 900}


def orders_of(text=ORDERS, fleet=(RED,), without=(), more="", partial=False, **cells):
    """`cells` are like Mill_status="failed"."""
    stops = pd.read_csv(StringIO(text + more), dtype=str).set_index("name").drop(list(without))
    for key, value in cells.items():
        stops.loc[tuple(key.split("_"))] = value
    return lensml.read_instance(
        stops, fleet=pd.DataFrame(fleet), speed=60, partial=partial, under_way=True
    )


def replanned(now, orders, plan=PLAN):
    """The answer also passes `check`, and is the next plan if `plan` is None."""
    if plan:
        Path("plan.csv").write_text(plan)
    result = lensml.solve(orders, initial="plan.csv", now=now, iterations=6)
    write_schedule("plan.csv", timetable_of(result))
    outcome = lensml.check(orders, "plan.csv", now=now)
    assert (outcome.violations, outcome.cost) == ([], pytest.approx(result.cost))
    return result


def day_of(vehicle="red"):
    rows = pd.read_csv("plan.csv").query("vehicle == @vehicle")
    marks = {"via": "via ", "failed": "failed "}
    return ", ".join(f"{marks.get(r.kind, '')}{r.name} {r.start[:5]}" for r in rows.itertuples())


def left_out(orders, result):
    return {orders.names[row]: reason for row, reason in result.unserved.items()}


LATE = PLAN.replace("07:20,07:35", "07:20,09:00")


def test_a_delay_moves_the_stops_after_it():
    replanned("8:30", orders_of(Farm_due="9:30"), LATE)
    assert day_of() == "Yard 07:00, Mill 07:20, Farm 09:25, Inn 10:05, Yard 11:30"


def test_check_says_where_stated_times_cannot_be_driven():
    Path("late.csv").write_text(LATE)
    fault = "route 1: it is stated to reach 'Farm' at 08:00:00, but cannot before 09:25:00"
    for now in (None, "8:30"):
        assert lensml.check(orders_of(), "late.csv", now=now).violations == [fault]
    rows = PLAN.splitlines()
    Path("moved.csv").write_text("\n".join(rows[place] for place in (0, 1, 2, 4, 3, 5)))
    assert lensml.check(orders_of(), "moved.csv").feasible  # its times are worked out anew


def test_a_delay_past_midnight_names_the_stop_that_is_lost():
    orders = orders_of(
        Yard_ready="23:00", Yard_due="5:00", Mill_ready="23:00", Mill_due="23:30", Inn_due="1:00"
    )
    night = PLAN.replace("07:", "23:").replace("08:", "00:").replace("10:05", "02:05")
    with pytest.raises(lensml.InfeasibleError, match=r"'Inn'.*from 24:50:00 on.*goods are on red"):
        replanned("0:10", orders, night.replace("00:00,00:15", "00:00,00:50"))


def test_cancelled_goods_stay_on_board_until_a_depot():
    for changes in ({"without": ["Inn"]}, {"Inn_status": "cancelled"}):
        orders = orders_of(fleet=[RED | {"reload": "yes"}], more="Bins,40,0,,9,,,0,\n", **changes)
        replanned("7:25", orders)
        assert day_of() == "Yard 07:00, Mill 07:20, Farm 08:00, Yard 09:00, Bins 09:40, Yard 10:20"


def test_what_a_deleted_stop_took_on_is_still_on_board():
    plan = (
        PLAN.replace(",10,0,", ",5,0,")
        .replace(",5,20,", ",9,20,")
        .replace(",2,45", ",6,45")
        .replace(",0,70", ",4,70")
    )
    orders = orders_of(without=["Mill"], more="Bins,60,0,,7,,,0,\nBox,60,0,,6,,,0,\n", partial=True)
    assert list(left_out(orders, replanned("7:50", orders, plan))) == ["Bins"]


@pytest.mark.parametrize(("limit", "lost"), [(159, ["Bins"]), (160, [])])
def test_the_way_to_deleted_stops_counts_towards_the_limit(limit, lost):
    fleet = [RED | {"max_distance": limit}]
    orders = orders_of(
        fleet=fleet, without=["Mill", "Farm"], more="Bins,80,0,,1,,,0,\n", partial=True
    )
    assert list(left_out(orders, replanned("8:20", orders))) == lost


def test_goods_of_a_broken_van_wait_until_it_is_back():
    orders = orders_of(fleet=[RED | {"due": "7:30"}, BLUE])
    for now, plan in (("7:30", PLAN), ("7:45", None), ("8:10", None)):
        replanned(now, orders, plan)
        assert day_of() == "Yard 07:00, Mill 07:20, Yard 07:55"
        assert day_of("blue").startswith("Yard 07:55")
        assert day_of("blue").count(",") == 3


def test_a_van_that_broke_down_has_not_gone_on_since():
    replanned("9:00", orders_of(fleet=[RED | {"due": "7:30"}, BLUE]))
    assert (day_of(), day_of("blue")[:10]) == ("Yard 07:00, Mill 07:20, Yard 09:20", "Yard 09:20")


def test_a_van_delivers_what_it_can_and_brings_back_the_rest():
    replanned("7:30", orders_of(fleet=[RED | {"due": "9:00"}, BLUE]))
    assert day_of() == "Yard 07:00, Mill 07:20, Farm 08:00, Yard 09:00"
    assert day_of("blue") == "Yard 09:00, Inn 10:10, Yard 11:35"


def test_a_visit_outside_its_new_window_is_questioned(warnings):
    replanned("7:40", orders_of(Mill_ready="15:00", Mill_due="16:00"))
    assert "'Mill' counts as done at 07:20:00, outside its window" in warnings.text


@pytest.mark.parametrize("now", ["7:40", "9:30"])
def test_a_failed_stop_is_visited_again_with_the_goods_on_board(now):
    orders = orders_of(Mill_ready="15:00", Mill_due="16:00", Mill_status="failed")
    for time, plan in ((now, PLAN), ("11:00", None)):
        stops = replanned(time, orders, plan).schedule
        assert day_of().startswith("Yard 07:00, failed Mill 07:20, Farm 08:00, Inn 08:40")
        assert day_of().endswith("Mill 15:00, Yard 15:35")
        assert stops["load"].tolist()[:4] == [10, 10, 7, 5]


def test_a_stop_that_is_done_early_is_behind_the_van():
    replanned("7:50", orders_of(Farm_status="done"))
    assert day_of() == "Yard 07:00, Mill 07:20, Farm 07:50, Inn 08:15, Yard 09:40"


SHIPMENT = """name,x,y,demand,pickup,shipment,service,ready
Yard,0,0,,,,,7:00
Mill,20,0,,4,logs,15,
Inn,70,0,4,,logs,15,
"""
PICKED_UP = """vehicle,name,arrival,start,departure,load,distance,kind
red,Yard,07:00,07:00,07:00,0,0,start
red,Mill,07:20,07:20,07:35,4,20,customer
red,Inn,08:25,08:25,08:40,0,70,customer
red,Yard,09:50,09:50,09:50,0,140,end
"""


def test_a_shipment_is_delivered_though_its_done_pickup_is_deleted():
    orders = orders_of(SHIPMENT, without=["Mill"])
    replanned("7:40", orders, PICKED_UP)
    assert day_of() == "Yard 07:00, Mill 07:20, Inn 08:25, Yard 09:50"
    with pytest.raises(lensml.InputError, match="the pickup for customer 'Inn' is not among"):
        replanned("7:10", orders, PICKED_UP)


def test_a_van_on_its_way_home_goes_out_again_with_nothing_to_load():
    orders = orders_of(more="Call,5,0,,,,,10,\nBox,5,0,1,,,,10,\n", partial=True)
    assert list(left_out(orders, replanned("9:00", orders))) == ["Box"]
    assert day_of().endswith("Inn 08:40, via Yard 10:05, Call 10:10, Yard 10:25")


def test_a_van_leaves_a_deleted_stop_at_once():
    waiting = (
        PLAN.replace("08:00,08:15", "08:00,12:00")
        .replace("08:40,08:40,08:55", "12:25,12:25,12:40")
        .replace("10:05", "13:50")
    )
    replanned("8:05", orders_of(without=["Farm"], more="Call,75,0,,,,9:00,10,\n"), waiting)
    assert day_of().endswith("Farm 08:00, Inn 08:30, Call 08:50, Yard 10:15")


def test_our_own_schedule_knows_where_a_deleted_stop_was():
    replanned("7:10", orders_of())
    replanned("8:05", orders_of(without=["Farm", "Inn"], more="Call,50,0,,,,,10,\n"), None)
    assert day_of().endswith("Farm 08:00, Call 08:10, Yard 09:10")


def test_a_day_goes_on_though_all_its_planned_stops_are_done_and_deleted():
    fleet = [RED | {"due": "9:00"}, BLUE]
    replanned(
        "10:30", orders_of(fleet=fleet, without=["Mill", "Farm", "Inn"], more="Box,5,0,1,,,,10,\n")
    )
    assert day_of("blue") == "Yard 10:30, Box 10:35, Yard 10:50"


def test_with_nothing_left_to_do_the_van_drives_home():
    assert replanned("8:45", orders_of()).cost == 140


def test_an_order_that_has_grown_is_loaded_anew(warnings):
    replanned("7:25", orders_of(fleet=[RED, BLUE], Inn_demand="4"))
    assert "'Inn' now has a demand of 4, but 2 was loaded" in warnings.text
    assert day_of("blue") == "Yard 07:25, Inn 08:35, Yard 10:00"


def test_without_now_closed_orders_are_not_planned():
    orders = orders_of(Mill_status="Delivered", Inn_status="cancelled", Farm_status="failed")
    result = lensml.solve(orders, iterations=2)
    assert (result.routes, result.unserved, result.changes) == ([[2]], {}, None)
    assert lensml.check(orders, [[2]]).feasible
    assert lensml.check(orders, [[2, 3]]).violations == ["customer 'Inn' is cancelled"]
    with pytest.raises(lensml.InputError, match="only solve takes orders that are done"):
        lensml.benchmark(orders, iterations=1, runs=1, workers=1)


@pytest.mark.parametrize(
    ("changes", "plan", "message"),
    [
        (
            {"without": ["Mill"], "fleet": [RED | {"max_distance": 500}]},
            PLAN.replace("distance", "note"),
            "does not tell how far 'Mill' is",
        ),
        (
            {"without": ["Mill"], "Inn_pickup": "1"},
            PLAN.replace("load", "note"),
            "no load for 'Mill'",
        ),
        ({}, PLAN.replace("Inn", "Mill"), "cannot tell which is done"),
        ({"Mill_status": "on hold"}, PLAN, "column status: 'on hold' is none of open, done"),
    ],
)
def test_an_unclear_past_is_refused(changes, plan, message):
    with pytest.raises(lensml.InputError, match=message):
        replanned("7:50", orders_of(**changes), plan)


def visits(result):
    stops = result.schedule[result.schedule["kind"] == "customer"]
    return list(zip(stops["name"], stops["status"] == "done", strict=True))


@pytest.mark.parametrize(
    ("now", "farm"), [("7:30", "done"), ("8:20", "done"), ("8:20", ""), ("9:00", "")]
)
def test_an_open_stop_before_one_that_is_done_was_skipped(now, farm):
    orders = orders_of(Mill_status="open", Mill_due="18:00", Farm_status=farm or None)
    Path("plan.csv").write_text(PLAN)
    found = visits(lensml.solve(orders, initial="plan.csv", now=now, iterations=6))
    assert (found[0], len(found)) == (("Farm", True), 3)
    assert ("Mill", False) in found


def test_a_vehicle_whose_stops_are_all_open_is_still_at_the_first():
    statuses = {f"{name}_status": "open" for name in ("Mill", "Farm", "Inn")}
    Path("plan.csv").write_text(PLAN)
    orders = orders_of(Mill_due="18:00", **statuses)
    result = lensml.solve(orders, initial="plan.csv", now="9:00", iterations=6)
    assert sorted(visits(result)) == [("Farm", False), ("Inn", False), ("Mill", False)]
    assert result.distance == 140

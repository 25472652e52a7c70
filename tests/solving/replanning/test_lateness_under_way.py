"""Loading, overtime, lateness, rides and groups in a day under way."""

import pytest

import lensml
from tests.fleets import (
    drawn_lateness_and_groups,
    random_instance,
    with_lateness_and_groups,
    with_trips_and_breaks,
)
from tests.solving.replanning.test_mishaps import (
    BLUE,
    PLAN,
    RED,
    day_of,
    left_out,
    orders_of,
    replanned,
)
from tests.support import assert_an_unchanged_day_keeps_its_cost

LOADED_PLAN = PLAN.replace("Yard,07:00,07:00,", "Yard,06:40,06:40,")
LOADING = {"Yard_ready": "6:40", "Yard_service": "20"}
LATE_PLAN = PLAN.replace("07:20,07:20,07:35", "07:20,07:20,08:05")
RIDE = """name,x,y,demand,pickup,shipment,service,max_ride,ready,due
Yard,0,0,,,,,,7:00,19:00
Mill,20,0,,2,flour,15,,,
Farm,45,0,,,,15,,,
Inn,70,0,2,,flour,15,70,,
"""


def test_a_vehicle_that_is_loading_goes_on_with_it():
    replanned("6:50", orders_of(**LOADING), LOADED_PLAN)
    assert day_of() == "Yard 06:40, Mill 07:20, Farm 08:00, Inn 08:40, Yard 10:05"


def test_a_vehicle_that_sets_out_later_loads_first():
    orders = orders_of(fleet=[RED, BLUE], more="Hut,0,5,4,,,9:00,,\n", **LOADING)
    replanned("8:30", orders, LOADED_PLAN)
    assert day_of("blue") == "Yard 08:30, Hut 08:55, Yard 09:00"


def test_overtime_and_lateness_count_for_the_whole_day():
    van = RED | {"max_duration": "0:30", "overtime_cost": 60}
    orders = orders_of(fleet=[van], Farm_due="8:10", Mill_due="7:15")
    orders = orders.replace(late_costs=[0, 2, 3, 0])
    # It is back at 10:35, and was 5 minutes late at the mill and 20 at the farm.
    assert replanned("8:35", orders, LATE_PLAN).cost == pytest.approx(140 + 185 + 10 + 60)


def test_a_ride_counts_from_its_pickup():
    plan = "\n".join(line.rsplit(",", 3)[0] for line in PLAN.splitlines())
    replanned("7:30", orders_of(RIDE, more="Hut,50,0,,,,15,,,\n"), plan)
    assert day_of().startswith("Yard 07:00, Mill 07:20, Farm 08:00, Inn 08:40, Hut")
    held_up = plan.replace("08:00,08:00,08:15", "08:00,08:00,08:30")
    orders = orders_of(RIDE, partial=True)
    assert (
        "its max_ride ends at 08:45" in left_out(orders, replanned("8:10", orders, held_up))["Inn"]
    )
    with pytest.raises(lensml.InputError, match="has a max_ride, so keep its pickup"):
        replanned("8:10", orders_of(RIDE, without=["Mill"]), plan)


def test_a_parcel_goes_to_its_other_stop_on_the_van_that_has_it():
    orders = orders_of(fleet=[RED, BLUE], more="Locker,46,0,2,,,,1,\n", Inn_due="7:10")
    orders = orders.replace(one_of=[None, None, None, "parcel", "parcel"])
    assert replanned("7:50", orders).routes == [[1, 2, 4]]
    assert replanned("8:30", orders, None).routes == [[1, 2, 4]]


@pytest.mark.parametrize("seed", range(30))
def test_an_unchanged_day_keeps_its_cost_at_any_time(seed):
    details = {"shipments"} | ({"reloads"} if seed % 2 else set())
    instance = with_trips_and_breaks(
        random_instance(seed, 10, {"windows", "time_costs"}), seed, details
    )
    instance = with_lateness_and_groups(instance, seed, drawn_lateness_and_groups(seed))
    assert_an_unchanged_day_keeps_its_cost(instance, seed)

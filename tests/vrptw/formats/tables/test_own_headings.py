"""Headings that lensml does not know: the advice, and `--column`."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import lensml
from lensml.cli import app

PLACES = {"name": ["Yard", "a", "b"], "x": [0, 10, 20], "y": 0, "ready": ["08:00", None, None]}
VANS = {"name": ["van"], "count": 2}


def read(stops=None, fleet=None, **options):
    stops, fleet = pd.DataFrame(PLACES | (stops or {})), pd.DataFrame(VANS | (fleet or {}))
    return lensml.read_instance(stops, fleet=fleet, **options)


def advised(error):
    """The first option for each heading, as a shell reads it."""
    options = re.findall(r"If it means \w+, add --column (.*?)\. If it asks", str(error))
    return [shlex.split(option)[0] for option in options]


@pytest.mark.parametrize(
    ("title", "cell", "name"),
    [
        ("Unloading (min)", 10, "service_min"),
        ("Pallet spaces", 2, "demand_pallets"),
        ("Gross mass (t)", 2, "demand_t"),
        ("Deliver before", "12:00", "due"),
        ("Empties to collect", 3, "pickup"),
        ("Needs tail lift", "yes", "skills"),
        ("Prioritiy", 1, "priority"),
        ("Zeitfenster", "08:00-12:00", "window"),
        ("Kisten", 4, "demand"),
    ],
)
def test_a_heading_of_the_stops_gets_its_likeliest_column(title, cell, name):
    with pytest.raises(lensml.InputError) as caught:
        read({title: [None, cell, cell]})
    assert advised(caught.value) == [f"{title}={name}"]
    assert "remove" not in str(caught.value)


@pytest.mark.parametrize(
    ("title", "cell", "name"),
    [
        ("Max hours", 8, "max_duration_hours"),
        ("Pallet spaces", 12, "capacity_pallets"),
        ("Daily mileage limit (mi)", 90, "max_miles"),
        ("Hourly wage", 30, "cost_per_hour"),
        ("Time at the wheel (h)", 4, "max_driving_h"),
        ("Traffic factor", 0.8, "speed_factor"),
    ],
)
def test_a_heading_of_the_fleet_gets_its_likeliest_column(title, cell, name):
    with pytest.raises(lensml.InputError) as caught:
        read(fleet={title: cell})
    assert advised(caught.value) == [f"{title}={name}"]


def test_following_the_advice_keeps_every_constraint():
    stops = PLACES | {"Unloading (min)": [None, 50, 50], "Pallet spaces": [None, 2, 2]}
    pd.DataFrame(stops).to_csv("day.csv", index=False)
    pd.DataFrame(VANS | {"Pallet spaces": 9, "Max hours": 2}).to_csv("fleet.csv", index=False)
    words = ["solve", "day.csv", "--iterations", "3", "--out", "day.sol"]
    options = advised(CliRunner().invoke(app, words).exception)
    assert len(options) == 4
    words += [word for option in options for word in ("--column", option)]
    assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    # One van would take 40 minutes to drive and 100 to unload.
    assert Path("day.sol").read_text().count("Route") == 2


def test_the_unit_in_a_heading_holds_unless_the_name_has_one():
    stops = {"Halt (s)": [None, 90, 30], "Masse (t)": [None, 0.5, 1]}
    columns = {"halt (s)": "service", "Masse (t)": "demand", "Max hours": "max_duration"}
    instance = read(stops, {"Max hours": 8, "capacity_kg": 2000}, columns=columns)
    (van,) = instance.vehicle_types
    assert (instance.service_times.tolist(), van.max_duration) == ([0, 1.5, 0.5], 480)
    assert van.capacity == (2,)
    in_minutes = read({"Halt (s)": [None, 9, 3]}, columns={"Halt (s)": "service_min"})
    assert in_minutes.service_times.tolist() == [0, 9, 3]


def test_a_table_is_found_by_headings_that_are_all_the_users():
    Path("tag.csv").write_text("Kunde;Ost;Nord;Dauer\nHof;0;0;\nA;3;4;7\n")
    columns = {"Kunde": "name", "Ost": "x", "Nord": "y", "Dauer": "note"}
    instance = lensml.read_instance("tag.csv", columns=columns)
    assert (instance.names, float(instance.distances(0, 1))) == (("Hof", "A"), 5)
    assert lensml.schedule(instance, [[1]])["Dauer"].tolist() == ["", "7", ""]


def test_a_known_heading_can_be_given_another_meaning():
    instance = read({"Duration": [None, 5, 6]}, columns={"Duration": "setup"})
    assert (instance.service_times.any(), instance.setup_times.tolist()) == (False, [0, 5, 6])


def test_advice_runs_nothing_in_a_shell():
    with pytest.raises(lensml.InputError, match=re.escape('--column \'Max $(x) "y"=')):
        read({'Max $(x) "y"': [None, 1, 2]})


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Kisten": "demnad"}, "is it demand"),
        ({"Kisten": "note", "Kiste": "demand"}, "no table has the heading 'Kiste'; is it 'Kisten'"),
        ({"Kisten": ["demand", "pickup"]}, "cannot be both"),
        ({"Kisten": "capacity"}, "column kisten is not known"),
        (["Kisten"], "must be a dict"),
    ],
)
def test_refusals(columns, message):
    with pytest.raises(lensml.InputError, match=message):
        read({"Kisten": [None, 1, 2]}, columns=columns)

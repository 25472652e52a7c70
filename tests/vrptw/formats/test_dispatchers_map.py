"""The map as a dispatcher uses it, in Chromium: during the day, on a phone, and on paper."""

import io
import json
from itertools import combinations
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import lensml
from lensml import Break, Instance, VehicleType
from lensml.cli import app
from lensml.vrptw.formats.maps.colours import route_colours
from tests.routers import fake_server

ROAD = {
    "names": ["yard", "a", "b", "c", "d"],
    "coordinates": [[0, 0], [10, 0], [20, 0], [30, 0], [0, 25]],
    "demands": [0, 1, 1, 1, 1],
}
GLOBE = Instance(coordinates=[[9, 47], [9.01, 47.01]], geographic=True)


@pytest.fixture(autouse=True)
def _no_errors(page):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield
    assert errors == []


def shown(page, plan, **options):
    lensml.write_map("day.html", plan, **options)
    page.goto(Path("day.html").resolve().as_uri())


def pixel_of(page, x, y):
    box = page.locator("#map").bounding_box()
    point = page.evaluate("([x, y]) => map.latLngToContainerPoint([y, x])", [x, y])
    return box["x"] + point["x"], box["y"] + point["y"]


def fan(count):
    """Each van has two stops, in a direction of its own."""
    angles = np.repeat(np.linspace(0, 2 * np.pi, count, endpoint=False), 2)
    points = np.column_stack([np.cos(angles), np.sin(angles)]) * np.tile([[50], [99]], (count, 1))
    fleet = [VehicleType(count=count, name="Refrigerated long-wheelbase van")]
    instance = Instance(coordinates=[[0, 0], *points, [120, 0]], fleet=fleet, partial=True)
    return instance, [[2 * van + 1, 2 * van + 2] for van in range(count)]


def test_a_day_under_way_shows_what_is_done_and_where_the_van_is(page):
    statuses = [None, None, "failed", None, "cancelled"]
    orders = Instance(**ROAD, fleet=[VehicleType(count=1)], statuses=statuses, under_way=True)
    result = lensml.solve(orders, initial=[[1, 2, 3]], now=24, iterations=3)
    shown(page, result)
    expect(page.locator("#progress")).to_have_text("At 24: 1 done, 2 left, 1 failed visit")
    for entry in ("Driven", "Still to drive", "Vehicle at 24", "Done stop", "Failed visit"):
        expect(page.locator("#legend")).to_contain_text(entry)
    van = page.locator(".vehicle").bounding_box()
    middle = van["x"] + van["width"] / 2, van["y"] + van["height"] / 2
    assert middle == pytest.approx(pixel_of(page, 24, 0), abs=2)
    page.locator("#timeline rect", has_text="b (failed)").click()
    first = page.locator(".leaflet-popup-content table").first
    expect(first).to_contain_text("statusfailed")
    expect(first).not_to_contain_text("done")


def test_check_marks_each_violation(page):
    stops = {"name": ROAD["names"], "lon": [9, 9.1, 9.2, 9.3, 9], "lat": [47, 47, 47, 47, 47.1]}
    stops |= {"demand": ROAD["demands"], "due": [None, "00:10", None, None, None]}
    pd.DataFrame(stops).to_csv("day.csv", index=False)
    lensml.write_solution("bad.sol", [[3, 2, 1]], 0)
    for name in ("day.html", "day.geojson"):
        words = f"check day.csv bad.sol --capacity 2 --speed 60 --map {name}"
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 1
    page.goto(Path("day.html").resolve().as_uri())
    expect(page.locator("#verdict")).to_have_text("This plan is infeasible: 3 violations")
    expect(page.locator("#unserved")).to_have_text("dit is on no route of this plan")
    page.locator("#violations button", has_text="after its window closes").click()
    expect(page.locator(".leaflet-popup-content b")).to_have_text("a")
    expect(page.locator(".leaflet-popup-content")).to_contain_text("distance so far37.9 km")
    rows = [each["properties"] for each in json.loads(Path("day.geojson").read_text())["features"]]
    marked = [row.get("name", "the route") for row in rows if "violations" in row]
    assert marked == ["the route", "yard", "a", "d"]


def test_a_click_on_a_line_shows_its_route_alone(page):
    shown(page, fan(60))
    page.mouse.move(*pixel_of(page, 75, 0))
    expect(page.locator(".leaflet-tooltip")).to_have_text("Refrigerated long-wheelbase van 1")
    page.mouse.click(*pixel_of(page, 75, 0))
    expect(page.locator(".pin")).to_have_text(["1", "2"])
    expect(page.locator("#vehicles input:checked")).to_have_count(1)
    page.get_by_text("Show all vehicles").click()
    expect(page.locator("#vehicles input:checked")).to_have_count(60)
    expect(page.locator(".pin")).to_have_count(0)


def test_long_names_keep_their_end(page):
    shown(page, fan(12))
    name = page.locator("#timeline .name").nth(10)
    end, whole = name.locator("span").last.bounding_box(), name.bounding_box()
    assert name.locator("span").last.text_content() == "van 11"
    assert end["x"] + end["width"] <= whole["x"] + whole["width"]


def test_of_sixty_routes_those_near_one_another_look_different():
    points = np.random.default_rng(0).random((60, 1, 2)) + np.random.default_rng(1).normal(
        0, 0.03, (60, 15, 2)
    )
    colours = [np.array(list(bytes.fromhex(each[1:]))) for each in route_colours(list(points))]
    centres = points.mean(axis=1)
    for one, other in combinations(range(60), 2):
        if np.hypot(*(centres[one] - centres[other])) < 0.08:
            assert np.abs(colours[one] - colours[other]).sum() > 100


def test_the_keyboard_reaches_and_reads_every_stop_and_break(page):
    van = VehicleType(count=1, breaks=[Break(duration=5, windows=[(14, 14)])])
    shown(page, (Instance(**ROAD, fleet=[van], partial=True), [[1, 2, 3]]))
    page.locator("#vehicles input").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    read = []
    for _ in range(7):
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        read.append(page.evaluate("document.activeElement.querySelector('b').textContent"))
        page.keyboard.press("Escape")
    assert read == ["yard (start)", "a", "Break", "b", "c", "yard (end)", "d (not served)"]


def test_on_a_phone_the_switches_and_totals_are_in_reach(page):
    page.set_viewport_size({"width": 360, "height": 700})
    shown(page, fan(20))
    for part in (page.get_by_text("1 not served"), page.locator("#vehicles input").first):
        expect(part).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("#axis span:visible")).not_to_have_count(page.locator("#axis span").count())
    boxes = [each.bounding_box() for each in page.locator("#axis span:visible").all()]
    assert len(boxes) > 2
    assert all(a["x"] + a["width"] < b["x"] for a, b in combinations(boxes, 2))


def test_print_has_all_routes_whatever_the_window_shows(page):
    page.set_viewport_size({"width": 2500, "height": 900})
    shown(page, fan(30))
    page.locator("#vehicles button").first.click()
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 720, "height": 1000})
    lines = page.locator("#printed-map polyline")
    expect(lines).to_have_count(30)
    for box in (line.bounding_box() for line in lines.all()):
        assert 0 <= box["x"] < box["x"] + box["width"] <= 720
    expect(page.locator("#vehicles > li:visible")).to_have_count(30)
    expect(page.locator("#timeline > div:visible")).to_have_count(30)
    expect(page.locator("#unserved li:visible")).to_have_count(1)


def test_tiles_come_from_the_given_server_and_the_page_says_when_they_fail(page):
    matplotlib.image.imsave(tile := io.BytesIO(), np.zeros((256, 256)), format="png")
    status = [200]

    def answer(request):
        request.reply(status[0], tile.getvalue() * (status[0] == 200))

    with fake_server(answer) as (address, seen):
        shown(page, (GLOBE, [[1]]), tiles=address + "/good/{z}/{x}/{y}.png")
        expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
        expect(page.locator("#tile-trouble")).to_be_hidden()
        assert seen[0].path.startswith("/good/1")
        status[0] = 403
        shown(page, (GLOBE, [[1]]), tiles=address)
        expect(page.locator("#tile-trouble")).to_contain_text("failed to load from 127.0.0.1")


@pytest.mark.parametrize(
    ("tiles", "message"),
    [
        ("javascript:alert(1)", "takes an address"),
        ("https://a.example; script-src */{z}/{x}/{y}", "takes an address"),
        ("https://me:secret@a.example/{z}/{x}/{y}", "a login would be in the page"),
        ("https://a.example/{z}/{x}/{key}.png", "needs {z}, {x} and {y}"),
    ],
)
def test_what_is_no_tile_address_is_refused(tiles, message):
    with pytest.raises(lensml.InputError, match=message.replace("{", "\\{")):
        lensml.write_map("day.html", (GLOBE, [[1]]), tiles=tiles)

"""Maps, in Chromium and as GeoJSON."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import lensml
from lensml.cli import app
from tests.routers import ISLAND, NORTH_EAST, NORTH_WEST, SOUTH_WEST
from tests.support import RECTANGLE

HOSTILE = "</script><img src=x onerror=alert(1)> {{7*7}}"
STOPS = pd.DataFrame(
    [
        ("Yard", *SOUTH_WEST, None, "08:00", "17:00", ""),
        (HOSTILE, *NORTH_WEST, 6, "09:00", "09:00", HOSTILE),
        ("Farm", *NORTH_EAST, 7, None, None, ""),
        ("Lighthouse", *ISLAND, 1, None, None, ""),
    ],
    columns=["name", "lon", "lat", "demand", "ready", "due", "address"],
)
FLEET = pd.DataFrame({"name": [HOSTILE, "van"], "capacity": [6, 7]})


def mapped(name, router):
    STOPS.to_csv("day.csv", index=False)
    FLEET.to_csv("fleet.csv", index=False)
    words = f"solve day.csv --router {router} --partial --iterations 3 --map {name}"
    assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    return Path(name).resolve()


def colours_on_map(page):
    script = """() => [...document.querySelectorAll("#map canvas")].map((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const found = new Set();
        for (let at = 0; at < data.length; at += 4) {
            const colour = (data[at] << 16) + (data[at + 1] << 8) + data[at + 2];
            if (data[at + 3] === 255) found.add(colour);
        }
        return [0x1565c0, 0xe65100].filter((colour) => found.has(colour)).length;
    })"""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate(script)


def test_the_page_shows_the_plan_as_text_and_asks_for_tiles_only_when_told(page, osrm):
    asked, errors = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda said: said.type == "error" and errors.append(said.text))
    page.goto(address := mapped("day.html", osrm).as_uri())
    expect(page.locator("#totals")).to_have_text(
        re.compile(r"2 stops, 2 vehicles, \d+\.\d km, 1 not served")
    )
    expect(page.locator("#unserved")).to_have_text("Lighthouseno road leads there and back")
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")

    page.locator("#timeline rect", has_text="09:00").click()
    popup = page.locator(".leaflet-popup-content")
    expect(popup.locator("b")).to_have_text(HOSTILE)
    for cell in ("start09:00:00", "load0", f"address{HOSTILE}"):
        expect(popup).to_contain_text(cell)
    assert page.locator("img").count() == 0

    assert colours_on_map(page) == [2, 2]  # the lines, and the arrows
    page.locator("#vehicles input").first.uncheck()
    assert colours_on_map(page) == [1, 1]
    expect(page.locator("#timeline > div:visible")).to_have_count(1)
    assert (asked, errors) == ([address], [])

    with page.expect_request("https://tile.openstreetmap.org/**"):  # the fixture stops it
        page.get_by_label("Load streets").check()


def test_no_arrow_covers_a_stop(page):
    points = [[x, 0] for x in range(50)] + [[25, 40]]
    lensml.write_map("row.html", (lensml.Instance(coordinates=points), [list(range(1, 51))]))
    page.goto(Path("row.html").resolve().as_uri())
    script = """(points) => {
        const pen = map.getPane("arrows").firstChild.getContext("2d");
        const pixels = points.map(([x, y]) => map.latLngToContainerPoint([y, x]));
        return pixels.filter(({ x, y }) => pen.getImageData(x - 2, y - 2, 5, 5).data.some(Boolean));
    }"""
    assert page.evaluate(script, points) == []
    assert colours_on_map(page) == [1, 1]


def test_a_plane_has_a_page_but_no_geojson(page):
    lensml.write_map("plane.html", (RECTANGLE, [[1, 2], [3]]))
    page.goto(Path("plane.html").resolve().as_uri())
    assert colours_on_map(page) == [2, 2]
    expect(page.get_by_text("Load streets")).to_be_hidden()
    with pytest.raises(lensml.InputError, match="GeoJSON needs latitudes"):
        lensml.write_map("plane.geojson", (RECTANGLE, []))


def test_geojson_has_each_route_and_row(osrm):
    features = json.loads(mapped("day.geojson", osrm).read_text())["features"]
    kinds = [each["properties"]["kind"] for each in features]
    assert kinds == ["route"] * 2 + ["start", "customer", "end"] * 2 + ["unserved"]
    assert features[3]["geometry"] == {"type": "Point", "coordinates": list(NORTH_WEST)}
    assert {"name": HOSTILE, "start": "09:00:00"}.items() <= features[3]["properties"].items()
    line = features[0]["geometry"]["coordinates"]
    assert line[:3] == [list(SOUTH_WEST), [9.0, 47.0], [9.0, 47.01]]


def test_check_draws_a_plan_that_cannot_be_driven(osrm):
    STOPS.to_csv("day.csv", index=False)
    lensml.write_solution("bad.sol", [[1, 3, 2]], 0)
    words = f"check day.csv bad.sol --capacity 20 --router {osrm} --partial --map bad.geojson"
    assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 1
    assert (
        list(ISLAND)
        in json.loads(Path("bad.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    )


@pytest.mark.parametrize(
    ("instance", "name", "message"),
    [
        (RECTANGLE, "a.png", "end in .html"),
        (lensml.Instance(matrix=[[0, 1], [1, 0]]), "a.html", "coordinates"),
    ],
)
def test_a_map_that_cannot_be_made_is_refused_before_solving(instance, name, message):
    lensml.write_instance("a.vrp", instance)
    assert message in str(CliRunner().invoke(app, f"solve a.vrp --map {name}").exception)
    assert not Path("a.lensml.sol").exists()

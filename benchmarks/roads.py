"""Road matrices and a map of many stops. Usage: python benchmarks/roads.py EXTRACT.osm.pbf.

It needs osmium, and for the map Playwright and Chromium.
"""

import json
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import osmium
import pandas as pd

import lensml
from lensml.vrptw.model.globe import great_circle

FRAME = "window.frame = () => new Promise(requestAnimationFrame); null"
# Each pan or zoom is timed until the frame after it has been painted. The plan stays in view.
MOVES = """async () => {
  const times = [];
  for (let move = 0; move < 20; move++) {
    const began = performance.now();
    if (move % 4) map.panBy(move & 4 ? [-20, -12] : [40, 24], { animate: false });
    else map.setZoom(map.getZoom() + (move % 8 ? -1 : 1), { animate: false });
    await frame(); await frame();
    times.push(performance.now() - began);
  }
  return times;
}"""
# The frames of a pan that is under way, as in a drag.
FRAMES = """async () => {
  const began = await frame();
  map.panBy([200, 0], { duration: 2 });
  let frames = 1;
  while ((await frame()) < began + 1500) frames++;
  return frames / 1.5;
}"""


def stops_in(extract, count):
    """On residential streets."""
    ways = osmium.FileProcessor(extract).with_locations()
    ways = ways.with_filter(osmium.filter.TagFilter(("highway", "residential")))
    points = np.unique([(n.lon, n.lat) for way in ways if way.is_way() for n in way.nodes], axis=0)
    chosen = np.random.default_rng(0).choice(points, count + 1, replace=False)
    return pd.DataFrame(chosen, columns=["lon", "lat"]).assign(demand=[0] + [1] * count, service=3)


def planned(extract, count):
    """The plan, its roads, and the seconds for its matrices."""
    stops, began, roads = stops_in(extract, count), time.perf_counter(), lensml.Roads(extract)
    instance = lensml.read_instance(stops, capacity=80, roads=roads, partial=True)
    seconds = time.perf_counter() - began
    return lensml.solve(instance, time_limit=5), roads, seconds


def line_length(path):
    shapes = (each["geometry"] for each in json.loads(path.read_text())["features"])
    lines = (np.radians(each["coordinates"]) for each in shapes if each["type"] == "LineString")
    return sum(great_circle(line[:-1], line[1:]).sum() for line in lines)


def pace_of(path):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page, began = browser.new_page(viewport={"width": 1400, "height": 900}), time.perf_counter()
        page.goto(path.as_uri())
        opens = time.perf_counter() - began
        page.evaluate(FRAME)
        return opens, np.median(page.evaluate(MOVES)), page.evaluate(FRAMES)


def main(extract, folder):
    lensml.read_instance(stops_in(extract, 1), capacity=1, roads=extract)  # builds the graph
    plan, roads, seconds = planned(extract, 1000)
    lensml.write_map(lines := folder / "day.geojson", plan, roads)
    print(f"1,000 stops: matrices in {seconds:.1f} s")
    print(f"the plan has {plan.distance:.1f} km, and the router's lines {line_length(lines):.1f}")
    lensml.write_map(page := folder / "day.html", *planned(extract, 5000)[:2])
    opens, move, frames = pace_of(page)
    print(f"5,000 stops: the map opens in {opens:.1f} s, a redraw takes {move:.0f} ms")
    print(f"a pan shows {frames:.0f} frames a second")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))

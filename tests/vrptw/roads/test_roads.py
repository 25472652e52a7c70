"""Real OSRM and Valhalla on town.osm, whose distances are worked out by hand."""

import gc
import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import lensml
from lensml.vrptw.roads.polyline import decoded, encoded
from tests.routers import (
    EAST,
    ISLAND,
    NORTH,
    NORTH_EAST,
    NORTH_WEST,
    SOUTH_EAST,
    SOUTH_WEST,
    TOWN,
    UNPACKED,
    programs,
)
from tests.support import REPOSITORY, run

PLACES = {"Yard": SOUTH_WEST, "Mill": NORTH_WEST, "Farm": NORTH_EAST, "Shop": SOUTH_EAST}
CROSSING = EAST + NORTH
BY_CAR = [
    [0, CROSSING, CROSSING + EAST, EAST],
    [CROSSING + 2 * EAST, 0, EAST, CROSSING + EAST],
    [CROSSING + EAST, EAST, 0, CROSSING],
    [EAST, CROSSING + EAST, CROSSING, 0],
]
ROUND_TRIP = 4 * EAST + 2 * NORTH


def stops(**places):
    rows = [(name, *point) for name, point in (places or PLACES).items()]
    return pd.DataFrame(rows, columns=["name", "lon", "lat"])


@pytest.fixture
def extract(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", f"{programs('osrm')}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv(
        "NUMBA_CACHE_DIR", os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache"))
    )
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return TOWN


@pytest.fixture(params=["osrm", "valhalla", "extract"])
def source(request):
    return request.getfixturevalue(request.param)


def test_each_source_gives_the_towns_distances_and_streets(source):
    instance = lensml.read_instance(stops(), roads=source)
    assert instance.matrix == pytest.approx(np.array(BY_CAR), rel=0.005)
    speeds = 60 * instance.matrix[0, 1:] / instance.durations[0, 1:]
    assert ((speeds > 25) & (speeds < 80)).all()
    result = lensml.solve(instance, iterations=5)
    assert (result.routes, result.distance) == ([[1, 2, 3]], pytest.approx(ROUND_TRIP, rel=0.005))
    lensml.write_map("day.geojson", result, source)
    line = json.loads(Path("day.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    driven = np.hypot(*(np.diff(line, axis=0) * [100 * EAST, 100 * NORTH]).T).sum()
    assert driven == pytest.approx(result.distance, rel=0.005)


def test_swapped_coordinates_are_refused_by_name(source):
    with pytest.raises(lensml.InputError, match=r"swapped.\n  customer 'Mill' at latitude 9.005,"):
        lensml.read_instance(stops(**PLACES | {"Mill": NORTH_WEST[::-1]}), roads=source)


def test_a_stop_that_no_road_reaches_is_named(source):
    table = stops(**PLACES, Lighthouse=ISLAND)
    with pytest.raises(lensml.LensmlError, match="customer 'Lighthouse'"):
        lensml.read_instance(table, roads=source)


def test_a_partial_plan_says_that_no_road_leads_there(osrm):
    result = lensml.solve(
        stops(**PLACES, Lighthouse=ISLAND), roads=osrm, partial=True, iterations=2
    )
    assert result.unserved == {4: "no road leads there and back"}


def test_each_profile_has_its_own_roads(source, request):
    fleet = [lensml.VehicleType(profile="bike"), lensml.VehicleType()]
    if request.node.callspec.id == "osrm":
        with pytest.raises(lensml.InputError, match="give --router bicycle=URL"):
            lensml.read_instance(stops(), fleet=fleet, roads=source)
        bicycles = request.getfixturevalue("osrm_for_bicycles")
        source = lensml.Roads(router={"": source, "bike": bicycles})
    instance = lensml.read_instance(stops(), fleet=fleet, roads=source)
    lengths = [float(instance.distances(1, 0, profile)) for profile in ("bike", None)]
    assert lengths == pytest.approx([CROSSING, CROSSING + 2 * EAST], rel=0.005)


def test_an_instance_in_seconds_gets_seconds(osrm):
    minutes = lensml.read_instance(stops(), roads=osrm).durations
    instance = lensml.Instance(coordinates=list(PLACES.values()), geographic=True)
    with pytest.raises(lensml.InputError, match="time_unit"):
        lensml.solve(instance, roads=osrm)
    result = lensml.solve(instance.replace(time_unit="seconds"), roads=osrm, iterations=5)
    assert result.schedule["arrival"][1] == pytest.approx(60 * minutes[0, 1])


def test_an_extract_is_built_once_for_each_content(extract, caplog):
    def builds(path):
        caplog.clear()
        lensml.read_instance(stops(), roads=path)
        return "Preparing" in caplog.text

    Path("two-way.osm").write_text(
        extract.read_text().replace('"oneway" v="yes"', '"oneway" v="no"')
    )
    assert list(map(builds, (extract, shutil.copy(extract, "copy.xml"), "two-way.osm"))) == [
        *(True, False, True)
    ]
    gc.collect()
    assert not [each for each in psutil.Process().children(True) if "--mmap=1" in each.cmdline()]


def test_a_damaged_graph_is_built_again_and_leftovers_go(extract):
    sound = lensml.read_instance(stops(), roads=extract).matrix
    gc.collect()
    (graph,) = Path("cache/lensml/roads").glob("*/roads.osrm.hsgr")
    graph.write_bytes(graph.read_bytes()[::-1])
    (leftover := graph.parent.with_name("foot-12.unfinished-ab")).mkdir()
    assert (lensml.read_instance(stops(), roads=extract).matrix == sound).all()
    assert not leftover.exists()


def test_a_file_that_is_no_extract_is_named_and_leaves_no_graph(extract):
    Path("page.osm.pbf").write_text("<html>Not found</html>")
    with pytest.raises(lensml.LensmlError, match=r"page\.osm\.pbf: OSRM cannot build"):
        lensml.read_instance(stops(), roads="page.osm.pbf")
    assert not [path for path in Path("cache/lensml/roads").iterdir() if path.is_dir()]


@pytest.mark.skipif(bool(find_spec("osrm")), reason="OSRM is installed")
def test_without_osrm_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(lensml.InputError, match=r"\[roads\] extra"):
        lensml.read_instance(stops(), roads=TOWN)


def test_osrm_in_process(extract):
    """It takes Python 3.12, so with 3.11 another interpreter runs the sources that we wrap."""
    if sys.version_info >= (3, 12):
        pytest.skip("every test of an extract runs it")
    later = [*filter(None, map(shutil.which, ("python3.12", "python3.13")))]
    later += map(str, Path.home().glob(".pyenv/versions/3.12*/bin/python"))
    if not (usable := [each for each in later if not subprocess.run([each, "-V"]).returncode]):
        pytest.skip("there is no Python 3.12")
    script = (
        "import lensml, numpy, sys; roads = lensml.Roads(sys.argv[1]);"
        f"points = numpy.array({list(PLACES.values())});"
        "print([roads._legs(points, '', str).metres.tolist(),"
        "roads._lines(points, '')[0].tolist()]);"
        "import gc; roads.cycle = roads; gc.freeze()"  # as when a command ends in an error
    )
    paths = os.pathsep.join(map(str, (UNPACKED, Path(lensml.__file__).parents[1])))
    environment = os.environ | {"PYTHONPATH": paths, "PATH": ""}
    done = run(usable[0], "-c", script, extract, env=environment)
    assert "leaked" not in done.stderr
    metres, line = json.loads(done.stdout)
    assert metres == pytest.approx(1000 * np.array(BY_CAR), rel=0.005)
    assert [9.0, 47.01] in line


def test_saved_matrices_serve_other_days_among_the_same_places(osrm):
    stops().to_csv("all.csv", index=False)
    first = run(
        "lensml", "solve", "all.csv", "--router", osrm, "--save-matrices", "town.npz", "--json"
    )
    assert json.loads(first.stdout)["distance"] == pytest.approx(ROUND_TRIP, rel=0.005)
    checked = run("lensml", "check", "all.csv", "all.lensml.sol", "--roads", "town.npz", "--json")
    assert json.loads(checked.stdout)["distance"] == json.loads(first.stdout)["distance"]
    fewer = lensml.read_instance(stops(Mill=NORTH_WEST, Yard=SOUTH_WEST), roads="town.npz")
    assert fewer.matrix[0, 1] == pytest.approx(BY_CAR[1][0], rel=0.005)
    with pytest.raises(lensml.InputError, match=r"lacks these places.*\n  customer 'Mill'$"):
        lensml.read_instance(stops(Yard=SOUTH_WEST, Mill=(9.006, 47.01)), roads="town.npz")
    Path("once.npz").write_bytes(Path("town.npz").read_bytes())
    first = lensml.read_instance(stops(), roads=(once := lensml.Roads("once.npz")))
    Path("once.npz").unlink()
    assert (lensml.read_instance(stops(), roads=once).matrix == first.matrix).all()
    Path("cut.npz").write_bytes(Path("town.npz").read_bytes()[:300])
    with pytest.raises(lensml.InputError, match=r"cut\.npz: .* damaged"):
        lensml.read_instance(stops(), roads="cut.npz")
    assert run("lensml", "plot", "all.csv", "all.lensml.sol", "--router", osrm).returncode == 0


@pytest.mark.parametrize("point", [(np.inf, 47), (909, 47), (35.7, 139.7)])
def test_a_place_that_is_not_on_earth_is_named_before_any_router_is_asked(point):
    with pytest.raises(lensml.InputError, match=r"row 1, column l.*itude .* not on the globe"):
        lensml.read_instance(stops(Yard=SOUTH_WEST, Mill=point), roads="never-opened.osm.pbf")


def test_stored_matrices_of_version_1_open():
    instance = lensml.read_instance(stops(), roads=REPOSITORY / "tests/stored/roads-v1/town.npz")
    assert instance.matrix == pytest.approx(np.array(BY_CAR), rel=0.005)
    assert (instance.durations > 0).sum() == 12


def test_a_vroom_problem_gets_whole_metres_and_geometry(osrm):
    jobs = [{"id": n, "location": point} for n, point in enumerate(PLACES.values()) if n]
    van = {"id": 1, "start": SOUTH_WEST, "end": SOUTH_WEST, "speed_factor": 0.5}
    Path("p.json").write_text(json.dumps({"vehicles": [van], "jobs": jobs, "options": {"g": True}}))
    done = run(
        "lensml", "solve", "p.json", "--router", f"car={osrm}", "--out", "-", "--iterations", 5
    )
    (route,) = json.loads(done.stdout)["routes"]
    assert route["distance"] == pytest.approx(1000 * ROUND_TRIP, rel=0.005)
    assert [9.0, 47.01] in decoded(route["geometry"], 5).tolist()


@pytest.mark.parametrize(
    ("table", "more", "message"),
    [
        (stops().rename(columns={"lon": "x", "lat": "y"}), {}, "the columns lat and lon"),
        (stops(), {"speed": 30}, "take no speed"),
        (stops(), {"fleet": [lensml.VehicleType(profile="truck")]}, "give --router truck=URL"),
    ],
)
def test_what_does_not_go_with_roads_is_refused(table, more, message):
    with pytest.raises(lensml.InputError, match=message):
        lensml.read_instance(table, roads=TOWN, **more)


def test_polylines_are_googles():
    points, text = (
        [[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]],
        "_p~iF~ps|U_ulLnnqC_mqNvxq`@",
    )
    assert (encoded(np.array(points), 5), decoded(text, 5).tolist()) == (text, points)

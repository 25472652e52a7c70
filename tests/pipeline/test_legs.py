"""VROOM's problems without matrices, in studies and benchmarks."""

import json
import shutil
from pathlib import Path

import pytest

import lensml
from lensml.domains.lookup import open_study
from lensml.domains.routing.study_cases import study_instances
from lensml.pipeline.stages.code import record_code
from lensml.pipeline.stages.instances import make_instances
from lensml.vrptw.model.digest import content_digest
from tests.pipeline.test_fleet_study import SMALL, through_one_round
from tests.routers import EAST, NORTH, NORTH_EAST, NORTH_WEST, SOUTH_EAST, SOUTH_WEST
from tests.support import REPOSITORY, change_parameters, run, tiny_study

TOWN = REPOSITORY / "tests/stored/roads-v1/town.npz"


def write_days(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, service in (("monday", 60), ("tuesday", 90)):
        places = enumerate([NORTH_WEST, NORTH_EAST, SOUTH_EAST], 1)
        jobs = [{"id": n, "location": point, "service": service} for n, point in places]
        van = {"id": 1, "start": SOUTH_WEST, "end": SOUTH_WEST, "costs": {"per_hour": 0}}
        van["costs"]["per_km"] = 1000  # so the cost is in metres
        (folder / f"{name}.json").write_text(json.dumps({"vehicles": [van], "jobs": jobs}))
    return folder


ON_ROADS, STRAIGHT = 1000 * (4 * EAST + 2 * NORTH), 1000 * (2 * EAST + 2 * NORTH)


@pytest.mark.parametrize(
    ("settings", "metres"),
    [
        ({"speed": 30}, STRAIGHT),
        ({"roads": "inputs/instances/monday.npz"}, ON_ROADS),
        ({"roads": "inputs/instances"}, ON_ROADS),
    ],
)
def test_a_study_takes_a_speed_or_saved_matrices(settings, metres, tmp_path):
    folder = tiny_study(tmp_path / "study", instances=settings, benchmark=SMALL)
    days = write_days(folder / "inputs/instances")
    for name in ("monday", "tuesday"):
        shutil.copy(TOWN, days / f"{name}.npz")
    _, result = through_one_round(folder)
    assert result.table["distance"].tolist() == pytest.approx([metres] * 3, rel=0.005)
    (kept,) = study_instances(open_study(folder), "test")
    given = {"roads": TOWN} if "roads" in settings else settings
    read = lensml.read_instance(days / f"{kept.name}.json", **given)
    assert content_digest(kept) == content_digest(read)


def test_a_study_names_the_keys_and_watches_the_matrices(tmp_path):
    folder = tiny_study(tmp_path / "study", instances={"speed": 30})
    with pytest.raises(lensml.InputError, match="for your own instances"):
        make_instances(open_study(folder))
    write_days(folder / "inputs/instances")
    change_parameters(folder, instances={"speed": None})
    with pytest.raises(lensml.InputError, match=r"no matrices.*instances\.speed and instances"):
        make_instances(open_study(folder))
    change_parameters(folder, instances={"roads": "town.npz"})
    with pytest.raises(lensml.InputError, match=r"roads is town\.npz, and there is no such file"):
        record_code(open_study(folder))
    lists = set()
    for content in (b"one", b"other"):
        (folder / "town.npz").write_bytes(content)
        record_code(open_study(folder))
        lists.add((folder / "data/code/instances.txt").read_text())
    assert len(lists) == 2
    assert folder / "town.npz" in map(Path.resolve, folder.glob("data/links/*"))
    change_parameters(folder, instances={"roads": "http://me:secret@127.0.0.1:1"})
    with pytest.raises(lensml.InputError, match="must be a file or folder") as refusal:
        open_study(folder)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("option", "metres"), [("--speed=30", STRAIGHT), (f"--roads={TOWN}", ON_ROADS)]
)
def test_a_benchmark_takes_them(option, metres):
    command = ["lensml", "benchmark", write_days(Path("days")), option, "--selector=random"]
    done = run(*command, "--no-baselines", "--iterations=2", "--workers=1", "--no-log", "--json")
    distance = json.loads(done.stdout)["selectors"]["random"]["distance"]
    assert distance == pytest.approx(metres, rel=0.005)


def test_a_folder_of_matrices_must_have_each_instances():
    shutil.copy(TOWN, write_days(Path("days")) / "monday.npz")
    with pytest.raises(lensml.InputError, match=r"no days/tuesday\.npz; .*--save-matrices"):
        lensml.compare("days", roads="days", solvers="vroom")

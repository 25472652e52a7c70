import json
import shutil
from typing import get_args

import pytest

from lensml.pipeline.stages.benchmark import benchmark_study
from lensml.pipeline.stages.collect import collect_round
from lensml.pipeline.stages.instances import make_instances
from lensml.pipeline.stages.starts import make_starts
from lensml.pipeline.stages.train import train_round
from lensml.pipeline.study import Study
from lensml.vrptw.generating.fleets import Extra
from tests.support import REPOSITORY, tiny_study
from tests.vrptw.formats.vroom.test_vroom import city

SMALL = {"selectors": ["ML1"], "iterations": 3}


def through_one_round(folder):
    study = Study.open(folder)
    sentence = make_instances(study)
    make_starts(study)
    collect_round(study, 1)
    assert train_round(study, 1)["training_rows"]
    return sentence, benchmark_study(study)


@pytest.mark.parametrize("training", ["split", "generated"])
def test_a_study_takes_tables_and_vroom_problems(training, tmp_path):
    folder = tiny_study(tmp_path / "study", instances={"training": training}, benchmark=SMALL)
    shutil.copy(REPOSITORY / "examples/orders.csv", folder / "inputs/instances/monday.csv")
    shutil.copy(REPOSITORY / "examples/vehicles.csv", folder / "inputs/instances/fleet.csv")
    (folder / "inputs/instances/tuesday.json").write_text(json.dumps(city(0)))
    sentence, result = through_one_round(folder)
    assert sentence.startswith("Read 2 instances")
    assert result.table["distance"].max() < 1e5  # no fine for customers left out is shown


@pytest.mark.parametrize(
    ("repair", "unwanted"),
    [("native", ()), ("vroom", ("shifts", "prizes", "reloads", "releases", "breaks"))],
)
def test_a_study_generates_fleets(repair, unwanted, tmp_path):
    extras = [name for name in get_args(Extra) if name not in unwanted]
    sections = {"instances": {"extras": extras}, "search": {"repair": repair}, "benchmark": SMALL}
    _, result = through_one_round(tiny_study(tmp_path / "study", **sections))
    start = result.curves.query("iteration == 0")["distance"].mean()
    assert result.table.loc["oracle", "distance"] < start
    assert result.table["failed_repairs"].sum() == 0

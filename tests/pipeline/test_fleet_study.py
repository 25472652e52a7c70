import json
import shutil
from pathlib import Path
from typing import get_args

import pytest

import lensml
from lensml.domains.lookup import open_study
from lensml.domains.routing.starts import make_starts
from lensml.learning.samples import read_header, sample_files
from lensml.pipeline.stages.benchmark import run_benchmark
from lensml.pipeline.stages.code import record_code
from lensml.pipeline.stages.collect import collect_round
from lensml.pipeline.stages.instances import make_instances
from lensml.pipeline.stages.report import report_benchmark
from lensml.pipeline.stages.train import train_round
from lensml.vrptw.generating.fleets import Extra
from tests.support import REPOSITORY, generated, tiny_study
from tests.vrptw.formats.vroom.test_vroom import city

SMALL = {"selectors": ["ML1"], "iterations": 3}

BEYOND_VROOM = ("shifts", "prizes", "reloads", "releases", "breaks", "loading", "stays")
BEYOND_VROOM += ("groups", "overtime", "lateness", "rides")


def through_one_round(folder):
    study = open_study(folder)
    sentence = make_instances(study)
    make_starts(study)
    collect_round(study, 1)
    assert train_round(study, 1)["training_rows"]
    run_benchmark(study)
    return sentence, report_benchmark(study)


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
    [("native", ()), ("vroom", BEYOND_VROOM)],
)
def test_a_study_generates_fleets(repair, unwanted, tmp_path):
    extras = [name for name in get_args(Extra) if name not in unwanted]
    sections = {"instances": {"extras": extras}, "search": {"repair": repair}, "benchmark": SMALL}
    _, result = through_one_round(tiny_study(tmp_path / "study", **sections))
    start = result.curves.query("iteration == 0")["distance"].mean()
    assert result.table.loc["oracle", "distance"] < start
    assert result.table["failed_repairs"].sum() == 0


def test_a_study_with_both_repairs_learns_gain_for_each_second(tmp_path):
    sections = {
        "instances": {"customers": 40, "training_count": 2},
        "search": {"neighborhoods": "wide", "features": "scale-free", "vroom_exploration": 0},
        "collect": {"iterations": 9, "iterations_per_customer": 0.1, "vroom_runs": 1},
        "train": {"learner": "multiplicative", "label": "gain", "time_weight": 1},
        "benchmark": SMALL,
    }
    through_one_round(folder := tiny_study(tmp_path / "study", **sections))
    study = open_study(folder)
    first = [read_header(path) for path in sample_files([study.folder("samples", "round-1")])]
    assert [each.origin.repair for each in first] == ["vroom", "native", "native"]
    assert [each.origin.kind.split()[0] for each in first] == ["deterministic", "random", "random"]
    assert {each.rows for each in first} == {4 * study.parameters.search.candidates}
    assert read_header(collect_round(study, 2)[0]).origin.instance != first[0].origin.instance


@pytest.mark.parametrize(
    ("sections", "key"),
    [({"search": {"repair": "vroom"}}, "search"), ({"collect": {"repair": "vroom"}}, "collect")],
)
def test_what_vroom_cannot_express_is_refused_before_any_collection(sections, key, tmp_path):
    instances = {"customers": 20, "extras": ["prizes"]}
    study = open_study(tiny_study(tmp_path / "study", instances=instances, **sections))
    make_instances(study)
    make_starts(study)
    with pytest.raises(lensml.InputError, match=f"cannot express prizes, .* set {key}.repair to"):
        collect_round(study, 1)
    assert not (study.root / "data/samples").exists()


def test_a_benchmark_refuses_it_before_any_run():
    plain = generated(30)
    instances = [plain.replace(name="a"), plain.replace(name="b", prizes=[0] + [9] * 30), plain]
    with pytest.raises(lensml.InputError, match="b: VROOM cannot express prizes"):
        lensml.benchmark(instances, selectors=[], repair="vroom", iterations=1, workers=1)
    assert not list(Path().glob(".benchmark.resume/[0-9a-f]*"))


def test_a_misspelt_selector_stops_the_first_stage(tmp_path):
    folder = tiny_study(tmp_path / "study", benchmark={"selectors": ["ML1", "frsh+skip"]})
    with pytest.raises(lensml.InputError, match="unknown selector 'frsh"):
        record_code(open_study(folder))

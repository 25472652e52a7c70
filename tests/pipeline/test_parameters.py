import re
from itertools import islice
from pathlib import Path

import pytest

import lensml
from lensml.domains.lookup import read_parameters
from lensml.domains.routing.instance_sets import generated, write_instance_sets
from lensml.domains.routing.parameters import InstanceSettings
from lensml.domains.routing.profiles import apply_profile, core_hours
from lensml.vrptw.formats.instances import instance_files
from lensml.vrptw.model.digest import content_digest
from tests.support import REPOSITORY

TEXT = (REPOSITORY / "params.yaml").read_text()
PATH = Path("params.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files_give_the_same_parameters(encoding):
    PATH.write_text("# Café\n" + TEXT, encoding=encoding, newline="\r\n")
    assert read_parameters(PATH) == read_parameters(REPOSITORY / PATH)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("train:\n  tress: 5", r"line 2: unknown key train.tress \(did you mean trees\?\)"),
        ("sead: 1", "line 1: unknown key sead"),
        ("train:\n  trees: 0", "line 2: train.trees: .* not 0"),
        ("train:\n  validation_share: 0,4", "train.validation_share: .* not '0,4'"),
        ("instances:\n  layouts: [round]", "line 2: instances.layouts"),
        ("train: 5", "line 1: train"),
        ("train:\n\ttrees: 5", "line 2: .*not tabs"),
        ("seed: 1\nseed: 2", "line 2: .*duplicate"),
        ("version: 2", "upgrade lensml"),
        ("- 1", "expected settings"),
    ],
)
def test_mistakes_are_named(text, message):
    PATH.write_text(text)
    with pytest.raises(lensml.InputError, match=f"^params.yaml: .*{message}"):
        read_parameters(PATH)


def test_profiles_keep_comments_and_the_users_folder():
    PATH.write_text(mine := TEXT.replace("inputs/instances", "/somewhere/else/"))
    paper = apply_profile(PATH, "paper")
    assert (paper.instances.training_count, paper.collect.runs, paper.collect.iterations) == (
        100,
        10,
        500,
    )
    assert paper.train.per_family
    assert core_hours(paper) > 1000
    replication = apply_profile(PATH, "replication")
    assert (paper.search.features, paper.collect.repair) == ("paper", None)
    assert (replication.search.features, replication.collect.repair) == ("authors", "descent")
    for each in (paper, replication):
        assert each.search.repair == "vroom"
        assert (each.train.label, each.train.skip_repeats) == ("improves", None)
    size = replication.collect
    assert 5 * replication.instances.training_count * size.runs * size.iterations * 10 >= 10**6
    PATH.write_text(PATH.read_text().replace("training: generated", "training: split"))
    apply_profile(PATH, "shipped")
    apply_profile(PATH, "quick")
    assert PATH.read_text().split() == mine.split()


@pytest.mark.parametrize(("training", "sizes"), [("split", (3, 1)), ("generated", (10, 4))])
def test_a_users_instances_never_land_on_both_sides(training, sizes):
    for instance in islice(generated(InstanceSettings(customers=20), 0, "training"), 4):
        for copy in "ab":
            lensml.write_instance(f"mine/{instance.name}{copy}.vrp", instance)
    write_instance_sets(InstanceSettings(folder="mine", training=training), 0, Path(), Path("out"))
    trained, tested = (
        {content_digest(lensml.read_instance(path)) for path in instance_files([f"out/{role}"])}
        for role in ("training", "test")
    )
    assert (len(trained), len(tested)) == sizes
    assert trained.isdisjoint(tested)


@pytest.mark.parametrize("name", ["quick", "paper", "replication", "shipped"])
def test_a_profile_can_be_applied_to_a_file_of_version_1(name):
    old = (REPOSITORY / "tests/stored/v1/params.yaml").read_text().replace("seed: 0", "seed: 7")
    PATH.write_text(re.sub(r"skip_features: \[\](.*)", r"skip_features:\1\n  - route", old))
    assert apply_profile(PATH, name) == read_parameters(PATH)
    assert read_parameters(PATH).seed == 7


def test_choices_may_be_written_in_any_case():
    PATH.write_text(
        "instances: {training: SPLIT, layouts: [Mixed], folder: Mine}\ncollect: {repair: VROOM}"
    )
    parameters = read_parameters(PATH)
    assert (parameters.instances.layouts, parameters.instances.folder) == (("mixed",), "Mine")
    assert (parameters.instances.training, parameters.collect.repair) == ("split", "vroom")

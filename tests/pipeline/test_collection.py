"""What each round of a study collects."""

import pytest

import lensml
from lensml.domains.lookup import open_study
from lensml.domains.routing.profiles import apply_profile
from lensml.domains.routing.starts import make_starts
from lensml.learning.samples import read_header
from lensml.pipeline.stages.collect import collect_round
from lensml.pipeline.stages.instances import make_instances
from lensml.pipeline.stages.train import train_round
from lensml.vrptw.formats.solutions import stated_cost
from tests.support import change_parameters, tiny_study


def two_rounds(folder):
    study = open_study(folder)
    make_instances(study)
    make_starts(study)
    files = collect_round(study, 1)
    record = train_round(study, 1)
    return files, collect_round(study, 2), record


def test_the_frozen_profile_repairs_only_the_picks(tmp_path):
    apply_profile((folder := tiny_study(tmp_path / "study")) / "params.yaml", "frozen")
    small = {"customers": 150, "training_count": 2, "test_count": 1}
    starts = {"native_iterations": 0}
    change_parameters(folder, instances=small, starts=starts, collect={"iterations": 110})
    _, files, record = two_rounds(folder)
    samples = lensml.load_samples(files)
    assert len(samples) == 2 * 110 and samples["chosen"].all()
    assert samples["kind"].str.startswith("folded for a solver").all()
    assert (samples["loose_share"] < 1).all() and samples["improvement"].any()
    assert record["training_rows"] == 100 and record["validation"]


def test_each_round_can_have_its_own_instances(tmp_path):
    collect = {"later_rounds": "new-instances"}
    folder = tiny_study(tmp_path / "study", instances={"training_count": 10}, collect=collect)
    first, second = ({read_header(f).origin.instance for f in r} for r in two_rounds(folder)[:2])
    assert (len(first), len(second), len(first | second)) == (2, 2, 4)


def test_a_round_can_go_on_from_where_the_last_ended(tmp_path):
    folder = tiny_study(tmp_path / "study", collect={"later_rounds": "onward"})
    files = [each[0] for each in two_rounds(folder)[:2]]
    last = read_header(files[1]).origin
    instance = lensml.read_instance(folder / f"data/instances/training/{last.instance}.vrp")
    start = stated_cost(folder / f"data/starts/training/{last.instance}.sol")
    gained = lensml.load_samples(files).query("chosen")["improvement"].sum()
    end = lensml.check(instance, [route for _, route in last.end]).cost
    assert end == pytest.approx(start - gained) and gained > 0


def test_the_benchmark_can_have_better_starts_than_the_training(tmp_path):
    def costs(name, **starts):
        study = open_study(folder := tiny_study(tmp_path / name, starts=starts))
        make_instances(study)
        make_starts(study)
        roles = (folder.glob(f"data/starts/{role}/*") for role in ("training", "test"))
        return [sum(sorted(map(stated_cost, files))) for files in roles]

    usual, better = costs("usual"), costs("better", test_iterations=10)
    assert better[0] == usual[0] and better[1] < usual[1]


def test_the_instances_seed_keeps_instances_and_starts_while_the_seed_changes_samples(tmp_path):
    def made(name, seed, instance_seed):
        small = {"customers": 40, "seed": instance_seed}
        folder = tiny_study(tmp_path / name, instances=small, starts={"native_iterations": 1})
        path = folder / "params.yaml"
        path.write_text(path.read_text().replace("\nseed: 0", f"\nseed: {seed}"))
        make_instances(study := open_study(folder))
        make_starts(study)
        files = {each.name: each.read_bytes() for each in folder.glob("data/*/*/*")}
        return files, lensml.load_samples(collect_round(study, 1))["improvement"].tolist()

    first, again, other = made("a", 3, None), made("b", 4, 3), made("c", 4, None)
    assert first[0] == again[0] != other[0]
    assert first[1] != again[1]


def test_a_round_records_one_iteration_in_several_and_goes_through_all(tmp_path):
    def collected(name, every):
        collect = {"iterations": 6, "every": every, "later_rounds": "onward"}
        first = two_rounds(tiny_study(tmp_path / name, collect=collect))[0][0]
        return lensml.load_samples(first), read_header(first).origin.end

    (whole, end), (some, same_end) = collected("whole", 1), collected("some", 3)
    assert sorted(set(some["iteration"])) == [1, 4] and end == same_end
    assert list(some["improvement"]) == list(whole.query("iteration in (1, 4)")["improvement"])

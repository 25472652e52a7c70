"""What a study of a user's own problem is made from: a class, and a folder of files."""

import pickle
from pathlib import Path

import pytest

import lensml
from lensml.domains.lookup import domain_named, open_study
from lensml.domains.own.instance_files import best_known_in
from lensml.pipeline.scaffolding import create_study
from lensml.pipeline.stages.code import record_code
from lensml.pipeline.stages.collect import collect_round
from lensml.pipeline.stages.instances import make_instances
from tests.support import change_parameters

NUMBERS = """
import lensml
from tests.support import Piles

class Numbers(Piles):
    def __init__(self, path, scale=1.5, *, word="a: b", table=[1], needed):
        self.heights = scale * Piles(int(path.read_text())).heights
"""


def new_study(name, code=None):
    if code:
        Path("study/inputs/code").mkdir(parents=True)
        Path("study/inputs/code/mine.py").write_text(code)
    create_study(Path("study"), domain_named(name, Path("study")))
    return open_study(Path("study"))


def test_a_new_study_gets_a_working_class_of_the_given_name_and_only_its_keys():
    study = new_study("shop.plans:Cover")
    assert study.parameters.search.problem_settings == {"size": 20}
    record_code(study)
    assert make_instances(study).startswith("Read 0 instances")
    case = study.domain.in_study(study, "test").cases[0]
    assert lensml.improve(case, iterations=5).cost < case.build().cost()
    for word in ("vroom", "route", "starts", "rounding", "customers"):
        assert (
            word not in Path("study/params.yaml").read_text() + Path("study/dvc.yaml").read_text()
        )
    change_parameters(Path("study"), search={"repair": "vroom"})
    with pytest.raises(
        lensml.InputError, match=r"params.yaml: line \d+: unknown key search.repair"
    ):
        open_study(Path("study"))


def test_a_class_that_is_there_stays_and_gives_its_keywords():
    settings = new_study("mine:Numbers", NUMBERS).parameters.search.problem_settings
    assert settings == {"scale": 1.5, "word": "a: b", "needed": None}
    assert Path("study/inputs/code/mine.py").read_text() == NUMBERS


def test_files_are_split_by_content_and_go_with_their_jobs():
    study = new_study("mine:Numbers", NUMBERS)
    with pytest.raises(lensml.InputError, match="two different instance files or more"):
        make_instances(study)
    for name, text in {
        "a": "1",
        "copy.txt": "1",
        "b.dat.gz": "2",
        "c.txt": "3",
        ".hidden": "4",
    }.items():
        Path("study/inputs/instances", name).write_text(text)
    assert make_instances(study).endswith("generated 0: 2 for training, 1 for testing.")
    cases = [c for role in ("training", "test") for c in study.domain.in_study(study, role).cases]
    assert sorted(case.name for case in cases) == ["a", "b", "c"]
    costs, sent = [case.build().cost() for case in cases], pickle.dumps(cases)
    Path("study").rename("elsewhere")
    assert [case.build().cost() for case in pickle.loads(sent)] == costs


def test_labels_are_the_true_gains_whatever_is_accepted():
    new_study("mine:Problem")
    small = {"instances": {"training_count": 1, "test_count": 1}, "collect": {"iterations": 2}}
    gains = []
    for acceptance in ("improving", "annealing"):
        change_parameters(Path("study"), search={"acceptance": acceptance}, **small)
        make_instances(study := open_study(Path("study"), workers=1))
        gains.append(list(lensml.load_samples(collect_round(study, 1))["improvement"][:10]))
    assert gains[0] == gains[1] and any(gains[0])


@pytest.mark.parametrize(
    "text",
    [
        "a,-3\nb c,1e3",
        "\ufeffInstance;Best\r\n a ; -3.0\r\n\r\nb c;1000\r\n",
        'a\t-3\n"b c"\t1000\t',
    ],
)
def test_best_known_costs_are_read_as_people_save_them(text):
    Path("best-known.csv").write_text(text, newline="")
    assert best_known_in(Path()) == {"a": -3, "b c": 1000}


@pytest.mark.parametrize(
    "text", ["a,1\nb,soon", "a,1\nb,1,5", "a,1\na,2", "a;1\nb;1,5", "a,1\nb,nan"]
)
def test_a_doubtful_best_known_cost_is_refused_with_its_line(text):
    Path("best-known.csv").write_text(text)
    with pytest.raises(lensml.InputError, match=r"best-known\.csv: line 2"):
        best_known_in(Path())


def test_headings_pick_the_best_known_costs_among_other_columns():
    Path("best-known.csv").write_text("Bound,Cost,Instance\n-9,-3,a\n5,7.5,12\n")
    assert best_known_in(Path()) == {"a": -3, "12": 7.5}

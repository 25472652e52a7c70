from itertools import islice

import numpy as np
import pytest

import lensml
from lensml.domains.lookup import open_study
from lensml.domains.routing.instance_sets import generated
from lensml.domains.routing.parameters import InstanceSettings
from lensml.domains.routing.starts import make_starts
from lensml.domains.routing.study_cases import study_instances
from lensml.pipeline.stages.instances import make_instances
from lensml.vrptw.lns.late_starts import late_start, replanned_start
from lensml.vrptw.prepared.instance import prepare
from tests.support import change_parameters, tiny_study


def test_each_extra_is_drawn_with_its_chance():
    settings = InstanceSettings(customers=5, extras=("depots", "prizes"), extra_share=0.3)
    drawn = list(islice(generated(settings, 0, "test"), 100))
    has = np.array([[each.depots > 1, each.prizes is not None] for each in drawn])
    assert has.mean(axis=0) == pytest.approx([0.3, 0.3], abs=0.12)
    assert 0 < has.all(axis=1).mean() < 0.2


@pytest.mark.parametrize("advance", [late_start, replanned_start])
def test_a_scrambled_ring_becomes_the_polygon(advance):
    angles = np.arange(12) * np.pi / 6
    ring = lensml.Instance(coordinates=np.column_stack([np.cos(angles), np.sin(angles)]))
    prepared = prepare(ring)
    routes = advance(prepared, prepared.routes_of([[5, 10, 3, 8, 1, 6, 11, 4, 9, 2, 7]]), 0)
    outcome = lensml.check(ring, prepared.as_lists(routes))
    assert outcome.feasible
    assert outcome.distance == pytest.approx(24 * np.sin(np.pi / 12))


@pytest.mark.parametrize("seed", range(4))
def test_a_customer_stays_where_the_short_cut_is_late(seed):
    matrix = np.full((4, 4), 50.0)
    matrix[[0, 1, 2, 3], [1, 2, 3, 0]] = 1
    chain = lensml.Instance(matrix=matrix, time_windows=[[0, 10]] * 4)
    prepared = prepare(chain)
    routes = replanned_start(prepared, prepared.routes_of([[1, 2, 3]]), seed)
    assert prepared.as_lists(routes) == [[1, 2, 3]]


def test_late_starts_are_shorter_and_repeat(tmp_path):
    instances = {"customers": 100, "training_count": 1, "test_count": 1}
    folder = tiny_study(tmp_path / "study", instances=instances, starts={"method": "constructed"})
    make_instances(study := open_study(folder))
    (instance,) = study_instances(study, "test")

    def distance(**shares):
        change_parameters(folder, starts=shares)
        make_starts(open_study(folder))
        routes = lensml.read_solution(folder / f"data/starts/test/{instance.name}.sol")
        return lensml.check(instance, routes).distance

    first, late = distance(), distance(late_share=1)
    assert late < first
    assert distance(replanned_share=1) != late
    assert distance(replanned_share=0) == late

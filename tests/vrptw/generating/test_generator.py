import numpy as np
import pytest

import lensml
from lensml.vrptw.generating.generator import (
    FAMILIES,
    LAYOUTS,
    base_instance,
    family_of,
    generate_batch,
)
from tests.support import generated, planted

TABLE_1 = [
    (1000, 10),
    (750, 10),
    (500, 10),
    (250, 10),
    (1000, 30),
    (750, 30),
    (500, 30),
    (250, 30),
    (1000, 60),
    (1000, 120),
]


def test_the_base_is_in_r1_style():
    base = base_instance(1000, np.random.default_rng(0))
    assert base.coordinates[0].tolist() == [250, 250]
    assert len(np.unique(base.coordinates, axis=0)) == 1001
    assert (base.capacity, base.vehicles, base.time_windows[0, 1]) == (200, 250, 1925)
    assert base.demands[1:].mean() == pytest.approx(18.1, abs=0.7)
    assert base.demands[1:].std() == pytest.approx(8.5, abs=0.6)


@pytest.mark.parametrize("midpoints", ["uniform", "early"])
def test_a_batch_follows_table_1(midpoints):
    rng = np.random.default_rng(1)
    base = base_instance(1000, rng)
    batch = generate_batch(base, rng, midpoints)
    for family, (count, length) in zip(FAMILIES, TABLE_1, strict=True):
        lengths = np.diff(batch[family].time_windows[1:]).ravel()
        assert (lengths < 500).sum() == count
        assert lengths[lengths < 500].mean() == pytest.approx(length, rel=0.05)
        assert np.array_equal(batch[family].coordinates, base.coordinates)
        assert family_of(batch[family]) == family.name
    narrow, wide = (batch[FAMILIES[n]].time_windows.mean(axis=1) for n in (0, 4))
    assert np.median(abs(narrow - wide)) == 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_can_be_solved(layout):
    instance = generated(200, family=0, layout=layout)
    assert lensml.check(instance, lensml.solve(instance, iterations=0).routes).feasible


def test_a_base_without_a_horizon_is_refused():
    base = planted(0, 5)[0].replace(time_windows=None)
    with pytest.raises(lensml.InputError, match="no closing time"):
        generate_batch(base, np.random.default_rng(0))


def test_the_real_r1_instances_are_told_apart_by_their_windows(public):
    instances = [lensml.read_instance(public / f"homberger/R1_10_{n}.vrp") for n in range(1, 11)]
    assert [family_of(each) for each in instances] == [family.name for family in FAMILIES]

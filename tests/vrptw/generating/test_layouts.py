from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

import lensml
from lensml.domains.routing.instance_sets import generated, write_generated
from lensml.domains.routing.parameters import InstanceSettings
from lensml.vrptw.generating.generator import COMPLETE_LAYOUTS
from lensml.vrptw.model.digest import content_digest


def drawn(layout, count, customers=300, **settings):
    shape = InstanceSettings(customers=customers, layouts=(layout,), **settings)
    return list(islice(generated(shape, 0, "test"), count))


@pytest.mark.parametrize("customers", [1, 60])
@pytest.mark.parametrize("layout", COMPLETE_LAYOUTS)
def test_written_instances_differ_read_back_and_can_be_solved(layout, customers):
    files = write_generated(Path(), 2, {"customers": customers, "layouts": [layout]}, None, 0)
    assert [file.name for file in files] == [f"gen-001-{layout}.vrp", f"gen-002-{layout}.vrp"]
    one, other = map(lensml.read_instance, files)
    assert one.customers == customers
    assert content_digest(one) != content_digest(other)
    assert np.isinf(one.time_windows[:, 1]).all() == (layout != "road")
    assert lensml.check(one, lensml.solve(one, iterations=0).routes).feasible


@pytest.mark.parametrize(
    ("layout", "fewest", "most"), [("cities", 10, 21), ("cities-long", 60, 201), ("loads", 3, 26)]
)
def test_a_vehicle_holds_as_many_customers_as_promised(layout, fewest, most):
    sizes = [each.capacity / each.demands[1:].mean() for each in drawn(layout, 30)]
    assert fewest <= min(sizes) < 1.5 * fewest
    assert 0.7 * most < max(sizes) <= most


def test_a_tour_has_one_vehicle_and_no_loads():
    (tour,) = drawn("tour", 1)
    assert (tour.vehicles, tour.demands.sum()) == (1, 0)


def test_towns_are_far_denser_than_the_country():
    for instance in drawn("cities", 5, 2000):
        fifth_nearest = KDTree(instance.coordinates).query(instance.coordinates, 6)[0][:, -1]
        dense, sparse = np.quantile(fifth_nearest, [0.05, 0.95])
        assert sparse > 6 * dense  # it is 2.2 times for uniform points


def test_roads_are_asymmetric_quickest_paths():
    (instance,) = drawn("road", 1, 80)
    seconds = instance.matrix
    assert (seconds != seconds.T).mean() > 0.9
    assert ((seconds[:, :, None] + seconds[None]).min(axis=1) == seconds).all()
    assert set(np.diff(instance.time_windows[1:]).ravel() / 3600) == {1, 2, 4, 6}
    assert instance.service_times[1:].min() >= 180


def test_new_depots_on_roads_stand_where_the_matrix_says():
    (plain,), (wider,) = drawn("road", 1, 30), drawn("road", 1, 30, extras=("depots",))
    row_at = {tuple(place): row for row, place in enumerate(plain.coordinates)}
    rows = [row_at[tuple(place)] for place in wider.coordinates]
    assert (wider.depots, rows[3:]) == (3, list(range(1, 31)))
    assert np.array_equal(wider.matrix, plain.matrix[rows][:, rows])


def test_shifts_are_refused_where_the_day_has_no_end():
    with pytest.raises(lensml.InputError, match="shifts need a depot with a closing time"):
        drawn("loads", 1, extras=("shifts",))

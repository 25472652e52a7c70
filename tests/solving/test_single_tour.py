"""One vehicle without windows, which chained Lin-Kernighan solves."""

import numpy as np
import pytest

import lensml
from lensml.solving import single_tour
from lensml.solving.single_tour import is_single_tour
from tests.support import problem_of


def grid(columns, rows, **arguments):
    """In random order. Where its size is even, the shortest tour has only legs of length 1."""
    points = np.random.default_rng(0).permutation(list(np.ndindex(columns, rows)))
    return lensml.Instance(coordinates=points, **arguments or {"vehicles": 1})


@pytest.mark.parametrize("most_loose", [1200, 60])
def test_a_grid_is_toured_along_its_lines(most_loose, monkeypatch):
    monkeypatch.setattr(single_tour, "_LOOSE", most_loose)
    assert is_single_tour(problem_of(instance := grid(12, 10)).plan)
    assert lensml.solve(instance, iterations=150).cost == pytest.approx(120)


def test_an_open_route_saves_the_way_home():
    instance = grid(8, 8, fleet=[lensml.VehicleType(count=1, end=None)])
    assert lensml.solve(instance, iterations=100).cost == pytest.approx(63)


@pytest.mark.parametrize("seed", range(12))
def test_any_symmetric_matrix_gives_a_tour_that_is_no_longer_than_its_start(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(53, 90))
    matrix = np.triu(rng.integers(0, rng.choice([2, 5, 1000]), (size, size)), 1)
    van = lensml.VehicleType(count=1, start=[0, None][seed % 2], end=[0, 1, None][seed % 3])
    instance = lensml.Instance(matrix=matrix + matrix.T, depots=2, fleet=[van])
    start = lensml.solve(instance, iterations=0, seed=seed).cost
    first, second = (lensml.solve(instance, iterations=8, seed=seed) for _ in range(2))
    assert first.routes == second.routes
    assert first.history["distance"].iloc[-1] == pytest.approx(first.cost)
    assert first.cost <= start


@pytest.mark.parametrize(
    "changes",
    [
        {"time_windows": [[0, 1e4]] * 64},
        {"prizes": [5] * 64},
        {"fleet": [lensml.VehicleType(count=1, max_distance=500)]},
        {"matrix": np.random.default_rng(0).integers(1, 9, (64, 64))},
    ],
)
def test_a_route_on_which_more_than_the_legs_count_is_no_single_tour(changes):
    assert not is_single_tour(problem_of(grid(8, 8).replace(**changes)).plan)

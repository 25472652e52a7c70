import numpy as np
import pytest

import lensml
from lensml.vrptw.native import workspace_building
from tests.support import RECTANGLE, generated, optimum, planted


@pytest.mark.parametrize("seed", range(60))
def test_tiny_instances_are_solved_to_optimality(seed):
    instance, _ = planted(seed, 1 + seed % 6)
    result = lensml.solve(instance, iterations=30, seed=seed)
    assert result.distance == pytest.approx(optimum(instance))


@pytest.mark.parametrize("seed", range(100, 160))
def test_awkward_instances_get_feasible_routes_no_longer_than_the_start(seed):
    instance, routes = planted(seed, 8 + seed % 30)
    result = lensml.solve(instance, iterations=10, initial=routes)
    assert lensml.check(instance, result.routes) == lensml.Check(result.distance, [])
    assert result.distance <= lensml.check(instance, routes).distance * (1 + 1e-9)


def test_a_customer_that_is_on_time_only_by_a_detour_keeps_it():
    matrix = [[0, 1, 50, 1], [1, 0, 1, 1], [50, 50, 0, 1], [1, 1, 50, 0]]
    instance = lensml.Instance(
        matrix=matrix, demands=[0] * 4, capacity=1, time_windows=[[0, 9]] * 4
    )
    assert lensml.solve(instance, iterations=5).routes == [[1, 2, 3]]


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_seed_and_worker_count_repeat_exactly(workers):
    instance = generated(600)
    first, second, other = (
        lensml.solve(instance, iterations=25, seed=seed, workers=workers) for seed in (1, 1, 2)
    )
    assert first.routes == second.routes != other.routes
    assert first.iterations == 25
    assert first.history["distance"].iloc[-1] == pytest.approx(first.distance)


def test_the_smallest_possible_fleet_is_met():
    instance = generated(500, family=3)
    fewest = int(np.ceil(instance.demands.sum() / instance.capacity))
    assert (
        len(lensml.solve(instance.replace(vehicles=fewest), iterations=20, workers=2).routes)
        == fewest
    )


def test_an_impossible_fleet_is_explained():
    instance = RECTANGLE.replace(demands=[0, 6, 6, 6])
    with pytest.raises(lensml.InfeasibleError, match="fewest routes found is 3, but there are 2"):
        lensml.solve(instance, iterations=1)


def test_distances_on_the_fly_give_the_same_routes_as_a_matrix(monkeypatch):
    instance = generated(100)
    dense = lensml.solve(instance, iterations=5)
    monkeypatch.setattr(workspace_building, "DENSE_NODES", 0)
    assert lensml.solve(instance, iterations=5).routes == dense.routes


def test_a_large_instance_is_built_by_district():
    instance = generated(3000)
    assert lensml.check(instance, lensml.solve(instance, iterations=2).routes).feasible


@pytest.mark.parametrize("selector", ["oracle", "rule", "default"])
@pytest.mark.parametrize("repair", ["native", "vroom"])
def test_every_selector_improves_with_every_repair(selector, repair):
    instance = generated(25)
    singles = [[customer] for customer in range(1, 26)]
    result = lensml.solve(instance, iterations=2, selector=selector, repair=repair, initial=singles)
    assert result.distance < 0.9 * lensml.check(instance, singles).distance


def test_the_known_optimum_of_a_public_instance(public):
    result = lensml.solve(public / "formats/C101.txt", iterations=100, rounding="dimacs")
    assert result.distance == pytest.approx(827.3)


def test_the_fewest_vehicles_of_a_public_instance_with_shipments(public):
    path = public / "fleets" / "shipments" / "lr104.txt"
    assert len(lensml.solve(path, objective="vehicles", iterations=0).routes) == 9


def test_a_fleet_that_is_easily_met_does_not_bloat_the_first_routes(public):
    """They cost about 18,000, and 22,000 if they are packed as for the fewest vehicles."""
    instance = lensml.read_instance(public / "fleets" / "depots" / "PR16B.vrp", "round:1000")
    assert lensml.solve(instance, iterations=0).cost < 20_000


def test_a_tight_mixed_fleet_is_met_from_any_seed(public):
    instance = lensml.read_instance(public / "fleets" / "mixed" / "X115-HVRP.vrp")
    for seed in range(30):
        assert not lensml.solve(instance, iterations=0, seed=seed).unserved


@pytest.mark.parametrize("selector", [None, "default"])
def test_vroom_gets_fewer_stops_than_customers_since_arcs_are_frozen(monkeypatch, selector):
    from lensml.vrptw.lns.repairs import vroom

    instance, handed, written = generated(200), [], vroom.plain_problem

    def noted(network, customers, cuts, ends):
        handed.append((len(cuts) - 1, len(customers)))
        return written(network, customers, cuts, ends)

    start = lensml.solve(instance, iterations=0, repair="vroom", selector=selector)
    monkeypatch.setattr(vroom, "plain_problem", noted)
    result = lensml.solve(instance, iterations=20, repair="vroom", selector=selector)
    stops, customers = map(sum, zip(*handed, strict=True))
    assert len(handed) == 20
    assert stops < 0.85 * customers
    assert result.distance < start.distance

"""Fleets that are too small."""

import json
from pathlib import Path

import numpy as np
import pytest
import vroom

import lensml


def knapsack(sizes, worths, room):
    """The highest sum of priorities, and then the most items, by dynamic programming."""
    best = [(0, 0)] * (room + 1)
    for size, worth in zip(sizes, worths, strict=True):
        taken = [
            (best[left - size][0] + worth, best[left - size][1] + 1) if left >= size else (0, 0)
            for left in range(room + 1)
        ]
        best = list(map(max, best, taken))
    return best[room]


def one_vehicle(seed, count):
    rng = np.random.default_rng(seed)
    sizes, worths = rng.integers(1, 20, count), rng.integers(0, [4, 100][seed % 2], count)
    room = int(max(sizes.sum() // 3, sizes.max()))
    problem = {
        "coordinates": rng.uniform(0, 100, (count + 1, 2)),
        "demands": [0, *sizes],
        "capacity": room,
        "vehicles": 1,
    }
    return problem, np.append(0, worths), knapsack(sizes, worths, room)


@pytest.mark.parametrize("seed", range(30))
def test_priorities_fill_a_vehicle_like_a_knapsack(seed):
    problem, worths, best = one_vehicle(seed, 3 + seed % 12)
    scale = [1, 0.1, 1e-3, 1e6][seed % 4]
    (route,) = lensml.solve(
        lensml.Instance(**problem, priorities=worths * scale, partial=True), iterations=30
    ).routes
    assert (worths[route].sum(), len(route)) == best


@pytest.mark.parametrize("seed", range(10))
def test_large_prizes_do_too(seed):
    problem, worths, (best, _) = one_vehicle(seed, 3 + seed)
    routes = lensml.solve(lensml.Instance(**problem, prizes=worths * 1e6), iterations=30).routes
    assert sum(worths[route].sum() for route in routes) == best


@pytest.mark.parametrize("seed", range(6))
def test_a_short_fleet_serves_no_less_than_vroom(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 1000, (41, 2))
    jobs = [
        {
            "id": n,
            "location_index": n,
            "delivery": [int(rng.integers(1, 10))],
            "priority": int(rng.integers(5)) * (seed % 2),
        }
        for n in range(1, 41)
    ]
    vehicles = [
        {
            "id": n,
            "start_index": 0,
            "end_index": 0,
            "capacity": [40 + 7 * n],
            "time_window": [0, 2200 + 900 * (seed % 3)],
        }
        for n in range(3)
    ]
    durations = np.linalg.norm(points[:, None] - points, axis=2).astype(int).tolist()
    (path := Path("short.json")).write_text(
        json.dumps(
            {"jobs": jobs, "vehicles": vehicles, "matrices": {"car": {"durations": durations}}}
        )
    )
    theirs = vroom.Input.from_json(path).solve(5, 1).to_dict()["summary"]
    result = lensml.solve(path, iterations=100, workers=1)
    priority = sum(jobs[row - 1]["priority"] for route in result.routes for row in route)
    assert theirs["unassigned"] > 0
    assert (-priority, len(result.unserved), result.cost) <= (
        -theirs["priority"],
        theirs["unassigned"],
        theirs["cost"],
    )


FAR = [[0, 2000, 2000], [2000, 0, 10], [2000, 10, 0]]


@pytest.mark.parametrize("optional", [{"partial": True}, {"prizes": [0, 3000, 3000]}])
def test_a_far_depot_is_not_taken_for_missing_arcs(optional):
    assert lensml.solve(lensml.Instance(matrix=FAR, **optional), iterations=5).cost == 4010

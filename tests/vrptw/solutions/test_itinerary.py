"""Windows and breaks, against trying every whole departure time and moment for a break."""

from functools import cache

import numpy as np
import pytest

import lensml


def shortest_by_minutes(drives, windows, services, breaks, closes):
    @cache
    def end(stop, driven, taken, clock):
        if clock > closes:
            return np.inf
        options = [end(stop, driven, taken, clock + 1)]
        if taken < len(breaks) and any(a <= clock <= b for a, b in breaks[taken].windows):
            options.append(end(stop, driven, taken + 1, clock + breaks[taken].duration))
        if driven < drives[stop]:
            options.append(end(stop, driven + 1, taken, clock + 1))
        elif stop == len(windows):
            options.append(clock if taken == len(breaks) else np.inf)
        elif any(a <= clock <= b for a, b in windows[stop]):
            options.append(end(stop + 1, 0, taken, clock + services[stop]))
        return min(options)

    return min(end(0, 0, 0, start) - start for start in range(closes))


@pytest.mark.parametrize("seed", range(60))
def test_the_checker_finds_the_shortest_duration(seed):
    rng = np.random.default_rng(seed)
    places = [0, *rng.integers(0, 9, 3).tolist()]
    windows = [
        [(a, a + 5) for a in rng.integers(12 * n, 45 + 15 * n, 2).tolist()] for n in range(3)
    ]
    breaks = [
        lensml.Break(
            duration=4 - n,
            windows=[(a, a + 3) for a in rng.integers(10 + 25 * n, 30 + 25 * n, 2).tolist()],
        )
        for n in range(seed % 3)
    ]
    instance = lensml.Instance(
        coordinates=[[x, 0] for x in places],
        time_windows=[(0, 90), *(own[0] for own in windows)],
        further_windows={row: own[1:] for row, own in enumerate(windows, 1)},
        service_times=2,
        fleet=[lensml.VehicleType(distance_cost=0, duration_cost=1, breaks=breaks)],
        partial=True,
    )
    expected = shortest_by_minutes(
        np.abs(np.diff([*places, 0])).tolist(), windows, [2] * 3, breaks, 90
    )
    outcome = lensml.check(instance, [[1, 2, 3]])
    assert (outcome.cost if outcome.feasible else np.inf) == pytest.approx(expected)
    if outcome.feasible:
        stops = lensml.schedule(instance, [[1, 2, 3]])
        assert stops["arrival"].iloc[-1] - stops["departure"].iloc[0] == pytest.approx(expected)
        assert not (
            (stops["start"] < stops["ready"]) | (stops["start"] > stops["due"] + 1e-9)
        ).any()


TRIPS = lensml.Instance(
    coordinates=[[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]],
    demands=[0, 0, 2, 2, 0],
    pickups=[0, 2, 0, 0, 3],
    shipments=[(1, 2)],
    locks={4: 1},
    fleet=[lensml.VehicleType(count=2, capacity=4, reloads=[0], max_reloads=1)],
)


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([[2, 1, 3, 4]], "customer 2 comes before customer 1, where its shipment is picked up"),
        ([[1, 0, 2, 3, 4]], "customer 1 is not on one trip with customer 2"),
        ([[3, 4, 0, 1], [2]], "customer 2 is not on one trip with customer 1"),
        ([[1, 2, 4, 3]], "load 5 is above the capacity 4 after customer 4"),
        ([[1, 2, 0, 3, 0, 4]], "2 reloads are above the limit 1"),
        ([[1, 2, 3], [4]], "may not serve customer 4, which is locked to another"),
    ],
)
def test_each_rule_is_named(routes, message):
    assert lensml.check(TRIPS, [[1, 2, 3, 4]]).feasible
    assert message in " ".join(lensml.check(TRIPS, routes).violations)

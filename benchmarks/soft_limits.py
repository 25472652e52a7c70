"""Days with a limit at a price, beside the same days with that limit hard.

Usage: python benchmarks/soft_limits.py [NAME ...]; run it alone.
"""

import time
from dataclasses import replace

import numpy as np
from support import longer_than, run_named

import lensml

OPENS, CLOSES, SECONDS, DAYS = 480, 1080, 10, 4
LUNCH = lensml.Break(duration=30, windows=[(720, 810)])


def day(orders, seed, per_van=50, **van):
    """In minutes and kilometres. Three in four orders have a slot of two hours."""
    rng, side = np.random.default_rng(seed), 20 * (orders / 1500) ** 0.5
    opens = rng.choice(range(OPENS, CLOSES - 120, 60), orders + 1)
    windows = np.column_stack([opens, opens + 120])
    windows[0] = windows[rng.random(orders + 1) < 0.25] = OPENS, CLOSES
    return lensml.Instance(
        coordinates=np.vstack([[side / 2] * 2, rng.uniform(0, side, (orders, 2))]),
        demands=[0, *rng.integers(1, 6, orders)],
        service_times=[0] + [round(270 / per_van)] * orders,
        time_windows=windows,
        speed=0.5,
        fleet=[lensml.VehicleType(capacity=4 * per_van, breaks=[LUNCH], fixed_cost=50, **van)],
    )


def with_vans(instance, **changes):
    return instance.replace(fleet=[replace(each, **changes) for each in instance.fleet])


def side_by_side(name, pairs):
    """Each pair has a day as it is, and the day to hold against it."""
    results = [[lensml.solve(each, time_limit=SECONDS, workers=1) for each in own] for own in pairs]
    costs, steps, seconds = (
        np.array([[getattr(each, figure) for each in own] for own in results])
        for figure in ("cost", "steps", "seconds")
    )
    ratios = costs[None, :, 1] / costs[None, :, 0]  # the days stand for one instance's runs
    print(
        f"{name}: cost {longer_than(ratios, np.ones_like(ratios))}, "
        f"at worst {ratios.max() - 1:+.2%}; "
        f"{steps[:, 1].sum() / steps[:, 0].sum():.0%} of the steps; "
        f"at most {seconds.max():.1f} s",
        flush=True,
    )


def lateness():
    for rate, hours in ((0.05, 0), (1, 0), (20, 0), (1, 0.4)):
        days = [day(1500, seed, duration_cost=hours) for seed in range(DAYS)]
        name = f"lateness at {rate} a minute, time at {hours}"
        side_by_side(name, [(each, each.replace(late_costs=rate)) for each in days])


def overtime():
    days = [day(1500, seed, max_duration=450) for seed in range(DAYS)]
    side_by_side("overtime", [(each, with_vans(each, overtime_cost=0.5)) for each in days])


def shipments(orders, seed):
    """Each pickup has a slot, and its delivery is a few kilometres from it."""
    rng, plain = np.random.default_rng(seed), day(orders, seed)
    pickups, places = np.arange(1, orders, 2), plain.coordinates.copy()
    places[pickups + 1] = places[pickups] + rng.uniform(-3, 3, (len(pickups), 2))
    windows, demands, taken = plain.time_windows.copy(), plain.demands.copy(), 0 * plain.demands
    windows[pickups + 1] = OPENS, CLOSES
    taken[pickups], demands[pickups] = demands[pickups + 1], 0
    pairs = np.column_stack([pickups, pickups + 1]).tolist()
    return plain.replace(
        coordinates=places, time_windows=windows, demands=demands, pickups=taken, shipments=pairs
    )


def rides():
    """A limit that no ride can reach leaves the same problem, so only the speed differs."""
    days = [shipments(1500, seed) for seed in range(DAYS)]
    for limit in (CLOSES, 60):
        limits = [np.nan, *[np.nan, limit] * 750]
        side_by_side(f"rides of {limit}", [(each, each.replace(max_ride=limits)) for each in days])


def large_day():
    plain = day(10_000, 0, max_duration=480, overtime_cost=0.5)
    instance = plain.replace(
        late_costs=1,
        service_times=[10, *plain.service_times[1:]],
        one_of=[None, *(str(row // 2) if row < 1000 else None for row in range(10_000))],
    )
    lensml.solve(instance, time_limit=0.1)
    for seed in range(3):
        began = time.perf_counter()
        result = lensml.solve(instance, time_limit=1, seed=seed, workers=1)
        seconds = time.perf_counter() - began
        print(f"10,000 orders, 1 s: {seconds:.2f} s, {len(result.unserved)} unserved")


if __name__ == "__main__":
    run_named(lateness, overtime, rides, large_day)

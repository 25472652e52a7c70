"""Re-planning 10,000 orders at 11:00 with a limit of 1 s, from a saved schedule.

Usage: python benchmarks/day_under_way.py; run nothing else.
"""

import time

import numpy as np
import pandas as pd
from support import run_named

import lensml

ORDERS, CHANGED, RUNS = 10_000, 50, 5


def orders(rng, count):
    opens = rng.integers(8, 15, count)
    return pd.DataFrame(
        {
            **{axis: rng.uniform(0, 60, count) for axis in "xy"},
            **{"demand": rng.integers(1, 10, count), "service": 10},
            **{
                name: [f"{h + later}:00" for h in opens]
                for name, later in (("ready", 0), ("due", 3))
            },
        }
    )


def replanning():
    """Fifty orders are deleted, and fifty are new."""
    rng = np.random.default_rng(0)
    depot = pd.DataFrame([{"x": 30, "y": 30, "ready": "7:00", "due": "20:00"}])
    new = orders(rng, CHANGED).assign(ready="14:00", due="18:00")
    stops = pd.concat([depot, orders(rng, ORDERS), new], ignore_index=True).rename_axis("name")
    for stops_per_van in (15, 40):
        fleet = {"capacity": 5 * stops_per_van, "speed": 40}
        morning = lensml.solve(lensml.read_instance(stops[: ORDERS + 1], **fleet), time_limit=5)
        morning.schedule.to_csv("plan.csv", index=False)
        noon, seconds = lensml.read_instance(stops.drop(range(1, CHANGED + 1)), **fleet), []
        for _ in range(1 + RUNS):  # the first loads the compiled code
            began = time.perf_counter()
            lensml.solve(noon, initial="plan.csv", now="11:00", time_limit=1, workers=1)
            seconds.append(time.perf_counter() - began)
        print(f"{len(morning.routes)} vans:", *(f"{each:.2f}" for each in sorted(seconds[1:])), "s")


if __name__ == "__main__":
    run_named(replanning)

"""Extras that put a cost or a limit on time, or that group customers. See `fleets.py`."""

from dataclasses import replace

import numpy as np

from lensml.vrptw.generating.trips_and_breaks import Changes, Fleet, day_of, some_customers
from lensml.vrptw.model.instance import Instance

_NEIGHBORS_TRIED = 30


def loading(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Add loading time. Depots open and goods are released that much sooner, to stay feasible."""
    length = np.ceil(max(instance.service_times.mean(), 1) * rng.uniform(1, 3))
    service, windows = instance.service_times.copy(), instance.time_windows.copy()
    service[: instance.depots] = length
    windows[: instance.depots, 0] -= length
    releases = None if instance.release_times is None else instance.release_times - length
    return {"service_times": service, "time_windows": windows, "release_times": releases}


def stays(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Give service time a cost, and add a vehicle type with a larger crew that serves faster."""
    share = rng.uniform(0.4, 0.8, len(instance.demands))
    crewed = replace(fleet[0], service_type="crew", task_cost=1.2)
    return {
        "service_by_type": {"crew": np.floor(instance.service_times * share)},
        "fleet": [*(replace(each, task_cost=1) for each in fleet), crewed],
    }


def groups(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Pair about half of the customers with a nearby one, as groups of alternatives."""
    ungrouped = [
        row for row in some_customers(instance, rng, 0.5).tolist() if instance.required[row]
    ]
    names = [""] * len(instance.demands)
    for group_number in range(1, len(ungrouped) // 2 + 1):
        customer, candidates = ungrouped.pop(), ungrouped[-_NEIGHBORS_TRIED:]
        partner = ungrouped.pop(
            int(np.argmin(instance.distances(customer, candidates))) - len(candidates)
        )
        names[customer] = names[partner] = str(group_number)
    return {"one_of": names}


def overtime(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Limit each route's duration to a part of the day, and allow overtime at a cost."""
    regular_duration = round(day_of(instance, "overtime")[1] * rng.uniform(0.4, 0.7))
    return {
        "fleet": [
            replace(each, max_duration=min(each.max_duration, regular_duration), overtime_cost=0.5)
            for each in fleet
        ]
    }


def lateness(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Let about two thirds of the customers be served late at a cost, by a tenth of the day."""
    is_customer = np.arange(len(instance.demands)) >= instance.depots
    rates = rng.choice([0, 0.5, 2], len(is_customer)) * is_customer
    longest = round(day_of(instance, "lateness")[1] / 10) + 1
    return {"late_costs": rates, "max_late": np.where(rates > 0, longest, np.nan)}


def rides(instance: Instance, fleet: Fleet, rng: np.random.Generator) -> Changes:
    """Limit each ride to somewhat more than the shortest that its drive and windows allow."""
    if not instance.shipments:
        return {}
    pickups, deliveries = np.transpose(instance.shipments)
    ready, due = instance.time_windows.T
    waits = ready[deliveries] - due[pickups] - instance.service_times[pickups]
    shortest = np.maximum(instance.travel_times(pickups, deliveries), waits)
    limits = np.full(len(instance.demands), np.inf)
    limits[deliveries] = np.ceil(shortest * rng.uniform(1.2, 2, len(shortest)) + 1)
    return {"max_ride": limits}

"""Refusing an instance whose fields are each valid, but contradict one another."""

import numpy as np

from lensml.base.errors import InputError
from lensml.vrptw.model.problem_data import ProblemData


def refuse_contradictions(instance: ProblemData) -> None:
    for check in (_depots, _windows, _vehicle_types, _groups, _lateness, _rides):
        check(instance)


def _depots(instance: ProblemData) -> None:
    depots, setups = slice(instance.depots), [instance.setup_times]
    setups += (instance.setup_by_type or {}).values()
    depots_with = {
        "a demand": instance.loads[depots].any(axis=1),
        "a pickup": instance.pickup_loads[depots].any(axis=1),
        "a setup time": np.any(
            [times[depots] > 0 for times in setups if times is not None], axis=0
        ),
        "several time windows": np.isin(
            range(instance.depots), [*(instance.further_windows or ())]
        ),
    }
    for what, flags in depots_with.items():
        for row in np.flatnonzero(flags).tolist():
            raise InputError(f"{instance.who(row)} has {what}, which is not modelled")


def _windows(instance: ProblemData) -> None:
    windows = instance.time_windows
    for row in [
        *np.flatnonzero(windows[:, 0] > windows[:, 1])[:1],
        *(instance.further_windows or ()),
    ]:
        for window in (pair for pair in instance.given_windows(row) if pair[0] > pair[1]):
            times = ", ".join(map(instance.time_text, window))
            raise InputError(f"{instance.who(row)}: time window [{times}] is reversed")


def _vehicle_types(instance: ProblemData) -> None:
    known = {vehicle.service_type for vehicle in instance.fleet or ()}
    for field in () if instance.under_way else ("service_by_type", "setup_by_type"):
        for name in sorted((getattr(instance, field) or {}).keys() - known):
            raise InputError(f"{field}: there is no vehicle type {name!r}")


def _groups(instance: ProblemData) -> None:
    required = instance.required
    for row, group in instance.groups.items():
        if row in instance.partners:
            raise InputError(
                f"{instance.who(row)} is in a shipment, so it cannot be one of several"
            )
        if required[row] != required[group[0]]:
            raise InputError(
                f"{instance.who(group[0])} and {instance.who(row)} are in one group, but only one "
                "has a prize; give all or none one"
            )
    done = [row for row in instance.done if row in instance.groups]
    for row in (row for row in done if len(set(instance.groups[row]).intersection(done)) > 1):
        raise InputError(f"{instance.who(row)} is done, and so is another of its group")


def _lateness(instance: ProblemData) -> None:
    for row in np.flatnonzero((instance.grace > 0)[: instance.depots]).tolist():
        raise InputError(f"{instance.who(row)} cannot be reached late; give vehicles overtime")
    if instance.late_costs is not None:
        for row in np.flatnonzero((instance.late_costs > 0) & (instance.grace == 0)).tolist():
            raise InputError(f"{instance.who(row)} has a late_cost, but its max_late is 0")


def _rides(instance: ProblemData) -> None:
    limited = (
        () if instance.max_ride is None else np.flatnonzero(instance.max_ride < np.inf).tolist()
    )
    lone = {*instance._traits.lone_pickups, *instance._traits.lone_deliveries}
    for row in (row for row in limited if row not in instance.partners and row not in lone):
        raise InputError(f"{instance.who(row)} has a max_ride, but is in no shipment")

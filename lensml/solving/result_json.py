"""A result as JSON, for `solve --json` and for the server."""

from typing import Any

from lensml.base.errors import ImpossibleError, InfeasibleError, OutOfTimeError
from lensml.solving.result import Result
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.servability import name_of
from lensml.vrptw.model.vehicles import type_of

_KEYS = (
    "feasible",
    "distance",
    "cost",
    "routes",
    "vehicles",
    "iterations",
    "seconds",
    "steps",
    "failed_repairs",
)
NO_SOLUTION: dict[str, Any] = {"routes": [], "vehicles": [], "iterations": 0, "seconds": None}


def solution_json(instance: Instance, result: Result) -> dict[str, Any]:
    content = {key: getattr(result, key) for key in _KEYS}
    content |= {"unserved": unserved_json(instance, result.unserved), "rounding": instance.rounding}
    if result.changes:
        content["changes"] = vars(result.changes)
    if result.balance:
        content["balance"] = vars(result.balance)
    if instance.names:
        content["names"] = [[instance.names[row] for row in route] for route in result.routes]
    if any(each.name for each in instance.vehicle_types):
        types = ((number, type_of(instance.vehicle_types, number)) for number in result.vehicles)
        content["vehicle_names"] = [vehicle.label(number) for number, vehicle in types if vehicle]
    return content


def unserved_json(instance: Instance, unserved: dict[int, str]) -> list[dict[str, Any]]:
    return [
        {"customer": row, "name": name_of(instance, row), "reason": reason}
        for row, reason in unserved.items()
    ]


def infeasible_json(error: InfeasibleError, other_keys: dict[str, Any]) -> dict[str, Any]:
    """Return the answer for an instance without a solution.

    `other_keys` has the further keys of a feasible answer, so that both have the same shape.
    """
    impossible = error.customers if isinstance(error, ImpossibleError) else ()
    unserved = [dict(zip(("customer", "name", "reason"), each, strict=True)) for each in impossible]
    nothing = {"distance": None, "cost": None, "unserved": unserved}
    why = {"reason": str(error), "out_of_time": isinstance(error, OutOfTimeError)}
    return {"feasible": False, **nothing, **other_keys, **why}

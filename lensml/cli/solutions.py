"""A solution in words and as JSON."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lensml.solving.replanning.changes import Changes
    from lensml.solving.result import Result
    from lensml.vrptw.model.instance import Instance
    from lensml.vrptw.solutions.checker import Check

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
_MOST_NAMES = 5


def cost_text(instance: "Instance", outcome: "Result | Check") -> str:
    cost = "" if outcome.cost == outcome.distance else f"cost {outcome.cost:.10g}, "
    return f"{cost}distance {outcome.distance:.10g} (rounding {instance.rounding})"


def unserved_lines(instance: "Instance", unserved: dict[int, str]) -> list[str]:
    """Those that were required come first."""
    required = instance.required
    rows = sorted(unserved, key=lambda row: not required[row])
    return [f"{instance.who(row)} is left out: {unserved[row]}" for row in rows]


def unserved_json(instance: "Instance", unserved: dict[int, str]) -> list[dict[str, Any]]:
    from lensml.vrptw.solutions.schedule import name_of

    return [
        {"customer": row, "name": name_of(instance, row), "reason": reason}
        for row, reason in unserved.items()
    ]


def change_lines(instance: "Instance", changes: "Changes", routes: list[list[int]]) -> list[str]:
    from lensml.vrptw.solutions.schedule import name_of

    def names(rows: list[int]) -> list[str]:
        return [name_of(instance, row) for row in rows]

    done = {
        "Dropped {} (unknown or repeated)": ("stop", changes.dropped),
        "Dropped {} (not in the fleet)": ("vehicle", changes.gone_vehicles),
        "Inserted {}": ("stop", names(changes.inserted)),
        "Mended {} (late, over a limit or not allowed)": ("stop", names(changes.mended)),
        "No longer serving {}": ("stop", names(changes.left_out)),
    }
    lines = [
        f"{text.format(_counted(len(who), noun))}: {_first_few(who)}"
        for text, (noun, who) in done.items()
        if who
    ]
    stayed, moved = sum(map(len, routes)) - len(changes.inserted), names(changes.changed_vehicle)
    summary = f"{len(moved)} of {_counted(stayed, 'stop')} changed vehicle"
    return [*lines, f"{summary}: {_first_few(moved)}" if moved else summary]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _first_few(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES] + ["..."] * (len(names) > _MOST_NAMES))


def solution_json(instance: "Instance", result: "Result") -> dict[str, Any]:
    from lensml.vrptw.solutions.schedule import driven

    content = {key: getattr(result, key) for key in _KEYS}
    content |= {"unserved": unserved_json(instance, result.unserved), "rounding": instance.rounding}
    if result.changes:
        content["changes"] = vars(result.changes)
    if instance.names:
        content["names"] = [[instance.names[row] for row in route] for route in result.routes]
    if any(each.name for each in instance.vehicle_types):
        content["vehicle_names"] = [v.label(n) for n, v, _ in driven(instance, result.routes)]
    return content

"""The steps of VROOM's routes, in an answer or in a problem's vehicles."""

from math import nan

from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.earlier_plan import NamedRoute
from lensml.vrptw.solutions.route_times import StopType
from lensml.vrptw.solutions.timetable import Stay

_STOP_TYPES: dict[str, StopType] = {"start": "start", "end": "end", "break": "break"}
_STOP_TYPES |= dict.fromkeys(("job", "pickup", "delivery"), "customer")


def task_name(task_type: str, task: Entry) -> str:
    """Return a task's name in the instance: "7" for a job, or "pickup 7" or "delivery 7".

    The prefix is needed because a job, a pickup and a delivery may have the same id.
    """
    return f"{task_type} {task.number('id')}".removeprefix("job ")


def routes_in_answer(top: Entry, timed_for: Instance | None) -> list[NamedRoute]:
    """Return the routes of VROOM's answer.

    If an instance is given as `timed_for`, the unassigned tasks that say where their goods are form
    a last route, which has no vehicle.
    """
    routes = routes_in_steps(top.entries("routes"), "vehicle", timed_for)
    stranded = [_stop(task, None) for task in top.entries("unassigned") if "goods" in task]
    return [*routes, NamedRoute("", stranded)] if stranded and timed_for else routes


def routes_in_steps(
    entries: list[Entry], vehicle_key: str, timed_for: Instance | None = None
) -> list[NamedRoute]:
    """Return a route for each entry whose steps include a task or a via.

    `vehicle_key` is the key that holds the vehicle's id. If an instance is given as `timed_for`,
    the steps' loads, distances and driving times are read too.
    """
    routes = [
        (each, [_stop(step, timed_for) for step in each.entries("steps")]) for each in entries
    ]
    return [
        NamedRoute(str(entry.number(vehicle_key)), stops)
        for entry, stops in routes
        if any(stop.stop_type in ("customer", "via") for stop in stops)
    ]


def _stop(step: Entry, instance: Instance | None) -> Stay:
    if (step_type := step.values.get("type")) == "via":
        stay = Stay(str(step.values.get("name")), stop_type="via")
    elif isinstance(step_type, str) and step_type in _STOP_TYPES:
        stay = Stay(
            task_name(step_type, step) if _STOP_TYPES[step_type] == "customer" else step_type,
            stop_type=_STOP_TYPES[step_type],
        )
    else:
        raise step.error(f"type must be {', '.join(_STOP_TYPES)}, not {str(step_type)[:40]!r}")
    if "goods" in step:
        goods = step.entry("goods")
        stay = stay._replace(goods=(str(goods.number("vehicle")), int(goods.number("trip"))))
    if "arrival" not in step:
        return stay
    start = step.number("arrival") + step.number("waiting_time", 0)
    setup = step.number("setup", 0)
    departure = start + setup + step.number("service", 0)
    stay = stay._replace(
        arrival=step.number("arrival"), start=start, departure=departure, setup=setup
    )
    if not instance:
        return stay
    load = step.numbers("load") + [0] * instance._traits.tallies
    driving = step.number("duration", nan)
    # The instance's distances are the problem's costs, which no step states, or else its distances,
    # or else its durations.
    distance = nan if instance._traits.has_costs else step.number("distance", driving)
    return stay._replace(
        load=tuple(map(float, load)) if len(load) == instance.loads.shape[1] else None,
        distance=distance,
        driving=driving,
    )

"""The steps of VROOM's routes, in an answer or in a problem's vehicles."""

from math import nan

from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.solutions.earlier_plan import NamedRoute
from lensml.vrptw.solutions.route_times import StopType
from lensml.vrptw.solutions.timetable import Stay

_KINDS: dict[str, StopType] = {"start": "start", "end": "end", "break": "break"}
_KINDS |= dict.fromkeys(("job", "pickup", "delivery"), "customer")


def task_name(kind: str, task: Entry) -> str:
    """Jobs, pickups and deliveries each have ids of their own."""
    return f"{kind} {task.number('id')}".removeprefix("job ")


def routes_in_answer(top: Entry, timed_for: Instance | None) -> list[NamedRoute]:
    """With an instance, a last route without a vehicle has the unassigned tasks."""
    routes = routes_in_steps(top.entries("routes"), "vehicle", timed_for)
    stranded = [_stop(task, None) for task in top.entries("unassigned") if "goods" in task]
    return routes + [NamedRoute("", stranded)] * bool(stranded and timed_for)


def routes_in_steps(
    entries: list[Entry], vehicle_key: str, timed_for: Instance | None = None
) -> list[NamedRoute]:
    """Of the vehicles that have any task."""
    routes = [
        (each, [_stop(step, timed_for) for step in each.entries("steps")]) for each in entries
    ]
    return [
        NamedRoute(str(entry.number(vehicle_key)), stops)
        for entry, stops in routes
        if any(stop.stop_type in ("customer", "via") for stop in stops)
    ]


def _stop(step: Entry, instance: Instance | None) -> Stay:
    if (kind := step.values.get("type")) == "via":
        stay = Stay(str(step.values.get("name")), stop_type="via")
    elif isinstance(kind, str) and kind in _KINDS:
        stay = Stay(
            task_name(kind, step) if _KINDS[kind] == "customer" else kind, stop_type=_KINDS[kind]
        )
    else:
        raise step.error(f"type must be {', '.join(_KINDS)}, not {str(kind)[:40]!r}")
    if "goods" in step:
        goods = step.entry("goods")
        stay = stay._replace(goods=(str(goods.number("vehicle")), int(goods.number("trip"))))
    if "arrival" not in step:
        return stay
    start = step.number("arrival") + step.number("waiting_time", 0)
    leaves = start + (setup := step.number("setup", 0)) + step.number("service", 0)
    stay = stay._replace(arrival=step.number("arrival"), start=start, departure=leaves, setup=setup)
    if not instance:
        return stay
    load = step.numbers("load") + [0] * instance._traits.tallies
    driving = step.number("duration", nan)
    # Without distances, the instance has durations in their place.
    distance = nan if instance._traits.has_costs else step.number("distance", driving)
    return stay._replace(
        load=tuple(map(float, load)) if len(load) == instance.loads.shape[1] else None,
        distance=distance,
        driving=driving,
    )

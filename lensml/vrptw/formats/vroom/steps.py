"""The steps of VROOM's routes, in an answer or in a problem's vehicles."""

from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.model.past import StayKind
from lensml.vrptw.solutions.earlier_plan import NamedRoute, NamedStop

_KINDS: dict[str, StayKind] = {"start": "start", "end": "end", "break": "break"}
_KINDS |= dict.fromkeys(("job", "pickup", "delivery"), "customer")


def task_name(kind: str, task: Entry) -> str:
    """Jobs, pickups and deliveries each have ids of their own."""
    return f"{kind} {task.number('id')}".removeprefix("job ")


def routes_in_steps(entries: list[Entry], vehicle_key: str) -> list[NamedRoute]:
    """Of the vehicles that have any task."""
    routes = [(entry, list(map(_stop, entry.entries("steps")))) for entry in entries]
    return [
        NamedRoute(str(entry.number(vehicle_key)), stops)
        for entry, stops in routes
        if any(stop.kind == "customer" for stop in stops)
    ]


def _stop(step: Entry) -> NamedStop:
    if not isinstance(kind := step.values.get("type"), str) or kind not in _KINDS:
        raise step.error(f"type must be {', '.join(_KINDS)}, not {str(kind)[:40]!r}")
    times = None
    if "arrival" in step:
        start = step.number("arrival") + step.number("waiting_time", 0)
        times = (
            step.number("arrival"),
            start,
            start + step.number("setup", 0) + step.number("service", 0),
        )
    name = task_name(kind, step) if _KINDS[kind] == "customer" else kind
    return NamedStop(name, kind=_KINDS[kind], times=times)

"""The protocol as an OpenAPI document, and that as a page which needs no network."""

import json
import shlex
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from lensml.serving.effort import MAX_EXPLORATION
from lensml.serving.limits import MAX_NESTED, Limits

# The openrouteservice clients post to the last two.
PATHS = ("/", "/vroom/v0", "/optimization")
SOLVE_PATH = "/solve"
Schema = dict[str, Any]


def _of(json_type: str, text: str = "", **more: Any) -> Schema:
    return {"type": json_type, **({"description": text} if text else {}), **more}


def _named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _list(items: Schema, text: str = "") -> Schema:
    return _of("array", text, items=items)


def _object(*required: str, **properties: Schema) -> Schema:
    return _of("object", properties=properties) | ({"required": list(required)} if required else {})


def _number(text: str = "") -> Schema:
    return _of("number", text)


def _numbers(text: str = "") -> Schema:
    return _list(_number(), text)


_POINT, _INDEX = (
    _numbers("Longitude and latitude. An elevation may follow."),
    _of("integer", "A row of the matrices."),
)
_AMOUNT, _SECONDS = _numbers("One for each kind of load."), _number("Seconds.")
_WINDOWS = _list(_numbers(), "Pairs of seconds. It starts within one of them.")
_IDENTITY = {"id": _of("integer"), "description": _of("string")}
_ORDER = {"skills": _numbers("The vehicle needs all."), "priority": _number("Served first.")}
_BY_TYPE = _of("object", "Seconds, by vehicle type.", additionalProperties=_number())
_MATRIX = _list(_numbers())
_STOP = _IDENTITY | {
    **{"location": _POINT, "location_index": _INDEX, "time_windows": _WINDOWS},
    **{"service": _SECONDS, "setup": _number("Seconds, spared after a task at the same place.")},
    **{"service_per_type": _BY_TYPE, "setup_per_type": _BY_TYPE},
}
_STEP_TYPE = _of("string", enum=["start", "job", "pickup", "delivery", "break", "end"])
_TOTALS = {
    **dict.fromkeys(("setup", "service", "waiting_time"), _SECONDS),
    "duration": _number("Seconds of driving."),
    "distance": _number("Metres, where they are known."),
    "violations": _list(_named("Violation"), "Empty, but for plan mode."),
}
_SUMS = _TOTALS | {"cost": _number(), "priority": _number(), "delivery": _AMOUNT, "pickup": _AMOUNT}
_SCHEMAS = {
    "Problem": _object(
        "vehicles",
        vehicles=_list(_named("Vehicle")),
        jobs=_list(_named("Job")),
        shipments=_list(_named("Shipment")),
        matrices=_of("object", "By profile.", additionalProperties=_named("Matrices")),
        matrix=_list(_numbers(), "The older form of a car's durations."),
        options=_named("Options"),
    ),
    "Options": _object(
        g=_of("boolean", "Add each route's geometry."),
        c=_of("boolean", "Plan mode: times and violations for the vehicles' steps."),
        l=_number("The most seconds to search. Giving it allows a longer search than the usual."),
        x=_of("integer", f"Each level below {MAX_EXPLORATION} shortens the search."),
        t=_of("integer", "Threads. It has no effect, since a request has one core."),
    ),
    "Job": _object("id", **_STOP, **_ORDER, delivery=_AMOUNT, pickup=_AMOUNT, amount=_AMOUNT),
    "Shipment": _object(
        "pickup",
        "delivery",
        pickup=_named("Stop"),
        delivery=_named("Stop"),
        amount=_AMOUNT,
        **_ORDER,
    ),
    "Stop": _object("id", **_STOP),
    "Vehicle": _object(
        "id",
        **_IDENTITY,
        **{"start": _POINT, "start_index": _INDEX, "end": _POINT, "end_index": _INDEX},
        **{"type": _of("string"), "profile": _of("string", "By default car.")},
        **{"capacity": _AMOUNT, "skills": _numbers(), "time_window": _numbers("Its shift.")},
        **{"max_tasks": _number(), "max_travel_time": _SECONDS, "max_distance": _number("Metres.")},
        speed_factor=_number(),
        costs=_named("Costs"),
        breaks=_list(_named("Break")),
        steps=_list(_named("GivenStep"), "A plan to go on from, or in plan mode to keep."),
    ),
    "Costs": _object(**dict.fromkeys(("fixed", "per_hour", "per_km", "per_task_hour"), _number())),
    "Break": _object("id", **_IDENTITY, time_windows=_WINDOWS, service=_SECONDS, max_load=_AMOUNT),
    "GivenStep": _object(
        "type",
        type=_STEP_TYPE,
        id=_of("integer"),
        **dict.fromkeys(("service_at", "service_after", "service_before"), _number("Plan mode.")),
    ),
    "Matrices": _object(durations=_MATRIX, distances=_MATRIX, costs=_MATRIX),
    "Answer": _object(
        *("code", "summary", "routes", "unassigned"),
        code=_of("integer", "0."),
        summary=_named("Summary"),
        routes=_list(_named("Route")),
        unassigned=_list(_named("Step"), "The tasks that are left out, without times."),
        warnings=_list(_of("string"), "The keys that were passed over, if any."),
    ),
    "Summary": _object(routes=_number(), unassigned=_number(), **_SUMS),
    "Route": _object(
        *("vehicle", "steps"),
        vehicle=_of("integer"),
        steps=_list(_named("Step")),
        geometry=_of("string", "With g: a polyline of five decimals."),
        **_SUMS,
    ),
    "Step": _object(
        "type",
        type=_STEP_TYPE,
        **_IDENTITY,
        location=_POINT,
        arrival=_SECONDS,
        load=_AMOUNT,
        reason=_of("string", "Why a task is unassigned."),
        **_TOTALS,
    ),
    "Violation": _object(
        "cause", cause=_of("string"), duration=_number("Of a delay or lead_time.")
    ),
    "Day": _object(
        instance=_of(
            "object",
            "The arguments of lensml.Instance, as lensml.write_instance writes them to a .json "
            "file. Its keys may also stand in the body itself.",
        ),
        time_limit=_number("Seconds. The default is 1 for every 50 customers."),
        iterations=_of("integer", "With this limit alone, a seed always gives the same routes."),
        seed=_of("integer"),
        objective=_of("string", enum=["cost", "vehicles"]),
        balance=_of("string", "stops, duration or load, or such as stops:25."),
        partial=_of("boolean", "Leave out customers that cannot all be served."),
        rounding=_of("string"),
        initial=_list({"type": ["object", "array"]}, "An earlier answer's schedule, or routes."),
        now={"type": ["number", "string"], "description": "What initial has done by then stays."},
    ),
    "Plan": _object(
        *("feasible", "routes", "schedule"),
        feasible=_of("boolean", "If false, there are no routes, and reason says why."),
        **{name: {"type": ["number", "null"]} for name in ("cost", "distance")},
        routes=_list(_numbers(), "The rows that each vehicle visits."),
        vehicles=_numbers("Each route's, counting from 1."),
        unserved=_list(_of("object"), "Each with its customer, name and reason."),
        schedule=_list(_of("object"), "The rows that lensml solve --schedule writes."),
        changes=_of("object", "With initial."),
        balance=_of("object", "With balance."),
        reason=_of("string"),
        warnings=_list(_of("string")),
    ),
    "Error": _object("code", "error", code=_of("integer", "From 1 to 4."), error=_of("string")),
}
_RESPONSES = {
    "200": "The routes.",
    "400": "Code 2: the input is wrong.",
    "408": "Code 2: the body arrives too slowly.",
    "413": "Code 4: the request is beyond a limit.",
    "415": "Code 2: the body is packed, and not by gzip or deflate.",
    "500": "Code 1: an internal error. Code 3: the router has failed, or a place is off road.",
    "503": "Code 1: too many requests are waiting.",
}


def _content(name: str) -> Schema:
    return {"content": {"application/json": {"schema": _named(name)}}}


def _operation(summary: str, request: str, answer: str) -> Schema:
    responses = {
        status: {"description": text, **_content(answer if status == "200" else "Error")}
        for status, text in _RESPONSES.items()
    }
    body = {"required": True, **_content(request)}
    return {"post": {"summary": summary, "requestBody": body, "responses": responses}}


def description(limits: Limits) -> Schema:
    paths = dict.fromkeys(PATHS, _operation("Solve a problem.", "Problem", "Answer"))
    paths[SOLVE_PATH] = _operation("Solve with all of lensml's constraints.", "Day", "Plan")
    states = {"200": {"description": "Ready."}, "503": {"description": "No worker is ready yet."}}
    health = {"summary": "Whether the server is ready.", "responses": states}
    about = (
        "Vehicle routing, in the protocol of vroom-express. A request may have "
        f"{limits.megabytes:g} MB, {MAX_NESTED} levels of nesting, {limits.tasks} tasks, "
        f"{limits.vehicles} vehicles and {limits.seconds:g} seconds. Up to {limits.waiting} wait."
    )
    return {
        "openapi": "3.1.0",
        "info": {"title": "lensml", "version": metadata.version("lensml"), "description": about},
        "paths": paths | {"/health": {"get": health}},
        "components": {"schemas": _SCHEMAS},
    }


def page(document: Schema, request: Any, answer: Any, address: str) -> str:
    """Return the page /docs, which opens with an example. `answer` is None while workers start."""
    template = Path(__file__).with_name("docs.html").read_text("utf-8")
    body = "{\n" + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in request.items()) + "\n}"
    curl = shlex.join(
        ["curl", address, "--header", "Content-Type: application/json", "--data", body]
    )
    shown = {"curl": curl, "answer": answer and json.dumps(answer, indent=2), "PATHS": PATHS}
    return jinja2.Environment(autoescape=True).from_string(template).render(document | shown)

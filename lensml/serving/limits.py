"""What the server takes, and the refusals that need no worker."""

import json
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lensml.base.errors import InputError
from lensml.serving.effort import MAX_EXPLORATION, Effort, effort_for, stated_effort
from lensml.serving.solve_request import solve_request
from lensml.vrptw.formats.json_text import Entry, is_json, parse_json
from lensml.vrptw.formats.vroom.errors import INPUT, INTERNAL, ROUTING

# vroom-express adds one code to VROOM's, and gives each an HTTP status.
TOO_LARGE = 4
STATUSES = {0: 200, INTERNAL: 500, INPUT: 400, ROUTING: 500, TOO_LARGE: 413}
MAX_NESTED = 16
# zlib's setting that reads a gzip or a zlib header.
_EITHER_HEADER = 32 + zlib.MAX_WBITS


@dataclass(frozen=True)
class Limits:
    megabytes: float = 32
    tasks: int = 1000
    vehicles: int = 200
    seconds: float = 300
    waiting: int = 32
    is_strict: bool = False

    @property
    def too_large(self) -> "Refusal":
        return Refusal(TOO_LARGE, f"this server takes at most {self.megabytes:g} MB")


class Refusal(Exception):
    """An error answer with VROOM's `code`. `status` overrides that code's usual HTTP status."""

    def __init__(self, code: int, cause: str, status: int | None = None) -> None:
        self.status = status or STATUSES[code]
        self.document = json.dumps({"code": code, "error": cause}).encode()


class Task(NamedTuple):
    """A request that is within the limits, as it is sent to a worker.

    Attributes:
        body: The request's JSON, unpacked.
        effort: How long to search.
        with_geometry: VROOM's option `g`, which asks for the routes' lines.
        is_plan: VROOM's option `c`, which asks only for the times and violations of given steps.
        is_strict: Whether unknown keys are refused.
        is_own_format: Whether the body is lensml's JSON for `POST /solve`, and not VROOM's.
    """

    body: bytes
    effort: Effort
    with_geometry: bool = False
    is_plan: bool = False
    is_strict: bool = False
    is_own_format: bool = False


def admitted(body: bytes, limits: Limits, encoding: str = "", is_own_format: bool = False) -> Task:
    """Return the request as a task, or raise a `Refusal`. `encoding` is its Content-Encoding."""
    if (encoding := encoding.strip().lower()) not in ("", "identity"):
        body = _unpacked(body, encoding, limits)
    if _depth(body) > MAX_NESTED:
        raise Refusal(TOO_LARGE, f"this JSON is nested more than {MAX_NESTED} deep")
    try:
        if is_own_format:
            return _own_format_task(body, limits)
        return _vroom_task(body, Entry("", document_of(body)), limits)
    except InputError as error:
        raise Refusal(INPUT, str(error)) from None


def _unpacked(body: bytes, encoding: str, limits: Limits) -> bytes:
    """Unpack a body. The size limit holds for the result, and unpacking stops at that limit."""
    if encoding not in ("gzip", "x-gzip", "deflate"):
        raise Refusal(INPUT, f"the encoding {encoding[:40]!r} is unknown; use gzip", 415)
    unpacker = zlib.decompressobj(_EITHER_HEADER)
    max_bytes = int(min(limits.megabytes * 1e6, 2**62))
    try:
        unpacked = unpacker.decompress(body, max_bytes + 1)
    except zlib.error:
        unpacked = b""
    if len(unpacked) > max_bytes:
        raise limits.too_large
    if not unpacker.eof or unpacker.unused_data:
        raise Refusal(INPUT, f"the body is not one whole {encoding} stream")
    return unpacked


def document_of(body: bytes) -> dict[str, Any]:
    try:
        text = body.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("the body is not UTF-8 text") from None
    if not is_json(text):
        raise InputError(
            "the body must be a JSON object with vehicles, and jobs or shipments; or for /solve, "
            "an instance"
        )
    return parse_json(text)


def _depth(body: bytes) -> int:
    """Return how deeply the JSON is nested, without parsing it. Brackets in strings are skipped."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    others = bytes(set(range(256)).difference(b'"[]{}'))
    marks = np.frombuffer(unescaped.translate(None, others), np.uint8)
    is_outside = ~np.logical_xor.accumulate(marks == ord('"'))
    steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
    return int((steps * is_outside).cumsum(dtype=np.int32).max(initial=0))


def _vroom_task(body: bytes, top: Entry, limits: Limits) -> Task:
    tasks = len(top.listed("jobs")) + 2 * len(top.listed("shipments"))
    options = top.entry("options")
    for key in (key for key in "gc" if options.values.get(key) not in (None, True, False)):
        raise options.error(f"{key} must be true or false")
    if (exploration := options.number("x", MAX_EXPLORATION)) < 0 or exploration % 1:
        raise options.error("x must be a whole number of 0 or more")
    if min(options.number("t", 1), time_limit := options.number("l", 0)) < 0:
        raise options.error("t and l cannot be below 0")
    _require_at_most("tasks", tasks, limits.tasks)
    _require_at_most("vehicles", len(top.listed("vehicles")), limits.vehicles)
    with_geometry, is_plan = (bool(options.values.get(key)) for key in "gc")
    effort = effort_for(tasks, exploration, time_limit, limits.seconds)
    return Task(body, effort, with_geometry, is_plan, limits.is_strict)


def _own_format_task(body: bytes, limits: Limits) -> Task:
    request = solve_request(document_of(body))
    tasks = request.rows - request.depots
    _require_at_most("tasks", tasks, limits.tasks)
    _require_at_most("vehicles", request.vehicles, limits.vehicles)
    _require_at_most("depots", request.depots, 2 * limits.vehicles)
    iterations, seconds = map(request.options.get, ("iterations", "time_limit"))
    effort = stated_effort(tasks, iterations, seconds, limits.seconds)
    return Task(body, effort, is_own_format=True)


def _require_at_most(what: str, count: float, limit: float) -> None:
    if count > limit:
        raise Refusal(
            TOO_LARGE, f"too many {what}: {count:.12g}, where this server takes {limit:g}"
        )

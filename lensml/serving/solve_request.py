"""A request to `POST /solve`: lensml's own instance JSON, with the options of `solve`.

Only options that are plain data are taken. None may name a file, an address or code.
"""

from typing import Any, NamedTuple

from lensml.base.errors import InputError
from lensml.vrptw.formats.json_text import Entry
from lensml.vrptw.formats.lensml_json import FORMAT_VERSION
from lensml.vrptw.model.fields import FIELDS

_WHOLE_NUMBERS, _WORDS = ("iterations", "seed"), ("objective", "balance", "rounding")
OPTIONS = ("time_limit", *_WHOLE_NUMBERS, *_WORDS, "partial", "initial", "now")
_INSTANCE_KEYS = {*FIELDS, "format", "version", "time_zone"}
_SIZING = ("coordinates", "demands", "matrix", "durations")


class SolveRequest(NamedTuple):
    instance: dict[str, Any]
    options: dict[str, Any]

    @property
    def rows(self) -> int:
        """The number of depots and customers, from the longest list with a row for each."""
        values = map(self.instance.get, _SIZING)
        return max((len(each) for each in values if isinstance(each, list)), default=0)

    @property
    def depots(self) -> float:
        return float(Entry("", self.instance).number("depots", 1))

    @property
    def vehicles(self) -> float:
        """The number of vehicles. A vehicle type with no count is counted as one vehicle."""
        top = Entry("", self.instance)
        if "fleet" not in top:
            return float(top.number("vehicles", 1))
        counts = (Entry("fleet", each).number("count", 1) for each in top.listed("fleet"))
        return float(sum(max(count, 1) for count in counts))


def solve_request(document: dict[str, Any]) -> SolveRequest:
    """Split a request into its instance and its options, and refuse unknown keys.

    The instance's keys stand in the body itself or under `instance`. The options stand in the body
    itself or under `options`.
    """
    top, other_keys = Entry("", document), dict(document)
    options = {key: other_keys.pop(key) for key in OPTIONS if key in other_keys} | top.entry(
        "options"
    ).values
    other_keys.pop("options", None)
    instance = top.entry("instance").values if other_keys.pop("instance", None) is not None else {}
    instance = {"format": "instance", "version": FORMAT_VERSION} | instance | other_keys
    if instance.keys() & {"jobs"}:
        raise InputError("this is a problem in VROOM's format; post it to /")
    for key in sorted(instance.keys() - _INSTANCE_KEYS | options.keys() - set(OPTIONS)):
        raise InputError(
            f"{key[:40]!r} is no argument of an instance, and none of the options "
            f"{', '.join(OPTIONS)}"
        )
    options = {key: value for key, value in options.items() if value is not None}
    _require_plain_data(Entry("", options))
    return SolveRequest(instance, options)


def _require_plain_data(options: Entry) -> None:
    values = options.values
    if options.number("time_limit", 0) < 0:
        raise options.error("time_limit cannot be below 0")
    for key in (key for key in _WHOLE_NUMBERS if key in options):
        if options.number(key) < 0 or options.number(key) % 1:
            raise options.error(f"{key} must be a whole number of 0 or more")
        values[key] = int(values[key])
    for key in (key for key in _WORDS if not isinstance(values.get(key, ""), str)):
        raise options.error(f"{key} must be text")
    if not isinstance(values.get("partial", False), bool):
        raise options.error("partial must be true or false")
    if not isinstance(values.get("now", ""), str):
        options.number("now")
    initial = values.get("initial", [])
    if not isinstance(initial, list) or set(map(type, initial)) not in (set(), {list}, {dict}):
        raise options.error("initial must be the schedule of an answer, or a list of routes")

"""Exit statuses, and the options that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from lensml.base.errors import InputError

INFEASIBLE, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 70, 130

REPAIRS = "native, vroom, or a function of your own such as mine:repair."
FROM_MODEL = "Default: as the first model was trained."
Repair = Annotated[str | None, Option(help=f"One of {REPAIRS} {FROM_MODEL}")]
Neighborhoods = Annotated[
    str | None,
    Option(help=f"One of paper, mixed, wide, frozen, or mine:function. {FROM_MODEL}"),
]
OwnFeatures = Annotated[
    str | None, Option(help="The function that a model was trained with, such as mine:features.")
]
Rounding = Annotated[
    str | None,
    Option(
        help="Of distances from coordinates: exact, dimacs, round, or a finer one such as "
        "round:1000. Default: exact, and round for a CVRP file."
    ),
]
Speed = Annotated[
    float | None, Option(help="In km/h with lat and lon, or for a VROOM problem without matrices.")
]
Workers = Annotated[int | None, Option(min=1, help="Cores to use. Default: all.")]
Scheduler = Annotated[str | None, Option(help="A Dask scheduler's address, to run on a cluster.")]
Seed = Annotated[int, Option(min=0, help="The seed of all random choices.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Log = Annotated[bool, Option(help="Log the results to MLflow.")]
SELECTORS = (
    "random, fresh, bandit, oracle, fair-oracle, rule, default, a round such as ML3, a model "
    "file, a models:/ URI or an object such as mine:selector (add +skip to a model to skip near "
    "repeats; in a benchmark, add +paper, +mixed, +wide or +frozen for those candidates)"
)
Schedule = Annotated[
    Path | None, Option(help="Also write a CSV or .xlsx table with a row for each stop.")
]


ProblemName = Annotated[
    str | None,
    Option(
        "--problem",
        help="routing, mip, or a class of your own such as mine:Problem. Default: the study's "
        "class, or else what the file's name shows.",
    ),
]
ProblemSettings = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="A setting of mip or of your own problem; repeatable."
    ),
]
Acceptance = Annotated[
    Literal["improving", "sideways", "annealing"] | None,
    Option(help="Which repairs are kept. Default: as the first model was trained, or improving."),
]


def keywords(pairs: list[str] | None) -> dict[str, Any] | None:
    """A value is read as in params.yaml: a number, true, false, null, a list, or else a word."""
    found = {}
    for pair in pairs or ():
        key, equals, text = (each.strip() for each in pair.partition("="))
        if not (equals and key.isidentifier()):
            raise InputError(f"--set {pair}: write it as KEY=VALUE")
        found[key] = _value(text)
    return found or None


def _value(text: str) -> Any:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    try:
        value = YAML(typ="safe").load(text)
    except (YAMLError, ValueError):
        return text
    is_as_meant = isinstance(value, int | float | list) or text.startswith(("{", "'", '"'))
    return value if is_as_meant or text == "null" else text


def refuse_for_routing(options: dict[str, Any], problem: str) -> None:
    for name in options:
        raise InputError(f"--{name.replace('_', '-')} is for routing, and the problem is {problem}")


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


Map = Annotated[
    Path | None, Option("--map", help="Also write a map: a page (.html), or .geojson for a GIS.")
]
Tiles = Annotated[
    str | None,
    Option(
        metavar="URL",
        help="The map's tile server, such as https://tiles.example.org/{z}/{x}/{y}.png.",
    ),
]


def require_map_for_tiles(map_file: Path | None, tiles: str | None) -> None:
    if tiles is not None and not map_file:
        raise InputError("--tiles is for a map; give --map too")

"""Exit statuses, and the options that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from lensml.base.errors import InputError

INFEASIBLE, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 70, 130

REPAIRS = (
    "The solver that rebuilds a neighborhood: native, vroom, or a function of your own such as "
    "mine:repair."
)
FROM_MODEL = "Default: what the first model was trained with."
Repair = Annotated[str | None, Option(help=f"{REPAIRS} {FROM_MODEL}")]
Neighborhoods = Annotated[
    str | None,
    Option(
        help="How candidate neighborhoods are drawn: paper, mixed, wide, frozen, or a "
        f"function of your own such as mine:neighborhoods. {FROM_MODEL}"
    ),
]
OwnFeatures = Annotated[
    str | None,
    Option(
        help="The function that computes features of your own, such as mine:features. It is "
        "needed if a model was trained with one."
    ),
]
Rounding = Annotated[
    str | None,
    Option(
        help="How distances between coordinates are rounded: exact, dimacs (down to a "
        "tenth), round (to a whole number), or a finer form such as round:1000 (to a "
        "thousandth). Default: exact, but round for a CVRP file."
    ),
]
Speed = Annotated[
    float | None,
    Option(
        help="The vehicles' speed in km/h, for stops with lat and lon or for a VROOM problem "
        "without matrices."
    ),
]
Workers = Annotated[int | None, Option(min=1, help="The most cores to use. Default: all.")]
Scheduler = Annotated[
    str | None, Option(help="The address of a Dask scheduler, to do the runs on a cluster.")
]
Seed = Annotated[int, Option(min=0, help="The seed of all random choices.")]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
Log = Annotated[bool, Option(help="Log the results to MLflow.")]
SELECTORS = (
    "a heuristic (random, fresh, bandit, oracle, fair-oracle or rule), default, a study's model "
    "such as ML3, a model file, an MLflow models:/ URI, or an object of your own such as "
    "mine:selector. Add +skip to a model or to rule to pass over candidates that nearly repeat "
    "an earlier pick."
)
Schedule = Annotated[
    Path | None,
    Option(help="Also write the schedule to this CSV or .xlsx file, with a row for each stop."),
]


ProblemName = Annotated[
    str | None,
    Option(
        "--problem",
        help="The problem to solve: routing, mip, or a class of your own such as "
        "mine:Problem. Default: the class that the study in this folder names, or else "
        "mip for .mps and .lp files and routing for others.",
    ),
]
ProblemSettings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of search.problem_settings, for an integer program or a problem "
        "of your own. Repeat it for several keys.",
    ),
]
Acceptance = Annotated[
    Literal["improving", "sideways", "annealing"] | None,
    Option(
        help="Which repairs are kept: those that lower the cost (improving), also those of "
        "equal cost (sideways), or sometimes worse ones (annealing). Default: what the "
        "first model was trained with, or else improving."
    ),
]


def keywords(pairs: list[str] | None) -> dict[str, Any] | None:
    """Parse the KEY=VALUE pairs of `--set`. Return None if there are none.

    A value is read as in params.yaml: as a number, true, false, null, a list, or else as text.
    """
    settings = {}
    for pair in pairs or ():
        key, equals, text = (each.strip() for each in pair.partition("="))
        if not (equals and key.isidentifier()):
            raise InputError(f"--set {pair}: write it as KEY=VALUE")
        settings[key] = _value(text)
    return settings or None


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
    """Raise an error if any of these routing options was given for another problem."""
    for name in options:
        raise InputError(f"--{name.replace('_', '-')} is for routing, and the problem is {problem}")


def given(**options: Any) -> dict[str, Any]:
    """Return the options that are not None."""
    return {name: value for name, value in options.items() if value is not None}


Map = Annotated[
    Path | None,
    Option(
        "--map",
        help="Also write a map of the routes to this file: a web page (.html), or .geojson "
        "for a GIS.",
    ),
]
Tiles = Annotated[
    str | None,
    Option(
        metavar="URL",
        help="The tile server from which the map loads its streets, such as "
        "https://tiles.example.org/{z}/{x}/{y}.png.",
    ),
]


def require_map_for_tiles(map_file: Path | None, tiles: str | None) -> None:
    if tiles is not None and not map_file:
        raise InputError("--tiles is for a map; give --map too")

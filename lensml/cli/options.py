"""Exit statuses, and the options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130

RepairName = Literal["native", "vroom"]
Rounding = Annotated[
    str | None,
    Option(
        help="Of distances from coordinates: exact, dimacs, round, or a finer one such as "
        "round:1000. Default: exact, and round for a CVRP file."
    ),
]
Workers = Annotated[int | None, Option(min=1, help="Cores to use. Default: all.")]
Scheduler = Annotated[str | None, Option(help="A Dask scheduler's address, to run on a cluster.")]
Seed = Annotated[int, Option(min=0, help="The seed of all random choices.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
SELECTORS = (
    "random, fresh, oracle, fair-oracle, rule, default, a round such as ML3, a model file or a "
    "models:/ URI (add +skip to a model to skip near repeats; in a benchmark, add +paper, "
    "+mixed or +wide for those candidates)"
)
Schedule = Annotated[
    Path | None, Option(help="Also write a CSV or .xlsx table with a row for each stop.")
]

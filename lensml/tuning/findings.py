"""A tuning's result, in words and as a table."""

from typing import Any

from lensml.benchmarking.cells import Table, estimate_cell
from lensml.benchmarking.intervals import side


def verdict(difference: dict[str, Any]) -> str:
    standings = {-1: "better than", 0: "not shown to differ from", 1: "worse than"}
    standing = standings[side(difference["interval"])]
    return f"On the test instances, the tuned settings are {standing} the untuned ones."


def confirmation_table(difference: dict[str, Any]) -> Table:
    parts = {"All": difference} | {
        f"At {pace} s": figures for pace, figures in difference["by_seconds"].items()
    }
    cells = [
        estimate_cell(figures["percent"], figures["interval"], 2) for figures in parts.values()
    ]
    return Table(
        "Tuned cost minus untuned, in %, by the time for 1,000 customers", [*parts], [cells]
    )

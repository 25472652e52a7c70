"""The paper's Tables 2 and 3: how well a study's models pick among recorded candidates."""

from typing import Any

from lensml.benchmarking.cells import Table
from lensml.learning.validation import PARTS, in_part

FORMATS = {"true_rank": ".2f", "fraction_improving": ".0%", "average_improvement": ".4g"}
_HEADER = ["True rank", "Fraction improving", "Average improvement"]


def score_cells(scores: dict[str, float]) -> list[str]:
    return [format(scores[measure], form) for measure, form in FORMATS.items()]


def score_tables(scores: dict[str, Any]) -> list[Table]:
    """Of the `scores` in a study's benchmark summary."""
    rows = [
        [name, name if picker == "model" else picker, *score_cells(own[picker])]
        for name, own in scores.get("validation", {}).items()
        for picker in ("oracle", "random", "model")
    ]
    title = "On validation samples (the paper's Table 2)"
    tables = [Table(title, ["Samples of", "Selector", *_HEADER], rows)]
    tables.append(selector_scores("On test samples (the paper's Table 3)", scores.get("test", {})))
    return [table for table in tables + part_tables(scores.get("test", {})) if table.rows]


def selector_scores(title: str, scores: dict[str, Any]) -> Table:
    rows = [[name, *score_cells(own)] for name, own in scores.items() if own]
    return Table(title, ["Selector", *_HEADER], rows)


def part_tables(scores: dict[str, Any]) -> list[Table]:
    return [
        selector_scores(
            f"On the {part} half of the test samples' searches",
            {name: in_part(own, part) for name, own in scores.items()},
        )
        for part in PARTS
    ]

"""The paper's Tables 2 and 3: how well a study's models pick among recorded candidates."""

from typing import Any

from lensml.benchmarking.cells import Table
from lensml.learning.validation import PARTS, in_part

FORMATS = {"true_rank": ".2f", "fraction_improving": ".0%", "average_improvement": ".4g"}
_HEADER = ["True rank", "Fraction improving", "Average improvement"]


def score_cells(scores: dict[str, float]) -> list[str]:
    return [format(scores[measure], form) for measure, form in FORMATS.items()]


def score_tables(scores: dict[str, Any]) -> list[Table]:
    """Return the tables for the `scores` of a study's benchmark summary, without empty ones."""
    rows = [
        [name, name if selector == "model" else selector, *score_cells(by_selector[selector])]
        for name, by_selector in scores.get("validation", {}).items()
        for selector in ("oracle", "random", "model")
    ]
    title = "On validation samples (the paper's Table 2)"
    tables = [Table(title, ["Samples of", "Selector", *_HEADER], rows)]
    tables.append(selector_scores("On test samples (the paper's Table 3)", scores.get("test", {})))
    return [table for table in tables + part_tables(scores.get("test", {})) if table.rows]


def selector_scores(title: str, scores: dict[str, Any]) -> Table:
    rows = [[name, *score_cells(measures)] for name, measures in scores.items() if measures]
    return Table(title, ["Selector", *_HEADER], rows)


def part_tables(scores: dict[str, Any]) -> list[Table]:
    """Return a table of test scores for the early half of the searches, and one for the late."""
    return [
        selector_scores(
            f"On the {part} half of the test samples' searches",
            {name: in_part(measures, part) for name, measures in scores.items()},
        )
        for part in PARTS
    ]

"""Results on standard output."""

import json
import re
from collections.abc import Sequence
from typing import Any

MAX_LINES = 30
_GENERAL_SETTINGS = ("problem", "problem_settings", "acceptance")


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))


def plain(text: str) -> str:
    """Replace the control characters in a user's text, since they could steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def print_some(lines: Sequence[str]) -> None:
    """Print the first `MAX_LINES` lines indented, and say how many more there are."""
    for line in lines[:MAX_LINES]:
        print(f"  {plain(line)}")
    if len(lines) > MAX_LINES:
        print(f"  and {len(lines) - MAX_LINES} more; --json lists all")


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table. Its columns are never cut or wrapped, however narrow the terminal is."""
    lines = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(title)
    for label, *cells in lines:
        print(label.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    print()


def print_scores(title: str, scores: dict[str, dict[str, float]]) -> None:
    from lensml.benchmarking.score_tables import part_tables, selector_scores

    for table in (selector_scores(title, scores), *part_tables(scores)):
        if table.rows:
            print_table(*table)
    if not scores:
        print(f"{title}: there is no iteration with an improving candidate to score.")


def print_benchmark(summary: dict[str, Any], folder: object, against: Sequence[str] = ()) -> None:
    from lensml.benchmarking.tables import all_tables

    for table in all_tables(summary, against):
        print_table(*table)
    settings = summary["settings"]
    setting_names = (
        ("repair", "neighborhoods", "rounding") if "repair" in settings else _GENERAL_SETTINGS
    )
    print(plain(", ".join(f"{name}: {settings[name]}" for name in (*setting_names, "runs"))))
    print(*map(plain, [summary["verdict"], *summary["findings"]]), sep="\n")
    print(f"Report: {folder}/report.html")


def print_comparison(summary: dict[str, Any], folder: object) -> None:
    from lensml.comparing.tables import all_tables

    # The main table is printed last, so that it stays in view in a terminal.
    for table in reversed(all_tables(summary)):
        print_table(*table)
    print(summary["verdict"])
    print_some(summary["findings"])
    print(f"Report: {folder}/report.html")

"""The Markdown that MLflow shows above an experiment's runs, and among a benchmark's files."""

import re
from typing import Any

from lensml.benchmarking.cells import Table, estimate_cell, filled
from lensml.benchmarking.intervals import has_width, side
from lensml.benchmarking.leader import listed
from lensml.benchmarking.score_tables import FORMATS
from lensml.learning.named_selector import UNLEARNED
from lensml.learning.validation import PARTS
from lensml.tracking.location import BENCHMARKS
from lensml.tracking.tracker import LONGEST_TAG, Tracker

# A run's page folds its description away, but shows this file whole.
OVERVIEW = "overview.md"
# The second tag records which part of the description lensml wrote. Its name begins with mlflow so
# that the pages hide it.
_DESCRIPTION, _OUR_PART = "mlflow.note.content", "mlflow.note.lensml"
_GAP = "A lower gap is better: random has 100%, the oracle 0%."
_PART_COLUMNS = {"fraction_improving": "improving", "average_improvement": "gain"}


def as_text(sentence: str) -> str:
    """Escape the characters that Markdown would interpret, since names may hold any of them."""
    pattern = r"[\\`*_\[\]<>#|~&!@\n]|:(?=/)|(?<=www)\."
    return re.sub(pattern, lambda match: f"&#{ord(match[0])};", sentence)


def report_link(tracker: Tracker, summary: dict[str, Any]) -> str:
    """Return a Markdown link to the benchmark's report, or "" if MLflow lacks the benchmark."""
    run = tracker.find(BENCHMARKS, summary)
    return f"[Report]({tracker.files_page(BENCHMARKS, run)}/report.html)" if run else ""


def headline(summary: dict[str, Any], link: str) -> str:
    """Return a benchmark's verdict as Markdown, with the gist and the link in the first line.

    MLflow shows only that line until the description is unfolded.
    """
    selectors, lead = summary["selectors"], summary.get("leader")
    sentences = [_against_random(selectors)] if "random" in selectors else []
    if lead:
        sentences.append(f"{lead['model']} leads." if lead["model"] else "None is shown to lead.")
    if {"random", "oracle"} <= set(selectors):
        sentences.append(_GAP)
    first = " · ".join(filter(None, [link, as_text(" ".join(filter(None, sentences)))]))
    return f"{first}\n\n{as_text(summary['verdict'])}".strip()


def _against_random(selectors: dict[str, Any]) -> str:
    models = [name for name in selectors if name.partition("+")[0] not in UNLEARNED]
    intervals = {name: selectors[name].get("difference_interval") for name in models}
    if not any(map(has_width, intervals.values())):
        return "There are too few runs that differ to judge against random." if models else ""
    ahead, behind = ([n for n in models if side(intervals[n]) == each] for each in (-1, 1))
    if len(ahead) == len(models) > 2:
        return f"All {len(models)} models beat random."
    if len(ahead) == len(models):
        return f"{listed(ahead)} {'beat' if ahead[1:] else 'beats'} random."
    if ahead:
        return f"Only {listed(ahead)} {'are' if ahead[1:] else 'is'} shown to beat random."
    return f"Random beats {listed(behind)}." if behind else "No model is shown to beat random."


def overview(summary: dict[str, Any], link: str) -> str:
    """Return the headline with a table of each selector's figures and their 95% intervals."""
    scores, rows = summary.get("scores", {}).get("test", {}), []
    columns = [(measure, part) for measure in _PART_COLUMNS for part in PARTS]
    for name, results in summary["selectors"].items():
        row = [name, estimate_cell(results["gap_percent"], results.get("gap_interval"), 1)]
        row.append(estimate_cell(results.get("speedup"), results.get("speedup_interval"), 2))
        for measure, part in columns:
            score = scores.get(name, {}).get(f"{part}_{measure}")
            row.append("-" if score is None else format(score, FORMATS[measure]))
        rows.append(row)
    header = ["Selector", "Gap %", "Speed-up"]
    header += [f"{part.capitalize()} {_PART_COLUMNS[measure]}" for measure, part in columns]
    gist, _, verdict = headline(summary, link).partition("\n\n")
    return "\n\n".join(filter(None, [gist, as_markdown(filled("", header, rows)), verdict]))


def as_markdown(table: Table) -> str:
    rows = [table.header, ["---"] * len(table.header), *table.rows]
    return "\n".join(f"| {' | '.join(map(as_text, cells))} |" for cells in rows)


def describe_experiment(tracker: Tracker, experiment: str, markdown: str) -> None:
    record = tracker.existing(experiment)
    for key, value in _with_ours(record.tags, markdown).items():
        tracker.client.set_experiment_tag(record.experiment_id, key, value)


def describe_run(tracker: Tracker, run: str, markdown: str) -> None:
    tags = tracker.client.get_run(run).data.tags
    # An earlier release wrote the verdict as the description, and did not mark it as lensml's.
    tracker.log(run, tags=_with_ours({_OUR_PART: as_text(tags["verdict"])} | tags, markdown))


def _with_ours(tags: dict[str, str], markdown: str) -> dict[str, str]:
    """Return the tags that replace lensml's part of a description, and keep the users' text."""
    theirs = tags.get(_DESCRIPTION, "").replace(tags.get(_OUR_PART, ""), "").strip()
    ours = markdown[: max(LONGEST_TAG - len(theirs) - 2, 0)]
    return {_DESCRIPTION: f"{ours}\n\n{theirs}".strip(), _OUR_PART: ours}

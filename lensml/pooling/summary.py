"""From experiments to a pool's summary."""

import re
from collections.abc import Sequence
from typing import Any

from lensml.base.errors import InputError
from lensml.base.json_records import FORMAT_VERSION
from lensml.base.versions import git_commit, library_versions
from lensml.benchmarking.intervals import has_width, side
from lensml.benchmarking.leader import listed
from lensml.benchmarking.results import cost_name_of
from lensml.learning.named_selector import UNLEARNED
from lensml.pooling.settings import Experiment, Group, grouped
from lensml.pooling.statistics import Figures, figures_between, figures_of

FILES = ("summary.json", "report.html", "table.csv", "table.tex", "pool.png", "pool.pdf")
# The figures that a verdict covers: the words for each, and the sign of a favourable difference.
_JUDGED = {
    "curve_difference": ("over the curve", -1),
    "early_average_improvement": ("in its early picks", 1),
    "late_average_improvement": ("in its late picks", 1),
}


def pooled(
    experiments: Sequence[Experiment], selector: str | None, against: str | None
) -> dict[str, Any]:
    """Return a pool's summary, in which `selector` is compared with random and with `against`.

    By default, `selector` is the last round's model and `against` is the first round's.
    """
    names = list(dict.fromkeys(name for each in experiments for name in each.summary["selectors"]))
    for name in (selector, against):
        if name and name not in names:
            raise InputError(f"no experiment has the selector {name}; use {', '.join(names)}")
    rounds = sorted((n for n in names if re.fullmatch(r"ML\d+", n)), key=lambda n: int(n[2:]))
    models = rounds or [name for name in names if name not in UNLEARNED] or names
    selector = selector or models[-1]
    rivals = [name for name in dict.fromkeys(["random", against or models[0]]) if name != selector]
    return {
        "format": "pool",
        "version": FORMAT_VERSION,
        "cost_name": cost_name_of(experiments[0].summary),
        "selector": selector,
        "rivals": rivals,
        "rows": [_row(group, selector, rivals) for group in grouped(experiments)],
        "versions": library_versions(),
        "git_commit": git_commit(),
    }


def _row(group: Group, selector: str, rivals: Sequence[str]) -> dict[str, Any]:
    summaries = [each.summary for each in group.experiments]
    names = list(summaries[0]["selectors"])
    against = {
        other: {name: figures_between(summaries, name, other) for name in names if name != other}
        for other in rivals
    }
    instances = [each.get("instance_hashes") for each in summaries]
    sentences = (_sentence(selector, other, against[other].get(selector, {})) for other in rivals)
    return {
        "setting": group.label,
        "differences": group.differences,
        "seeds": [each.seed for each in group.experiments],
        "experiments": [each.name for each in group.experiments],
        "same_test_instances": all(each == instances[0] for each in instances),
        "verdict": " ".join(filter(None, sentences)) or "There are too few seeds to judge.",
        "selectors": {name: figures_of(summaries, name) for name in names},
        "against": against,
    }


def _sentence(selector: str, other: str, figures: Figures) -> str:
    findings: dict[str, list[str]] = {}
    for key, (aspect, favourable_sign) in _JUDGED.items():
        if has_width(interval := figures.get(key, {}).get("interval")):
            verb = {1: "leads", 0: "is not shown to differ from", -1: "trails"}
            findings.setdefault(verb[favourable_sign * side(interval)], []).append(aspect)
    parts = [f"{verb} {other} {listed(aspects)}" for verb, aspects in findings.items()]
    return f"{selector} {'; it '.join(parts)}." if parts else ""

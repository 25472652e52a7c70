"""What a benchmark shows, in words."""

from collections.abc import Iterator
from typing import Any

from lensml.benchmarking.intervals import Interval, has_width, side
from lensml.search.selectors import ORACLES

BASELINES = ("random", "fresh", "bandit")
_MAX_RUNS_NAMED = 1000


def moment(checkpoint: str) -> str:
    """Return a checkpoint in words. Its key is a number of iterations, or a time such as "10 s"."""
    return f"{checkpoint} iterations" if checkpoint.isdecimal() else checkpoint


def verdict(selectors: dict[str, dict[str, Any]], checkpoint: str) -> str:
    """One sentence on whether each selector beats random."""
    intervals = {}
    for name in _contenders(selectors, "random"):
        oracle_gap = selectors[name]["gap_percent"]
        label = name if oracle_gap is None else f"{name} (gap {oracle_gap:.1f}%)"
        intervals[label] = selectors[name]["difference_interval"]
    text = _grouped(intervals, "random") or "nothing was set against random"
    text = text.replace("(gap ", "(gap of means ", 1)
    return f"After {moment(checkpoint)}, {text}."


def findings(figures: dict[str, Any], cost_name: str) -> Iterator[str]:
    """The sentences that follow the verdict."""
    selectors, against = figures["selectors"], figures["against"]
    for baseline in BASELINES:
        if names := _contenders(selectors, baseline):
            intervals = {n: against[baseline][n]["curve_difference_interval"] for n in names}
            yield f"Over the whole curve, {_grouped(intervals, baseline)}."
    needed = {name: selectors[name]["runs_to_decide"] for name in _contenders(selectors, "random")}
    if entries := [f"{name}: {runs_text(runs)}" for name, runs in needed.items() if runs]:
        yield f"Runs on each instance that would decide against random: {'; '.join(entries)}."
    if {"random", "fair-oracle"} <= set(selectors):
        yield _room_to_learn(selectors, cost_name)
    failed = {name: measures["failed_repairs"] for name, measures in selectors.items()}
    if entries := [f"{name}: {count}" for name, count in failed.items() if count]:
        yield f"Repairs that failed, and so gained nothing: {'; '.join(entries)}."


def by_rule_findings(record: dict[str, Any]) -> Iterator[str]:
    """Yield a sentence for each selector that picked at random on some of the instances."""
    for name, instances in record.get("by_rule", {}).items():
        yield (
            f"On {len(instances)} of {len(record['best_known'])} instances, {name} is the rule "
            "that takes any candidate, since its model is not shown to beat that on their kind."
        )


def _contenders(selectors: dict[str, Any], baseline: str) -> list[str]:
    """Return the selectors to compare with a baseline, or none if that baseline did not run."""
    others = [name for name in selectors if name not in (*ORACLES, "random", baseline)]
    return others if baseline in selectors else []


def _grouped(intervals: dict[str, Interval], baseline: str) -> str:
    """Say how each selector differs from the baseline, grouping those with the same finding."""
    groups: dict[str, list[str]] = {}
    for name, interval in intervals.items():
        groups.setdefault(_finding(interval, baseline), []).append(name)
    return "; ".join(f"{finding}: {', '.join(groups[finding])}" for finding in sorted(groups))


def _finding(interval: Interval, baseline: str) -> str:
    if interval is None:
        return "one run is too few to judge"
    if not has_width(interval) and any(interval):
        return "the runs are all alike, so cannot be judged"
    if side(interval) < 0:
        return f"better than {baseline} with 95% confidence"
    return f"worse than {baseline}" if side(interval) else f"not shown to differ from {baseline}"


def runs_text(runs: int) -> str:
    return f"over {_MAX_RUNS_NAMED:,}" if runs > _MAX_RUNS_NAMED else f"about {runs}"


def _room_to_learn(selectors: dict[str, dict[str, Any]], cost_name: str) -> str:
    """Say how far the fair oracle leads random, and what share of that lead each selector has."""
    lead, bounds = (selectors["fair-oracle"][f"difference_{k}"] for k in ("to_random", "interval"))
    if selectors["fair-oracle"]["learned_percent"] is None or (bounds and side(bounds) >= 0):
        return "The fair oracle is not shown to beat random, so there may be little to learn here."
    share = -lead / abs(selectors["random"]["distance"] or 1)
    sentence = f"There is {-lead:.4g} to learn ({share:.2%} of random's {cost_name})"
    learned_shares = [
        f"{n} {selectors[n]['learned_percent']:.0f}%" for n in _contenders(selectors, "random")
    ]
    return (
        f"{sentence}; of that have: {', '.join(learned_shares)}."
        if learned_shares
        else f"{sentence}."
    )

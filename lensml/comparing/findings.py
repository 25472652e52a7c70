"""A comparison in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from lensml.benchmarking.intervals import has_width
from lensml.benchmarking.leader import listed
from lensml.comparing.contender import OWN

# An overrun is mentioned if it is above this share of the time limit.
_NOTABLE_OVERRUN = 0.1
# Gaps that differ by less than this many percentage points are a tie.
_TIE = 1e-9


def verdict(figures: dict[str, Any], time_limit: float) -> str:
    standings = defaultdict(list)
    for name, measures in figures["solvers"].items():
        if name != OWN:
            standings[_standing(measures)].append(name)
    parts = [f"{standing} {_abridged(names)}" for standing, names in standings.items()]
    text = f"At {time_limit:g} s a run, lensml {'; it '.join(parts) or 'ran alone'}."
    failed = sum(measures["failed"] for measures in figures["solvers"].values())
    return text + (f" {failed} of {len(figures['runs'])} runs failed." if failed else "")


def _standing(peer: dict[str, Any]) -> str:
    """Return the words between "lensml" and a peer's name, such as "is ahead of"."""
    mean, interval = peer["difference_to_lensml"], peer["difference_interval"]
    if mean is None:
        return "cannot be compared with"
    low, high = interval or (mean, mean)
    if max(abs(low), abs(high)) < _TIE:
        return "ties with"
    if low <= 0 <= high:
        return "is not shown to differ from"
    return f"{'is' if has_width(interval) else 'seems'} {'ahead of' if mean > 0 else 'behind'}"


def findings(figures: dict[str, Any], time_limit: float) -> Iterator[str]:
    for run in figures["runs"]:
        if run["failure"]:
            yield "{solver} failed on {instance} with seed {seed}: {failure}.".format(**run)
    for solver, reasons in figures["skipped"].items():
        for reason in dict.fromkeys(reasons.values()):
            names = [name for name in reasons if reasons[name] == reason]
            yield f"{solver} is skipped on {_abridged(names)}: it cannot take {reason}."
    for solver, measures in figures["solvers"].items():
        if (overrun := measures["overrun_seconds"] or 0) > _NOTABLE_OVERRUN * time_limit:
            yield f"{solver} ran up to {overrun:.2f} s past the limit; its answers count."
    instances = figures["instances"]
    if names := [name for name in instances if instances[name]["reference_is"] == "best found"]:
        shown = _abridged(names)
        yield f"For lack of a best known solution, gaps on {shown} are to the best found."
    if not any(run["run"] for run in figures["runs"]):
        yield "One run on each instance gives no intervals."


def _abridged(names: Sequence[str]) -> str:
    return listed(names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"])

"""A challenge: a benchmark of a new model against the champion, which it may then replace."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.benchmarking.curves import Curves, aligned
from lensml.benchmarking.intervals import has_width, side
from lensml.benchmarking.results import Benchmark, time_limit_of
from lensml.benchmarking.statistics import comparison
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.domain import Domain
from lensml.pipeline.selector_lookup import find_selector, has_suffix
from lensml.tracking.benchmarks import add_benchmark
from lensml.tracking.champion import champion_uri, crown, has_champion
from lensml.tracking.connection import tracking

# Models pick neighborhoods of different sizes, so equal iterations would not be a fair measure.
DEFAULT_SECONDS = 5.0


@dataclass(frozen=True)
class Challenge:
    """A challenger and the champion. Each draws the candidates that it was trained on."""

    study: Path
    domain: Domain
    challenger: NamedSelector
    champion: NamedSelector

    @classmethod
    def by(cls, selector: str, study: Path, domain: Domain) -> "Challenge":
        """Set up a challenge. Until a model has won one, the champion is the selector `default`."""
        challenger = find_selector(selector, domain, study)
        if not (challenger.model and challenger.model.metadata) or has_suffix(selector):
            raise InputError(f"the challenger must be a model as it was trained, not {selector}")
        challenger = _as_trained(challenger, domain)
        name = champion_uri(domain.champion) if has_champion(study, domain.champion) else "default"
        champion = find_selector(name, domain, study)
        champion = domain.suited_to(challenger.neighborhoods or "", champion)
        if challenger.digest == champion.digest:
            raise InputError(f"{selector} is the champion already")
        if champion.model:  # a heuristic keeps its name, since that is what selects it
            champion = _as_trained(replace(champion, name="champion"), domain)
        return cls(study, domain, challenger, champion)

    def settle(self, result: Benchmark, folder: Path) -> dict[str, Any]:
        """Log the benchmark, move the champion's alias if the challenger won, and say so.

        The result has the keys `promoted`, `verdict` and `percent`, which holds the differences.
        """
        model, name, summary = self.challenger.model, self.challenger.name, result.summary
        assert model
        curves = aligned(result.curves, time_limit_of(summary))
        lead = in_percent(curves[name], curves[self.champion.name])
        seen = set(model.metadata.get("instances", ())) & set(summary["instance_hashes"].values())
        objection = "it was trained on some of these instances" if seen else why_no_win(lead)
        with tracking(self.study) as tracker:
            add_benchmark(tracker, folder)
        if not objection:
            crown(self.study, self.domain.champion, name, model, summary)
        uri = champion_uri(self.domain.champion)
        outcome = f"is not promoted: {objection}" if objection else f"wins, and is now {uri}"
        verdict = f"{name} {outcome}. {_in_words(lead)}"
        return {"promoted": not objection, "verdict": verdict, "percent": lead}


def in_percent(challenger: Curves, champion: Curves) -> dict[str, Any]:
    """Return how the challenger's costs differ from the champion's, with intervals.

    Costs are in percent of the champion's mean final cost on each instance, so that instances with
    large costs do not decide the outcome.
    """
    unit = np.abs(champion.distance[:, :, -1:].mean(axis=1, keepdims=True)) / 100
    unit[unit == 0] = 1
    challenger, champion = (
        each._replace(distance=each.distance / unit) for each in (challenger, champion)
    )
    figures = comparison(challenger, champion, challenger.distance.shape[2] - 1)
    return {key: value for key, value in figures.items() if "difference" in key}


def _in_words(lead: dict[str, Any]) -> str:
    def shown(key: str) -> str:
        interval = lead[f"{key}_interval"]
        return f"{lead[key]:+.2f}%" + (f" ± {interval[1] - lead[key]:.2f}" if interval else "")

    return (
        f"Its cost differs by {shown('curve_difference')} over the curve, "
        f"and by {shown('difference')} at the end."
    )


def why_no_win(lead: dict[str, Any]) -> str | None:
    """Return why the challenger has not won, or None if it has.

    A winner is shown to lead over the whole curve, and is not shown to end behind.
    """
    on_curve, at_end = lead["curve_difference_interval"], lead["difference_interval"]
    if not (on_curve and at_end):
        return "one run on each instance gives no interval"
    if not has_width(on_curve):
        return "its runs are all alike, which gives no interval"
    if side(on_curve) >= 0:
        return "it is not shown to be ahead of the champion over the curve"
    return "it ends behind the champion" if at_end[0] > 0 else None


def _as_trained(selector: NamedSelector, domain: Domain) -> NamedSelector:
    """Return the selector, set to draw the built-in neighborhoods that it was trained on."""
    trained_on = selector.trained_with.get("neighborhoods")
    return replace(
        selector, neighborhoods=trained_on if trained_on in domain.neighborhoods else None
    )

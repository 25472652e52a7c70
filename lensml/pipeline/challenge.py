"""A new model against the reigning one."""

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

# Models differ in the size of their picks, so iterations would not be a fair measure.
DEFAULT_SECONDS = 5.0


@dataclass(frozen=True)
class Challenge:
    """Each of the two draws the candidates that it was trained on."""

    study: Path
    domain: Domain
    challenger: NamedSelector
    champion: NamedSelector

    @classmethod
    def by(cls, selector: str, study: Path, domain: Domain) -> "Challenge":
        """Until a model has won, the domain's default selector reigns."""
        challenger = find_selector(selector, domain, study)
        if not (challenger.model and challenger.model.metadata) or has_suffix(selector):
            raise InputError(f"the challenger must be a model as it was trained, not {selector}")
        challenger = _as_trained(challenger, domain)
        name = champion_uri(domain.champion) if has_champion(study, domain.champion) else "default"
        champion = find_selector(name, domain, study)
        champion = domain.suited_to(challenger.neighborhoods or "", champion)
        if challenger.digest == champion.digest:
            raise InputError(f"{selector} is the champion already")
        if champion.model:  # a rule is known by its name
            champion = _as_trained(replace(champion, name="champion"), domain)
        return cls(study, domain, challenger, champion)

    def settle(self, result: Benchmark, folder: Path) -> dict[str, Any]:
        """Log the benchmark, and move the alias if the challenger has won it."""
        model, name, summary = self.challenger.model, self.challenger.name, result.summary
        assert model
        curves = aligned(result.curves, time_limit_of(summary))
        lead = in_percent(curves[name], curves[self.champion.name])
        seen = set(model.metadata.get("instances", ())) & set(summary["instance_hashes"].values())
        failing = "it was trained on some of these instances" if seen else why_no_win(lead)
        with tracking(self.study) as tracker:
            add_benchmark(tracker, folder)
        if not failing:
            crown(self.study, self.domain.champion, name, model, summary)
        uri = champion_uri(self.domain.champion)
        outcome = f"is not promoted: {failing}" if failing else f"wins, and is now {uri}"
        verdict = f"{name} {outcome}. {_in_words(lead)}"
        return {"promoted": not failing, "verdict": verdict, "percent": lead}


def in_percent(own: Curves, champion: Curves) -> dict[str, Any]:
    """Of the champion's final cost on each instance, so that large units do not decide."""
    unit = np.abs(champion.distance[:, :, -1:].mean(axis=1, keepdims=True)) / 100
    unit[unit == 0] = 1
    own, champion = (each._replace(distance=each.distance / unit) for each in (own, champion))
    found = comparison(own, champion, own.distance.shape[2] - 1)
    return {key: value for key, value in found.items() if "difference" in key}


def _in_words(lead: dict[str, Any]) -> str:
    def shown(key: str) -> str:
        interval = lead[f"{key}_interval"]
        return f"{lead[key]:+.2f}%" + (f" ± {interval[1] - lead[key]:.2f}" if interval else "")

    return (
        f"Its cost differs by {shown('curve_difference')} over the curve, "
        f"and by {shown('difference')} at the end."
    )


def why_no_win(lead: dict[str, Any]) -> str | None:
    """A winner is shown to lead over the curve, and is not shown to end behind."""
    on_curve, at_end = lead["curve_difference_interval"], lead["difference_interval"]
    if not (on_curve and at_end):
        return "one run on each instance gives no interval"
    if not has_width(on_curve):
        return "its runs are all alike, which gives no interval"
    if side(on_curve) >= 0:
        return "it is not shown to be ahead of the champion over the curve"
    return "it ends behind the champion" if at_end[0] > 0 else None


def _as_trained(selector: NamedSelector, domain: Domain) -> NamedSelector:
    way = selector.trained_with.get("neighborhoods")
    return replace(selector, neighborhoods=way if way in domain.ways else None)

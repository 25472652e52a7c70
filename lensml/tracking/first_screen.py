"""What MLflow shows first: an experiment's description, and saved views of its runs.

Both are tags of the experiment, so any MLflow server has them.
"""

import json
import re
import time
from collections.abc import Iterable
from typing import Any

from lensml.benchmarking.cells import estimate_cell
from lensml.tracking.location import BENCHMARKS, TRAINING
from lensml.tracking.tracker import Tracker

MODELS_VIEW, CURVES_VIEW, ALL_MODELS_VIEW = "ML1 to ML5", "The selectors' curves", "All models"
# Each view's experiment, and its key in links.
VIEWS = {
    MODELS_VIEW: (TRAINING, "models"),
    CURVES_VIEW: (BENCHMARKS, "curves"),
    ALL_MODELS_VIEW: (TRAINING, "all"),
}
# MLflow shows a metric with all its digits and no bounds, so the first columns are tags.
_RESULTS = {"gap of means": ("gap_percent", 1, "%"), "speed-up": ("speedup", 2, "")}
_SCORES = {"fraction_improving": ".0%", "average_improvement": ".4g", "true_rank": ".2f"}
_TAGS = [*_RESULTS, *(key.replace("_", " ") for key in _SCORES)]
_METRICS = [f"benchmark/{key}" for key, *_ in _RESULTS.values()] + [f"test/{k}" for k in _SCORES]
# Pages hide the tags that begin with mlflow.
_DESCRIPTION, _OUR_PART = "mlflow.note.content", "mlflow.note.lensml"
_LONGEST_TAG = 5000


def view_tag(key: str) -> str:
    return f"mlflow.sharedViewState.{key}"


def result_tags(figures: dict[str, float | None]) -> dict[str, str]:
    """A model's cells for its figures in a benchmark, with their 95% intervals."""
    cells = {}
    for tag, (key, digits, unit) in _RESULTS.items():
        bounds = [
            each for side in ("low", "high") if (each := figures[f"{key}_{side}"]) is not None
        ]
        value, *interval = estimate_cell(figures[key], bounds, digits).split(" ", 1)
        cells[tag] = " ".join([value + unit * (figures[key] is not None), *interval])
    return cells


def score_tags(own: dict[str, float], random: dict[str, float]) -> dict[str, str]:
    return {
        key.replace("_", " "): f"{own[key]:{form}} (random {random[key]:{form}})"
        for key, form in _SCORES.items()
    }


def show_models(tracker: Tracker, runs: dict[str, str], summary: dict[str, Any]) -> None:
    """`runs` are those of the study's current models, and `summary` their benchmark, if any."""
    figures = [f"tags.`{key}`" for key in _TAGS] + [f"metrics.`{key}`" for key in _METRICS]
    charts = _charts("In the benchmark, and on the same test samples", "BAR", _METRICS, 300)
    _save_view(tracker, MODELS_VIEW, _among(runs.values()) | _columns(figures) | charts)
    origins = ["tags.`dvc_experiment`", "params.`train.learner`", "params.`search.own_features`"]
    _save_view(tracker, ALL_MODELS_VIEW, _columns([origins[0], *figures, *origins[1:]]) | charts)
    _describe(tracker, TRAINING, _headline(summary) or "The current models have no benchmark yet.")


def show_benchmark(tracker: Tracker, runs: Iterable[str], summary: dict[str, Any]) -> None:
    """`runs` are those of its selectors."""
    metrics = [f"metrics.`{key}`" for key in ("gap_percent", "speedup", "difference_to_random")]
    charts = _charts("By step of the search", "LINE", ["distance_minus_random", "distance"], 480)
    _save_view(tracker, CURVES_VIEW, _among(runs) | _columns(metrics) | charts)
    _describe(tracker, BENCHMARKS, _headline(summary))


def _headline(summary: dict[str, Any]) -> str:
    """MLflow shows one line of a description."""
    return str(lead["sentence"] if (lead := summary.get("leader")) else summary.get("verdict", ""))


def _among(runs: Iterable[str]) -> dict[str, Any]:
    """In any order but by date, MLflow shows runs without folding them into their parent."""
    by_name = {"orderByKey": "tags.`mlflow.runName`", "orderByAsc": True}
    return by_name | {"searchFilter": f"attributes.run_id IN ({', '.join(map(repr, runs))})"}


def _columns(keys: list[str]) -> dict[str, Any]:
    widths = {"attributes.`Run Name`": 120} | dict.fromkeys(keys, 160)
    return {"selectedColumns": keys, "columnOrder": list(widths), "columnWidths": widths}


def _charts(title: str, kind: str, metrics: list[str], height: int) -> dict[str, Any]:
    section = {"uuid": title, "name": title, "display": True, "isReordered": True}
    shared = {"type": kind, "metricSectionId": title, "deleted": False, "isGenerated": False}
    shared |= {"xAxisKey": "step", "lineSmoothness": 0, "scaleType": "linear"}
    return {
        "isAccordionReordered": True,
        "compareRunSections": [section | {"columns": min(len(metrics), 3), "cardHeight": height}],
        "compareRunCharts": [shared | {"uuid": key, "metricKey": key} for key in metrics],
    }


def _save_view(tracker: Tracker, name: str, state: dict[str, Any]) -> None:
    experiment, key = VIEWS[name]
    view = json.dumps({"name": name, "createdAt": 1000 * time.time(), "state": json.dumps(state)})
    if len(view) <= _LONGEST_TAG:
        tracker.client.set_experiment_tag(tracker.experiment(experiment), view_tag(key), view)


def _describe(tracker: Tracker, experiment: str, sentence: str) -> None:
    """What users have written there stays."""
    found = tracker.existing(experiment)
    theirs = found.tags.get(_DESCRIPTION, "").replace(found.tags.get(_OUR_PART, ""), "").strip()
    ours = as_text(sentence)[: max(_LONGEST_TAG - len(theirs) - 2, 0)]
    for key, value in ((_DESCRIPTION, f"{ours}\n\n{theirs}".strip()), (_OUR_PART, ours)):
        tracker.client.set_experiment_tag(found.experiment_id, key, value)


def as_text(sentence: str) -> str:
    """MLflow shows descriptions as Markdown, and a selector's name may hold anything."""
    return re.sub(r"[\\`*_\[\]<>#|~&!@]|:(?=/)|(?<=www)\.", lambda m: f"&#{ord(m[0])};", sentence)

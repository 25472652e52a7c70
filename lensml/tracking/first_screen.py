"""What MLflow shows first: saved views of an experiment's runs, under its description.

MLflow forgets a view when its page is loaded again, unless `lensml ui` serves it. So each view also
has a plain page with the same figures. Views and links to plain pages are stored as tags of the
experiment, so they work on any server.
"""

import json
import time
import zlib
from base64 import b64encode
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from lensml.benchmarking.cells import estimate_cell
from lensml.benchmarking.results import cost_name_of
from lensml.benchmarking.score_tables import FORMATS
from lensml.learning.validation import PARTS
from lensml.tracking.descriptions import OVERVIEW, describe_experiment, headline, report_link
from lensml.tracking.location import BENCHMARKS, TRAINING
from lensml.tracking.tracker import LONGEST_TAG, Tracker

MODELS_VIEW, CURVES_VIEW, ALL_MODELS_VIEW = "ML1 to ML5", "The selectors' curves", "All models"
# Each view's experiment, and its key in links.
VIEWS = {
    MODELS_VIEW: (TRAINING, "models"),
    CURVES_VIEW: (BENCHMARKS, "curves"),
    ALL_MODELS_VIEW: (TRAINING, "all"),
}
# MLflow shows a metric with all its digits and no bounds, so the first columns are tags.
_RESULTS = {"gap of means": ("gap_percent", 1, "%"), "speed-up": ("speedup", 2, "")}
_IN_PARTS = {"fraction_improving": "improving", "average_improvement": "gain", "true_rank": "rank"}
# Each tag's key in the scores, and its format. The scores of the early and the late half of a
# search come first, since they tell more.
_SCORES = {
    f"{part} {word}": (f"{part}_{measure}", FORMATS[measure].replace(".4g", ".3g"))
    for measure, word in _IN_PARTS.items()
    for part in PARTS
} | {measure.replace("_", " "): (measure, FORMATS[measure]) for measure in _IN_PARTS}
_TAGS = [*_RESULTS, *_SCORES]
_METRICS = [f"benchmark/{key}" for key, *_ in _RESULTS.values()] + [f"test/{k}" for k in _IN_PARTS]
_METRICS += [f"test_{part}/{measure}" for measure in _IN_PARTS for part in PARTS]


def view_tag(key: str) -> str:
    return f"mlflow.sharedViewState.{key}"


def page_tag(key: str) -> str:
    return f"mlflow.note.lensml.page.{key}"


def result_tags(figures: dict[str, float | None]) -> dict[str, str]:
    """Return tags that show a model's benchmark figures with their 95% intervals."""
    cells = {}
    for tag, (key, digits, unit) in _RESULTS.items():
        bounds = [
            each for side in ("low", "high") if (each := figures[f"{key}_{side}"]) is not None
        ]
        value, *interval = estimate_cell(figures[key], bounds, digits).split(" ", 1)
        cells[tag] = " ".join([value + unit * (figures[key] is not None), *interval])
    return cells


def score_tags(scores: dict[str, float], random_scores: dict[str, float]) -> dict[str, str]:
    """Return tags that show a model's test scores beside those of random."""
    return {
        tag: f"{scores[key]:{form}} (random {random_scores[key]:{form}})"
        for tag, (key, form) in _SCORES.items()
        if key in scores
    }


def show_models(tracker: Tracker, runs: dict[str, str], summary: dict[str, Any]) -> None:
    """Save the views of the models, and describe the experiment `training`.

    `runs` has the run of each current model by name. `summary` is their benchmark's, or empty.
    """
    figures = [f"tags.`{key}`" for key in _TAGS] + [f"metrics.`{key}`" for key in _METRICS]
    charts = _charts("In the benchmark, and on the same test samples", "BAR", _METRICS, 300)
    _save_view(tracker, MODELS_VIEW, _among(runs.values()) | _columns(figures) | charts)
    origins = ["tags.`dvc_experiment`", "params.`train.learner`", "params.`search.own_features`"]
    _save_view(tracker, ALL_MODELS_VIEW, _columns([origins[0], *figures, *origins[1:]]) | charts)
    if summary and (parent := tracker.find(BENCHMARKS, summary)):
        _save_page(tracker, MODELS_VIEW, f"{tracker.files_page(BENCHMARKS, parent)}/{OVERVIEW}")
    else:
        query = _query(tracker, TRAINING, runs.values())
        _save_page(tracker, MODELS_VIEW, f"#/compare-runs?{query}")
    _save_page(tracker, ALL_MODELS_VIEW, f"#/experiments/{tracker.experiment(TRAINING)}/models")
    text = headline(summary, report_link(tracker, summary)) if summary else ""
    describe_experiment(tracker, TRAINING, text or "The current models have no benchmark yet.")


def show_benchmark(tracker: Tracker, runs: list[str], summary: dict[str, Any]) -> None:
    """Save the view of a benchmark's curves. `runs` are the runs of its selectors."""
    metrics = [f"metrics.`{key}`" for key in ("gap_percent", "speedup", "difference_to_random")]
    cost = "distance" if cost_name_of(summary) == "distance" else "cost"
    charts = _charts("By step of the search", "LINE", [f"{cost}_minus_random", cost], 480)
    _save_view(tracker, CURVES_VIEW, _among(runs) | _columns(metrics) | charts)
    metric = f"{cost}_minus_random" if "random" in summary["selectors"] else cost
    query = _query(tracker, BENCHMARKS, runs, metric=metric, plot_metric_keys=[metric])
    _save_page(tracker, CURVES_VIEW, f"#/metric?{query}&x_axis=step&line_smoothness=1")
    describe_experiment(tracker, BENCHMARKS, headline(summary, report_link(tracker, summary)))


def _among(runs: Iterable[str]) -> dict[str, Any]:
    """Return the part of a view that shows only these runs.

    They are sorted by name, because MLflow folds runs into their parent when it sorts by date.
    """
    by_name = {"orderByKey": "tags.`mlflow.runName`", "orderByAsc": True}
    return by_name | {"searchFilter": f"attributes.run_id IN ({', '.join(map(repr, runs))})"}


def _columns(keys: list[str]) -> dict[str, Any]:
    widths = {"attributes.`Run Name`": 110} | dict.fromkeys(keys, 140)
    return {"selectedColumns": keys, "columnOrder": list(widths), "columnWidths": widths}


def _charts(title: str, chart_type: str, metrics: list[str], height: int) -> dict[str, Any]:
    section = {"uuid": title, "name": title, "display": True, "isReordered": True}
    shared = {"type": chart_type, "metricSectionId": title, "deleted": False, "isGenerated": False}
    shared |= {"xAxisKey": "step", "lineSmoothness": 0, "scaleType": "linear"}
    return {
        "isAccordionReordered": True,
        "compareRunSections": [section | {"columns": min(len(metrics), 3), "cardHeight": height}],
        "compareRunCharts": [shared | {"uuid": key, "metricKey": key} for key in metrics],
    }


def _save_view(tracker: Tracker, name: str, state: dict[str, Any]) -> None:
    experiment, key = VIEWS[name]
    # A tag's length is limited, so the state is compressed, in the format that MLflow uses too.
    packed = f"deflate;{b64encode(zlib.compress(json.dumps(state).encode())).decode()}"
    view = json.dumps({"name": name, "createdAt": 1000 * time.time(), "state": packed})
    if len(view) <= LONGEST_TAG:
        tracker.client.set_experiment_tag(tracker.experiment(experiment), view_tag(key), view)


def _save_page(tracker: Tracker, name: str, link: str) -> None:
    experiment, key = VIEWS[name]
    if len(link) <= LONGEST_TAG:
        tracker.client.set_experiment_tag(tracker.experiment(experiment), page_tag(key), link)


def _query(tracker: Tracker, experiment: str, runs: Iterable[str], **more: Any) -> str:
    values = {"runs": list(runs), "experiments": [tracker.experiment(experiment)]} | more
    return urlencode(
        {key: json.dumps(value, separators=(",", ":")) for key, value in values.items()}
    )

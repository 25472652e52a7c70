"""The last stage: the benchmark's statistics and report, and the figures that DVC shows."""

import re
import shutil
from typing import Any

from lensml.base.files import write_json, write_text
from lensml.benchmarking.curves import mean_curves
from lensml.benchmarking.recorded_runs import RecordedRuns
from lensml.benchmarking.results import Benchmark, time_limit_of
from lensml.benchmarking.summary import reported
from lensml.learning.common_scores import saved_scores
from lensml.pipeline.parameters import Parameters
from lensml.pipeline.study import Study

_IN_ONE_FILE = ("distance", "gap_percent", "seconds", "difference_to_random", "speedup", "cost")
_SCORES = ("fraction_improving", "average_improvement", "true_rank")
_RESULTS = ("gap_percent", "speedup", "difference_to_random")


def report_benchmark(study: Study[Parameters]) -> Benchmark:
    reports = study.root / "reports"
    runs = RecordedRuns.load(study.folder("benchmark"))
    result = reported(runs, reports / "benchmark", study.root)
    selectors = result.summary["selectors"]
    figures = {
        name: {key: results[key] for key in _IN_ONE_FILE} for name, results in selectors.items()
    }
    write_json(reports / "benchmark.json", figures)
    means = mean_curves(result.curves, time_limit_of(result.summary))
    write_text(reports / "curves.json", means.to_json(orient="records"))
    # `dvc metrics show` prints a row for each file, so each selector gets a file.
    shutil.rmtree(reports / "selectors", ignore_errors=True)
    for name, row in _rows(saved_scores(study.root), result.summary).items():
        path = reports / "selectors" / (re.sub(r"[^\w+@-]", "_", name)[-60:] + ".json")
        while path.exists():
            path = path.with_stem(f"{path.stem}_")
        write_json(path, row)
    return result


def _rows(scores: dict[str, Any], summary: dict[str, Any]) -> dict[str, dict[str, float]]:
    """Return each selector's test scores and benchmark figures, to four significant digits.

    Scores that were saved for another version of a model are left out.
    """
    rows, hashes = {}, summary["model_hashes"]
    for name in summary["selectors"] | scores:
        test_scores, result = scores.get(name, {}), summary["selectors"].get(name, {})
        if name in hashes and test_scores.get("model_hash") != hashes[name]:
            test_scores = {}
        row = {key: test_scores.get(key) for key in _SCORES} | {
            key: result.get(key) for key in _RESULTS
        }
        rows[name] = {key: float(f"{value:.4g}") for key, value in row.items() if value is not None}
    return rows

"""From a benchmark's runs to its summary and report."""

from pathlib import Path
from typing import Any

import numpy as np

from lensml.benchmarking.curves import aligned
from lensml.benchmarking.findings import by_rule_findings, findings, verdict
from lensml.benchmarking.leader import leader
from lensml.benchmarking.primal_integral import primal_figures, primal_integrals, primal_scales
from lensml.benchmarking.recorded_runs import RecordedRuns
from lensml.benchmarking.results import Benchmark, cost_name_of, save_benchmark, time_limit_of
from lensml.benchmarking.statistics import summarise
from lensml.learning.common_scores import scores_of


def reported(runs: RecordedRuns, out: Path, study: Path | None = None) -> Benchmark:
    """Write the curves, the summary and the report. A `study` adds its models' scores."""
    from lensml.benchmarking.report import write_report

    result = _summarised(runs)
    if study:
        result.summary["scores"] = scores_of(study, result.summary["model_hashes"])
    save_benchmark(out, result)
    write_report(out, result)
    return result


def _summarised(runs: RecordedRuns) -> Benchmark:
    record = {key: value for key, value in runs.record.items() if key not in ("format", "counts")}
    known, time_limit = record["best_known"], time_limit_of(record)
    curves = aligned(runs.curves, time_limit)
    best_known = np.array([each or np.nan for each in known.values()], dtype=float)
    figures = summarise(curves, list(known), best_known, time_limit)
    for name, counts in runs.record["counts"].items():
        figures["selectors"][name] |= counts
    scales = primal_scales(runs.curves, known, time_limit)
    _add_primal_integrals(figures, runs, scales)
    sentences = [verdict(figures["selectors"], list(figures["checkpoints"])[-1])]
    if lead := leader(curves):
        sentences.append(lead["sentence"])
    summary = {
        "format": "benchmark",
        "version": record.pop("version"),
        "verdict": " ".join(sentences),
        "findings": [*findings(figures, cost_name_of(record)), *by_rule_findings(record)],
        "leader": lead,
        **figures,
        "primal_integral_scales": scales,
        **record,
    }
    return Benchmark(summary, runs.curves)


def _add_primal_integrals(
    figures: dict[str, Any], runs: RecordedRuns, scales: dict[str, dict[str, float]]
) -> None:
    """They cover whole runs, so only the last checkpoint has them."""
    integrals, last = primal_integrals(runs.curves, scales), [*figures["checkpoints"].values()][-1]
    for name in integrals:
        last["selectors"][name] |= primal_figures(integrals, name)
        for row, instance in enumerate(scales):
            on_instance = {key: own[row : row + 1] for key, own in integrals.items()}
            last["instances"][instance][name] |= primal_figures(on_instance, name)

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
    known_by_instance, time_limit = record["best_known"], time_limit_of(record)
    curves = aligned(runs.curves, time_limit)
    best_known = np.array([each or np.nan for each in known_by_instance.values()], dtype=float)
    figures = summarise(curves, list(known_by_instance), best_known, time_limit)
    for name, counts in runs.record["counts"].items():
        figures["selectors"][name] |= counts
    scales = primal_scales(runs.curves, known_by_instance, time_limit)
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
    """Add the primal integrals to the last checkpoint only, since they cover whole runs."""
    integrals = primal_integrals(runs.curves, scales)
    last_checkpoint = [*figures["checkpoints"].values()][-1]
    for name in integrals:
        last_checkpoint["selectors"][name] |= primal_figures(integrals, name)
        for row, instance in enumerate(scales):
            on_instance = {key: values[row : row + 1] for key, values in integrals.items()}
            last_checkpoint["instances"][instance][name] |= primal_figures(on_instance, name)

"""From a benchmark's runs to its summary and report."""

from pathlib import Path

import numpy as np

from lensml.benchmarking.curves import aligned
from lensml.benchmarking.findings import findings, verdict
from lensml.benchmarking.leader import leader
from lensml.benchmarking.recorded_runs import RecordedRuns
from lensml.benchmarking.results import Benchmark, save_benchmark, time_limit_of
from lensml.benchmarking.statistics import summarise


def reported(runs: RecordedRuns, out: Path) -> Benchmark:
    """Write the curves, the summary and the report."""
    from lensml.benchmarking.report import write_report

    save_benchmark(out, result := _summarised(runs))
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
    sentences = [verdict(figures["selectors"], list(figures["checkpoints"])[-1])]
    if lead := leader(curves):
        sentences.append(lead["sentence"])
    summary = {
        "format": "benchmark",
        "version": record.pop("version"),
        "verdict": " ".join(sentences),
        "findings": list(findings(figures)),
        "leader": lead,
        **figures,
        **record,
    }
    return Benchmark(summary, runs.curves)

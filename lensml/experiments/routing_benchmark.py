"""Benchmarks on routing instances: given ones, a small generated set, or a study's test set."""

from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from lensml.experiments.benchmarking import Trial, compare, with_baselines
from lensml.experiments.choosers import find_chooser, trained_settings
from lensml.experiments.execution import Execution
from lensml.experiments.instance_sets import generated
from lensml.experiments.parameters import InstanceSettings
from lensml.experiments.parsing import parse
from lensml.experiments.results import Benchmark, mean_curves
from lensml.experiments.routing import best_known_in, routing_case, start_in
from lensml.experiments.study import Study
from lensml.files import PathLike, write_json, write_text
from lensml.vrptw.formats.instances import instance_files, read_instance
from lensml.vrptw.instance import Instance
from lensml.vrptw.repairs.external import Solver
from lensml.vrptw.settings import SearchSettings


def benchmark(
    instances: Iterable[Instance | PathLike] | Instance | PathLike = (),
    *,
    selectors: Sequence[PathLike] = ("default",),
    iterations: int = 200,
    runs: int = 3,
    repair: str | Solver | None = None,
    search: dict[str, Any] | None = None,
    initial: PathLike | None = None,
    rounding: str | None = None,
    baselines: bool = True,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike = "benchmark",
) -> Benchmark:
    """Compare selectors on instances, files or folders, or on a small generated set.

    All selectors search with the settings that the first model was trained with, changed by
    `search` (keys of that section of `params.yaml`) and `repair`: native, vroom, or a function from
    an instance, feasible routes and a seed to routes. `initial` is a folder of `.sol` starts.
    """
    execution = parse(Execution, {"workers": workers, "scheduler": scheduler})
    choosers = [find_chooser(selector) for selector in selectors]
    solver = repair if callable(repair) else None
    changes = (search or {}) | ({"repair": repair} if repair and not solver else {})
    settings = parse(SearchSettings, trained_settings(choosers) | changes)
    loaded = _load(instances, rounding)
    starts = [start_in(Path(initial), each) if initial else None for each, _ in loaded]
    recorded = _recorded(settings, [each for each, _ in loaded])
    recorded["starts"] = "given" if initial else "native"
    if solver:
        recorded["repair"] = getattr(solver, "__name__", "function")
    trial = Trial(iterations, runs, settings.candidates, seed, recorded)
    cases = [
        routing_case(instance, start, settings, best_known, solver)
        for (instance, best_known), start in zip(loaded, starts, strict=True)
    ]
    choosers = with_baselines(choosers) if baselines else choosers
    return compare(cases, choosers, trial, Path(out), execution)


def _load(
    sources: Iterable[Instance | PathLike] | Instance | PathLike, rounding: str | None
) -> list[tuple[Instance, float | None]]:
    listed = (
        list(sources)
        if isinstance(sources, Iterable) and not isinstance(sources, str)
        else [sources]
    )
    sample = InstanceSettings(midpoints="early")
    loaded: list[tuple[Instance, float | None]] = []
    for source in listed or islice(generated(sample, 0, "sample"), 2):
        if isinstance(source, Instance):
            loaded.append((source.replace(rounding=rounding) if rounding else source, None))
            continue
        for path in instance_files([source]):
            instance = read_instance(path, rounding)
            loaded.append((instance, best_known_in(path.parent, instance)))
    return loaded


def _recorded(settings: SearchSettings, instances: Sequence[Instance]) -> dict[str, Any]:
    return settings.model_dump() | {"rounding": ", ".join(sorted({i.rounding for i in instances}))}


def benchmark_study(study: Study) -> Benchmark:
    """The pipeline's last stage. It also writes the metrics and curves that DVC shows."""
    parameters, reports = study.parameters, study.root / "reports"
    settings, size = parameters.search, parameters.benchmark
    choosers = with_baselines([find_chooser(name, study.root) for name in size.selectors])
    recorded = _recorded(settings, study.instances("test")) | {"starts": "the study's"}
    trial = Trial(size.iterations, size.runs, settings.candidates, parameters.seed, recorded)
    cases = study.cases("test", settings)
    result = compare(cases, choosers, trial, reports / "benchmark", study.execution)
    shown = ("distance", "gap_percent", "seconds")
    selectors = result.summary["selectors"].items()
    write_json(reports / "benchmark.json", {n: {k: m[k] for k in shown} for n, m in selectors})
    write_text(reports / "curves.json", mean_curves(result.curves).to_json(orient="records"))
    return result

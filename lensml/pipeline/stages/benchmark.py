"""The stage that runs the study's models and the baselines on its test instances."""

from lensml.benchmarking.trial import Trial, measured, with_baselines
from lensml.pipeline.parameters import Parameters
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.study import Study


def run_benchmark(study: Study[Parameters]) -> None:
    size = study.parameters.benchmark
    domain = study.domain
    out = study.root / "data" / "benchmark"
    named = [find_selector(name, domain, study.root) for name in size.selectors]
    cases, selectors, settings, code_hashes = domain.in_study(study, "test", named)
    trial = Trial(
        *(size.iterations, size.runs, study.parameters.seed, settings),
        *(size.oracle_runs, size.time_limit, code_hashes, domain.cost_name),
    )
    selectors = with_baselines(selectors, domain.baselines)
    with measured(cases, selectors, trial, out, study.execution) as runs:
        runs.save(out)

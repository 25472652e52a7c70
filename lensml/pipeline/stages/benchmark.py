"""The stage that runs the study's models and the baselines on its test instances."""

from lensml.base.own_parts import code_hashes
from lensml.benchmarking.trial import Trial, measured, with_baselines
from lensml.pipeline.cases import study_cases, study_instances
from lensml.pipeline.selector_lookup import find_selector, suited_to
from lensml.pipeline.study import Study
from lensml.runs.routing_case import roundings
from lensml.vrptw.lns.method import Method


def run_benchmark(study: Study) -> None:
    parameters, out = study.parameters, study.root / "data" / "benchmark"
    method, size = Method.of(parameters.search, study.root), parameters.benchmark
    found = (find_selector(name, study.root) for name in size.selectors)
    selectors = with_baselines([suited_to(parameters.search.neighborhoods, each) for each in found])
    recorded = method.recorded() | {
        "rounding": roundings(study_instances(study, "test")),
        "starts": "the study's",
    }
    trial = Trial(
        *(size.iterations, size.runs, method.settings.candidates, parameters.seed, recorded),
        oracle_runs=size.oracle_runs,
        code_hashes=code_hashes(method.own_parts),
    )
    cases = study_cases(study, "test", method)
    with measured(cases, selectors, trial, out, study.execution) as runs:
        runs.save(out)

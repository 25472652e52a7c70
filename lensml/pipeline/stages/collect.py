"""The stages that collect samples."""

from itertools import cycle, islice
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.own_parts import code_hashes
from lensml.learning.named_selector import RANDOM
from lensml.pipeline.cases import study_case, study_cases, study_instances
from lensml.pipeline.parameters import RunSettings
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.study import Study
from lensml.runs.case import require_distinct
from lensml.runs.collection_round import Collection, collect, collect_each
from lensml.runs.routing_case import routing_case
from lensml.vrptw.formats.given_solutions import start_in
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.routing_problem import LONG_ROUTE
from lensml.vrptw.model.instance import Instance


def collect_round(study: Study, number: int) -> list[Path]:
    """Random guides round 1, the last model later ones. Round 0 is the test samples."""
    parameters = study.parameters
    if not number:
        method = Method.of(parameters.search, study.root)
        plan = _plan(study, 0, parameters.validation, method)
        return collect(
            study_cases(study, "test", method), RANDOM, plan, study.root, study.execution
        )
    guide = find_selector(f"ML{number - 1}", study.root) if number > 1 else RANDOM
    method = Method.of(parameters.while_collecting(), study.root)
    require_distinct(instances := study_instances(study, "training"))
    # VROOM's runs come first, since they are slow. It finds nothing to improve in a late start.
    with_vroom = Method.of(method.settings.model_copy(update={"repair": "vroom"}), study.root)
    planned = [
        (routing_case(each, None, with_vroom), _sized(study, number, each, with_vroom, 1))
        for each in _turn_for_vroom(study, number, instances)
    ]
    runs = parameters.collect.runs
    planned += [
        (study_case(study, "training", each, method), _sized(study, number, each, method, runs))
        for each in instances
    ]
    return collect_each(planned, guide, study.root, study.execution)


def _plan(study: Study, number: int, size: RunSettings, method: Method) -> Collection:
    parameters, settings = study.parameters, method.settings
    return Collection(
        *(number, size.runs, size.iterations, settings.candidates, parameters.seed),
        search=parameters.search.model_dump(),
        repair=settings.repair,
        study=parameters.model_dump(mode="json", include={"collect", "instances"}),
        code_hashes=code_hashes(method.own_parts),
    )


def _sized(study: Study, number: int, instance: Instance, method: Method, runs: int) -> Collection:
    iterations = study.parameters.collect.iterations_for(instance.customers)
    return _plan(study, number, RunSettings(runs=runs, iterations=iterations), method)


def _turn_for_vroom(study: Study, number: int, instances: list[Instance]) -> list[Instance]:
    """The instances take turns over the rounds. On long routes a repair would take seconds."""
    if not (count := study.parameters.collect.vroom_runs):
        return []
    from lensml.vrptw.lns.repairs.vroom import beyond_vroom

    starts = study.folder("starts", "training")
    suited = [
        each
        for each in instances
        if not beyond_vroom(each)
        and each.customers <= LONG_ROUTE * sum(map(bool, start_in(starts, each)))
    ]
    if len(suited) < count:
        raise InputError(
            f"params.yaml: collect.vroom_runs is {count}, but only {len(suited)} training "
            f"instances suit VROOM and have routes of up to {LONG_ROUTE} customers on average"
        )
    return list(islice(cycle(suited), (number - 1) * count, number * count))

"""The stages that collect samples."""

from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.own_parts import code_hashes
from lensml.learning.named_selector import RANDOM
from lensml.learning.samples import read_header, sample_files
from lensml.pipeline.cases import study_case, study_cases, study_instances
from lensml.pipeline.parameters import ROUNDS, SampleSettings
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.study import Study
from lensml.runs.case import Case, require_distinct
from lensml.runs.collection_round import Collection, collect, collect_each
from lensml.runs.routing_case import routing_case
from lensml.search.problem import Problem
from lensml.vrptw.formats.given_solutions import feasible_start, start_in
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.routing_problem import LONG_ROUTE, RoutingProblem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import assigned, by_vehicle


def collect_round(study: Study, number: int) -> list[Path]:
    """Random guides round 1, the last model later ones. Round 0 is the test samples."""
    parameters = study.parameters
    if number <= 1:
        _refuse_beyond_vroom(study)
    if not number:
        method = Method.of(parameters.search, study.root)
        plan = _plan(study, 0, parameters.validation, method)
        return collect(
            study_cases(study, "test", method), RANDOM, plan, study.root, study.execution
        )
    guide = find_selector(f"ML{number - 1}", study.root) if number > 1 else RANDOM
    method = Method.of(parameters.while_collecting(), study.root)
    require_distinct(instances := _instances_of(study, number))
    # VROOM's runs come first, since they are slow. It finds nothing to improve in a late start.
    with_vroom = Method.of(method.settings.model_copy(update={"repair": "vroom"}), study.root)
    planned = [
        (routing_case(each, None, with_vroom), _sized(study, number, each, with_vroom, 1))
        for each in _turn_for_vroom(study, number, instances)
    ]
    runs, ends = parameters.collect.runs, _ends_of_the_round_before(study, number)
    planned += [
        (_case(study, each, method, ends), _sized(study, number, each, method, runs))
        for each in instances
    ]
    return collect_each(planned, guide, study.root, study.execution)


def _refuse_beyond_vroom(study: Study) -> None:
    """Now, and not when the test instances' turn comes after all five rounds."""
    parameters = study.parameters
    collecting = "collect.repair" if parameters.collect.repair else "search.repair"
    for role, key, settings in (
        ("training", collecting, parameters.while_collecting()),
        ("test", "search.repair", parameters.search),
    ):
        if settings.repair != "vroom" or not (study.root / "data" / "instances" / role).is_dir():
            continue
        from lensml.vrptw.lns.repairs.vroom import beyond_vroom

        for instance in study_instances(study, role):
            if what := beyond_vroom(instance):
                raise InputError(
                    f"params.yaml: {key} is vroom, and VROOM cannot express {what}, which the "
                    f"{role} instance {instance.name} has; set {key} to native"
                )


def _plan(study: Study, number: int, size: SampleSettings, method: Method) -> Collection:
    parameters, settings = study.parameters, method.settings
    return Collection(
        *(number, size.runs, size.iterations, settings.candidates, parameters.seed),
        search=parameters.search.model_dump(),
        repair=settings.repair,
        study=parameters.model_dump(mode="json", include={"collect", "instances"}),
        code_hashes=code_hashes(method.own_parts),
        every=size.every,
    )


def _sized(study: Study, number: int, instance: Instance, method: Method, runs: int) -> Collection:
    collect = study.parameters.collect
    return replace(
        _plan(study, number, collect, method),
        runs=runs,
        iterations=collect.iterations_for(instance.customers),
        only_picks=collect.only_picks,
        random_share=collect.random_share,
        describe_end=_routes_of if collect.later_rounds == "onward" else None,
    )


def _instances_of(study: Study, number: int) -> list[Instance]:
    instances = study_instances(study, "training")
    if study.parameters.collect.later_rounds != "new-instances":
        return instances
    if (count := len(instances)) < ROUNDS:
        raise InputError(
            f"params.yaml: collect.later_rounds is new-instances, which needs {ROUNDS} training "
            f"instances or more, not {count}"
        )
    return instances[(number - 1) * count // ROUNDS : number * count // ROUNDS]


def _routes_of(problem: Problem) -> Any:
    assert isinstance(problem, RoutingProblem)
    return by_vehicle(problem.plan.prepared.as_lists(problem.solution()))


def _ends_of_the_round_before(study: Study, number: int) -> dict[str, Any]:
    """By instance, where its last run ended; empty unless this round goes on from there."""
    if number == 1 or study.parameters.collect.later_rounds != "onward":
        return {}
    files = sample_files([study.folder("samples", f"round-{number - 1}")])
    origins = [read_header(path).origin for path in files]
    if any(each.end is None for each in origins):
        raise InputError(f"round {number - 1} was not collected with later_rounds: onward")
    return {each.instance: each.end for each in origins}


def _case(study: Study, instance: Instance, method: Method, ends: dict[str, Any]) -> Case:
    if instance.name not in ends:
        return study_case(study, "training", instance, method)
    routes = assigned(dict(ends[instance.name]), instance.vehicle_types)
    return routing_case(instance, feasible_start(instance, routes, "the last round"), method)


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

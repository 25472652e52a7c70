"""The runs of a routing study's round of samples."""

from dataclasses import replace
from itertools import cycle, islice
from typing import Any

from lensml.base.errors import InputError
from lensml.base.own_parts import code_hashes
from lensml.domains.routing.cases import routing_case
from lensml.domains.routing.study_cases import RoutingStudy, study_case, study_instances
from lensml.learning.samples import read_header, sample_files
from lensml.runs.case import Case, require_distinct
from lensml.runs.collection_round import Collection
from lensml.search.problem import Problem
from lensml.vrptw.formats.given_solutions import feasible_start, start_in
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.routing_problem import LONG_ROUTE, RoutingProblem
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import assigned, by_vehicle


def planned(study: RoutingStudy, plan: Collection) -> list[tuple[Case, Collection]]:
    """Return each case of a round with the plan of its runs. Round 0 is the test samples."""
    parameters, round_number = study.parameters, plan.round
    if round_number <= 1:
        _refuse_beyond_vroom(study)
    role = "training" if round_number else "test"
    instances = list(study.in_round(round_number, study_instances(study, role)))
    require_distinct(instances)
    method = Method.of(
        parameters.while_collecting() if round_number else parameters.search, study.root
    )
    if not round_number:
        return [
            (study_case(study, role, each, method), _with_method(method, plan))
            for each in instances
        ]

    def plan_for(instance: Instance, method: Method, runs: int) -> Collection:
        return replace(
            _with_method(method, plan),
            runs=runs,
            iterations=parameters.collect.iterations_for(instance.customers),
            describe_end=_routes_of if parameters.collect.later_rounds == "onward" else None,
        )

    # VROOM's runs come first, since they are slow. They begin from a fresh construction, because
    # VROOM finds nothing to improve in a start that has been annealed.
    with_vroom = Method.of(method.settings.model_copy(update={"repair": "vroom"}), study.root)
    runs = [
        (routing_case(each, None, with_vroom), plan_for(each, with_vroom, 1))
        for each in _instances_for_vroom(study, round_number, instances)
    ]
    ends = _ends_of_the_round_before(study, round_number)
    return runs + [
        (_training_case(study, each, method, ends), plan_for(each, method, plan.runs))
        for each in instances
    ]


def _with_method(method: Method, plan: Collection) -> Collection:
    return replace(plan, repair=method.settings.repair, code_hashes=code_hashes(method.own_parts))


def _refuse_beyond_vroom(study: RoutingStudy) -> None:
    """Refuse a study whose repair is VROOM if VROOM cannot express one of its instances.

    The test instances are checked now too, so that the study does not fail after all five rounds.
    """
    parameters = study.parameters
    collecting = "collect.repair" if parameters.collect.repair else "search.repair"
    for role, key, settings in (
        ("training", collecting, parameters.while_collecting()),
        ("test", "search.repair", parameters.search),
    ):
        if settings.repair != "vroom" or not (study.root / "data" / "instances" / role).is_dir():
            continue
        from lensml.vrptw.lns.repairs.vroom import unsupported_by_vroom

        for instance in study_instances(study, role):
            if constraint := unsupported_by_vroom(instance):
                raise InputError(
                    f"params.yaml: {key} is vroom, and VROOM cannot express {constraint}, which "
                    f"the {role} instance {instance.name} has; set {key} to native"
                )


def _routes_of(problem: Problem) -> Any:
    assert isinstance(problem, RoutingProblem)
    return by_vehicle(problem.plan.prepared.as_lists(problem.solution()))


def _ends_of_the_round_before(study: RoutingStudy, round_number: int) -> dict[str, Any]:
    """Return the routes at which each instance's last run of the previous round ended.

    The result is empty unless this round goes on from there, with `later_rounds: onward`.
    """
    if round_number == 1 or study.parameters.collect.later_rounds != "onward":
        return {}
    files = sample_files([study.folder("samples", f"round-{round_number - 1}")])
    origins = [read_header(path).origin for path in files]
    if any(each.end is None for each in origins):
        raise InputError(f"round {round_number - 1} was not collected with later_rounds: onward")
    return {each.instance: each.end for each in origins}


def _training_case(
    study: RoutingStudy, instance: Instance, method: Method, ends: dict[str, Any]
) -> Case:
    if instance.name not in ends:
        return study_case(study, "training", instance, method)
    routes = assigned(dict(ends[instance.name]), instance.vehicle_types)
    return routing_case(instance, feasible_start(instance, routes, "the last round"), method)


def _instances_for_vroom(
    study: RoutingStudy, round_number: int, instances: list[Instance]
) -> list[Instance]:
    """Return the instances that get an extra run with VROOM in this round.

    The instances take turns over the rounds. Instances with long routes are left out, since one
    repair by VROOM would take seconds there.
    """
    if not (count := study.parameters.collect.vroom_runs):
        return []
    from lensml.vrptw.lns.repairs.vroom import unsupported_by_vroom

    starts = study.folder("starts", "training")
    suited = [
        instance
        for instance in instances
        if not unsupported_by_vroom(instance)
        and instance.customers <= LONG_ROUTE * sum(map(bool, start_in(starts, instance)))
    ]
    if len(suited) < count:
        raise InputError(
            f"params.yaml: collect.vroom_runs is {count}, but only {len(suited)} training "
            f"instances suit VROOM and have routes of up to {LONG_ROUTE} customers on average"
        )
    return list(islice(cycle(suited), (round_number - 1) * count, round_number * count))

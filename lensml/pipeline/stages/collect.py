"""The stages that collect samples."""

from itertools import cycle, islice
from pathlib import Path

from lensml.base.errors import InputError
from lensml.learning.named_selector import RANDOM
from lensml.pipeline.parameters import RunSettings
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.study import Study
from lensml.runs.case import require_distinct
from lensml.runs.collection_round import Collection, collect, collect_each
from lensml.runs.routing_case import routing_case
from lensml.vrptw.formats.given_solutions import start_in
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.routing_problem import LONG_ROUTE
from lensml.vrptw.lns.search_settings import SearchSettings
from lensml.vrptw.model.instance import Instance


def collect_round(study: Study, number: int) -> list[Path]:
    """Random guides round 1, the last model later ones. Round 0 is the test samples."""
    parameters = study.parameters
    if not number:
        plan = _plan(study, 0, parameters.validation, parameters.search)
        cases = study.cases("test", parameters.search)
        return collect(cases, RANDOM, plan, study.root, study.execution)
    guide = find_selector(f"ML{number - 1}", study.root) if number > 1 else RANDOM
    own = parameters.collect.model_dump(include={"rank_exponent", "repair"}, exclude_none=True)
    settings, instances = parameters.search.model_copy(update=own), study.instances("training")
    require_distinct(instances)
    # VROOM's runs come first, since they are slow. It finds nothing to improve in a late start.
    with_vroom = settings.model_copy(update={"repair": "vroom"})
    planned = [
        (routing_case(each, None, Method(with_vroom)), _sized(study, number, each, with_vroom, 1))
        for each in _turn_for_vroom(study, number, instances)
    ]
    runs = parameters.collect.runs
    planned += [
        (study.case("training", each, settings), _sized(study, number, each, settings, runs))
        for each in instances
    ]
    return collect_each(planned, guide, study.root, study.execution)


def _plan(study: Study, number: int, size: RunSettings, settings: SearchSettings) -> Collection:
    seed, search = study.parameters.seed, study.parameters.search.model_dump()
    return Collection(
        number, size.runs, size.iterations, settings.candidates, seed, search, settings.repair
    )


def _sized(
    study: Study, number: int, instance: Instance, settings: SearchSettings, runs: int
) -> Collection:
    iterations = study.parameters.collect.iterations_for(instance.customers)
    return _plan(study, number, RunSettings(runs=runs, iterations=iterations), settings)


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

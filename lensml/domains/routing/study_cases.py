"""A study's instances with their starts, ready for a search."""

from collections.abc import Sequence

from lensml.base.own_parts import code_hashes
from lensml.domains.routing.cases import routing_case
from lensml.domains.routing.parameters import RoutingParameters
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.domain import Searches
from lensml.pipeline.study import Study
from lensml.runs.case import Case
from lensml.vrptw.formats.given_solutions import best_known_in, start_in
from lensml.vrptw.formats.instances import instance_files, read_instance
from lensml.vrptw.formats.reading_options import roundings
from lensml.vrptw.lns.method import Method
from lensml.vrptw.model.instance import Instance

RoutingStudy = Study[RoutingParameters]


def study_searches(study: RoutingStudy, role: str, selectors: Sequence[NamedSelector]) -> Searches:
    method, instances = Method.of(study.parameters.search, study.root), study_instances(study, role)
    return Searches(
        [study_case(study, role, each, method) for each in instances],
        [study.domain.suited_to(method.settings.neighborhoods, each) for each in selectors],
        method.recorded() | {"rounding": roundings(instances), "starts": "the study's"},
        code_hashes(method.own_parts),
    )


def study_case(study: RoutingStudy, role: str, instance: Instance, method: Method) -> Case:
    start = start_in(study.folder("starts", role), instance)
    best_known = best_known_in(study.folder("instances", role), instance)
    return routing_case(instance, start, method, best_known)


def study_instances(study: RoutingStudy, role: str) -> list[Instance]:
    files = instance_files([study.folder("instances", role)])
    return [read_instance(path, study.parameters.instances.rounding) for path in files]

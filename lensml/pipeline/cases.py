"""A study's instances with their starts, ready for a search."""

from lensml.pipeline.study import Study
from lensml.runs.case import Case
from lensml.runs.routing_case import routing_case
from lensml.vrptw.formats.given_solutions import best_known_in, start_in
from lensml.vrptw.formats.instances import instance_files, read_instance
from lensml.vrptw.lns.method import Method
from lensml.vrptw.model.instance import Instance


def study_cases(study: Study, role: str, method: Method) -> list[Case]:
    return [study_case(study, role, each, method) for each in study_instances(study, role)]


def study_case(study: Study, role: str, instance: Instance, method: Method) -> Case:
    start = start_in(study.folder("starts", role), instance)
    best_known = best_known_in(study.folder("instances", role), instance)
    return routing_case(instance, start, method, best_known)


def study_instances(study: Study, role: str) -> list[Instance]:
    files = instance_files([study.folder("instances", role)])
    return [read_instance(path, study.parameters.instances.rounding) for path in files]

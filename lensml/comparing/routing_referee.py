"""The referee of routes."""

import math

from lensml.comparing.referee import Referee, Verdict
from lensml.vrptw.formats.reading_options import roundings
from lensml.vrptw.formats.solutions import format_solution
from lensml.vrptw.model.digest import content_digest, problem_key
from lensml.vrptw.model.instance import Instance
from lensml.vrptw.model.vehicles import Routes
from lensml.vrptw.solutions.checker import check

# The DIMACS challenge starts every solver at a solution that is 10% above the best known.
_WORST_GAP = 10.0


def _judge(instance: Instance, routes: Routes) -> Verdict:
    if not (checked := check(instance, routes)).feasible:
        return Verdict(checked.violations[0], checked.cost, "")
    missed = [row for row in checked.unserved if instance.required[row]]
    priority = 0 if instance.priorities is None else math.fsum(instance.priorities[missed])
    text = format_solution(routes, checked.cost)
    return Verdict(None, checked.cost, text, (priority, len(missed)))


OF_ROUTES = Referee(
    *(_judge, problem_key, content_digest, _WORST_GAP, "routes"),
    lambda instances: {"rounding": roundings(instances)},
)

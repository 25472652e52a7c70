"""The referee of integer programs."""

from operator import attrgetter

from lensml.base.arrays import Floats
from lensml.comparing.referee import Referee, Verdict
from lensml.mip.checker import OTHER_SOLVERS, violations
from lensml.mip.program import Program
from lensml.mip.solution_files import by_name, format_solution


def _judge(program: Program, values: Floats) -> Verdict:
    violation = next(violations(program, values, OTHER_SOLVERS), None)
    return Verdict(violation, program.cost(values), format_solution(by_name(program, values)))


OF_PROGRAMS = Referee(_judge, attrgetter("digest"), attrgetter("digest"), 100.0, "solutions")

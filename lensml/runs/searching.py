"""A search with a named selector. Benchmarks and `improve` both use it, so their results agree."""

from lensml.learning.named_selector import NamedSelector
from lensml.search.acceptance import acceptance_named
from lensml.search.loop import Reporter, search
from lensml.search.problem import Problem
from lensml.search.settings import LoopSettings
from lensml.search.stopping import Limit
from lensml.search.trace import Trace


def searched(
    problem: Problem,
    family: str,
    selector: NamedSelector,
    settings: LoopSettings,
    limit: Limit,
    seed: int,
    report: Reporter | None = None,
) -> Trace:
    """Run one search, verify its best solution, and return its trace."""
    selector = selector.for_problem(problem)
    trace = search(
        problem,
        selector.bind_with_features(problem, family),
        limit,
        seed=seed,
        candidates=selector.candidates_to_draw(settings.candidates),
        accept=acceptance_named(settings.acceptance),
        report=report,
    )
    problem.verify(trace.best)
    return trace

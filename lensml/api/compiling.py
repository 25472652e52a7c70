"""Compiling everything ahead of its first use."""

import logging
from functools import partial

from lensml.base.code_cache import is_tied_to_host_by_features
from lensml.domains.routing.selectors import preset
from lensml.runs.execution import Execution, Job, execute
from lensml.runs.progress import progress_display
from lensml.search.loop import search
from lensml.search.stopping import Limit
from lensml.solving.exact import best_plan
from lensml.solving.solver import RouteSearch, warm_up_tours
from lensml.solving.warm_up import Kernel
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.routing_problem import FEATURE_SETS
from lensml.vrptw.lns.search_settings import SearchSettings
from lensml.vrptw.prepared.instance import prepare

# With this many candidates, a single iteration calls every operator that draws neighborhoods.
_CANDIDATES = 40


def compile_everything(workers: int | None) -> None:
    """Compile the kernels in parallel, one job for each, beginning with the slowest."""
    if is_tied_to_host_by_features():
        logging.getLogger("lensml").warning(
            "NUMBA_CPU_NAME is set, but this code will still need this machine's processor. "
            'Set NUMBA_CPU_FEATURES="" too, here and wherever it runs.'
        )
    jobs: dict[str, Job] = {
        "trips and lateness": partial(_solve_tiny, Kernel.TRIPS_AND_LATENESS),
        "pickups and trips": partial(_solve_tiny, Kernel.TRIPS),
        "lateness": partial(_solve_tiny, Kernel.LATENESS),
        "breaks": partial(_solve_tiny, Kernel.BREAKS),
        "fleets": partial(_solve_tiny, Kernel.FLEET),
        "plain instances": _compile_plain,
    }
    with progress_display("Compiling") as update:
        for count, (name, _) in enumerate(execute(jobs, Execution(workers=workers)), 1):
            update(count / len(jobs), f"done with {name}")


def _solve_tiny(kernel: Kernel) -> bytes:
    """Compile a kernel by solving a tiny instance. The empty result is what a `Job` must give."""
    RouteSearch().warm_up(kernel, "")
    # Compile the exact solver too: once with lateness and groups, and once without them.
    if kernel in (Kernel.TRIPS_AND_LATENESS, Kernel.FLEET):
        best_plan(kernel.tiny_instance(customers=2).replace(partial=True))
    return b""


def _compile_plain() -> bytes:
    """Compile the kernels for plain instances, and the learning code that all instances share."""
    _solve_tiny(Kernel.UNTIMED)
    warm_up_tours()
    instance = Kernel.TIMED.tiny_instance()
    routes = RouteSearch().solve(instance, Limit(1)).routes
    problem = Method(SearchSettings()).problem(prepare(instance), routes)
    problem.use_features([name for names in FEATURE_SETS.values() for name in names])
    select = preset("default").bind(problem, "")
    for neighborhoods in ("mixed", "wide", "frozen"):
        problem.use_neighborhoods(neighborhoods)
        search(problem, select, Limit(1), seed=0, candidates=_CANDIDATES)
    return b""

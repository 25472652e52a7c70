"""lensml's side of a comparison: the instances, their referee, and lensml as a contender."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from lensml.api.solve import solve
from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.comparing.contender import OWN, Answer, Contender
from lensml.comparing.referee import Referee
from lensml.comparing.routing_referee import OF_ROUTES
from lensml.domains.lookup import MIP, ROUTING, domain_named
from lensml.domains.routing.given_instances import given_instances
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.selector_lookup import find_selector
from lensml.search.stopping import Limit
from lensml.vrptw.formats.reading_options import ReadingOptions
from lensml.vrptw.model.instance import Instance

Prepared = tuple[Referee, Sequence[tuple[Any, float | None]], list[Contender]]
"""The referee, each instance with its best known cost, and a contender for each selector."""

# The first run on a machine has to compile. It may take this long, which is not counted as solving.
_COMPILING_SECONDS = 900


def routing_contest(
    sources: Sequence[Any], selectors: Sequence[object], options: ReadingOptions
) -> Prepared:
    """Prepare a comparison on routing instances. A selector of None is the default of `solve`."""
    named_selectors = [each and find_selector(each, domain_named(ROUTING)) for each in selectors]
    contenders = _contenders(named_selectors, lambda selector: partial(_solve_routes, selector))
    return OF_ROUTES, given_instances(sources, options), contenders


def program_contest(sources: Sequence[PathLike], selectors: Sequence[object]) -> Prepared:
    """Prepare a comparison on integer programs. Without sources, use the study's test set."""
    from lensml.comparing.mip_referee import OF_PROGRAMS
    from lensml.domains.mip.cases import given_programs
    from lensml.domains.mip.selectors import past_of, search_settings

    named_selectors = [find_selector(each or "default", domain_named(MIP)) for each in selectors]
    if not (sources := sources or list(Path().glob("data/instances/test"))):
        raise InputError("name the files or folders with integer programs")
    search = search_settings(named_selectors, {}, Path())

    def solver(selector: NamedSelector) -> Callable[[Any, float, int], Answer]:
        past = past_of([selector])
        if not past.digests:
            past = past_of(named_selectors)
        return partial(_solve_program, past, selector, search)

    # A selector may borrow settings and past solutions from the others. If those change, its
    # finished runs must not be reused.
    borrowed_inputs = repr((search, [each.digest for each in named_selectors if each.model]))
    return (
        OF_PROGRAMS,
        given_programs(sources),
        _contenders(named_selectors, solver, borrowed_inputs),
    )


def _contenders(
    selectors: Sequence[Any], solver_for: Callable[[Any], Any], borrowed_inputs: str = ""
) -> list[Contender]:
    """Return a contender for each selector. The first one is named plainly "lensml"."""
    names = [OWN, *(f"{OWN}:{selector.name}" for selector in selectors[1:])]
    if len(set(names)) < len(names):
        raise InputError("two selectors have the same name")
    return [
        Contender(
            *(name, metadata.version("lensml"), solver_for(selector)),
            setup_seconds=_COMPILING_SECONDS,
            selector=selector.name if selector else "",
            inputs=borrowed_inputs + (selector.digest if selector else ""),
        )
        for name, selector in zip(names, selectors, strict=True)
    ]


def _solve_routes(
    selector: NamedSelector | None, instance: Instance, seconds: float, seed: int
) -> Answer:
    result = solve(instance, time_limit=seconds, seed=seed, workers=1, selector=selector)
    history = result.history
    progress = list(zip(history["seconds"].tolist(), history["distance"].tolist(), strict=True))
    return Answer(result.routes, result.seconds, progress)


def _solve_program(
    past: Any, selector: NamedSelector, search: Any, program: Any, seconds: float, seed: int
) -> Answer:
    from lensml.domains.mip.solving import solved

    solution = solved(
        program, past.without(program.digest), selector, search, Limit(None, seconds), seed
    )
    return Answer(solution.values, solution.seconds, solution.curve)

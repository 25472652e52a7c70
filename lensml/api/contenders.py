"""lensml's own side of a comparison: the instances, their referee, and lensml as a solver."""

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

# A first run on a machine compiles, off the clock.
_COMPILING_SECONDS = 900


def routing_contest(
    sources: Sequence[Any], selectors: Sequence[object], options: ReadingOptions
) -> Prepared:
    found = [each and find_selector(each, domain_named(ROUTING)) for each in selectors]
    contenders = _contenders(found, lambda selector: partial(_solve_routes, selector))
    return OF_ROUTES, given_instances(sources, options), contenders


def program_contest(sources: Sequence[PathLike], selectors: Sequence[object]) -> Prepared:
    from lensml.comparing.mip_referee import OF_PROGRAMS
    from lensml.domains.mip.cases import given_programs
    from lensml.domains.mip.selectors import past_of, search_settings

    found = [find_selector(each or "default", domain_named(MIP)) for each in selectors]
    if not (sources := sources or list(Path().glob("data/instances/test"))):
        raise InputError("name the files or folders with integer programs")
    search = search_settings(found, {}, Path())

    def solver(selector: NamedSelector) -> Callable[[Any, float, int], Answer]:
        past = own if (own := past_of([selector])).digests else past_of(found)
        return partial(_solve_program, past, selector, search)

    # What a selector borrows from the others is part of a resumed run's key.
    shared = repr((search, [each.digest for each in found if each.model]))
    return OF_PROGRAMS, given_programs(sources), _contenders(found, solver, shared)


def _contenders(
    selectors: Sequence[Any], solver: Callable[[Any], Any], shared: str = ""
) -> list[Contender]:
    names = [OWN, *(f"{OWN}:{each.name}" for each in selectors[1:])]
    if len(set(names)) < len(names):
        raise InputError("two selectors have the same name")
    return [
        Contender(
            *(name, metadata.version("lensml"), solver(each)),
            setup_seconds=_COMPILING_SECONDS,
            selector=each.name if each else "",
            inputs=shared + (each.digest if each else ""),
        )
        for name, each in zip(names, selectors, strict=True)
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

    found = solved(
        program, past.without(program.digest), selector, search, Limit(None, seconds), seed
    )
    return Answer(found.values, found.seconds, found.curve)

"""The instances that a caller names, with their starts, ready for a search."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.base.own_parts import code_hashes
from lensml.domains.routing.cases import routing_case
from lensml.domains.routing.given_instances import given_instances
from lensml.domains.routing.methods import method_of
from lensml.domains.routing.selectors import is_packaged, suited_to
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.domain import Searches
from lensml.vrptw.formats.given_solutions import start_in
from lensml.vrptw.formats.reading_options import ReadingOptions, roundings
from lensml.vrptw.lns.repairs.external import Solver
from lensml.vrptw.roads.roads import Roads


def given_searches(
    sources: Sequence[Any],
    selectors: Sequence[NamedSelector],
    search: dict[str, Any],
    repair: str | Solver | None = None,
    initial: PathLike | None = None,
    rounding: str | None = None,
    speed: float | None = None,
    roads: Roads | PathLike | None = None,
) -> Searches:
    """Prepare a benchmark on these instances. The options are those of `lensml.benchmark`."""
    if "problem_settings" in search:
        raise InputError("--set is for a problem of your own; name that with --problem")
    method = method_of(selectors, repair, search)
    first_model = next((each for each in selectors if each.model), None)
    # With VROOM, the packaged model is at its best on frozen candidates.
    prefers_frozen = (
        method.is_vroom
        and first_model
        and is_packaged(first_model)
        and not first_model.neighborhoods
    )
    neighborhoods = search.get(
        "neighborhoods", "frozen" if prefers_frozen else method.settings.neighborhoods
    )
    suited = [suited_to(neighborhoods, each) for each in selectors]
    if neighborhoods == "frozen":
        method = method_of(suited, repair, {"repair": method.settings.repair} | search)
    loaded = given_instances(sources, ReadingOptions.of(rounding, speed, roads))
    starts = [start_in(Path(initial), each) if initial else None for each, _ in loaded]
    cases = [
        routing_case(instance, start, method, best_known)
        for (instance, best_known), start in zip(loaded, starts, strict=True)
    ]
    recorded = method.recorded() | {"rounding": roundings(each for each, _ in loaded)}
    recorded["starts"] = "given" if initial else "native"
    return Searches(cases, suited, recorded, code_hashes(method.own_parts))

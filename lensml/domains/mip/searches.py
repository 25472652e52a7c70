"""The cases of benchmarks and collections, each with the past solutions that it may see."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lensml.base.files import PathLike
from lensml.domains.mip.cases import given_programs, program_case
from lensml.domains.mip.parameters import MipParameters
from lensml.domains.mip.selectors import past_of, search_settings
from lensml.domains.mip.study_past import describe_end, study_past
from lensml.learning.named_selector import NamedSelector
from lensml.mip.solution_files import read_values
from lensml.pipeline.domain import Searches
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.study import Study
from lensml.runs.case import Case
from lensml.runs.collection_round import Collection


def given_searches(
    sources: Sequence[PathLike],
    selectors: Sequence[NamedSelector],
    search: dict[str, Any],
    initial: PathLike | None,
    study: Path,
) -> Searches:
    """Prepare a benchmark on the given files and folders.

    All selectors share the past solutions and the start, so that only their picks differ.
    """
    settings = search_settings(selectors, search, study)
    past = past_of(selectors)
    cases = []
    for entry in given_programs(sources):
        start = read_values(entry[0], Path(initial, f"{entry[0].name}.sol")) if initial else None
        problem_settings = settings.problem_settings
        cases.append(program_case(entry, past, problem_settings, is_compared=True, initial=start))
    return Searches(cases, list(selectors), settings.model_dump(), {})


def study_searches(
    study: Study[MipParameters], role: str, selectors: Sequence[NamedSelector]
) -> Searches:
    """Prepare a benchmark on a study's programs, with the models' past or else the study's."""
    past = past_of(selectors)
    if not past.digests:
        past = study_past(study)
    settings, entries = study.parameters.search, given_programs([study.folder("instances", role)])
    cases = [
        program_case(each, past, settings.problem_settings, is_compared=True) for each in entries
    ]
    return Searches(cases, list(selectors), settings.model_dump(), {})


def planned(study: Study[MipParameters], plan: Collection) -> list[tuple[Case, Collection]]:
    """Return the runs of a round. From round 2 on, the past is that of the guiding model."""
    if plan.round > 1:
        past = past_of([find_selector(f"ML{plan.round - 1}", study.domain, study.root)])
    else:
        past = study_past(study)
    entries = given_programs([study.folder("instances", "training" if plan.round else "test")])
    settings = study.parameters.search.problem_settings
    plan = replace(plan, describe_end=describe_end)
    return [
        (program_case(each, past, settings, is_compared=False), plan)
        for each in study.in_round(plan.round, entries)
    ]

"""A model's pick, explained on recorded samples or on a short search of an instance."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.learning.collection import collect_run
from lensml.learning.explanation import Explanation, explain
from lensml.learning.samples import Origin, read_header, read_samples, sample_files
from lensml.learning.study_files import samples_folder
from lensml.pipeline.domain import Domain
from lensml.pipeline.selector_lookup import find_selector

# The effects are means over a run of at least this length.
_ITERATIONS = 10


def explain_pick(
    domain: Domain,
    model: str,
    source: Path | None,
    iteration: int,
    search: dict[str, Any],
    seed: int,
) -> Explanation:
    """Without a source: the study's test samples if they suit, or else a generated instance."""
    if not (selector := find_selector(model, domain)).model:
        raise InputError(f"{model} is a rule, not a model")
    named = replace(selector.model, name=selector.name)
    if not source and (files := sorted(samples_folder(Path(), 0).glob("*.parquet"))):
        suits = set(selector.model.feature_names) <= set(read_header(files[0]).feature_names)
        source = files[0] if suits else None
    if source and (source.suffix == ".parquet" or any(source.rglob("*.parquet"))):
        samples = read_samples(sample_files([source])[0]).comparable()
        return explain(named, samples, iteration, False)
    found = domain.searches([source] if source else [], [selector], search)
    problem = (case := found.cases[0]).build()
    samples = collect_run(
        problem,
        selector.for_problem(problem).take_over(problem, case.family),
        Origin(case.name, case.identity, case.family, 0, 0, {}),
        iterations=max(iteration, _ITERATIONS),
        candidates=found.settings["candidates"],
        acceptance=found.settings["acceptance"],
        seed=seed,
    )
    return explain(named, samples, iteration, True)

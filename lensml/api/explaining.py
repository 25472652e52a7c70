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

# The features' effects are averaged over a run, so a new run has at least this many iterations.
_ITERATIONS = 10


def explain_pick(
    domain: Domain,
    model: str,
    source: Path | None,
    iteration: int,
    search: dict[str, Any],
    seed: int,
) -> Explanation:
    """Explain which candidate a model picks in one iteration, and why.

    `source` is a sample file, a folder of them, or an instance to search with the model. Without a
    source, the study's test samples are used if they have the model's features. Otherwise the
    domain's first default instance is searched, which for routing is a generated one.
    """
    if not (selector := find_selector(model, domain)).model:
        raise InputError(f"{model} is a heuristic, not a model")
    named_model = replace(selector.model, name=selector.name)
    if not source and (files := sorted(samples_folder(Path(), 0).glob("*.parquet"))):
        has_all_features = set(selector.model.feature_names) <= set(
            read_header(files[0]).feature_names
        )
        source = files[0] if has_all_features else None
    if source and (source.suffix == ".parquet" or any(source.rglob("*.parquet"))):
        samples = read_samples(sample_files([source])[0]).comparable()
        return explain(named_model, samples, iteration, False)
    searches = domain.searches([source] if source else [], [selector], search)
    problem = (case := searches.cases[0]).build()
    samples = collect_run(
        problem,
        selector.for_problem(problem).bind_with_features(problem, case.family),
        Origin(case.name, case.identity, case.family, 0, 0, {}),
        iterations=max(iteration, _ITERATIONS),
        candidates=searches.settings["candidates"],
        acceptance=searches.settings["acceptance"],
        seed=seed,
    )
    return explain(named_model, samples, iteration, True)

"""What the selectors of a search bring to it: their settings and their past solutions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lensml.base.validated import parse
from lensml.domains.mip.parameters import MipSearchSettings
from lensml.learning.named_selector import NamedSelector
from lensml.mip.past import Past
from lensml.mip.settings import MIP
from lensml.pipeline.parameters import search_section


def search_settings(
    selectors: Sequence[NamedSelector], search: dict[str, Any], study: Path
) -> MipSearchSettings:
    """Return the first model's settings, or else the study's, overridden by `search`."""
    for each in selectors:
        each.require_problem([MIP])
    sections = [each.trained_with for each in selectors] + [search_section(study)]
    base = next((each for each in sections if each.get("problem") == MIP), {})
    problem_settings = dict(base.get("problem_settings") or {}) | search.get("problem_settings", {})
    return parse(MipSearchSettings, dict(base) | search | {"problem_settings": problem_settings})


def past_of(selectors: Sequence[NamedSelector]) -> Past:
    """Return the past solutions of the model from the latest round, or an empty `Past`."""
    models = [each.model for each in selectors if each.model and each.model.memory]
    latest = max(models, key=lambda model: model.metadata.get("round", 0), default=None)
    return Past.from_arrays(latest.memory if latest else {})

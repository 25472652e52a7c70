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
    """The first model's, or else the study's, changed by `search`."""
    for each in selectors:
        each.require_problem([MIP])
    offered = [each.trained_with for each in selectors] + [search_section(study)]
    base = next((each for each in offered if each.get("problem") == MIP), {})
    own = dict(base.get("problem_settings") or {}) | search.get("problem_settings", {})
    return parse(MipSearchSettings, dict(base) | search | {"problem_settings": own})


def past_of(selectors: Sequence[NamedSelector]) -> Past:
    """That of the model from the latest round. Empty if none has one."""
    models = [each.model for each in selectors if each.model and each.model.memory]
    latest = max(models, key=lambda model: model.metadata.get("round", 0), default=None)
    return Past.from_arrays(latest.memory if latest else {})

"""Turning what callers pass into the objects that the rest of lensml works with."""

from collections.abc import Sequence
from typing import Any

from lensml.base.validated import parse
from lensml.learning.named_selector import NamedSelector
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.repairs.external import Solver
from lensml.vrptw.lns.search_settings import SearchSettings


def method_of(
    selectors: Sequence[NamedSelector], repair: str | Solver | None, search: dict[str, Any]
) -> Method:
    """The settings that the first model was trained with, changed by `search` and `repair`."""
    model = next((selector.model for selector in selectors if selector.model), None)
    settings = (dict(model.metadata.get("search", {})) if model else {}) | search
    if callable(repair):
        return Method(parse(SearchSettings, settings), repair)
    return Method(parse(SearchSettings, settings | ({"repair": repair} if repair else {})))

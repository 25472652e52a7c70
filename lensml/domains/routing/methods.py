"""How to search, from what a caller passes and what the models were trained with."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.validated import is_own_name, parse
from lensml.learning.named_selector import NamedSelector
from lensml.vrptw.lns.method import Method
from lensml.vrptw.lns.repairs.external import Solver
from lensml.vrptw.lns.search_settings import OWN_KEYS, ROUTING, SearchSettings


def method_of(
    selectors: Sequence[NamedSelector], repair: str | Solver | None, search: dict[str, Any]
) -> Method:
    """The settings that the first model was trained with, changed by `search` and `repair`."""
    given = search | ({"repair": repair} if repair else {})
    functions = {key: given.pop(key) for key in OWN_KEYS if callable(given.get(key))}
    for each in selectors:
        each.require_problem([ROUTING])
    trained = [(each.name, each.trained_with) for each in selectors if each.trained_with]
    model, settings = trained[0] if trained else ("", {})
    sources = dict.fromkeys(OWN_KEYS, model)
    for name, own in trained:  # any model may need features of the user's own
        if own.get("own_features") and not settings.get("own_features"):
            settings["own_features"], sources["own_features"] = own["own_features"], name
    for key in OWN_KEYS:
        if key in functions or key in given:
            settings.pop(key, None)
        elif is_own_name(settings.get(key)):
            _require_in_parameters(key, settings[key], sources[key])
    return Method.of(parse(SearchSettings, settings | given), **functions)


def _require_in_parameters(key: str, name: str, model: str) -> None:
    """A model file may be from anyone, so the code that it names runs only on the user's word."""
    from lensml.pipeline.parameters import search_section

    if search_section(Path()).get(key) != name:
        raise InputError(
            f"model {model} was trained with {key} {name}, and code runs only where you name it. "
            f"Add --{key.replace('_', '-')} {name}, or run this where params.yaml has that name"
        )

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
    """Return the method that the first model was trained with, with the caller's overrides.

    `search` and `repair` are the overrides. They may hold the user's functions as well as names.
    """
    overrides = search | ({"repair": repair} if repair else {})
    functions = {key: overrides.pop(key) for key in OWN_KEYS if callable(overrides.get(key))}
    for each in selectors:
        each.require_problem([ROUTING])
    trained = [(each.name, each.trained_with) for each in selectors if each.trained_with]
    first_model, settings = trained[0] if trained else ("", {})
    model_of_key = dict.fromkeys(OWN_KEYS, first_model)
    for name, trained_with in trained:  # any model may need features of the user's own
        if trained_with.get("own_features") and not settings.get("own_features"):
            settings["own_features"], model_of_key["own_features"] = (
                trained_with["own_features"],
                name,
            )
    for key in OWN_KEYS:
        if key in functions or key in overrides:
            settings.pop(key, None)
        elif is_own_name(settings.get(key)):
            _require_in_parameters(key, settings[key], model_of_key[key])
    return Method.of(parse(SearchSettings, settings | overrides), **functions)


def _require_in_parameters(key: str, name: str, model: str) -> None:
    """Refuse to run code that a model names, unless the study's `params.yaml` names it too.

    A model file may come from anyone, so it must not decide alone which code is imported.
    """
    from lensml.pipeline.parameters import search_section

    if search_section(Path()).get(key) != name:
        raise InputError(
            f"model {model} was trained with {key} {name}, and code runs only where you name it. "
            f"Add --{key.replace('_', '-')} {name}, or run this where params.yaml has that name"
        )

"""Finding a selector by its name, in the package, a study, a file or MLflow."""

import re
import uuid
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import file_hash, real_path
from lensml.base.own_parts import OwnPart, code_hashes
from lensml.base.validated import is_own_name
from lensml.learning.model import Model
from lensml.learning.named_selector import (
    PACKAGED_FOR_FROZEN,
    PACKAGED_MODEL,
    UNLEARNED,
    NamedSelector,
)
from lensml.learning.pickled_model import load_any_model, model_of
from lensml.learning.predictor import Predictor
from lensml.learning.study_models import study_model_file
from lensml.search.history import NEAR_REPEAT
from lensml.vrptw.lns.search_settings import NEIGHBORHOODS

_SUFFIXES = tuple(f"+{name}" for name in ("skip", *NEIGHBORHOODS))
_IN_MLFLOW = ("models:/", "runs:/")
# Where benchmarks/model_or_rule.py shows that the frozen model beats the rule.
FROZEN_MODEL_KINDS = ("timed/short routes/coordinates",)


def has_suffix(selector: str) -> bool:
    return selector.endswith(_SUFFIXES) and not Path(selector).exists()


def find_selector(selector: object, study: Path = Path()) -> NamedSelector:
    """Resolve a rule, default, a round, a file, a model in MLflow, or a user's own object."""
    if isinstance(selector, NamedSelector):
        return selector
    if not isinstance(selector, str | PathLike):
        return _from_object(selector)
    name = str(selector)
    if name in UNLEARNED:
        return NamedSelector(name)
    if has_suffix(name):
        stem, _, suffix = name.rpartition("+")
        plain = find_selector(stem, study)
        if suffix != "skip":
            plain = suited_to(suffix, plain)
            return replace(plain, name=f"{plain.name}+{suffix}", neighborhoods=suffix)
        if not plain.model and plain.rule != "rule":
            raise InputError(f"selector {name}: only rule and models take +skip")
        return replace(plain, name=f"{plain.name}+skip", skip_repeats=NEAR_REPEAT)
    if name == "default":
        return _packaged(PACKAGED_MODEL)
    if re.fullmatch(r"ML\d+", name):
        return _from_file(name, study_model_file(study, name))
    if names_own_object(name):
        part = OwnPart.of(name, study)
        own = _with_model(name, model_of(part), part.digest)
        return replace(own, code_hashes=code_hashes({"selector": part}))
    if name.startswith(_IN_MLFLOW) or Path(name, "MLmodel").is_file():
        from lensml.tracking.registered_models import fetched_model

        return _with_model(name, *fetched_model(study, name))
    if not (path := Path(name)).exists():
        raise _unknown(name)
    reserved = path.stem in (*UNLEARNED, "default")
    return _from_file(str(real_path(path)) if reserved else path.stem, path)


def refuse_unknown(selector: str) -> None:
    """Before the work that would lead up to it. A name like a file's may be of one yet to come."""
    if (path := model_file(selector)) and str(path) == path.stem and not path.exists():
        raise _unknown(selector)


def _unknown(name: str) -> InputError:
    return InputError(
        f"unknown selector {name!r}; use {', '.join(UNLEARNED)}, default, a round such as ML3, a "
        "model file, a models:/ URI or a name such as mine:selector"
    )


def is_packaged(selector: NamedSelector) -> bool:
    is_named_so = selector.name.partition("+")[0] == "default"
    return is_named_so and selector.digest == _packaged(PACKAGED_MODEL).digest


def suited_to(neighborhoods: str, selector: NamedSelector) -> NamedSelector:
    """Where the candidates are frozen, `default` stands for another model, or for the rule."""
    if not is_packaged(selector) or (selector.neighborhoods or neighborhoods) != "frozen":
        return selector
    own = _packaged(PACKAGED_FOR_FROZEN)
    skip = selector.skip_repeats if "+skip" in selector.name else own.skip_repeats
    kinds = tuple(f"folded for a solver/{each}" for each in FROZEN_MODEL_KINDS)
    return replace(selector, model=own.model, digest=own.digest, skip_repeats=skip, kinds=kinds)


def without_suffixes(selector: str) -> str:
    return without_suffixes(selector.rpartition("+")[0]) if has_suffix(selector) else selector


def names_own_object(selector: str) -> bool:
    return is_own_name(selector) and not Path(selector).exists()


def model_file(selector: str) -> Path | None:
    """The file or folder that a selector names by its path, if it does."""
    name = without_suffixes(selector)
    by_name = name in (*UNLEARNED, "default") or re.fullmatch(r"ML\d+", name)
    return None if by_name or name.startswith(_IN_MLFLOW) or names_own_object(name) else Path(name)


@cache
def _packaged(path: Path) -> NamedSelector:
    """Read once: each re-planning asks for it, and may have only a fraction of a second."""
    return _from_file("default", path)


def _from_file(name: str, path: Path) -> NamedSelector:
    return _with_model(name, load_any_model(path), file_hash(path))


def _from_object(given: object) -> NamedSelector:
    """We cannot tell when an object changes, so it gets a digest that never comes again."""
    if isinstance(given, Predictor):
        return _with_model(given.name, given._model, given._digest or uuid.uuid4().hex)
    part = OwnPart.of(given)
    name = own if isinstance(own := getattr(given, "name", None), str) else part.name
    return _with_model(name, model_of(part), uuid.uuid4().hex)


def _with_model(name: str, model: Model, digest: str) -> NamedSelector:
    return NamedSelector(name, model, digest, model.metadata.get("train", {}).get("skip_repeats"))

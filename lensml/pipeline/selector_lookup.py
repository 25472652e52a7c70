"""Finding a selector by its name, in the domain, a study, a file or MLflow."""

import re
import uuid
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from lensml.base.errors import InputError
from lensml.base.files import file_hash, real_path
from lensml.base.own_parts import OwnPart, code_hashes
from lensml.base.validated import is_own_name
from lensml.learning.model import Model
from lensml.learning.named_selector import FOR_ANY_PROBLEM, UNLEARNED, NamedSelector
from lensml.learning.pickled_model import load_any_model, model_of
from lensml.learning.predictor import Predictor
from lensml.learning.study_models import study_model_file
from lensml.search.history import NEAR_REPEAT

if TYPE_CHECKING:
    from lensml.pipeline.domain import Domain

_RESERVED = (*UNLEARNED, "default")
_IN_MLFLOW = ("models:/", "runs:/")


def has_suffix(selector: str) -> bool:
    """Whether the name ends in a suffix such as +skip, and is not the name of a file."""
    return bool(re.search(r".\+[a-z]+$", selector)) and not Path(selector).exists()


def find_selector(selector: object, domain: "Domain", study: Path = Path()) -> NamedSelector:
    """Return the selector that a name, a path or an object stands for.

    A name is a heuristic, `default`, a round such as ML3, a model's file, a model in MLflow, or a
    user's object such as mine:selector. Any of these may end in suffixes such as +skip.
    """
    if isinstance(selector, NamedSelector):
        return selector
    if not isinstance(selector, str | PathLike):
        return _from_object(selector)
    name = str(selector)
    if name in FOR_ANY_PROBLEM:
        return NamedSelector(name)
    if name in _RESERVED:
        if not (preset := domain.preset(name)):
            raise InputError(f"the problem {domain.name} has no selector {name}")
        return preset
    if has_suffix(name):
        stem, _, suffix = name.rpartition("+")
        return _with_suffix(find_selector(stem, domain, study), suffix, domain)
    if re.fullmatch(r"ML\d+", name):
        return from_file(name, study_model_file(study, name))
    if names_own_object(name):
        part = OwnPart.of(name, study)
        own_selector = _with_model(name, model_of(part), part.digest)
        return replace(own_selector, code_hashes=code_hashes({"selector": part}))
    if name.startswith(_IN_MLFLOW) or Path(name, "MLmodel").is_file():
        from lensml.tracking.registered_models import fetched_model

        return _with_model(name, *fetched_model(study, name))
    if not (path := Path(name)).exists():
        raise _unknown(name)
    return from_file(str(real_path(path)) if path.stem in _RESERVED else path.stem, path)


def _with_suffix(plain: NamedSelector, suffix: str, domain: "Domain") -> NamedSelector:
    name = f"{plain.name}+{suffix}"
    if suffix in domain.neighborhoods:
        return replace(domain.suited_to(suffix, plain), name=name, neighborhoods=suffix)
    if suffix != "skip":
        suffixes = ", ".join(f"+{each}" for each in ("skip", *domain.neighborhoods))
        raise InputError(f"unknown selector {name!r}; here a selector may end in {suffixes}")
    if not (plain.model or plain.feature):
        raise InputError(f"selector {name}: only rule and models take +skip")
    return replace(plain, name=name, skip_repeats=NEAR_REPEAT)


def refuse_unknown(selector: str, domain: "Domain") -> None:
    """Raise an error for a selector's name that cannot be right, before any work is done.

    A name with a folder or an extension passes, since its file may be written later.
    """
    if without_suffixes(selector) in _RESERVED:
        find_selector(selector, domain)
    elif has_suffix(selector) and (suffix := selector.rpartition("+")[2]) != "skip":
        _with_suffix(NamedSelector(without_suffixes(selector)), suffix, domain)
    if (path := model_file(selector)) and str(path) == path.stem and not path.exists():
        raise _unknown(selector)


def _unknown(name: str) -> InputError:
    return InputError(
        f"unknown selector {name!r}; use {', '.join(_RESERVED)}, a round such as ML3, a "
        "model file, a models:/ URI or a name such as mine:selector"
    )


def without_suffixes(selector: str) -> str:
    return without_suffixes(selector.rpartition("+")[0]) if has_suffix(selector) else selector


def names_own_object(selector: str) -> bool:
    return is_own_name(selector) and not Path(selector).exists()


def model_file(selector: str) -> Path | None:
    """Return the file or folder that a selector names by its path, or None for other names."""
    name = without_suffixes(selector)
    by_name = name in _RESERVED or re.fullmatch(r"ML\d+", name)
    return None if by_name or name.startswith(_IN_MLFLOW) or names_own_object(name) else Path(name)


def from_file(name: str, path: Path) -> NamedSelector:
    return _with_model(name, load_any_model(path), file_hash(path))


def _from_object(scorer: object) -> NamedSelector:
    """Return a selector for a `Predictor`, a function or an estimator.

    We cannot tell when an object changes, so it gets a random digest and its runs are never reused.
    A `Predictor` keeps the digest of the file that it was loaded from.
    """
    if isinstance(scorer, Predictor):
        return _with_model(scorer.name, scorer._model, scorer._digest or uuid.uuid4().hex)
    part = OwnPart.of(scorer)
    name = (
        stated_name if isinstance(stated_name := getattr(scorer, "name", None), str) else part.name
    )
    return _with_model(name, model_of(part), uuid.uuid4().hex)


def _with_model(name: str, model: Model, digest: str) -> NamedSelector:
    return NamedSelector(name, model, digest, model.metadata.get("train", {}).get("skip_repeats"))

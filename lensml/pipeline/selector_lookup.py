"""Finding a selector by its name, in the package, a study, a file or MLflow."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import get_args

from lensml.base.errors import InputError
from lensml.base.files import PathLike, file_hash
from lensml.learning.model import load_model
from lensml.learning.named_selector import PACKAGED_MODEL, UNLEARNED, NamedSelector
from lensml.learning.study_files import model_path
from lensml.search.history import NEAR_REPEAT
from lensml.vrptw.lns.search_settings import NeighborhoodsName

_SUFFIXES = tuple(f"+{name}" for name in ("skip", *get_args(NeighborhoodsName)))


def has_suffix(selector: str) -> bool:
    return selector.endswith(_SUFFIXES) and not Path(selector).exists()


def find_selector(selector: PathLike, study: Path = Path()) -> NamedSelector:
    """Resolve a rule's name, default, a round's name, a model file or a `models:/` URI."""
    name = str(selector)
    if name in UNLEARNED:
        return NamedSelector(name)
    if has_suffix(name):
        stem, _, suffix = name.rpartition("+")
        plain = find_selector(stem, study)
        if suffix != "skip":
            return replace(plain, name=f"{plain.name}+{suffix}", neighborhoods=suffix)
        if not plain.model and plain.rule != "rule":
            raise InputError(f"selector {name}: only rule and models take +skip")
        return replace(plain, name=f"{plain.name}+skip", skip_repeats=NEAR_REPEAT)
    if name.startswith("models:/"):
        from lensml.tracking.registered_models import downloaded_model

        with downloaded_model(study, name) as path:
            return _from_file(name, path)
    if name == "default":
        return _packaged(PACKAGED_MODEL)
    if re.fullmatch(r"ML\d+", name):
        if not (path := model_path(study, name)).exists():
            raise InputError(f"selector {name}: there is no {path}; run dvc repro or dvc pull")
        return _from_file(name, path)
    if not (path := Path(name)).exists():
        raise InputError(
            f"unknown selector {name!r}; use {', '.join(UNLEARNED)}, default, a round such as "
            "ML3, a model file or a models:/ URI"
        )
    reserved = path.stem in (*UNLEARNED, "default")
    return _from_file(str(path.resolve()) if reserved else path.stem, path)


def model_file(selector: str) -> Path | None:
    """The file that a selector names by its path, if it does."""
    if has_suffix(selector):
        return model_file(selector.rpartition("+")[0])
    by_name = selector in (*UNLEARNED, "default") or re.fullmatch(r"ML\d+|models:/.*", selector)
    return None if by_name else Path(selector)


@cache
def _packaged(path: Path) -> NamedSelector:
    """Read once: each re-planning asks for it, and may have only a fraction of a second."""
    return _from_file("default", path)


def _from_file(name: str, path: Path) -> NamedSelector:
    model = load_model(path)
    skip_repeats = model.metadata.get("train", {}).get("skip_repeats")
    return NamedSelector(name, model, file_hash(path), skip_repeats)

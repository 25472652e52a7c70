"""Selectors by name."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lensml.errors import InputError
from lensml.files import PathLike
from lensml.learning.model import Model, load_model
from lensml.search.problem import Problem
from lensml.search.selectors import HighestPotential, Selector, select_oracle, select_random

PACKAGED_MODEL = Path(__file__).parent.parent / "default.lens"
# Of all single features, this one picked best on generated instances.
RULE_FEATURE = "history_fresh_gain"


@dataclass(frozen=True)
class Chooser:
    """A selector that is not yet tied to a problem, and can be sent to a worker."""

    name: str
    model: Model | None = None
    digest: str = ""

    def bind(self, problem: Problem, family: str) -> Selector:
        if self.model:
            return self.model.selector(problem.feature_names, family)
        if self.name == "rule":
            if RULE_FEATURE not in problem.feature_names:
                raise InputError(f"selector rule needs the feature {RULE_FEATURE}")
            column = list(problem.feature_names).index(RULE_FEATURE)
            return HighestPotential(lambda features: features[:, column].astype(float))
        return select_oracle if self.name == "oracle" else select_random

    def take_over(self, problem: Problem, family: str) -> Selector:
        """Like `bind`, and have the problem compute only the features that this selector reads."""
        rule_features = [RULE_FEATURE] * (self.name == "rule")
        problem.use_features(self.model.feature_names if self.model else rule_features)
        return self.bind(problem, family)

    def looks_at(self, candidates: int) -> int:
        """Choosing among ten at random is drawing one, so random is not charged for the others."""
        return 1 if self.name == "random" else candidates


def model_path(study: Path, name: str) -> Path:
    return study / "models" / f"{name}.lens"


def find_chooser(selector: PathLike, study: Path = Path()) -> Chooser:
    """Resolve random, oracle, rule, default, a round's name, a model file or a `models:/` URI."""
    name = str(selector)
    if name in ("random", "oracle", "rule"):
        return Chooser(name)
    if name.startswith("models:/"):
        from lensml.experiments.tracking import downloaded_model

        with downloaded_model(study, name) as path:
            return _from_file(name, path)
    if name == "default":
        return _from_file(name, PACKAGED_MODEL)
    if re.fullmatch(r"ML\d+", name):
        if not (path := model_path(study, name)).exists():
            raise InputError(f"selector {name}: there is no {path}; run dvc repro or dvc pull")
        return _from_file(name, path)
    if not (path := Path(name)).exists():
        raise InputError(
            f"unknown selector {name!r}; use random, oracle, rule, default, a round such as ML3, "
            "a model file or a models:/ URI"
        )
    reserved = path.stem in ("random", "oracle", "rule", "default")
    return _from_file(str(path.resolve()) if reserved else path.stem, path)


def _from_file(name: str, path: Path) -> Chooser:
    return Chooser(name, load_model(path), hashlib.sha256(path.read_bytes()).hexdigest())


def trained_settings(choosers: Sequence[Chooser]) -> dict[str, Any]:
    """The search settings that the first model was trained with."""
    model = next((chooser.model for chooser in choosers if chooser.model), None)
    return dict(model.metadata.get("search", {})) if model else {}

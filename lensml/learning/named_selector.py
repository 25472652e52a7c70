"""A selector with its name and model, before it is tied to a problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lensml.base.arrays import Features, Floats
from lensml.base.errors import InputError
from lensml.learning.model import Model
from lensml.learning.trees import refuse_missing
from lensml.search.bandit import Bandit
from lensml.search.history import knows_repeats
from lensml.search.problem import Problem
from lensml.search.selectors import (
    FAIR_TRIALS,
    HighestPotential,
    Selector,
    select_fair_oracle,
    select_fresh,
    select_oracle,
    select_random,
)

_STATELESS: dict[str, Selector] = {
    "random": select_random,
    "fresh": select_fresh,
    "oracle": select_oracle,
    "fair-oracle": select_fair_oracle,
}
FOR_ANY_PROBLEM = (*_STATELESS, "bandit")
UNLEARNED = (*FOR_ANY_PROBLEM, "rule")


@dataclass(frozen=True)
class NamedSelector:
    """It can be sent to a worker. `digest` is the hash of its model's file.

    With `neighborhoods`, it draws those, whatever the other selectors of a benchmark draw.
    With `kinds`, it is its model only on problems of those kinds, and `random` on the others.
    With a `feature`, it picks the candidate that has most of that.
    """

    name: str
    model: Model | None = None
    digest: str = ""
    skip_repeats: float | None = None
    neighborhoods: str | None = None
    code_hashes: dict[str, str] = field(default_factory=dict)
    kinds: tuple[str, ...] | None = None
    feature: str = ""

    @property
    def rule(self) -> str:
        """The name without its suffixes; nothing for a model."""
        return "" if self.model else self.name.partition("+")[0]

    @property
    def reads_history(self) -> bool:
        return self.rule == "fresh" or self.skip_repeats is not None

    @property
    def trained_with(self) -> dict[str, Any]:
        """The `search` settings of its model's samples, if it has a model that records them."""
        return dict(self.model.metadata.get("search", {})) if self.model else {}

    def require_problem(self, names: Sequence[str]) -> None:
        """Refuse a model of another problem. A script's classes may be imported by its name."""
        if not (own := self.model and self.model.metadata.get("problem")):
            return
        module, _, kind = own.rpartition(":")
        for other_module, _, other_kind in (name.rpartition(":") for name in names):
            if kind == other_kind and (
                module == other_module or "__main__" in (module, other_module)
            ):
                return
        raise InputError(f"model {self.name} is for the problem {own}, and this is {names[0]}")

    def bind(self, problem: Problem, family: str) -> Selector:
        """For one search."""
        self.require_problem(problem._names())
        if self.model:
            return self._by_model(self.model, problem, family)
        if self.reads_history and not knows_repeats(problem):
            raise self._lacks_repeat_keys(problem)
        if self.feature:
            return self._by_feature(problem)
        return Bandit() if self.rule == "bandit" else _STATELESS[self.rule]

    def _lacks_repeat_keys(self, problem: Problem) -> InputError:
        return InputError(
            f"selector {self.name} skips near repeats, so {problem._names()[0]} must define "
            "repeat_keys"
        )

    def _by_model(self, model: Model, problem: Problem, family: str) -> Selector:
        potential = model.selector(problem.feature_names, family, problem.kind).potential
        if self.reads_history and not knows_repeats(problem):
            raise self._lacks_repeat_keys(problem)
        trained = model.metadata.get("train", {})
        retries = trained.get("retry_if_random", False) and problem.repairs_vary
        time_weight = 0 if model.metadata.get("learned_seconds") else trained.get("time_weight", 0)
        return HighestPotential(potential, None if retries else self.skip_repeats, time_weight)

    def _by_feature(self, problem: Problem) -> Selector:
        if self.feature not in problem.feature_names:
            raise InputError(f"selector {self.rule} needs the feature {self.feature}")
        column = list(problem.feature_names).index(self.feature)

        def potential(rows: Features) -> Floats:
            refuse_missing(rows[:, [column]], [self.feature], f"the selector {self.rule} needs it")
            return rows[:, column].astype(float)

        return HighestPotential(potential, self.skip_repeats)

    def for_problem(self, problem: Problem) -> "NamedSelector":
        """What it stands for there. The problem is set to draw this selector's neighborhoods."""
        if self.neighborhoods:
            problem.use_neighborhoods(self.neighborhoods)
        if self.rule == "bandit" and not problem._defines("operator"):
            return RANDOM
        return self if self.kinds is None or problem.kind in self.kinds else RANDOM

    def take_over(self, problem: Problem, family: str) -> Selector:
        """Like `bind`, and have the problem compute only the features that this selector reads."""
        if self.model and not self.model.feature_names:
            problem.use_all_features()
        elif self.model:
            problem.use_features(self.model.feature_names)
        else:
            problem.use_features([self.feature] if self.feature else [])
        return self.bind(problem, family)

    def looks_at(self, candidates: int) -> int:
        """Choosing among ten at random is drawing one, so random is not charged for the others."""
        return 1 if self.rule == "random" else candidates

    def repairs(self, candidates: int) -> int:
        """In one iteration."""
        return {"oracle": candidates, "fair-oracle": FAIR_TRIALS * candidates + 1}.get(self.rule, 1)


RANDOM = NamedSelector("random")

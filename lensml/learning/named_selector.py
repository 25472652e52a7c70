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
    """The description of a selector, which can be sent to a worker.

    - `name`: such as `random` or `ML3`, with any suffixes that follow a `+`.
    - `model`, `digest`: the model and the hash of its file. A heuristic has neither.
    - `skip_repeats`: pass over a candidate if at least this share of it repeats an earlier pick.
    - `neighborhoods`: the way in which this selector draws candidates, whatever the other selectors
      of a benchmark use.
    - `code_hashes`: the hashes of the user's own files that the selector runs.
    - `kinds`: if set, the model is used only on these problem classes, and `random` on the others.
    - `feature`: if set, the selector picks the candidate with the highest value of this feature.
    """

    name: str
    model: Model | None = None
    digest: str = ""
    skip_repeats: float | None = None
    neighborhoods: str | None = None
    code_hashes: dict[str, str] = field(default_factory=dict)
    problem_classes: tuple[str, ...] | None = None
    feature: str = ""

    @property
    def heuristic(self) -> str:
        """The name of the heuristic, without suffixes. It is empty for a model."""
        return "" if self.model else self.name.partition("+")[0]

    @property
    def reads_history(self) -> bool:
        return self.heuristic == "fresh" or self.skip_repeats is not None

    @property
    def trained_with(self) -> dict[str, Any]:
        """The `search` settings of its model's samples, if it has a model that records them."""
        return dict(self.model.metadata.get("search", {})) if self.model else {}

    def require_problem(self, names: Sequence[str]) -> None:
        """Raise if the model was trained on a problem that is not among `names`.

        Names have the form `module:Class`. The module `__main__` matches any module, since a
        script's class may also be imported under the script's name.
        """
        if not (trained_on := self.model and self.model.metadata.get("problem")):
            return
        module, _, class_name = trained_on.rpartition(":")
        for other_module, _, other_class_name in (name.rpartition(":") for name in names):
            if class_name == other_class_name and (
                module == other_module or "__main__" in (module, other_module)
            ):
                return
        raise InputError(
            f"model {self.name} is for the problem {trained_on}, and this is {names[0]}"
        )

    def bind(self, problem: Problem, family: str) -> Selector:
        """Return the function that picks candidates in one search on this problem."""
        self.require_problem(problem._names())
        if self.model:
            return self._by_model(self.model, problem, family)
        if self.reads_history and not knows_repeats(problem):
            raise self._lacks_repeat_keys(problem)
        if self.feature:
            return self._by_feature(problem)
        return Bandit() if self.heuristic == "bandit" else _STATELESS[self.heuristic]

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
        retries_repeats = trained.get("retry_if_random", False) and problem.repairs_vary
        # A model that has learned the repairs' times already accounts for them in its scores.
        time_weight = 0 if model.metadata.get("learned_seconds") else trained.get("time_weight", 0)
        return HighestPotential(
            potential, None if retries_repeats else self.skip_repeats, time_weight
        )

    def _by_feature(self, problem: Problem) -> Selector:
        if self.feature not in problem.feature_names:
            raise InputError(f"selector {self.heuristic} needs the feature {self.feature}")
        column = list(problem.feature_names).index(self.feature)

        def potential(rows: Features) -> Floats:
            refuse_missing(
                rows[:, [column]], [self.feature], f"the selector {self.heuristic} needs it"
            )
            return rows[:, column].astype(float)

        return HighestPotential(potential, self.skip_repeats)

    def for_problem(self, problem: Problem) -> "NamedSelector":
        """Return the selector to use on this problem: this one, or `random` if it does not apply.

        This also tells the problem to draw this selector's `neighborhoods`.
        """
        if self.neighborhoods:
            problem.use_neighborhoods(self.neighborhoods)
        if self.heuristic == "bandit" and not problem._defines("operator"):
            return RANDOM
        return (
            self if self.problem_classes is None or problem.kind in self.problem_classes else RANDOM
        )

    def bind_with_features(self, problem: Problem, family: str) -> Selector:
        """Like `bind`, and have the problem compute only the features that this selector reads."""
        if self.model and not self.model.feature_names:
            problem.use_all_features()
        elif self.model:
            problem.use_features(self.model.feature_names)
        else:
            problem.use_features([self.feature] if self.feature else [])
        return self.bind(problem, family)

    def candidates_to_draw(self, candidates: int) -> int:
        """Return how many candidates to draw in an iteration.

        Choosing among ten at random is the same as drawing one, so `random` is not charged for the
        other nine.
        """
        return 1 if self.heuristic == "random" else candidates

    def repairs(self, candidates: int) -> int:
        """Return how many repairs this selector needs in one iteration."""
        return {"oracle": candidates, "fair-oracle": FAIR_TRIALS * candidates + 1}.get(
            self.heuristic, 1
        )


RANDOM = NamedSelector("random")

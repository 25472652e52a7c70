"""A selector with its name and model, before it is tied to a problem."""

from dataclasses import dataclass, field
from pathlib import Path

from lensml.base.arrays import Features, Floats
from lensml.base.errors import InputError
from lensml.learning.model import Model
from lensml.learning.trees import refuse_missing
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

PACKAGED_MODEL = Path(__file__).with_name("default.lens")
PACKAGED_FOR_FROZEN = Path(__file__).with_name("default-frozen.lens")
# Of all single features, this one picked best on generated instances.
RULE_FEATURE = "history_fresh_gain"
_FEATURELESS: dict[str, Selector] = {
    "random": select_random,
    "fresh": select_fresh,
    "oracle": select_oracle,
    "fair-oracle": select_fair_oracle,
}
UNLEARNED = (*_FEATURELESS, "rule")


@dataclass(frozen=True)
class NamedSelector:
    """It can be sent to a worker. `digest` is the hash of its model's file.

    With `neighborhoods`, it draws those, whatever the other selectors of a benchmark draw.
    With `kinds`, it is its model only on problems of those kinds, and `random` on the others.
    """

    name: str
    model: Model | None = None
    digest: str = ""
    skip_repeats: float | None = None
    neighborhoods: str | None = None
    code_hashes: dict[str, str] = field(default_factory=dict)
    kinds: tuple[str, ...] | None = None

    @property
    def rule(self) -> str:
        """The name without its suffixes; nothing for a model."""
        return "" if self.model else self.name.partition("+")[0]

    @property
    def reads_history(self) -> bool:
        return self.rule == "fresh" or self.skip_repeats is not None

    def bind(self, problem: Problem, family: str) -> Selector:
        if self.reads_history and not knows_repeats(problem):
            raise InputError(
                f"selector {self.name} skips near repeats, so {type(problem).__name__} must "
                "define repeat_keys"
            )
        if self.model:
            potential = self.model.selector(problem.feature_names, family, problem.kind).potential
            trained = self.model.metadata.get("train", {})
            retries = trained.get("retry_if_random", False) and problem.repairs_vary
            skip = None if retries else self.skip_repeats
            return HighestPotential(potential, skip, trained.get("time_weight", 0.0))
        if self.rule in _FEATURELESS:
            return _FEATURELESS[self.rule]
        if RULE_FEATURE not in problem.feature_names:
            raise InputError(f"selector rule needs the feature {RULE_FEATURE}")
        column = list(problem.feature_names).index(RULE_FEATURE)

        def rule_feature(rows: Features) -> Floats:
            refuse_missing(rows[:, [column]], [RULE_FEATURE], "the selector rule needs it")
            return rows[:, column].astype(float)

        return HighestPotential(rule_feature, self.skip_repeats)

    def for_problem(self, problem: Problem) -> "NamedSelector":
        """What it stands for there. The problem is set to draw this selector's neighborhoods."""
        if self.neighborhoods:
            problem.use_neighborhoods(self.neighborhoods)
        return self if self.kinds is None or problem.kind in self.kinds else RANDOM

    def take_over(self, problem: Problem, family: str) -> Selector:
        """Like `bind`, and have the problem compute only the features that this selector reads."""
        rule_features = [] if self.rule in _FEATURELESS else [RULE_FEATURE]
        if self.model and not self.model.feature_names:
            problem.use_all_features()
        else:
            problem.use_features(self.model.feature_names if self.model else rule_features)
        return self.bind(problem, family)

    def looks_at(self, candidates: int) -> int:
        """Choosing among ten at random is drawing one, so random is not charged for the others."""
        return 1 if self.rule == "random" else candidates

    def repairs(self, candidates: int) -> int:
        """In one iteration."""
        return {"oracle": candidates, "fair-oracle": FAIR_TRIALS * candidates + 1}.get(self.rule, 1)


RANDOM = NamedSelector("random")

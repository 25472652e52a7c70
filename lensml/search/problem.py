"""What a problem supplies to the search."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lensml.base.errors import InputError
from lensml.search.stopping import Deadline


@dataclass(frozen=True)
class Repair:
    """A repaired neighborhood, as `Problem.repair` returns it.

    Attributes:
        gain: By how much it lowers the cost. It is negative where the cost rises.
        change: Anything that `apply` needs. With None and no gain, nothing is applied.
        failure: Why it did not work, if so. The gain is then 0.

    Example:
        >>> lensml.Repair(0, None, failure="the solver timed out").gain
        0
    """

    gain: float
    change: Any
    failure: str = ""


class SearchHooks:
    """What the search tells a problem with several sets of features, threads or processes.

    They are not part of the documented interface.
    """

    def use_features(self, names: Sequence[str]) -> None:
        """Hear which features a model needs; for problems that offer several sets."""

    def use_all_features(self) -> None:
        """Hear that a selector does not say which features it needs."""

    def use_neighborhoods(self, name: str) -> None:
        """Draw candidates in another way; for problems that offer several."""
        raise InputError(f"this problem has no candidates named {name}; leave out +{name}")

    def reserve(self, neighborhood: Any) -> None:
        """Hear that a neighborhood was chosen. Until its release, propose none that overlaps it."""

    def release(self, neighborhood: Any, repair: Repair) -> None:
        """Hear that a chosen neighborhood's repair has ended, just before it may be applied."""

    def has_room(self) -> bool:
        """Whether another neighborhood can be repaired beside the reserved ones."""
        return False

    def _get_ready(self) -> None:
        """Do what should not be on the search's clock."""

    def _begin(self, deadline: Deadline) -> None:
        """Hear when the search ends, for repairs that are long enough to need it."""

    def _is_solved(self) -> bool:
        """Whether no repair can gain any more."""
        return False

    def _end(self) -> None:
        """Hear that the search has ended, in whatever way."""


class Problem(SearchHooks, ABC):
    """One instance with its current solution. Subclass it to use LENS in any LNS.

    Define the six abstract methods. All else is optional. For a study, the constructor takes an
    instance's file and the keywords of `search.problem_settings`.

    Example:
        A repair halves one pile:

        >>> class Piles(lensml.Problem):
        ...     feature_names = ["height"]
        ...     def __init__(self): self.heights = list(range(10))
        ...     def cost(self): return sum(self.heights)
        ...     def solution(self): return list(self.heights)
        ...     def propose(self, rng): return int(rng.integers(10))
        ...     def describe(self, piles): return [[self.heights[pile]] for pile in piles]
        ...     def repair(self, pile, seed, progress):
        ...         return lensml.Repair(self.heights[pile] / 2, pile)
        ...     def apply(self, repair): self.heights[repair.change] /= 2
        >>> Piles().repair(8, 0, 0.0).gain
        4.0
    """

    feature_names: Sequence[str] = ()
    """The columns that `describe` returns. Without names, they are numbered."""
    repairs_vary: bool = False
    """Whether a repair with another seed may well do better."""
    kind: str = ""
    """Its traits, the broadest first, such as "sparse/large".

    The multiplicative learner fits a model to each.
    """

    @abstractmethod
    def cost(self) -> float:
        """The cost of the current solution; lower is better."""

    @abstractmethod
    def solution(self) -> Any:
        """The current solution, as a value that later changes leave alone."""

    @abstractmethod
    def propose(self, rng: np.random.Generator) -> Any:
        """Draw one candidate neighborhood."""

    @abstractmethod
    def describe(self, neighborhoods: Sequence[Any]) -> ArrayLike:
        """One row of features for each neighborhood. NaN is a missing value."""

    @abstractmethod
    def repair(self, neighborhood: Any, seed: int, progress: float) -> Repair:
        """Destroy and repair a neighborhood, leaving the current solution as it is.

        `progress` runs from 0 to 1 over the search, for repairs that anneal.
        """

    @abstractmethod
    def apply(self, repair: Repair) -> None:
        """Make a repair part of the current solution."""

    def propose_several(self, rng: np.random.Generator, count: int) -> Sequence[Any]:
        """An iteration's candidates. Define it where drawing them together is quicker."""
        return [self.propose(rng) for _ in range(count)]

    def operator(self, neighborhood: Any) -> Hashable:
        """The name of the way in which a candidate was drawn. `bandit` chooses among these."""
        return ""

    def repair_effort(self, neighborhoods: Sequence[Any]) -> ArrayLike:
        """An estimate of each repair's time, in any unit and above 0, for `train.time_weight`.

        Without it, a model learns the times that were measured.
        """
        return np.ones(len(neighborhoods))

    def repeat_keys(self, neighborhood: Any) -> Iterable[Hashable]:
        """A key for each piece of a neighborhood, which changes when that piece does.

        Define it to let selectors skip candidates that nearly repeat an earlier pick.
        """
        return ()

    def reported_cost(self) -> float:
        """What results show, where `cost` holds penalties that only steer the search."""
        return self.cost()

    def verify(self, solution: Any) -> None:
        """Raise if a solution is infeasible. It is called on the best solution of each search."""

    def _defines(self, method: str) -> bool:
        """Whether it has an optional method of its own."""
        return getattr(type(self), method) is not getattr(Problem, method)

    def _names(self) -> list[str]:
        """A model is for the problems that have the name of the one it was trained on."""
        return class_names(type(self))

    def _error(self, method: str, fault: str) -> InputError:
        return InputError(f"{type(self).__name__}.{method}: {fault}")


def class_names(kind: type) -> list[str]:
    """Such as mine:Problem, for a class and then for each one that it inherits from."""
    own = (each for each in kind.__mro__ if each not in Problem.__mro__)
    return [f"{each.__module__}:{each.__name__}" for each in own] or [kind.__name__]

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
    """The outcome of repairing a neighborhood, as `Problem.repair` returns it.

    It describes a change without making it. If the search accepts the repair, it passes it to
    `Problem.apply`.

    Attributes:
        gain: The current cost minus the cost after the change. It is positive for an improvement,
            and negative if the cost would rise.
        change: Whatever `Problem.apply` needs to make the change, such as the new solution. It may
            be any object. A repair with the change None and no gain is not applied.
        failure: The reason why the repair did not work, or "" if it did. Give a failed repair a
            gain of 0. Results count the failures.

    Examples:
        >>> lensml.Repair(0, None, failure="the solver timed out").gain
        0
    """

    gain: float
    change: Any
    failure: str = ""


class SearchHooks:
    """Methods that the search calls on problems with several feature sets, threads or processes.

    The built-in problems override them. They are not part of the documented interface.
    """

    def use_features(self, names: Sequence[str]) -> None:
        """Prepare to compute the features that a model needs, if the problem has several sets."""

    def use_all_features(self) -> None:
        """Prepare to compute all features, for a selector that does not say which it needs."""

    def use_neighborhoods(self, name: str) -> None:
        """Switch to the named way of drawing candidates, if the problem has several."""
        raise InputError(f"this problem has no candidates named {name}; leave out +{name}")

    def reserve(self, neighborhood: Any) -> None:
        """Note that a neighborhood was picked. Until its release, propose none that overlaps it."""

    def release(self, neighborhood: Any, repair: Repair) -> None:
        """Note that a picked neighborhood's repair has ended, just before it may be applied."""

    def has_room(self) -> bool:
        """Whether another neighborhood can be repaired beside the reserved ones."""
        return False

    def _get_ready(self) -> None:
        """Do any preparation that should not count towards the search's time."""

    def _begin(self, deadline: Deadline) -> None:
        """Take note of the search's deadline, so that a long repair can keep to it."""

    def _is_solved(self) -> bool:
        """Whether no repair can gain any more."""
        return False

    def _end(self) -> None:
        """Clean up after the search, whether it ended normally or by an exception."""


class Problem(SearchHooks, ABC):
    """One instance with its current solution. Subclass it to use LENS in any LNS.

    In each iteration, the search draws several candidate neighborhoods with `propose`. A selector
    picks one of them; a model does so from the features that `describe` returns. The search then
    calls `repair` on the pick, and `apply` if it accepts the result. Only `apply` may change the
    current solution.

    A subclass must define `cost`, `solution`, `propose`, `describe`, `repair` and `apply`. All
    other methods and attributes are optional. To be used in a study, the constructor must take the
    path of an instance's file, and the keywords of `search.problem_settings`.

    Examples:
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
    """The name of each column that `describe` returns, for models, reports and explanations.

    If there are no names, the columns are called feature_1, feature_2 and so on.
    """
    repairs_vary: bool = False
    """Whether repairing the same neighborhood again, with another seed, may well do better.

    If so, a model that was trained with `train.retry_if_random` does not skip near repeats.
    """
    kind: str = ""
    """The problem class of this instance, as traits separated by slashes, the broadest first.

    For "sparse/large", the multiplicative learner fits one model to all "sparse" instances and
    another to the "sparse/large" ones, if each class has enough samples. The narrowest class that
    has a model is used. Leave it empty to treat all instances alike.
    """

    @abstractmethod
    def cost(self) -> float:
        """Return the cost of the current solution.

        Returns:
            A finite number, which may be negative. The search minimises it.
        """

    @abstractmethod
    def solution(self) -> Any:
        """Return a copy of the current solution.

        Returns:
            Any object that later calls of `apply` do not change. The search keeps it as its best
                solution while the current solution moves on.
        """

    @abstractmethod
    def propose(self, rng: np.random.Generator) -> Any:
        """Draw one candidate neighborhood: a part of the current solution that could be rebuilt.

        Args:
            rng: The generator to use for all random choices, so that a seed repeats the search.

        Returns:
            Any object that identifies the neighborhood. The search only passes it back to the
                problem's other methods.
        """

    @abstractmethod
    def describe(self, neighborhoods: Sequence[Any]) -> ArrayLike:
        """Compute the features from which a model predicts what each candidate will gain.

        Args:
            neighborhoods: One iteration's candidates, as `propose` returned them.

        Returns:
            A table of numbers, with a row for each neighborhood and a column for each of
                `feature_names`. NaN stands for a missing value. Infinite values are refused.
        """

    @abstractmethod
    def repair(self, neighborhood: Any, seed: int, progress: float) -> Repair:
        """Destroy and rebuild a neighborhood, without changing the current solution.

        The search may repair several candidates of an iteration, and applies at most one.

        Args:
            neighborhood: The candidate to rebuild, as `propose` returned it.
            seed: The seed for any random choices that the repair makes.
            progress: The share of the search that has passed, from 0 to 1. A repair that anneals
                can set its temperature by it.

        Returns:
            A `Repair` with the gain, and with the change that `apply` would make.
        """

    @abstractmethod
    def apply(self, repair: Repair) -> None:
        """Change the current solution as an accepted repair describes.

        Args:
            repair: What `repair` returned. Afterwards, `cost` must be lower by `repair.gain`.
        """

    def propose_several(self, rng: np.random.Generator, count: int) -> Sequence[Any]:
        """Draw all candidates of an iteration.

        By default this calls `propose` for each. Define it if drawing them together is quicker.

        Args:
            rng: The generator to use for all random choices.
            count: The number of candidates to draw.

        Returns:
            The neighborhoods, each in the form that `propose` returns.
        """
        return [self.propose(rng) for _ in range(count)]

    def operator(self, neighborhood: Any) -> Hashable:
        """Name the way in which a candidate was drawn, which ALNS calls its destroy operator.

        Define it to use the selector `bandit`, which learns during the search which operators gain
        most.

        Args:
            neighborhood: A candidate, as `propose` returned it.

        Returns:
            A name, or any other hashable value, that all candidates of one operator share.
        """
        return ""

    def repair_effort(self, neighborhoods: Sequence[Any]) -> ArrayLike:
        """Estimate how long each candidate's repair would take.

        A model that was trained with `train.time_weight` uses the estimates to prefer quick
        repairs. If this method is not defined, such a model learns from the measured times.

        Args:
            neighborhoods: One iteration's candidates, as `propose` returned them.

        Returns:
            A number above 0 for each neighborhood. Only their ratios matter, so any unit will do.
        """
        return np.ones(len(neighborhoods))

    def repeat_keys(self, neighborhood: Any) -> Iterable[Hashable]:
        """Identify the pieces of a neighborhood, such as its routes, in their present state.

        Define it to use the selector `fresh` or `train.skip_repeats`. They skip a candidate if most
        of its keys belonged to one earlier pick, as that pick's repair left it.

        Args:
            neighborhood: A candidate, as `propose` returned it. The search also asks about a pick
                once more after its repair was accepted or rejected.

        Returns:
            A hashable key for each piece. A piece must get a new key whenever it changes.
        """
        return ()

    def reported_cost(self) -> float:
        """Return the cost of the current solution as results should show it.

        Define it if `cost` includes penalties that only steer the search.

        Returns:
            The cost without those penalties. By default it is the same as `cost`.
        """
        return self.cost()

    def verify(self, solution: Any) -> None:
        """Check a solution, and raise any exception if it is infeasible.

        It is called on the best solution at the end of each search. By default it checks nothing.

        Args:
            solution: The solution to check, as the method `solution` returned it.
        """

    def _defines(self, method: str) -> bool:
        """Whether the problem overrides this optional method."""
        return getattr(type(self), method) is not getattr(Problem, method)

    def _names(self) -> list[str]:
        """Return the names that identify this problem, the most specific first.

        A model stores the first name of the problem that it was trained on, and serves only
        problems that have that name among theirs.
        """
        return class_names(type(self))

    def _error(self, method: str, fault: str) -> InputError:
        return InputError(f"{type(self).__name__}.{method}: {fault}")


def class_names(problem_type: type) -> list[str]:
    """Return names like mine:Problem for a class and its bases, except those of `Problem`."""
    classes = (each for each in problem_type.__mro__ if each not in Problem.__mro__)
    return [f"{each.__module__}:{each.__name__}" for each in classes] or [problem_type.__name__]

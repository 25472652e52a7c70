"""`lensml.from_alns`: a problem from a state and operators written for the alns package."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lensml.base.errors import InputError
from lensml.base.own_parts import OwnPart
from lensml.base.plain_values import as_plain
from lensml.search.problem import Problem, Repair, class_names

Operator = Callable[..., Any]
Operators = Operator | Iterable[Operator | tuple[str, Operator]] | Mapping[str, Operator]


def from_alns(
    initial: Any,
    destroy: Operators,
    repair: Operators,
    features: Callable[[Any, Any], Mapping[str, float] | Sequence[float]] | None = None,
) -> Problem:
    """Make a `Problem` from a state and operators that were written for the `alns` package.

    That package need not be installed. A candidate is a destroyed state together with the repair
    operator that would rebuild it.

    Args:
        initial: The state to start from. Its method `objective()` returns the cost to minimize. The
            problem's solutions are such states.
        destroy: The destroy operators, as a list, a dict by name, or the `destroy_operators` of an
            `ALNS` object. Each is called with a state and a NumPy random generator. It returns a
            destroyed copy, and must leave the given state as it is.
        repair: The repair operators, in the same forms. Each is called with a destroyed state and a
            NumPy random generator, and returns a complete state. It may change the destroyed state.
        features: A function that describes a candidate to a model. It is called with the current
            state and the destroyed one, and returns numbers as a dict by name or as a list. A model
            always sees which operators a candidate has, and by default it sees nothing else.

    Returns:
        A problem to pass to `improve`, or to build in a `Case` or a study.

    Raises:
        InputError: If an argument cannot be used.

    Examples:
        >>> class State:
        ...     def __init__(self, value): self.value = value
        ...     def objective(self): return abs(self.value)
        >>> def copy(state, rng): return State(state.value)
        >>> def step(state, rng): return State(state.value + int(rng.choice([-1, 1])))
        >>> lensml.improve(lensml.from_alns(State(3), [copy], [step]), iterations=50).cost
        0.0
    """
    if not callable(getattr(initial, "objective", None)):
        raise InputError(f"the initial state needs a method objective, which {initial!r:.60} lacks")
    if features is not None and not callable(features):
        raise InputError("features must be a function of the current state and a destroyed one")
    parts = _named("destroy", destroy), _named("repair", repair)
    return AlnsProblem(initial, *parts, features and OwnPart.of(features))


def _named(role: str, operators: Operators) -> list[OwnPart]:
    """Return the operators as parts with distinct names. `role` is "destroy" or "repair"."""
    listed: Any = operators.items() if isinstance(operators, Mapping) else operators
    parts: dict[str, OwnPart] = {}
    for operator in listed if isinstance(listed, Iterable) else [listed]:
        name, function = operator if isinstance(operator, tuple) else (None, operator)
        if not callable(function):
            raise InputError(f"{role} must hold functions, and holds {function!r:.60}")
        name = str(name or OwnPart.of(getattr(function, "func", function)).name)
        if name in parts:
            name += f" {len(parts) + 1}"
        parts[name] = OwnPart.of(function).named(name)
    if not parts:
        raise InputError(f"{role} must hold one operator or more")
    return list(parts.values())


@dataclass
class _Candidate:
    """A pair of operators, with the seed for the destroy operator.

    The destroyed state is made when it is first needed, so an unused candidate costs nothing.
    """

    destroy: OwnPart
    repair: OwnPart
    seed: int
    destroyed: Any = None


class AlnsProblem(Problem):
    repairs_vary = True

    def __init__(
        self, state: Any, destroy: list[OwnPart], repair: list[OwnPart], features: OwnPart | None
    ) -> None:
        self._state = state
        self._destroy, self._repair = destroy, repair
        self._features = features
        self._tried: set[OwnPart] = set()
        self._own_names = tuple(self._described(_Candidate(destroy[0], repair[0], 0)))
        self.feature_names = (
            *self._own_names,
            *(f"destroy_{each.name}" for each in destroy),
            *(f"repair_{each.name}" for each in repair),
        )

    def cost(self) -> float:
        return float(self._state.objective())

    def solution(self) -> Any:
        return self._state

    def propose(self, rng: np.random.Generator) -> _Candidate:
        seed, pair = divmod(int(rng.integers(2**62)), len(self._destroy) * len(self._repair))
        destroy, repair = divmod(pair, len(self._repair))
        return _Candidate(self._destroy[destroy], self._repair[repair], seed)

    def operator(self, neighborhood: _Candidate) -> tuple[str, str]:
        return neighborhood.destroy.name, neighborhood.repair.name

    def _destroyed(self, candidate: _Candidate) -> Any:
        if candidate.destroyed is None:
            # An operator that copies the state too shallowly changes the original on its first
            # call already, so only that call is checked.
            is_first = candidate.destroy not in self._tried
            self._tried.add(candidate.destroy)
            before = is_first and as_plain(self._state)
            destroyed = candidate.destroy(self._state, np.random.default_rng(candidate.seed))
            if destroyed is None or destroyed is self._state:
                raise candidate.destroy.error("it must return a destroyed copy of the state")
            if is_first and as_plain(self._state) != before:
                raise candidate.destroy.error("it changed the current state; copy it deeply")
            candidate.destroyed = destroyed
        return candidate.destroyed

    def _described(self, candidate: _Candidate) -> dict[str, Any]:
        """Return the user's features of a candidate, by name."""
        if not self._features:
            return {}
        values = self._features(self._state, self._destroyed(candidate))
        if isinstance(values, Mapping):
            return {str(name): value for name, value in values.items()}
        with self._features.blamed():
            return {f"feature_{number}": value for number, value in enumerate(np.ravel(values), 1)}

    def describe(self, neighborhoods: Sequence[_Candidate]) -> list[list[Any]]:
        rows = []
        for candidate in neighborhoods:
            if (own_features := self._described(candidate)).keys() != set(self._own_names):
                assert self._features
                raise self._features.error("it must give the same features for every candidate")
            uses = [
                part in (candidate.destroy, candidate.repair)
                for part in (*self._destroy, *self._repair)
            ]
            rows.append([*map(own_features.get, self._own_names), *uses])
        return rows

    def repair(self, neighborhood: _Candidate, seed: int, progress: float) -> Repair:
        # The operator may change the destroyed state, so a second repair must destroy anew.
        destroyed, neighborhood.destroyed = self._destroyed(neighborhood), None
        state = neighborhood.repair(destroyed, np.random.default_rng(seed))
        if not hasattr(state, "objective"):
            raise neighborhood.repair.error(f"it returned {state!r:.60}, not a state")
        return Repair(self.cost() - float(state.objective()), state)

    def apply(self, repair: Repair) -> None:
        self._state = repair.change

    def _names(self) -> list[str]:
        return class_names(type(self._state))

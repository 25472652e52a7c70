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
    """Make a problem of what the `alns` package takes. That package need not be installed.

    A candidate is a destroyed state, with the repair operator that is to get it.

    Args:
        initial: A state, whose `objective()` is to be minimised. The solutions are such states.
        destroy: Functions of a state and a NumPy generator, which return a destroyed copy. Give a
            list, a dict by name, or an `ALNS` object's `destroy_operators`.
        repair: Likewise, functions that return a whole state. They may change the destroyed one.
        features: A function of the current state and a destroyed one, which returns numbers as a
            dict or a list. A model also always sees which operators a candidate has.

    Returns:
        A problem for `improve`, a `Case` or a study.

    Raises:
        InputError: If an argument cannot be used.

    Example:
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
    listed: Any = operators.items() if isinstance(operators, Mapping) else operators
    parts: dict[str, OwnPart] = {}
    for each in listed if isinstance(listed, Iterable) else [listed]:
        name, function = each if isinstance(each, tuple) else (None, each)
        if not callable(function):
            raise InputError(f"{role} must hold functions, and holds {function!r:.60}")
        name = str(name or OwnPart.of(getattr(function, "func", function)).name)
        name += f" {len(parts) + 1}" * (name in parts)
        parts[name] = OwnPart.of(function).named(name)
    if not parts:
        raise InputError(f"{role} must hold one operator or more")
    return list(parts.values())


@dataclass
class _Candidate:
    """Its state is destroyed when it is first needed, so one that nobody looks at costs nothing."""

    destroy: OwnPart
    repair: OwnPart
    seed: int
    destroyed: Any = None


class AlnsProblem(Problem):
    repairs_vary = True

    def __init__(
        self, state: Any, destroy: list[OwnPart], repair: list[OwnPart], features: OwnPart | None
    ) -> None:
        self._state, self._destroy, self._repair, self._features = state, destroy, repair, features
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
        seed, number = divmod(int(rng.integers(2**62)), len(self._destroy) * len(self._repair))
        destroy, repair = divmod(number, len(self._repair))
        return _Candidate(self._destroy[destroy], self._repair[repair], seed)

    def operator(self, neighborhood: _Candidate) -> tuple[str, str]:
        return neighborhood.destroy.name, neighborhood.repair.name

    def _destroyed(self, candidate: _Candidate) -> Any:
        if candidate.destroyed is None:
            # A shallow copy shows at once, so each operator's first call is checked.
            is_first = candidate.destroy not in self._tried
            self._tried.add(candidate.destroy)
            before = is_first and as_plain(self._state)
            found = candidate.destroy(self._state, np.random.default_rng(candidate.seed))
            if found is None or found is self._state:
                raise candidate.destroy.error("it must return a destroyed copy of the state")
            if is_first and as_plain(self._state) != before:
                raise candidate.destroy.error("it changed the current state; copy it deeply")
            candidate.destroyed = found
        return candidate.destroyed

    def _described(self, candidate: _Candidate) -> dict[str, Any]:
        if not self._features:
            return {}
        found = self._features(self._state, self._destroyed(candidate))
        if isinstance(found, Mapping):
            return {str(name): value for name, value in found.items()}
        with self._features.blamed():
            return {f"feature_{place}": value for place, value in enumerate(np.ravel(found), 1)}

    def describe(self, neighborhoods: Sequence[_Candidate]) -> list[list[Any]]:
        rows = []
        for each in neighborhoods:
            if (own := self._described(each)).keys() != set(self._own_names):
                assert self._features
                raise self._features.error("it must give the same features for every candidate")
            uses = [part in (each.destroy, each.repair) for part in (*self._destroy, *self._repair)]
            rows.append([*map(own.get, self._own_names), *uses])
        return rows

    def repair(self, neighborhood: _Candidate, seed: int, progress: float) -> Repair:
        # The operator may change the destroyed state, so another repair gets a new one.
        destroyed, neighborhood.destroyed = self._destroyed(neighborhood), None
        state = neighborhood.repair(destroyed, np.random.default_rng(seed))
        if not hasattr(state, "objective"):
            raise neighborhood.repair.error(f"it returned {state!r:.60}, not a state")
        return Repair(self.cost() - float(state.objective()), state)

    def apply(self, repair: Repair) -> None:
        self._state = repair.change

    def _names(self) -> list[str]:
        return class_names(type(self._state))

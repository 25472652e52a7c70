"""A user's problem, held to what `Problem` asks of each method."""

import inspect
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from lensml.base.arrays import Floats
from lensml.base.errors import OwnPartError
from lensml.base.own_parts import blamed_on
from lensml.base.plain_values import as_plain
from lensml.search.problem import Problem, Repair, class_names

_REQUIRED = sorted(Problem.__abstractmethods__)
# Of the cost and of the gain. Sums in single precision, and solvers' own tolerances, pass.
_COST_TOLERANCE, _GAIN_TOLERANCE = 1e-6, 1e-3
# Comparing whole solutions may take this many seconds, and then this share of the time.
_FREE_SECONDS, _TIME_SHARE = 0.02, 0.02


class CheckedProblem(Problem):
    """An exception or a broken promise becomes an error that names the user's method.

    The cost is checked after each repair. The whole solution is compared only around the first
    call of a method, its second, its fourth and so on, since that may be slow.
    """

    def __init__(self, inner: Any, name: str = "", instance: str = "") -> None:
        self.inner, self._instance = inner, instance
        self._name, self._files = name or type(inner).__name__, _files_of(type(inner))
        if missing := [each for each in _REQUIRED if not callable(getattr(inner, each, None))]:
            raise OwnPartError(f"{self._name}: a problem needs the methods {', '.join(missing)}")
        self._own = {each for each in dir(Problem) if _has_own(inner, each)}
        self._calls: dict[str, int] = {}
        self._began, self._comparing = perf_counter(), 0.0
        self._cost = self._number("cost")
        self._names_features = False
        self._copy_attributes()

    def _copy_attributes(self) -> None:
        self.repairs_vary = bool(getattr(self.inner, "repairs_vary", False))
        self.kind = str(getattr(self.inner, "kind", ""))
        names = getattr(self.inner, "feature_names", ())
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise self._error("feature_names", "it must be a list of names")
        names = tuple(map(str, names))
        self._names_features |= bool(names)  # `use_features` may leave none of them later
        self.feature_names = names if self._names_features else self._numbered_features()
        if len(set(self.feature_names)) < len(self.feature_names):
            raise self._error("feature_names", "a name comes twice")

    def _numbered_features(self) -> tuple[str, ...]:
        rows = self.describe(self.propose_several(np.random.default_rng(0), 1))
        return tuple(
            f"feature_{number + 1}" for number in range(rows.shape[-1] if rows.ndim else 0)
        )

    def cost(self) -> float:
        return self._cost

    def reported_cost(self) -> float:
        return self._number("reported_cost") if "reported_cost" in self._own else self._cost

    def solution(self) -> Any:
        return self._call("solution")

    def propose(self, rng: np.random.Generator) -> Any:
        return self._looking("propose", rng)

    def propose_several(self, rng: np.random.Generator, count: int) -> Sequence[Any]:
        if "propose_several" not in self._own:
            return super().propose_several(rng, count)
        found = self._looking("propose_several", rng, count)
        if not (hasattr(found, "__len__") and len(found)):
            raise self._error("propose_several", f"it returned {found!r:.60}, not neighborhoods")
        return list(found)

    def describe(self, neighborhoods: Sequence[Any]) -> Floats:
        return self._numbers("describe", neighborhoods)

    def repair(self, neighborhood: Any, seed: int, progress: float) -> Repair:
        repair = self._looking("repair", neighborhood, seed, progress)
        if not isinstance(repair, Repair):
            raise self._error("repair", f"it returned {repair!r:.60}, not a lensml.Repair")
        if not ((gain := _as_number(repair.gain)) < math.inf):
            raise self._error("repair", f"its gain is {repair.gain!r:.60}, not a finite number")
        if not _agree(0, self._cost, after := self._number("cost")):
            raise self._error(
                "repair",
                f"the cost went from {self._cost:.10g} to {after:.10g} before apply was called. "
                "propose, describe and repair must leave the current solution as it is",
            )
        return repair if isinstance(repair.gain, int | float) else replace(repair, gain=gain)

    def apply(self, repair: Repair) -> None:
        if repair.gain < 0 and self._is_due("apply"):
            earlier = self.solution()  # which may be the best, and so has to last
            if self._changes(lambda: earlier, lambda: self._call("apply", repair)):
                raise self._error("solution", "apply changed what it had returned; return a copy")
        else:
            self._call("apply", repair)
        before, self._cost = self._cost, self._number("cost")
        if not _agree(repair.gain, before, self._cost):
            raise self._error(
                "repair",
                f"it gave a gain of {repair.gain:.10g}, but apply took the cost from {before:.10g} "
                f"to {self._cost:.10g}. The gain is the old cost minus the new one",
            )

    def operator(self, neighborhood: Any) -> Hashable:
        if not isinstance(name := self._optional("operator", neighborhood), Hashable):
            raise self._error("operator", f"it returned {name!r:.60}, not a name")
        return name

    def repair_effort(self, neighborhoods: Sequence[Any]) -> Floats:
        if "repair_effort" not in self._own:
            return np.ones(len(neighborhoods))
        return self._numbers("repair_effort", neighborhoods)

    def repeat_keys(self, neighborhood: Any) -> Iterable[Hashable]:
        keys = self._optional("repeat_keys", neighborhood)
        try:
            return set(keys)
        except Exception as error:
            raise self._blame("repeat_keys", error) from error

    def verify(self, solution: Any) -> None:
        self._optional("verify", solution)

    def use_features(self, names: Sequence[str]) -> None:
        self._steer("use_features", names)

    def use_all_features(self) -> None:
        self._steer("use_all_features")

    def use_neighborhoods(self, name: str) -> None:
        self._steer("use_neighborhoods", name)

    def reserve(self, neighborhood: Any) -> None:
        self._steer("reserve", neighborhood)

    def release(self, neighborhood: Any, repair: Repair) -> None:
        self._steer("release", neighborhood, repair)

    def _steer(self, method: str, *arguments: Any) -> None:
        """Such a method may change the features, or the penalties in the cost."""
        self._optional(method, *arguments)
        if method in self._own:
            self._cost = self._number("cost")
            if method.startswith("use_"):
                self._copy_attributes()

    def _defines(self, method: str) -> bool:
        return method in self._own

    def _names(self) -> list[str]:
        is_subclass = isinstance(self.inner, Problem)
        return self.inner._names() if is_subclass else class_names(type(self.inner))

    def _error(self, method: str, fault: str) -> OwnPartError:
        return OwnPartError(f"{self._label(method)}: {fault}")

    def _blame(self, method: str, error: BaseException) -> OwnPartError:
        return blamed_on(self._label(method), error, self._files)

    def _label(self, method: str) -> str:
        return f"{self._name}.{method}" + f" on {self._instance}" * bool(self._instance)

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            return getattr(self.inner, method)(*arguments)
        except OwnPartError:
            raise
        except (Exception, SystemExit) as error:
            raise self._blame(method, error) from error

    def _optional(self, method: str, *arguments: Any) -> Any:
        if method in self._own:
            return self._call(method, *arguments)
        return getattr(Problem, method)(self, *arguments)

    def _number(self, method: str) -> float:
        if not math.isfinite(number := _as_number(found := self._call(method))):
            raise self._error(method, f"it returned {found!r:.60}, not a finite number")
        return number

    def _numbers(self, method: str, neighborhoods: Sequence[Any]) -> Floats:
        found = self._looking(method, neighborhoods)
        try:
            return np.asarray(found, float)
        except (TypeError, ValueError):
            fault = f"it returned {found!r:.60}, not as many numbers for each neighborhood"
            raise self._error(method, fault) from None

    def _looking(self, method: str, *arguments: Any) -> Any:
        """Call a method that must leave the current solution as it is."""
        if not self._is_due(method):
            return self._call(method, *arguments)
        results = []
        if self._changes(self.solution, lambda: results.append(self._call(method, *arguments))):
            raise self._error(method, "it changed the current solution, which only apply may do")
        return results[0]

    def _is_due(self, method: str) -> bool:
        self._calls[method] = count = self._calls.get(method, 0) + 1
        return count & (count - 1) == 0 and (
            self._comparing < _FREE_SECONDS + _TIME_SHARE * (perf_counter() - self._began)
        )

    def _changes(self, value: Callable[[], Any], action: Callable[[], None]) -> bool:
        def plain() -> Any:
            began, found = perf_counter(), as_plain(value())
            self._comparing += perf_counter() - began
            return found

        before = plain()
        action()
        return bool(plain() != before)


def checked(problem: Any, name: str = "", instance: str = "") -> Problem:
    return (
        problem if isinstance(problem, CheckedProblem) else CheckedProblem(problem, name, instance)
    )


def _has_own(problem: Any, method: str) -> bool:
    found = getattr(problem, method, None)
    return callable(found) and getattr(found, "__func__", found) is not getattr(Problem, method)


def _files_of(kind: type) -> list[str]:
    """Where its methods are written, for the line that an error names."""
    files = set()
    for each in (own for own in kind.__mro__ if own not in Problem.__mro__):
        methods = filter(inspect.isfunction, vars(each).values())
        files |= {Path(method.__code__.co_filename).name for method in methods}
    return sorted(files)


def _as_number(value: Any) -> float:
    """NaN for anything else. A tensor of one number counts."""
    if not isinstance(value, str | bytes):
        with suppress(TypeError, ValueError, OverflowError):
            return float(value)
    return math.nan


def _agree(gain: float, before: float, after: float) -> bool:
    tolerance = _COST_TOLERANCE * max(abs(before), abs(after)) + _GAIN_TOLERANCE * abs(gain)
    return abs(before - after - gain) <= tolerance + 1e-9

"""A wrapper that checks whether a user's problem keeps the contract of `Problem`."""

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

_REQUIRED_METHODS = sorted(Problem.__abstractmethods__)
# How far a stated gain may be off, as shares of the cost and of the gain. They are wide enough for
# sums in single precision, and for solvers' own tolerances.
_COST_TOLERANCE, _GAIN_TOLERANCE = 1e-6, 1e-3
# Comparing whole solutions may take this many seconds in all, plus this share of the elapsed time.
_FREE_SECONDS, _TIME_SHARE = 0.02, 0.02


class CheckedProblem(Problem):
    """Turns an exception or a broken contract into an error that names the user's method.

    The cost is checked after each repair. Comparing whole solutions may be slow, so that is done
    only around the 1st, 2nd, 4th, 8th, ... call of a method.

    Args:
        inner: The user's problem, which need not inherit from `Problem`.
        name: What errors call the problem. The default is the name of its class.
        instance: The instance's name, for errors.
    """

    def __init__(self, inner: Any, name: str = "", instance: str = "") -> None:
        self.inner, self._instance = inner, instance
        self._name, self._source_files = name or type(inner).__name__, _source_files_of(type(inner))
        if missing := [
            each for each in _REQUIRED_METHODS if not callable(getattr(inner, each, None))
        ]:
            raise OwnPartError(f"{self._name}: a problem needs the methods {', '.join(missing)}")
        self._defined_methods = {each for each in dir(Problem) if _overrides(inner, each)}
        self._call_counts: dict[str, int] = {}
        self._began, self._comparing_seconds = perf_counter(), 0.0
        self._cost = self._call_for_number("cost")
        self._has_named_features = False
        self._copy_attributes()

    def _copy_attributes(self) -> None:
        self.repairs_vary = bool(getattr(self.inner, "repairs_vary", False))
        self.kind = str(getattr(self.inner, "kind", ""))
        names = getattr(self.inner, "feature_names", ())
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise self._error("feature_names", "it must be a list of names")
        names = tuple(map(str, names))
        # Remembered, since `use_features` may later leave the problem with no features at all.
        self._has_named_features |= bool(names)
        self.feature_names = names if self._has_named_features else self._numbered_features()
        if len(set(self.feature_names)) < len(self.feature_names):
            raise self._error("feature_names", "a name comes twice")

    def _numbered_features(self) -> tuple[str, ...]:
        """Return the names feature_1, feature_2, ..., counted by describing one candidate."""
        rows = self.describe(self.propose_several(np.random.default_rng(0), 1))
        return tuple(
            f"feature_{column + 1}" for column in range(rows.shape[-1] if rows.ndim else 0)
        )

    def cost(self) -> float:
        return self._cost

    def reported_cost(self) -> float:
        return (
            self._call_for_number("reported_cost")
            if "reported_cost" in self._defined_methods
            else self._cost
        )

    def solution(self) -> Any:
        return self._call("solution")

    def propose(self, rng: np.random.Generator) -> Any:
        return self._call_read_only("propose", rng)

    def propose_several(self, rng: np.random.Generator, count: int) -> Sequence[Any]:
        if "propose_several" not in self._defined_methods:
            return super().propose_several(rng, count)
        neighborhoods = self._call_read_only("propose_several", rng, count)
        if not (hasattr(neighborhoods, "__len__") and len(neighborhoods)):
            raise self._error(
                "propose_several", f"it returned {neighborhoods!r:.60}, not neighborhoods"
            )
        return list(neighborhoods)

    def describe(self, neighborhoods: Sequence[Any]) -> Floats:
        return self._call_for_array("describe", neighborhoods)

    def repair(self, neighborhood: Any, seed: int, progress: float) -> Repair:
        repair = self._call_read_only("repair", neighborhood, seed, progress)
        if not isinstance(repair, Repair):
            raise self._error("repair", f"it returned {repair!r:.60}, not a lensml.Repair")
        if not ((gain := _as_number(repair.gain)) < math.inf):
            raise self._error("repair", f"its gain is {repair.gain!r:.60}, not a finite number")
        if not _gain_matches(0, self._cost, after := self._call_for_number("cost")):
            raise self._error(
                "repair",
                f"the cost went from {self._cost:.10g} to {after:.10g} before apply was called. "
                "propose, describe and repair must leave the current solution as it is",
            )
        return repair if isinstance(repair.gain, int | float) else replace(repair, gain=gain)

    def apply(self, repair: Repair) -> None:
        if repair.gain < 0 and self._is_comparison_due("apply"):
            # The search may be keeping this solution as its best, so `apply` must not alter it.
            earlier = self.solution()
            if self._is_changed_by(lambda: earlier, lambda: self._call("apply", repair)):
                raise self._error("solution", "apply changed what it had returned; return a copy")
        else:
            self._call("apply", repair)
        before, self._cost = self._cost, self._call_for_number("cost")
        if not _gain_matches(repair.gain, before, self._cost):
            raise self._error(
                "repair",
                f"it gave a gain of {repair.gain:.10g}, but apply took the cost from {before:.10g} "
                f"to {self._cost:.10g}. The gain is the old cost minus the new one",
            )

    def operator(self, neighborhood: Any) -> Hashable:
        if not isinstance(name := self._call_or_default("operator", neighborhood), Hashable):
            raise self._error("operator", f"it returned {name!r:.60}, not a name")
        return name

    def repair_effort(self, neighborhoods: Sequence[Any]) -> Floats:
        if "repair_effort" not in self._defined_methods:
            return np.ones(len(neighborhoods))
        return self._call_for_array("repair_effort", neighborhoods)

    def repeat_keys(self, neighborhood: Any) -> Iterable[Hashable]:
        keys = self._call_or_default("repeat_keys", neighborhood)
        try:
            return set(keys)
        except Exception as error:
            raise self._blame("repeat_keys", error) from error

    def verify(self, solution: Any) -> None:
        self._call_or_default("verify", solution)

    def use_features(self, names: Sequence[str]) -> None:
        self._call_hook("use_features", names)

    def use_all_features(self) -> None:
        self._call_hook("use_all_features")

    def use_neighborhoods(self, name: str) -> None:
        self._call_hook("use_neighborhoods", name)

    def reserve(self, neighborhood: Any) -> None:
        self._call_hook("reserve", neighborhood)

    def release(self, neighborhood: Any, repair: Repair) -> None:
        self._call_hook("release", neighborhood, repair)

    def _call_hook(self, method: str, *arguments: Any) -> None:
        """Call a method of `SearchHooks`, which may change the features or the cost's penalties."""
        self._call_or_default(method, *arguments)
        if method in self._defined_methods:
            self._cost = self._call_for_number("cost")
            if method.startswith("use_"):
                self._copy_attributes()

    def _defines(self, method: str) -> bool:
        return method in self._defined_methods

    def _names(self) -> list[str]:
        is_subclass = isinstance(self.inner, Problem)
        return self.inner._names() if is_subclass else class_names(type(self.inner))

    def _error(self, method: str, fault: str) -> OwnPartError:
        return OwnPartError(f"{self._label(method)}: {fault}")

    def _blame(self, method: str, error: BaseException) -> OwnPartError:
        return blamed_on(self._label(method), error, self._source_files)

    def _label(self, method: str) -> str:
        return f"{self._name}.{method}" + f" on {self._instance}" * bool(self._instance)

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            return getattr(self.inner, method)(*arguments)
        except OwnPartError:
            raise
        except (Exception, SystemExit) as error:
            raise self._blame(method, error) from error

    def _call_or_default(self, method: str, *arguments: Any) -> Any:
        """Call the user's method if there is one, or else the default of `Problem`."""
        if method in self._defined_methods:
            return self._call(method, *arguments)
        return getattr(Problem, method)(self, *arguments)

    def _call_for_number(self, method: str) -> float:
        returned = self._call(method)
        number = _as_number(returned)
        if not math.isfinite(number):
            raise self._error(method, f"it returned {returned!r:.60}, not a finite number")
        return number

    def _call_for_array(self, method: str, neighborhoods: Sequence[Any]) -> Floats:
        returned = self._call_read_only(method, neighborhoods)
        try:
            return np.asarray(returned, float)
        except (TypeError, ValueError):
            fault = f"it returned {returned!r:.60}, not as many numbers for each neighborhood"
            raise self._error(method, fault) from None

    def _call_read_only(self, method: str, *arguments: Any) -> Any:
        """Call a method that must leave the current solution as it is."""
        if not self._is_comparison_due(method):
            return self._call(method, *arguments)
        results = []
        if self._is_changed_by(
            self.solution, lambda: results.append(self._call(method, *arguments))
        ):
            raise self._error(method, "it changed the current solution, which only apply may do")
        return results[0]

    def _is_comparison_due(self, method: str) -> bool:
        """Count a call. Return whether its number is a power of two, and time is left to check."""
        self._call_counts[method] = count = self._call_counts.get(method, 0) + 1
        return count & (count - 1) == 0 and (
            self._comparing_seconds < _FREE_SECONDS + _TIME_SHARE * (perf_counter() - self._began)
        )

    def _is_changed_by(self, read: Callable[[], Any], action: Callable[[], None]) -> bool:
        """Run `action`, and return whether `read` gives another value afterwards than before."""

        def snapshot() -> Any:
            began = perf_counter()
            copy = as_plain(read())
            self._comparing_seconds += perf_counter() - began
            return copy

        before = snapshot()
        action()
        return bool(snapshot() != before)


def checked(problem: Any, name: str = "", instance: str = "") -> Problem:
    """Wrap a problem in a `CheckedProblem`, unless it is one already."""
    return (
        problem if isinstance(problem, CheckedProblem) else CheckedProblem(problem, name, instance)
    )


def _overrides(problem: Any, method: str) -> bool:
    """Whether the problem has this method, and has not merely inherited it from `Problem`."""
    attribute = getattr(problem, method, None)
    return callable(attribute) and getattr(attribute, "__func__", attribute) is not getattr(
        Problem, method
    )


def _source_files_of(problem_type: type) -> list[str]:
    """Return the names of the files that define a class's methods, so an error can cite a line."""
    files = set()
    for user_class in (base for base in problem_type.__mro__ if base not in Problem.__mro__):
        methods = filter(inspect.isfunction, vars(user_class).values())
        files |= {Path(method.__code__.co_filename).name for method in methods}
    return sorted(files)


def _as_number(value: Any) -> float:
    """Return the value as a float, or NaN if it is no number. A tensor of one number counts."""
    if not isinstance(value, str | bytes):
        with suppress(TypeError, ValueError, OverflowError):
            return float(value)
    return math.nan


def _gain_matches(gain: float, before: float, after: float) -> bool:
    """Whether the cost fell from `before` to `after` by `gain`, within the tolerances."""
    tolerance = _COST_TOLERANCE * max(abs(before), abs(after)) + _GAIN_TOLERANCE * abs(gain)
    return abs(before - after - gain) <= tolerance + 1e-9

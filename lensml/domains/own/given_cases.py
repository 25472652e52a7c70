"""Cases that are given in Python, as a domain."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from lensml.base.errors import InputError
from lensml.base.plain_values import as_plain
from lensml.base.validated import parse
from lensml.domains.own.cases import checked_case
from lensml.domains.own.domain import OwnProblem, OwnStudy
from lensml.domains.own.parameters import OwnSearchSettings
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.domain import Searches
from lensml.runs.case import Case, require_distinct


class GivenCases(OwnProblem):
    """A domain of ready-made cases, named after the class of the first test case's problem.

    Attributes:
        cases: The checked cases of each role, "test" and "training".
        first: The problem of the first test case.
        keywords: The simple keywords that all the cases are built with, for the record.
    """

    def __init__(self, test: Sequence[Case], training: Sequence[Case] = ()) -> None:
        by_role = {"test": list(test), "training": list(training)}
        for case in (*test, *training):
            if not isinstance(case, Case):
                raise InputError(f"expected only lensml.Case objects, and got {case!r:.60}")
        require_distinct(test)
        self.cases = {role: list(map(checked_case, cases)) for role, cases in by_role.items()}
        self.first = self.cases["test"][0].build()
        self.keywords = _shared_keywords([*test, *training])
        super().__init__(self.first._names()[0])

    def _settings(
        self, selectors: Sequence[NamedSelector], search: dict[str, Any]
    ) -> OwnSearchSettings:
        if "problem_settings" in search:
            raise InputError("a case builds its own problem, so problem_settings cannot change it")
        return loop_settings(selectors, self.name, search).model_copy(
            update={"problem_settings": self.keywords}
        )

    def _cases(self, sources: Sequence[Any], settings: OwnSearchSettings) -> list[Case]:
        return self.cases["test"]

    def _code_hashes(self) -> dict[str, str]:
        return {}

    def in_study(
        self, study: OwnStudy, role: str, selectors: Sequence[NamedSelector] = ()
    ) -> Searches:
        return Searches(self.cases[role], list(selectors), study.parameters.search.model_dump(), {})


def loop_settings(
    selectors: Sequence[NamedSelector], problem: str, search: dict[str, Any]
) -> OwnSearchSettings:
    """Return the first model's `candidates` and `acceptance`, overridden by `search`."""
    trained = next(filter(None, (each.trained_with for each in selectors)), {})
    kept = {key: trained[key] for key in ("candidates", "acceptance") if key in trained}
    return parse(OwnSearchSettings, kept | search | {"problem": problem})


def _shared_keywords(cases: Sequence[Case]) -> dict[str, Any]:
    """Return the numbers and strings that `functools.partial` has bound alike in all cases."""
    first, *others = (
        each.build.keywords if isinstance(each.build, partial) else {} for each in cases
    )
    simple = {key: each for key, each in first.items() if isinstance(each, str | int | float)}
    return {
        key: as_plain(value)
        for key, value in simple.items()
        if all(
            type(keywords.get(key)) is type(value) and keywords[key] == value for keywords in others
        )
    }

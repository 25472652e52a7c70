"""The `Domain` of a user's class, such as mine:Problem."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.own_parts import OwnPart, code_hashes
from lensml.base.validated import parse
from lensml.domains.own.cases import file_cases, require_keywords
from lensml.domains.own.instance_files import given_files
from lensml.domains.own.instance_sets import can_generate, write_instance_sets
from lensml.domains.own.new_study import new_study_files, parameters_text
from lensml.domains.own.parameters import OwnParameters, OwnSearchSettings
from lensml.learning.named_selector import NamedSelector
from lensml.pipeline.domain import Domain, Searches, StageCode
from lensml.pipeline.parameters import search_section
from lensml.pipeline.study import Study
from lensml.runs.case import Case, require_distinct

OwnStudy = Study[OwnParameters]


class OwnProblem(Domain):
    """The class is loaded when it is first needed, from the study or an installed module."""

    def __init__(self, name: str, study: Path = Path()) -> None:
        self.name, self._study = name, study

    @cached_property
    def part(self) -> OwnPart:
        return OwnPart.of(self.name, self._study).checked()

    @property
    def parameters_type(self) -> type[OwnParameters]:
        return OwnParameters

    def preset(self, name: str) -> NamedSelector | None:
        return NamedSelector("bandit") if name == "default" else None

    def searches(
        self,
        sources: Sequence[Any],
        selectors: Sequence[NamedSelector],
        search: dict[str, Any],
        **options: Any,
    ) -> Searches:
        routing_keys = set(search) & {
            "neighborhoods",
            "own_features",
            "repair",
            "vroom_exploration",
        }
        for name in sorted({*options, *routing_keys}):
            raise InputError(f"{name} is for routing, and the problem is {self.name}")
        settings = self._settings(selectors, search)
        cases = self._cases(sources, settings)
        return Searches(cases, list(selectors), settings.model_dump(), self._code_hashes())

    def _settings(
        self, selectors: Sequence[NamedSelector], search: dict[str, Any]
    ) -> OwnSearchSettings:
        """Return the first model's settings, or else the study's, overridden by `search`.

        The settings of a model or a study of another problem are ignored.
        """
        sections = [each.trained_with for each in selectors] + [search_section(self._study)]
        base = next((each for each in sections if each.get("problem") == self.name), {})
        keywords = dict(base.get("problem_settings") or {}) | search.get("problem_settings", {})
        changes = search | {"problem": self.name, "problem_settings": keywords}
        return parse(OwnSearchSettings, dict(base) | changes)

    def _cases(self, sources: Sequence[Any], settings: OwnSearchSettings) -> list[Case]:
        if not sources and not (sources := list(self._study.glob("data/instances/test"))):
            raise InputError(f"name the files or folders with instances of {self.name}")
        return file_cases(self.part, given_files(sources), settings.problem_settings)

    def _code_hashes(self) -> dict[str, str]:
        return code_hashes({"problem": self.part})

    def parameters_template(self) -> str:
        return parameters_text(self.name, {})

    def study_files(self, folder: Path) -> dict[str, str]:
        return new_study_files(self.name, folder)

    def write_instances(self, study: OwnStudy, out: Path) -> tuple[int, int, int]:
        settings, seed = study.parameters.instances, study.parameters.instance_seed
        read = write_instance_sets(self.part, settings, seed, study.root, out)
        return read, len(given_files([out / "training"])), len(given_files([out / "test"]))

    def in_study(
        self, study: OwnStudy, role: str, selectors: Sequence[NamedSelector] = ()
    ) -> Searches:
        settings = study.parameters.search
        cases = self._cases([study.folder("instances", role)], settings)
        require_distinct(cases)
        return Searches(cases, list(selectors), settings.model_dump(), self._code_hashes())

    def stage_code(self, study: OwnStudy) -> dict[str, StageCode]:
        require_keywords(self.part, study.parameters.search.problem_settings)
        searching = StageCode([f"{__package__}.cases"], [self.part])
        generating = [self.part] if can_generate(self.part) else []
        return {
            "instances": StageCode([f"{__package__}.instance_sets"], generating),
            **dict.fromkeys(("collect", "collect-test", "benchmark-runs"), searching),
        }

"""What a kind of problem supplies to the toolkit: its instances, settings and default selector."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lensml.base.errors import InputError

if TYPE_CHECKING:  # every stage loads this module, and should load only what it runs
    from lensml.base.own_parts import OwnPart
    from lensml.learning.named_selector import NamedSelector
    from lensml.pipeline.parameters import Parameters
    from lensml.pipeline.study import Study
    from lensml.runs.case import Case
    from lensml.runs.collection_round import Collection


class Searches(NamedTuple):
    """Instances that are ready to be searched, and the selectors as they suit them.

    `settings` are stored with the results, as are the hashes of the user's own files.
    """

    cases: list[Case]
    selectors: list[NamedSelector]
    settings: dict[str, Any]
    code_hashes: dict[str, str]


@dataclass(frozen=True)
class StageCode:
    """What a stage runs or reads beside its own module. An edit to any of it reruns the stage."""

    modules: Sequence[str] = ()
    parts: Sequence[OwnPart] = ()
    files: Sequence[Path] = ()


class Domain(ABC):
    """`name` is the value of `search.problem`."""

    name: str
    cost_name = "cost"
    usual_selectors: tuple[str, ...] = ("bandit",)
    """Those of a benchmark that names none."""
    ways: tuple[str, ...] = ()
    """The kinds of candidates that a selector can ask for with a suffix, as in random+wide."""
    baselines: tuple[str, ...] = ("oracle", "random")
    """The selectors that every benchmark runs."""
    input_folders: tuple[str, ...] = ("inputs/instances",)

    @property
    @abstractmethod
    def parameters_type(self) -> type[Parameters]: ...

    @property
    def champion(self) -> str:
        """The name under which MLflow keeps this problem's champion."""
        return f"selector-{self.name.replace(':', '.')}"

    @abstractmethod
    def preset(self, name: str) -> NamedSelector | None:
        """The selector `default` or `rule`, if the domain has it."""

    def suited_to(self, way: str, selector: NamedSelector) -> NamedSelector:
        """What a selector stands for where the candidates are drawn in that way."""
        return selector

    @abstractmethod
    def searches(
        self,
        sources: Sequence[Any],
        selectors: Sequence[NamedSelector],
        search: dict[str, Any],
        **options: Any,
    ) -> Searches:
        """Of given files and folders, with the first model's settings as `search` changes them.

        `options` say how to read the files. One that does not apply is refused.
        """

    @abstractmethod
    def parameters_template(self) -> str:
        """The text of a new study's `params.yaml`, without settings of a user's own class."""

    @abstractmethod
    def study_files(self, folder: Path) -> dict[str, str]:
        """The text of each file of a new study in that folder."""

    @abstractmethod
    def write_instances(self, study: Study[Any], out: Path) -> tuple[int, int, int]:
        """Fill `out/training` and `out/test`. Count those read, and those in each."""

    @abstractmethod
    def in_study(
        self, study: Study[Any], role: str, selectors: Sequence[NamedSelector] = ()
    ) -> Searches:
        """Of a study's training or test instances."""

    def planned(self, study: Study[Any], plan: Collection) -> list[tuple[Case, Collection]]:
        """The runs of a round of samples. `plan` has all that `params.yaml` says of any problem."""
        found = self.in_study(study, "training" if plan.round else "test")
        plan = replace(plan, code_hashes=found.code_hashes)
        return [(case, plan) for case in study.in_round(plan.round, found.cases)]

    def write_starts(self, study: Study[Any]) -> None:
        """Fill `data/starts`, if the domain's studies have that stage."""
        raise InputError(f"a study of {self.name} has no stage for starts")

    def memory(self, study: Study[Any], samples: Sequence[Path]) -> dict[str, Any]:
        """The arrays that a model of these samples is to carry."""
        return {}

    @abstractmethod
    def stage_code(self, study: Study[Any]) -> dict[str, StageCode]:
        """By the stage's name. It may name stages of the domain's own."""

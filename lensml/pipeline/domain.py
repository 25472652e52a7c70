"""What a problem supplies to the toolkit: its instances, settings and default selector."""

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
    """Everything that is needed to search a set of instances.

    Attributes:
        cases: The instances, ready to be searched.
        selectors: The selectors, adapted to the search's neighborhoods.
        settings: The search's settings, which are stored with the results.
        code_hashes: The hashes of the user's own source files, which are stored too.
    """

    cases: list[Case]
    selectors: list[NamedSelector]
    settings: dict[str, Any]
    code_hashes: dict[str, str]


@dataclass(frozen=True)
class StageCode:
    """What a stage runs or reads besides its own module. An edit to any of it reruns the stage.

    Attributes:
        modules: The names of lensml's modules. Their imports are followed.
        parts: The user's own functions and classes.
        files: Data files, such as models or road matrices.
    """

    modules: Sequence[str] = ()
    parts: Sequence[OwnPart] = ()
    files: Sequence[Path] = ()


class Domain(ABC):
    """A problem as studies and benchmarks see it. `name` is the value of `search.problem`."""

    name: str
    cost_name = "cost"
    usual_selectors: tuple[str, ...] = ("bandit",)
    """The selectors that a benchmark runs if the user names none."""
    neighborhoods: tuple[str, ...] = ()
    """The neighborhoods that a selector can ask for with a suffix, as in random+wide."""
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
        """Return the selector `default` or `rule`, or None if the domain has no such selector."""

    def suited_to(self, neighborhoods: str, selector: NamedSelector) -> NamedSelector:
        """Return the selector as it should run on these neighborhoods."""
        return selector

    @abstractmethod
    def searches(
        self,
        sources: Sequence[Any],
        selectors: Sequence[NamedSelector],
        search: dict[str, Any],
        **options: Any,
    ) -> Searches:
        """Prepare the searches of the given instances, files and folders.

        The settings are the first model's, overridden by `search`. `options` are further arguments
        of `lensml.benchmark`, such as `rounding`. An option that does not apply is refused.
        """

    @abstractmethod
    def parameters_template(self) -> str:
        """Return a new study's `params.yaml`, without the settings of a user's own class."""

    @abstractmethod
    def study_files(self, folder: Path) -> dict[str, str]:
        """Return the text of each file of a new study in `folder`, by its relative path."""

    @abstractmethod
    def write_instances(self, study: Study[Any], out: Path) -> tuple[int, int, int]:
        """Fill `out/training` and `out/test`.

        Return three counts: the user's instances that were read, the training instances and the
        test instances.
        """

    @abstractmethod
    def in_study(
        self, study: Study[Any], role: str, selectors: Sequence[NamedSelector] = ()
    ) -> Searches:
        """Prepare the searches of a study's instances. `role` is "training" or "test"."""

    def planned(self, study: Study[Any], plan: Collection) -> list[tuple[Case, Collection]]:
        """Return each case of a round of samples, with the plan of its runs.

        `plan` holds the settings that all problems share. A domain may adjust it for each case.
        """
        searches = self.in_study(study, "training" if plan.round else "test")
        plan = replace(plan, code_hashes=searches.code_hashes)
        return [(case, plan) for case in study.in_round(plan.round, searches.cases)]

    def write_starts(self, study: Study[Any]) -> None:
        """Fill `data/starts`, if the domain's studies have that stage."""
        raise InputError(f"a study of {self.name} has no stage for starts")

    def memory(self, study: Study[Any], samples: Sequence[Path]) -> dict[str, Any]:
        """Return the arrays to store in a model of these samples, such as past solutions."""
        return {}

    @abstractmethod
    def stage_code(self, study: Study[Any]) -> dict[str, StageCode]:
        """Return the domain's code for each stage by name, including stages that only it has."""

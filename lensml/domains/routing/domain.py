"""The `Domain` of vehicle routing.

Each method imports what it needs, so that a stage loads and depends on only the code that it runs.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lensml.pipeline.domain import Domain, Searches, StageCode
from lensml.vrptw.lns import search_settings

if TYPE_CHECKING:
    from lensml.domains.routing.parameters import RoutingParameters
    from lensml.domains.routing.study_cases import RoutingStudy
    from lensml.learning.named_selector import NamedSelector
    from lensml.runs.case import Case
    from lensml.runs.collection_round import Collection

_STUDY_FILES = (
    *("params.yaml", "dvc.yaml", "tuning/dvc.yaml", "tuning/params.yaml"),
    *("inputs/README.md", "inputs/code/README.md"),
)


class Routing(Domain):
    name = search_settings.ROUTING
    cost_name = "distance"
    usual_selectors = ("fresh", "default")
    neighborhoods = search_settings.NEIGHBORHOODS
    input_folders = ("inputs/instances", "inputs/starts")

    @property
    def parameters_type(self) -> type[RoutingParameters]:
        from lensml.domains.routing.parameters import RoutingParameters

        return RoutingParameters

    @property
    def champion(self) -> str:
        return "selector"

    def preset(self, name: str) -> NamedSelector:
        from lensml.domains.routing.selectors import preset

        return preset(name)

    def suited_to(self, neighborhoods: str, selector: NamedSelector) -> NamedSelector:
        from lensml.domains.routing.selectors import suited_to

        return suited_to(neighborhoods, selector)

    def searches(
        self,
        sources: Sequence[Any],
        selectors: Sequence[NamedSelector],
        search: dict[str, Any],
        **options: Any,
    ) -> Searches:
        from lensml.domains.routing.given_searches import given_searches

        return given_searches(sources, selectors, search, **options)

    def parameters_template(self) -> str:
        from lensml.pipeline.scaffolding import study_template

        return study_template("params.yaml")

    def study_files(self, folder: Path) -> dict[str, str]:
        from lensml.pipeline.scaffolding import study_template

        return {name: study_template(name) for name in _STUDY_FILES}

    def write_instances(self, study: RoutingStudy, out: Path) -> tuple[int, int, int]:
        from lensml.domains.routing.instance_sets import write_instance_sets
        from lensml.vrptw.formats.instances import instances_in

        settings, seed = study.parameters.instances, study.parameters.instance_seed
        read = write_instance_sets(settings, seed, study.root, out)
        return read, len(instances_in(out / "training")), len(instances_in(out / "test"))

    def in_study(
        self, study: RoutingStudy, role: str, selectors: Sequence[NamedSelector] = ()
    ) -> Searches:
        from lensml.domains.routing.study_cases import study_searches

        return study_searches(study, role, selectors)

    def planned(self, study: RoutingStudy, plan: Collection) -> list[tuple[Case, Collection]]:
        from lensml.domains.routing.collection import planned

        return planned(study, plan)

    def write_starts(self, study: RoutingStudy) -> None:
        from lensml.domains.routing.starts import make_starts

        make_starts(study)

    def stage_code(self, study: RoutingStudy) -> dict[str, StageCode]:
        from lensml.domains.routing.stage_code import stage_code

        return stage_code(study)


ROUTING = Routing()

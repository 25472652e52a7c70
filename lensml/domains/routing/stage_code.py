"""The routing code and files that each stage of a study depends on."""

from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.own_parts import OwnPart
from lensml.base.validated import is_own_name
from lensml.domains.routing.parameters import RoutingParameters
from lensml.domains.routing.selectors import PACKAGED_FOR_FROZEN, PACKAGED_MODEL
from lensml.pipeline.domain import StageCode
from lensml.pipeline.selector_lookup import without_suffixes
from lensml.pipeline.study import Study
from lensml.vrptw.lns.search_settings import OWN_KEYS, SearchSettings


def stage_code(study: Study[RoutingParameters]) -> dict[str, StageCode]:
    def in_package(*modules: str) -> list[str]:
        return [f"{__package__}.{each}" for each in modules]

    def own_parts(settings: SearchSettings) -> list[OwnPart]:
        names = filter(is_own_name, (getattr(settings, key) for key in OWN_KEYS))
        return [OwnPart.of(name, study.root).checked() for name in names]

    parameters = study.parameters
    has_default = "default" in map(without_suffixes, parameters.benchmark.selectors)
    models = [PACKAGED_MODEL, PACKAGED_FOR_FROZEN] if has_default else []
    search_parts = own_parts(parameters.search)
    return {
        "instances": StageCode(in_package("instance_sets"), files=_road_files(study)),
        "starts": StageCode(in_package("starts")),
        "collect": StageCode(in_package("collection"), own_parts(parameters.while_collecting())),
        "collect-test": StageCode(in_package("collection"), search_parts),
        "benchmark-runs": StageCode(in_package("study_cases", "selectors"), search_parts, models),
        "tune": StageCode(in_package("tune")),
    }


def _road_files(study: Study[RoutingParameters]) -> list[Path]:
    if not (roads := study.parameters.instances.roads):
        return []
    if not (path := study.root / roads).exists():
        raise InputError(f"params.yaml: instances.roads is {roads}, and there is no such file")
    return sorted(path.glob("*.npz")) if path.is_dir() else [path]

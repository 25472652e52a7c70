"""The `Domain` of integer programs.

Each method imports what it needs, so that a stage loads and depends on only the code that it runs.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lensml.base.errors import InputError
from lensml.domains.mip.parameters import MipParameters
from lensml.mip.file_names import programs_in
from lensml.mip.rule_names import WAYS
from lensml.mip.settings import MIP
from lensml.pipeline.domain import Domain, Searches, StageCode

if TYPE_CHECKING:
    from lensml.learning.named_selector import NamedSelector
    from lensml.pipeline.study import Study
    from lensml.runs.case import Case
    from lensml.runs.collection_round import Collection

# These substitutions turn routing's dvc.yaml into this domain's, in which only the training
# instances have starts.
_PIPELINE_EDITS = (
    (r"\[seed, instances, starts\]", "[seed, instances, starts, search]"),
    (r"(collect-test\.txt.*)data/starts/test", r"\1data/instances/training, data/starts/training"),
    (r"data/starts/test,", "data/starts/training,"),
    (r"train\.txt,", "train.txt, data/starts/training,"),
    (r", instances\.rounding|, roads", ""),
    (r"Distance by", "Objective by"),
    (r": distance\}", ": cost}"),
)


class IntegerPrograms(Domain):
    name = MIP
    cost_name = "objective"
    neighborhoods = WAYS
    # The oracle would spend a whole run on a few iterations.
    baselines = ("random",)
    input_folders = ("inputs/instances", "inputs/starts")

    def __init__(self, study: Path = Path()) -> None:
        self._study = study

    @property
    def parameters_type(self) -> type[MipParameters]:
        return MipParameters

    def preset(self, name: str) -> NamedSelector | None:
        from lensml.learning.named_selector import NamedSelector

        return NamedSelector("bandit") if name == "default" else None

    def searches(
        self,
        sources: Sequence[Any],
        selectors: Sequence[NamedSelector],
        search: dict[str, Any],
        **options: Any,
    ) -> Searches:
        from lensml.domains.mip.searches import given_searches

        initial = options.pop("initial", None)
        routing_keys = set(search) & {
            "neighborhoods",
            "own_features",
            "repair",
            "vroom_exploration",
        }
        for name in sorted({*options, *routing_keys}):
            raise InputError(f"{name} is for routing, and the problem is {MIP}")
        if not sources and not (sources := list(self._study.glob("data/instances/test"))):
            raise InputError("name the files or folders with integer programs")
        return given_searches(sources, selectors, search, initial, self._study)

    def parameters_template(self) -> str:
        return Path(__file__).with_name("template").joinpath("params.yaml").read_text("utf-8")

    def study_files(self, folder: Path) -> dict[str, str]:
        from lensml.pipeline.scaffolding import study_template

        pipeline = study_template("dvc.yaml")
        template_folder = Path(__file__).with_name("template")
        for pattern, replacement in _PIPELINE_EDITS:
            pipeline = re.sub(pattern, replacement, pipeline)
        files = {"params.yaml": "params.yaml", "inputs/README.md": "inputs.md"}
        files["inputs/code/README.md"] = "code.md"
        texts = {
            name: (template_folder / source).read_text(encoding="utf-8")
            for name, source in files.items()
        }
        return texts | {"dvc.yaml": pipeline}

    def write_instances(self, study: Study[MipParameters], out: Path) -> tuple[int, int, int]:
        from lensml.domains.mip.instance_sets import write_instance_sets

        settings, seed = study.parameters.instances, study.parameters.instance_seed
        read = write_instance_sets(settings, seed, study.root, out)
        return read, len(programs_in(out / "training")), len(programs_in(out / "test"))

    def write_starts(self, study: Study[MipParameters]) -> None:
        from lensml.domains.mip.starts import make_starts

        make_starts(study)

    def in_study(
        self, study: Study[MipParameters], role: str, selectors: Sequence[NamedSelector] = ()
    ) -> Searches:
        from lensml.domains.mip.searches import study_searches

        return study_searches(study, role, selectors)

    def planned(
        self, study: Study[MipParameters], plan: Collection
    ) -> list[tuple[Case, Collection]]:
        from lensml.domains.mip.searches import planned

        size = study.parameters.collect if plan.round else study.parameters.validation
        only_picks = study.parameters.collect.only_picks
        return planned(study, replace(plan, time_limit=size.time_limit, only_picks=only_picks))

    def memory(self, study: Study[MipParameters], samples: Sequence[Path]) -> dict[str, Any]:
        from lensml.domains.mip.study_past import study_past

        return study_past(study, samples).as_arrays()

    def stage_code(self, study: Study[MipParameters]) -> dict[str, StageCode]:
        def code_of(module: str, files: Sequence[Path] = ()) -> StageCode:
            return StageCode([f"{__package__}.{module}"], files=files)

        folder = study.parameters.instances.test_folder
        return {
            "instances": code_of(
                "instance_sets", programs_in(study.root / folder) if folder else ()
            ),
            "starts": code_of("starts"),
            "train": code_of("study_past"),
            **dict.fromkeys(("collect", "collect-test", "benchmark-runs"), code_of("searches")),
        }

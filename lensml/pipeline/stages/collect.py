"""The stages that collect samples."""

import logging
from pathlib import Path

from lensml.learning.named_selector import RANDOM
from lensml.learning.outlook import Outlook
from lensml.pipeline.parameters import Parameters
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.study import Study
from lensml.runs.collection_round import Collection, collect


def collect_round(study: Study[Parameters], number: int) -> list[Path]:
    """Random guides round 1, the last model later ones. Round 0 is the test samples."""
    guide = find_selector(f"ML{number - 1}", study.domain, study.root) if number > 1 else RANDOM
    files = collect(
        study.domain.planned(study, _plan(study.parameters, number)),
        *(guide, study.root, study.execution),
    )
    if number == 1:
        outlook = Outlook.of(files, settings := study.parameters.train)
        for line in outlook.sentences():
            logging.getLogger("lensml").warning("%s", line)
        for line in outlook.warnings(settings.label):
            logging.getLogger("lensml").warning("Warning: %s", line)
    return files


def _plan(parameters: Parameters, number: int) -> Collection:
    size = parameters.collect if number else parameters.validation
    return Collection(
        *(number, size.runs, size.iterations, parameters.search.candidates, parameters.seed),
        search=parameters.search.model_dump(),
        study=parameters.model_dump(mode="json", include={"collect", "instances"}),
        only_picks=parameters.collect.only_picks and number > 0,
        random_share=parameters.collect.random_share if number else 0.0,
        every=size.every,
    )

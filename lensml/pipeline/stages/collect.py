"""The stages that collect samples."""

import logging
from pathlib import Path

from lensml.learning.named_selector import RANDOM
from lensml.learning.outlook import Outlook
from lensml.pipeline.parameters import Parameters
from lensml.pipeline.selector_lookup import find_selector
from lensml.pipeline.study import Study
from lensml.runs.collection_round import Collection, collect


def collect_round(study: Study[Parameters], round_number: int) -> list[Path]:
    """Collect a round of samples, and return its files. Round 0 is the test samples.

    Random picks guide rounds 0 and 1. Each later round is guided by the previous round's model.
    """
    guide = (
        find_selector(f"ML{round_number - 1}", study.domain, study.root)
        if round_number > 1
        else RANDOM
    )
    files = collect(
        study.domain.planned(study, _plan(study.parameters, round_number)),
        *(guide, study.root, study.execution),
    )
    if round_number == 1:
        settings = study.parameters.train
        outlook = Outlook.of(files, settings)
        for line in outlook.sentences():
            logging.getLogger("lensml").warning("%s", line)
        for line in outlook.warnings(settings.label):
            logging.getLogger("lensml").warning("Warning: %s", line)
    return files


def _plan(parameters: Parameters, round_number: int) -> Collection:
    size = parameters.collect if round_number else parameters.validation
    return Collection(
        *(round_number, size.runs, size.iterations, parameters.search.candidates, parameters.seed),
        search=parameters.search.model_dump(),
        study=parameters.model_dump(mode="json", include={"collect", "instances"}),
        only_picks=parameters.collect.only_picks and round_number > 0,
        random_share=parameters.collect.random_share if round_number else 0.0,
        every=size.every,
    )

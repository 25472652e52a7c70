"""A study: a folder with `params.yaml` and the outputs of the stages so far."""

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from lensml.base.errors import InputError
from lensml.base.validated import is_own_name
from lensml.pipeline.parameters import ROUNDS, Parameters
from lensml.runs.execution import Execution

if TYPE_CHECKING:
    from lensml.pipeline.domain import Domain

ROLES = ("training", "test")
OwnParameters = TypeVar("OwnParameters", bound=Parameters, covariant=True)
Item = TypeVar("Item")


@dataclass(frozen=True)
class Study(Generic[OwnParameters]):
    root: Path
    domain: "Domain"
    parameters: OwnParameters
    execution: Execution

    def folder(self, *parts: str) -> Path:
        """An earlier stage's output."""
        if not (folder := self.root.joinpath("data", *parts)).is_dir():
            raise InputError(f"there is no {folder} yet; run dvc repro or dvc pull")
        return folder

    def in_round(self, number: int, instances: Sequence[Item]) -> Sequence[Item]:
        """Those that a round collects on. Round 0 is the test samples."""
        if not number or self.parameters.collect.later_rounds != "new-instances":
            return instances
        if (count := len(instances)) < ROUNDS:
            raise InputError(
                f"params.yaml: collect.later_rounds is new-instances, which needs {ROUNDS} "
                f"training instances or more, not {count}"
            )
        return instances[(number - 1) * count // ROUNDS : number * count // ROUNDS]

    def warn_if_unwatched(self) -> None:
        """The `dvc.yaml` of earlier releases has no stage `code`."""
        if os.environ.get("DVC_STAGE", "code") == "code" or (self.root / "data/code").exists():
            return
        if name := next(filter(is_own_name, _values(self.parameters.model_dump())), None):
            logging.getLogger("lensml").warning(
                "This dvc.yaml does not notice edits to %s. Take the one that lensml init writes.",
                name,
            )


def _values(settings: Any) -> Iterator[Any]:
    if not isinstance(settings, dict | tuple):
        yield settings
        return
    for each in settings.values() if isinstance(settings, dict) else settings:
        yield from _values(each)

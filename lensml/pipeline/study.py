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
DomainParameters = TypeVar("DomainParameters", bound=Parameters, covariant=True)
Item = TypeVar("Item")


@dataclass(frozen=True)
class Study(Generic[DomainParameters]):
    root: Path
    domain: "Domain"
    parameters: DomainParameters
    execution: Execution

    def folder(self, *parts: str) -> Path:
        """Return a folder below `data` that an earlier stage wrote. It must exist."""
        if not (folder := self.root.joinpath("data", *parts)).is_dir():
            raise InputError(f"there is no {folder} yet; run dvc repro or dvc pull")
        return folder

    def in_round(self, round_number: int, instances: Sequence[Item]) -> Sequence[Item]:
        """Return the instances that a round collects on. Round 0 is the test samples."""
        if not round_number or self.parameters.collect.later_rounds != "new-instances":
            return instances
        if (count := len(instances)) < ROUNDS:
            raise InputError(
                f"params.yaml: collect.later_rounds is new-instances, which needs {ROUNDS} "
                f"training instances or more, not {count}"
            )
        return instances[(round_number - 1) * count // ROUNDS : round_number * count // ROUNDS]

    def warn_if_unwatched(self) -> None:
        """Warn if DVC would miss edits to the user's own code.

        That is so with the `dvc.yaml` of earlier releases, which has no stage `code`.
        """
        if os.environ.get("DVC_STAGE", "code") == "code" or (self.root / "data/code").exists():
            return
        if name := next(filter(is_own_name, _values(self.parameters.model_dump())), None):
            logging.getLogger("lensml").warning(
                "This dvc.yaml does not notice edits to %s. Take the one that lensml init writes.",
                name,
            )


def _values(settings: Any) -> Iterator[Any]:
    """Yield the values in nested dicts and tuples."""
    if not isinstance(settings, dict | tuple):
        yield settings
        return
    for each in settings.values() if isinstance(settings, dict) else settings:
        yield from _values(each)

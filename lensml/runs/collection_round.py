"""Collecting a round of samples on many instances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from lensml.base.files import write_bytes
from lensml.learning.collection import collect_run
from lensml.learning.named_selector import NamedSelector
from lensml.learning.samples import Origin, encode_samples
from lensml.learning.study_files import samples_folder
from lensml.runs.case import Case
from lensml.runs.execution import Execution
from lensml.runs.resuming import Run, finished
from lensml.search.problem import Problem


@dataclass(frozen=True)
class Collection:
    """The plan for one round of collecting samples on an instance.

    - `round`: the round's number. Round 0 collects the test samples.
    - `runs`, `iterations`, `time_limit`: the number of searches, and the limits of each.
    - `candidates`: the number of candidates in an iteration.
    - `seed`: the study's seed, from which each run's seed is derived.
    - `search`, `repair`, `study`, `code_hashes`: stored with the samples; see `Origin`.
    - `only_picks`, `random_share`, `every`: see `collect_run`.
    - `describe_end`: gives the value for `Origin.end` from the problem after its search.
    """

    round: int
    runs: int
    iterations: int
    candidates: int
    seed: int
    search: dict[str, Any]
    repair: str = ""
    study: dict[str, dict[str, Any]] = field(default_factory=dict)
    code_hashes: dict[str, str] = field(default_factory=dict, repr=False)
    only_picks: bool = False
    random_share: float = 0.0
    every: int = 1
    time_limit: float | None = None
    describe_end: Callable[[Problem], Any] | None = field(default=None, repr=False)


def collect(
    planned: Sequence[tuple[Case, Collection]],
    guide: NamedSelector,
    study: Path,
    execution: Execution,
) -> list[Path]:
    """Write a sample file for each run, replacing the round's earlier files, and return the paths.

    `guide` is the selector that steers the searches.
    """
    round_number = planned[0][1].round
    out = samples_folder(study, round_number)
    runs = [
        Run(
            partial(_collect, case, guide, plan, run),
            (case.name, case.fingerprint, guide.name, guide.digest, plan, run),
            effort=plan.iterations,
        )
        for case, plan in planned
        for run in range(plan.runs)
    ]
    files = [out / f"run-{index:05}.parquet" for index in range(len(runs))]
    label = f"Collecting round {round_number}" if round_number else "Collecting test samples"
    with finished(runs, out, execution, label) as results:
        for path, content in zip(files, results, strict=True):
            write_bytes(path, content)
        for stale in set(out.glob("run-?????.parquet")) - set(files):
            stale.unlink()
    return files


def _collect(case: Case, guide: NamedSelector, plan: Collection, run: int) -> bytes:
    """Do one run, and return the content of its sample file."""
    problem = case.build()
    origin = Origin(case.name, case.identity, case.family, plan.round, run, plan.search)
    samples = collect_run(
        problem,
        guide.bind(problem, case.family),
        replace(origin, repair=plan.repair, study=plan.study, code_hashes=plan.code_hashes),
        iterations=plan.iterations,
        time_limit=plan.time_limit,
        candidates=plan.candidates,
        seed=case.seed("collect", plan.seed, plan.round, run),
        only_picks=plan.only_picks,
        random_share=plan.random_share,
        every=plan.every,
        acceptance=plan.search["acceptance"],
    )
    end = plan.describe_end(problem) if plan.describe_end else None
    return encode_samples(replace(samples, origin=replace(samples.origin, end=end)))

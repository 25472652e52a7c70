"""Running solvers side by side, on the same instances and seeds."""

import json
import logging
import re
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from lensml.base.files import require_writable, write_text
from lensml.base.json_records import FORMAT_VERSION
from lensml.base.versions import library_versions, provenance
from lensml.comparing.contender import Contender
from lensml.comparing.findings import findings, verdict
from lensml.comparing.guarded_run import Outcome, guarded_run
from lensml.comparing.referee import Referee
from lensml.comparing.report import write_report
from lensml.comparing.results import Comparison, save_comparison
from lensml.comparing.statistics import Outcomes, summarise
from lensml.runs.case import require_distinct
from lensml.runs.child import end_child
from lensml.runs.execution import Execution
from lensml.runs.resuming import Run, finished

_WEEK = 7 * 24 * 3600


class Contest(BaseModel):
    """The size of a comparison. The runs on an instance have the seeds from `seed` on."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    time_limit: float = Field(gt=0, le=_WEEK)
    runs: int = Field(ge=1)
    seed: int = Field(ge=0, le=10**9)  # peers take 32 bits


def compare_solvers(
    referee: Referee,
    entries: Sequence[tuple[Any, float | None]],
    contenders: Sequence[Contender],
    contest: Contest,
    out: Path,
    execution: Execution,
) -> Comparison:
    """Run every solver on every instance, and write the results to `out`.

    Each of the `entries` is (instance, its best known cost or None).
    """
    began, instances = time.time(), [instance for instance, _ in entries]
    require_distinct(instances)
    require_writable(out / "summary.json")
    if not execution.scheduler and execution.cores > (cores := Execution().cores):
        logging.getLogger("lensml").warning("There are only %d cores, so runs share them.", cores)
    skipped = {
        contender.name: {
            each.name: reason for each in instances if (reason := contender.cannot_express(each))
        }
        for contender in contenders
    }
    runs = {}
    for instance in instances:
        able = [each for each in contenders if instance.name not in skipped[each.name]]
        key, seconds = referee.key(instance), contest.time_limit
        # The solvers take turns, so that a busy spell on the machine slows all alike.
        for seed in range(contest.seed, contest.seed + contest.runs):
            for contender in able:
                runs[instance.name, contender.name, seed] = Run(
                    partial(guarded_run, referee, contender, instance, seconds, seed),
                    (instance.name, key, *contender.identity, seconds, seed),
                )
    with finished(list(runs.values()), out, execution, "Comparison") as results:
        end_child()
        outcomes: Outcomes = {instance.name: {} for instance in instances}
        for (name, solver, _), result in zip(runs, results, strict=True):
            outcomes[name].setdefault(solver, []).append(Outcome(**json.loads(result)))
        outcomes = {name: _serving_the_most(by_solver) for name, by_solver in outcomes.items()}
        best_known = {instance.name: cost for instance, cost in entries}
        figures = summarise(
            outcomes, best_known, contest.time_limit, contest.seed, referee.worst_gap
        )
        figures["skipped"] = {name: reasons for name, reasons in skipped.items() if reasons}
        summary = {
            "format": "comparison",
            "version": FORMAT_VERSION,
            "verdict": verdict(figures, contest.time_limit),
            "findings": list(findings(figures, contest.time_limit)),
            **figures,
            "best_known": best_known,
            "instance_hashes": {each.name: referee.digest(each) for each in instances},
            "settings": contest.model_dump() | referee.settings(instances),
            "selectors": {each.name: each.selector for each in contenders if each.selector},
            "worst_gap": referee.worst_gap,
            "versions": library_versions() | {each.name: each.version for each in contenders},
            **provenance(began),
        }
        comparison = Comparison(summary, _curves(outcomes))
        save_comparison(out, comparison)
        _save_answers(out / referee.folder, outcomes, contest.seed)
        write_report(out, comparison)
    return comparison


def _serving_the_most(by_solver: dict[str, list[Outcome]]) -> dict[str, list[Outcome]]:
    """Fail each run that leaves out more than another run on the same instance.

    Otherwise an answer to a partial instance could win by serving less.
    """
    answers = [run for runs in by_solver.values() for run in runs if not run.failure]
    least_left_out = min((run.left_out for run in answers), default=[0.0, 0.0])

    def judged(run: Outcome) -> Outcome:
        if run.failure or run.left_out <= least_left_out:
            return run
        failure = f"it serves less than another answer, leaving out {run.left_out[1]}"
        return replace(run, failure=failure, cost=None, curve=[])

    return {solver: list(map(judged, runs)) for solver, runs in by_solver.items()}


def _save_answers(folder: Path, outcomes: Outcomes, first_seed: int) -> None:
    """Write each feasible answer to a file, and remove those of an earlier comparison."""
    for stale in folder.glob("*/*.seed-*.sol"):
        stale.unlink()
    for instance, by_solver in outcomes.items():
        for solver, runs in by_solver.items():
            solver_folder, name = (re.sub(r"[^\w.+ -]", "_", each) for each in (solver, instance))
            for seed, run in enumerate(runs, first_seed):
                if run.solution:
                    write_text(folder / solver_folder / f"{name}.seed-{seed}.sol", run.solution)


def _curves(outcomes: Outcomes) -> pd.DataFrame:
    rows = [
        (solver, instance, run_number, *point)
        for instance, by_solver in outcomes.items()
        for solver, runs in by_solver.items()
        for run_number, run in enumerate(runs)
        for point in run.curve
    ]
    return pd.DataFrame(rows, columns=["solver", "instance", "run", "seconds", "cost"])

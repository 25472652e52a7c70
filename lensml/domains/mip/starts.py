"""The stage that gives each training instance a first past solution."""

import logging
import shutil
from functools import partial
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import write_bytes, write_text
from lensml.domains.mip.cases import given_programs
from lensml.domains.mip.parameters import START_FOLDER, MipParameters
from lensml.domains.mip.solving import solved
from lensml.learning.named_selector import NamedSelector
from lensml.mip.checker import OTHER_SOLVERS, violations
from lensml.mip.errors import NoSolutionError
from lensml.mip.past import Past
from lensml.mip.program import Program
from lensml.mip.solution_files import by_name, format_solution, read_values
from lensml.pipeline.study import Study
from lensml.runs.resuming import Run, finished
from lensml.search.stopping import Limit


def make_starts(study: Study[MipParameters]) -> None:
    """Write a solution of each training program: the user's `.sol` file, or else the bandit's."""
    parameters, out = study.parameters, study.root / "data" / "starts"
    start_folder = study.root / parameters.starts.folder
    if not start_folder.is_dir() and Path(parameters.starts.folder) != Path(START_FOLDER):
        raise InputError(
            f"params.yaml: starts.folder is {start_folder}, and there is no such folder"
        )
    shutil.rmtree(out, ignore_errors=True)
    write_text(out / "training" / "README.md", "A past solution of each training instance.\n")
    runs = {}
    run_settings = (parameters.starts.time_limit, parameters.search, parameters.instance_seed)
    for program, _ in given_programs([study.folder("instances", "training")]):
        target = out / "training" / f"{program.name}.sol"
        if (path := start_folder / target.name).is_file():
            values = read_values(program, path)
            for violation in violations(program, values, OTHER_SOLVERS):
                raise InputError(f"{path}: {violation}")
            write_text(target, format_solution(by_name(program, values)))
        else:
            runs[target] = Run(
                partial(_solution, program, parameters), (program.digest, run_settings)
            )
    with finished(list(runs.values()), out, study.execution, "Past solutions") as results:
        for target, content in zip(runs, results, strict=True):
            if content:
                write_bytes(target, content)
            else:
                logging.getLogger("lensml").warning(
                    "%s got no solution within starts.time_limit.", target.stem
                )


def _solution(program: Program, parameters: MipParameters) -> bytes:
    """Return the content of a `.sol` file, or no bytes if no solution was found in time."""
    limit, bandit = Limit(None, parameters.starts.time_limit), NamedSelector("bandit")
    try:
        solution = solved(
            program, Past(), bandit, parameters.search, limit, parameters.instance_seed
        )
    except NoSolutionError as error:
        if error.status == "out of time":
            return b""
        raise
    return format_solution(by_name(program, solution.values)).encode()

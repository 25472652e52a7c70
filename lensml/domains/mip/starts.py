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
    """A given `.sol` file where there is one, and otherwise the bandit's solution."""
    parameters, out = study.parameters, study.root / "data" / "starts"
    given = study.root / parameters.starts.folder
    if not given.is_dir() and Path(parameters.starts.folder) != Path(START_FOLDER):
        raise InputError(f"params.yaml: starts.folder is {given}, and there is no such folder")
    shutil.rmtree(out, ignore_errors=True)
    write_text(out / "training" / "README.md", "A past solution of each training instance.\n")
    runs, size = {}, (parameters.starts.time_limit, parameters.search, parameters.instance_seed)
    for program, _ in given_programs([study.folder("instances", "training")]):
        target = out / "training" / f"{program.name}.sol"
        if (path := given / target.name).is_file():
            values = read_values(program, path)
            for violation in violations(program, values, OTHER_SOLVERS):
                raise InputError(f"{path}: {violation}")
            write_text(target, format_solution(by_name(program, values)))
        else:
            runs[target] = Run(partial(_solution, program, parameters), (program.digest, size))
    with finished(list(runs.values()), out, study.execution, "Past solutions") as results:
        for target, content in zip(runs, results, strict=True):
            if content:
                write_bytes(target, content)
            else:
                logging.getLogger("lensml").warning(
                    "%s got no solution within starts.time_limit.", target.stem
                )


def _solution(program: Program, parameters: MipParameters) -> bytes:
    """Empty if the time did not suffice."""
    limit, bandit = Limit(None, parameters.starts.time_limit), NamedSelector("bandit")
    try:
        found = solved(program, Past(), bandit, parameters.search, limit, parameters.instance_seed)
    except NoSolutionError as error:
        if error.status == "out of time":
            return b""
        raise
    return format_solution(by_name(program, found.values)).encode()

"""A study's past: each training instance's best solution, from its start or from a round's run."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lensml.domains.mip.cases import given_programs
from lensml.domains.mip.parameters import MipParameters
from lensml.learning.samples import read_header
from lensml.mip.past import Past, Solved
from lensml.mip.solution_files import read_values
from lensml.pipeline.study import Study
from lensml.search.problem import Problem


def study_past(study: Study[MipParameters], samples: Sequence[Path] = ()) -> Past:
    return Past.of(_solutions(study, samples))


def describe_end(problem: Problem) -> dict[str, list[Any]]:
    """Return the indexes and values of the nonzeros in a run's last solution, to be stored."""
    values = problem.solution()
    nonzeros = np.flatnonzero(values)
    return {"places": nonzeros.tolist(), "values": values[nonzeros].tolist()}


def _solutions(study: Study[MipParameters], samples: Sequence[Path]) -> Iterator[Solved]:
    """Yield each training program's start, and the last solution of each of its sampled runs."""
    origins = [read_header(path).origin for path in samples]
    for program, _ in given_programs([study.folder("instances", "training")]):
        start = study.folder("starts", "training") / f"{program.name}.sol"
        solutions = [read_values(program, start)] if start.is_file() else []
        for end in (each.end for each in origins if each.digest == program.digest):
            solutions.append(np.zeros(len(program.names)))
            solutions[-1][end["places"]] = end["values"]
        yield from (
            Solved(program.digest, program.cost(each), program.names, each) for each in solutions
        )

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
    """A run's last solution, for its sample file."""
    places = np.flatnonzero(values := problem.solution())
    return {"places": places.tolist(), "values": values[places].tolist()}


def _solutions(study: Study[MipParameters], samples: Sequence[Path]) -> Iterator[Solved]:
    origins = [read_header(path).origin for path in samples]
    for program, _ in given_programs([study.folder("instances", "training")]):
        start = study.folder("starts", "training") / f"{program.name}.sol"
        found = [read_values(program, start)] if start.is_file() else []
        for end in (each.end for each in origins if each.digest == program.digest):
            found.append(np.zeros(len(program.names)))
            found[-1][end["places"]] = end["values"]
        yield from (
            Solved(program.digest, program.cost(each), program.names, each) for each in found
        )

"""Programs as the cases of collections and benchmarks."""

import hashlib
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from time import perf_counter

from lensml.base.arrays import Floats
from lensml.base.errors import InputError
from lensml.base.files import PathLike
from lensml.domains.own.instance_files import best_known_in
from lensml.mip.file_names import programs_in
from lensml.mip.first_solution import first_solution
from lensml.mip.past import Past
from lensml.mip.problem import ProgramSearch
from lensml.mip.program import Program
from lensml.mip.reading import read_program
from lensml.mip.settings import ProgramSettings
from lensml.mip.solver import Solver
from lensml.runs.case import Case, require_distinct
from lensml.search.stopping import Limit

Entry = tuple[Program, float | None]
"""A program and its best known cost."""


def given_programs(sources: Sequence[PathLike]) -> list[Entry]:
    files = []
    for source in map(Path, sources):
        if not (found := programs_in(source) if source.is_dir() else [source]):
            raise InputError(f"{source}: this folder holds no .mps or .lp files")
        files += found
    entries = []
    for path in dict.fromkeys(files):
        program, table = read_program(path), best_known_in(path.parent)
        known = table.get(path.name, table.get(program.name))
        entries.append((program, known and program.sense * known))
    require_distinct([program for program, _ in entries])
    return entries


def program_case(
    entry: Entry,
    past: Past,
    settings: ProgramSettings,
    *,
    is_compared: bool,
    initial: Floats | None = None,
) -> Case:
    """Where selectors are compared, the first solution is found now, so that all share it."""
    program, best_known = entry
    known = past.without(program.digest).for_program(program)
    start = _start(program, known, settings, initial) if is_compared else None
    digest = hashlib.sha256(repr((program.digest, program.name, settings)).encode())
    digest.update(known.tobytes() + (b"" if initial is None else initial.tobytes()))
    build = partial(_built, program, known, settings, start)
    return Case(program.name, build, "", best_known, program.digest, digest.hexdigest())


def _start(
    program: Program, past: Floats, settings: ProgramSettings, initial: Floats | None
) -> Floats:
    with closing(Solver(program)) as solver:
        solver.deadline = Limit(None, settings.first_solution_seconds).deadline(perf_counter())
        return first_solution(solver, past, initial, settings.repair_seconds).values


def _built(
    program: Program, past: Floats, settings: ProgramSettings, start: Floats | None
) -> ProgramSearch:
    start = _start(program, past, settings, None) if start is None else start
    return ProgramSearch(Solver(program), start, past, settings)

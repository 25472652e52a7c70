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
"""A program and its best known cost, if any. The cost has the sign that is minimized."""


def given_programs(sources: Sequence[PathLike]) -> list[Entry]:
    """Read the programs in these files and folders, each with its best known cost."""
    files = []
    for source in map(Path, sources):
        if not (program_files := programs_in(source) if source.is_dir() else [source]):
            raise InputError(f"{source}: this folder holds no .mps or .lp files")
        files += program_files
    entries = []
    for path in dict.fromkeys(files):
        program, best_known_costs = read_program(path), best_known_in(path.parent)
        best_known = best_known_costs.get(path.name, best_known_costs.get(program.name))
        entries.append((program, best_known and program.sense * best_known))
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
    """Return a case that searches the program, and sees past solutions of other programs only.

    If selectors are compared on the case, its first solution is found now, so that all of them
    start from the same one. Otherwise each run finds a first solution when it builds the case.
    """
    program, best_known = entry
    past_values = past.without(program.digest).for_program(program)
    start = _start(program, past_values, settings, initial) if is_compared else None
    digest = hashlib.sha256(repr((program.digest, program.name, settings)).encode())
    digest.update(past_values.tobytes() + (b"" if initial is None else initial.tobytes()))
    build = partial(_built, program, past_values, settings, start)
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

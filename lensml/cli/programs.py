"""`solve` and `check` on an integer program."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

from lensml.base.errors import InputError
from lensml.cli.options import INFEASIBLE, INTERRUPTED
from lensml.cli.printing import plain, print_json, print_some
from lensml.cli.solve_outputs import STANDARD_OUTPUT, Interrupt, unused_path
from lensml.mip.file_names import program_name

if TYPE_CHECKING:
    from lensml.api.solve_mip import MipResult

_JSON_KEYS = ("cost", "bound", "optimal", "start", "known_variables", "iterations", "seconds")
_START_SOURCES = {"initial": "--initial", "past": "past solutions", "highs": "HiGHS"}


def solve_program(
    file: Path,
    selector: str | None,
    search: dict[str, Any],
    limits: tuple[int | None, float | None, int],
    initial: Path | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Solve an integer program and write its solution. `limits` is (iterations, seconds, seed)."""
    from lensml.api.solve_mip import solve_mip
    from lensml.base.files import require_writable, write_text
    from lensml.mip.errors import NoSolutionError
    from lensml.mip.solution_files import format_solution
    from lensml.runs.progress import progress_display

    if search.get("acceptance", "improving") != "improving":
        raise InputError("an integer program's repairs only improve, so leave out --acceptance")
    if out and out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out} would overwrite the instance")
    if (out := out or unused_path(f"{program_name(file)}.lensml", ".sol")) != STANDARD_OUTPUT:
        require_writable(out)
    iterations, time_limit, seed = limits
    interrupt = Interrupt()
    try:
        with progress_display("Solving", from_first_update=True) as update:
            result = solve_mip(
                *(file, selector or "default"),
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                initial=initial,
                settings=search.get("problem_settings"),
                report=lambda share, best: update(share, f"objective {best:.7g}"),
                interrupt=interrupt,
            )
    except NoSolutionError as error:
        if interrupt.is_set():
            raise Exit(INTERRUPTED) from None
        if as_json:
            empty_result = dict.fromkeys(_JSON_KEYS) | {"optimal": False}
            print_json(
                {"feasible": False, "status": error.status, **empty_result, "reason": str(error)}
            )
        raise
    try:
        if out == STANDARD_OUTPUT:
            print(format_solution(result.values), end="")
        else:
            write_text(out, format_solution(result.values))
    finally:
        if as_json:
            status = {"feasible": True, "status": "optimal" if result.optimal else "feasible"}
            print_json(status | {key: getattr(result, key) for key in _JSON_KEYS})
    if not as_json:
        lines = _summary(program_name(file), result)
        if out != STANDARD_OUTPUT:
            lines.append(f"Written to {out}")
        print(*map(plain, lines), sep="\n", file=sys.stderr if out == STANDARD_OUTPUT else None)
    if interrupt.is_set():
        raise Exit(INTERRUPTED)


def _summary(name: str, result: "MipResult") -> list[str]:
    proof = "no bound proved" if result.bound is None else f"bound {result.bound:.10g}"
    lines = [
        f"{name}: objective {result.cost:.10g}, {'optimal' if result.optimal else proof}, "
        f"{result.iterations} iterations, {result.seconds:.1f} s",
        f"The first solution came from {_START_SOURCES[result.start]}.",
    ]
    if (known := result.known_variables) is not None:
        lines.append(f"The model knew {known:,} of the {len(result.values):,} variables.")
    return lines


def check_program(file: Path, solution: Path, as_json: bool) -> None:
    from lensml.mip.checker import violations
    from lensml.mip.reading import read_program
    from lensml.mip.solution_files import read_values

    values = read_values(program := read_program(file), solution)
    broken, cost = list(violations(program, values)), program.objective(program.cost(values))
    if as_json:
        print_json({"feasible": not broken, "violations": broken, "cost": cost})
    else:
        print(f"{'Infeasible' if broken else 'Feasible'}: objective {cost:.10g}")
        print_some(broken)
    if broken:
        raise Exit(INFEASIBLE)

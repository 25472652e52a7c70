"""`solve` on a problem of the user's own."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from typer import Exit

from lensml.base.errors import InputError
from lensml.cli.options import INTERRUPTED
from lensml.cli.printing import plain, print_json
from lensml.cli.solve_outputs import STANDARD_OUTPUT, Interrupt, unused_path


def solve_file(
    file: Path,
    problem: str,
    selector: str | None,
    search: dict[str, Any],
    limits: tuple[int | None, float | None, int],
    out: Path | None,
    as_json: bool,
) -> None:
    """Solve one file of the user's problem. `limits` is (iterations, seconds, seed)."""
    from lensml.api.improve import improve
    from lensml.base.files import require_writable, write_text
    from lensml.base.plain_values import as_plain
    from lensml.domains.lookup import domain_named
    from lensml.pipeline.selector_lookup import find_selector
    from lensml.runs.progress import progress_display

    if file.is_dir():
        raise InputError(f"{file}: this is a folder; solve takes one file")
    if out and out.exists() and file.exists() and out.samefile(file):
        raise InputError(f"{out} would overwrite the instance")
    domain, interrupt = domain_named(problem), Interrupt()
    # Standard output is kept for the answer, so whatever the user's code prints goes elsewhere.
    with redirect_stdout(sys.stderr), progress_display("Solving", from_first_update=True) as update:
        named_selector = find_selector(selector or "default", domain)
        (case,), _, settings, _ = domain.searches([file], [named_selector], search)
        if (out := out or unused_path(f"{case.name}.lensml", ".json")) != STANDARD_OUTPUT:
            require_writable(out)
        result = improve(
            *(case, named_selector, *limits, settings["acceptance"]),
            candidates=settings["candidates"],
            report=lambda share, best: update(share, f"{domain.cost_name} {best:.7g}"),
            interrupt=interrupt,
        )
    answer = {"feasible": True, "cost": result.cost, "solution": as_plain(result.solution)}
    answer |= {key: getattr(result, key) for key in ("iterations", "seconds", "failed_repairs")}
    try:
        if out != STANDARD_OUTPUT:
            write_text(out, json.dumps(answer) + "\n")
    finally:
        if as_json or out == STANDARD_OUTPUT:
            print_json(answer)
    if not (as_json or out == STANDARD_OUTPUT):
        print(
            f"{plain(case.name)}: {domain.cost_name} {result.cost:.10g}, {result.iterations} "
            f"iterations, {result.seconds:.1f} s\nWritten to {plain(str(out))}"
        )
    if interrupt.is_set():
        raise Exit(INTERRUPTED)

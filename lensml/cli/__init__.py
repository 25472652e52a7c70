"""The command line. A command parses its options, calls one function and prints the result.

Heavy imports stand inside the commands, so that `lensml --help` is quick.
"""

import gc
import logging
import signal
import sys
import traceback

import typer

from lensml.base.errors import InfeasibleError, InternalError, LensmlError
from lensml.cli import benchmarks, explaining, inspection, pooling, routes, serving, studies
from lensml.cli.options import BAD_INPUT, INFEASIBLE, INTERNAL_ERROR

app = typer.Typer(
    help="Learning-enhanced neighborhood selection for vehicle routing, and for any other LNS.",
    no_args_is_help=True,
    context_settings={"token_normalize_func": str.lower},
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(routes.solve, inspection.check, inspection.plot, serving.serve, routes.compile),
    *(benchmarks.benchmark, explaining.explain, benchmarks.compare, benchmarks.fetch),
    *(studies.init, studies.profile, studies.fingerprint, studies.generate, studies.start),
    *(studies.collect, studies.train, studies.validate, studies.evaluate, studies.report),
    *(pooling.pool, studies.tune, studies.log, studies.ui),
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _version(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
    if version:
        from importlib import metadata

        print(f"lensml {metadata.version('lensml')}")
        raise typer.Exit


def main() -> None:
    # Imports create many objects that live to the end. With the default threshold, the garbage
    # collector would walk them again and again.
    gc.set_threshold(100_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger("lensml").addHandler(logging.StreamHandler())
    logging.getLogger("lensml").propagate = False
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="lensml")
    except (LensmlError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        if isinstance(error, InternalError):
            sys.exit(INTERNAL_ERROR)
        sys.exit(INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT)
    except Exception:
        traceback.print_exc()
        print("error: this is a fault in lensml; please report the lines above", file=sys.stderr)
        sys.exit(INTERNAL_ERROR)
    finally:
        gc.freeze()

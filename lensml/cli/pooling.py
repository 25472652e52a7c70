"""The command that pools a study's experiments."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lensml.cli.options import Json, Log
from lensml.cli.printing import plain, print_json, print_table


def pool(
    experiments: Annotated[
        list[str] | None,
        Argument(
            help="The DVC experiments, git revisions or folders of studies to pool. Default: all "
            "experiments of this study, and its workspace."
        ),
    ] = None,
    selector: Annotated[
        str | None, Option(help="The selector to report on. Default: the last round's model.")
    ] = None,
    against: Annotated[
        str | None,
        Option(
            help="The selector to compare it with, besides random. Default: the first round's "
            "model."
        ),
    ] = None,
    out: Annotated[Path, Option(help="The folder for the results and the report.")] = Path(
        "reports", "pool"
    ),
    log: Log = True,
    as_json: Json = False,
) -> None:
    """Average experiments that differ only in their seed, with a row for each setting."""
    from lensml.domains.lookup import read_parameters
    from lensml.pipeline.dvc_experiments import read_experiments
    from lensml.pooling.report import write_pool
    from lensml.pooling.summary import pooled
    from lensml.pooling.tables import pool_table
    from lensml.tracking.pools import log_pool

    summary = pooled(
        read_experiments(Path(), experiments or [], read_parameters), selector, against
    )
    write_pool(out, summary)
    if as_json:
        print_json(summary)
    else:
        title, header, rows = pool_table(summary)
        print_table(plain(title), header, rows)
        for row in summary["rows"]:
            print(plain(f"{row['setting']}: " * bool(row["differences"]) + row["verdict"]))
            if not row["same_test_instances"]:
                print(
                    "  These seeds differ in their test instances too; instances.seed fixes them."
                )
        print(f"Report: {plain(str(out))}/report.html")
    if log:
        log_pool(Path(), out)

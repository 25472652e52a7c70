"""Commands on a study: its set-up, the pipeline's stages, and MLflow."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from lensml.cli.options import Scheduler, Workers
from lensml.cli.printing import print_benchmark, print_scores, print_table

if TYPE_CHECKING:
    from lensml.pipeline.study import Study

Round = Annotated[
    int, Option("--round", min=1, max=5, help="The number of the round, from 1 to 5.")
]
_HERE = Path()


def _study(workers: int | None = None, scheduler: str | None = None) -> "Study[Any]":
    from lensml.domains.lookup import open_study

    return open_study(_HERE, workers, scheduler)


def _require_routing(command: str) -> None:
    from lensml.base.errors import InputError
    from lensml.domains.lookup import ROUTING, problem_named

    if (problem := problem_named(None)) != ROUTING:
        raise InputError(f"lensml {command} is for routing, and this study's problem is {problem}")


def init(
    folder: Annotated[Path, Argument(help="The folder for the study. It should be new or empty.")],
    problem: Annotated[
        str,
        Option(
            help="The study's problem: routing, mip, or a class of your own such as "
            "mine:Problem. If the current folder has mine.py, it is copied into the study. "
            "If the module does not exist, the study gets a small working class to edit."
        ),
    ] = "routing",
) -> None:
    """Create a study: a git repository with DVC's pipeline and a params.yaml."""
    from lensml.domains.lookup import domain_named
    from lensml.pipeline.scaffolding import create_study

    create_study(folder, domain_named(problem, folder))
    code = "".join(f" and {path.relative_to(folder)}" for path in folder.glob("inputs/code/*.py"))
    print(f"Created {folder}. Look over params.yaml{code} there, then run: dvc repro")


def profile(
    name: Annotated[
        Literal[
            "quick", "frozen", "paper", "replication", "shipped", "shipped-frozen", "short-solves"
        ]
        | None,
        Argument(
            help="The profile to switch to. quick has the defaults, and frozen draws candidates "
            "with frozen arcs. paper has the paper's method at its full scale, and "
            "replication runs that method in hours. shipped and shipped-frozen train the "
            "packaged models. short-solves is for a quick lensml tune. Without a name, only "
            "the time is estimated."
        ),
    ] = None,
) -> None:
    """Switch params.yaml to a profile, and say how long dvc repro will take."""
    from lensml.domains.routing.profiles import apply_profile, core_hours

    _require_routing("profile")
    if name:
        apply_profile(_HERE / "params.yaml", name)
        print(f"params.yaml now holds the {name} profile; git diff shows what changed.")
    study = _study()
    hours, cores = core_hours(study.parameters), study.execution.cores
    wall_hours = hours / cores
    if wall_hours > 48:
        wait = f"{wall_hours / 24:,.0f} days"
    elif wall_hours > 1:
        wait = f"{wall_hours:.1f} hours"
    else:
        wait = f"{max(60 * wall_hours, 1):.0f} minutes"
    print(f"Its repairs take roughly {hours:,.1f} core-hours: {wait} on {cores} cores.")


def fingerprint() -> None:
    """Record the code that each stage runs, so that DVC reruns only the stages an edit affects."""
    from lensml.pipeline.stages.code import record_code

    record_code(_study())


def generate(
    out: Annotated[
        Path | None,
        Option(
            help="The folder to write the instances to. Without it, the study's instances are "
            "made as params.yaml says, and the other options are refused."
        ),
    ] = None,
    count: Annotated[
        int | None,
        Option(
            min=1,
            help="The number of instances. Default: 10, one for each of the paper's families of "
            "time windows.",
        ),
    ] = None,
    customers: Annotated[
        int | None, Option(min=1, help="The number of customers in each instance. Default: 1000.")
    ] = None,
    layout: Annotated[
        str | None,
        Option(
            help="How the customers are placed: uniform, clustered or mixed, each also with "
            "-long for long routes, or road. The layouts cities, cities-long, loads and "
            "tour have no time windows. Default: uniform."
        ),
    ] = None,
    midpoints: Annotated[
        Literal["uniform", "early"] | None,
        Option(
            help="Where the time windows lie: anywhere that is feasible, as in the paper "
            "(uniform), or mostly early, as in the Homberger instances (early). Default: "
            "uniform."
        ),
    ] = None,
    extra: Annotated[
        list[str] | None,
        Option(
            help="A constraint to add; repeat it for several. It is one of depots, mixed, "
            "speeds, skills, shifts, loads, prizes, shipments, pickups, reloads, releases, "
            "windows, setups, breaks, locks, loading, stays, groups, overtime, lateness and "
            "rides."
        ),
    ] = None,
    base: Annotated[
        Path | None,
        Option(
            help="Take the customers from this instance's file, and draw new time windows for them."
        ),
    ] = None,
    seed: Annotated[
        int | None, Option(min=0, help="The seed of all random choices. Default: 0.")
    ] = None,
) -> None:
    """Generate instances with the time windows of the paper's Table 1."""
    from lensml.base.errors import InputError
    from lensml.pipeline.stages.instances import make_instances

    shape = {
        "customers": customers,
        "layouts": layout and [layout],
        "midpoints": midpoints,
        "extras": extra,
    }
    shape = {key: value for key, value in shape.items() if value}
    if out:
        from lensml.domains.routing.instance_sets import write_generated

        print(*write_generated(out, count or 10, shape, base, seed or 0), sep="\n")
    elif shape or count or base or seed is not None:
        raise InputError("these options need --out; a study's instances are set in params.yaml")
    else:
        print(make_instances(_study()))


def start(workers: Workers = None, scheduler: Scheduler = None) -> None:
    """Make the study's starting solutions."""
    study = _study(workers, scheduler)
    study.domain.write_starts(study)


def collect(
    number: Round = 1,
    test: Annotated[
        bool,
        Option(
            "--test", help="Collect the test samples on the test instances, instead of a round."
        ),
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Collect a round of samples: candidates' features, with the gains of their repairs."""
    from lensml.pipeline.stages.collect import collect_round

    files = collect_round(_study(workers, scheduler), 0 if test else number)
    print(f"Collected {len(files)} runs in {files[0].parent}")


def train(number: Round = 1, workers: Workers = None) -> None:
    """Train a round's model on the samples of that round and all earlier ones."""
    from lensml.pipeline.stages.train import train_round
    from lensml.tracking.studies import log_training

    record = train_round(_study(workers), number)
    print_scores(f"{record['name']} on validation samples", record["validation"])
    log_training(_HERE, record["name"])


def validate() -> None:
    """Score the study's models on the test samples."""
    from lensml.pipeline.stages.validate import validate_models
    from lensml.tracking.studies import log_test_scores

    print_scores("On test samples", validate_models(_study()))
    log_test_scores(_HERE)


def evaluate(
    workers: Workers = None,
    scheduler: Scheduler = None,
    with_report: Annotated[
        bool,
        Option("--report/--no-report", help="Also run lensml report when the benchmark is done."),
    ] = True,
) -> None:
    """Benchmark the study's models on its test instances."""
    from lensml.pipeline.stages.benchmark import run_benchmark

    study = _study(workers, scheduler)
    run_benchmark(study)
    if with_report:
        from lensml.pipeline.links import link_for_earlier_pipeline

        link_for_earlier_pipeline(study)
        report()


def report() -> None:
    """Write the statistics and the report of the study's benchmark, from its saved runs."""
    from lensml.pipeline.stages.report import report_benchmark
    from lensml.tracking.benchmarks import STUDY_BENCHMARK
    from lensml.tracking.studies import log_study_benchmark

    print_benchmark(report_benchmark(_study()).summary, STUDY_BENCHMARK)
    log_study_benchmark(_HERE)


def tune(
    out: Annotated[
        Path, Option(help="The folder for the tuned settings and their summary.")
    ] = Path("reports", "tuning"),
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Tune the settings of solve on the study's training instances."""
    from lensml.domains.routing.tune import tune_study
    from lensml.tracking.tunings import log_tuning
    from lensml.tuning.findings import confirmation_table

    _require_routing("tune")
    summary = tune_study(_study(workers, scheduler), out)
    print_table(*confirmation_table(summary["against"]["untuned"]))
    print(summary["verdict"])
    print(f"Use them with: lensml solve FILE --settings {out / 'settings.json'}")
    log_tuning(_HERE, out)


def log(
    folders: Annotated[
        list[Path] | None,
        Argument(
            help="Folders with the results of benchmark, compare, tune or pool. Default: this "
            "study's models, benchmark and tuning."
        ),
    ] = None,
) -> None:
    """Log the saved results, files and models that MLflow does not have yet."""
    from lensml.tracking.saved_results import log_saved

    print(f"MLflow has {', '.join(log_saved(_HERE, folders or []))}.")


def ui(
    port: Annotated[
        int, Option(min=1, max=65535, help="The port to listen on, at 127.0.0.1.")
    ] = 5000,
) -> None:
    """Serve MLflow's web pages on this machine only, and print links to the study's results."""
    from lensml.tracking.location import tracking_uri
    from lensml.tracking.ui import can_adjust_pages, serve, view_links

    uri = tracking_uri(_HERE)
    remote = uri.startswith("http")
    plain = remote or not can_adjust_pages()
    links = view_links(_HERE, uri if remote else f"http://127.0.0.1:{port}", plain=plain)
    print("MLFLOW_TRACKING_URI names a server:" if remote else "In a moment (Ctrl-C stops it):")
    print(*(f"  {title}: {link}" for title, link in links.items()), sep="\n", flush=True)
    if not remote:
        serve(_HERE, port, plain=plain)

"""The command that explains a model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from lensml.cli.options import (
    Json,
    Neighborhoods,
    OwnFeatures,
    ProblemName,
    ProblemSettings,
    Repair,
    Seed,
    given,
    keywords,
)
from lensml.cli.printing import plain, print_json, print_table

_REASONS_PRINTED = 8


def explain(
    model: Annotated[
        str,
        Argument(
            help="The model to explain: default, a study's model such as ML3, a model file or an "
            "MLflow models:/ URI."
        ),
    ] = "default",
    source: Annotated[
        Path | None,
        Argument(
            help="Where the candidates come from: a sample file, or an instance to search. "
            "Default: the study's test samples, or else a generated instance."
        ),
    ] = None,
    iteration: Annotated[
        int, Option(min=1, help="The iteration whose pick is explained, counting from 1.")
    ] = 1,
    features: Annotated[
        int, Option(min=1, help="The number of features whose effects are drawn.")
    ] = 12,
    problem: ProblemName = None,
    problem_settings: ProblemSettings = None,
    repair: Repair = None,
    neighborhoods: Neighborhoods = None,
    own_features: OwnFeatures = None,
    seed: Seed = 0,
    out: Annotated[
        Path, Option(help="The image to write: a .png, .svg, .pdf or .jpg file.")
    ] = Path("explanation.png"),
    as_json: Json = False,
) -> None:
    """Show why a model picks a candidate, and each feature's effect."""
    from lensml.api.explaining import explain_pick
    from lensml.base.figures import save_figure
    from lensml.domains.lookup import domain_named
    from lensml.learning.explanation_plots import explanation_figure

    search = given(repair=repair, neighborhoods=neighborhoods, own_features=own_features)
    search |= given(problem_settings=keywords(problem_settings))
    is_instance = source and not (source.is_dir() or source.suffix == ".parquet")
    domain = domain_named(problem, files=[source] if source and is_instance else ())
    explanation = explain_pick(domain, model, source, iteration, search, seed)
    save_figure(out, explanation_figure(explanation, features))
    if as_json:
        print_json(explanation.as_json())
        return
    reasons = sorted(
        explanation.as_json()["features"].items(), key=lambda item: -abs(item[1]["reason"])
    )
    rows = [
        [name, _shown(feature["value"]), _shown(feature["mean"]), f"{feature['reason']:+.3g}"]
        for name, feature in reasons[:_REASONS_PRINTED]
    ]
    header = ["Feature", "The pick's", "The candidates' mean", "Part of the lead"]
    print_table(plain(explanation.sentence), header, rows)
    print(f"Score: {explanation.scale}.\nWritten to {plain(str(out))}")


def _shown(value: float | None) -> str:
    return "missing" if value is None else f"{value:.4g}"

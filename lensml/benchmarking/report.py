"""A benchmark's plots, exported tables and self-contained HTML report."""

from pathlib import Path

from lensml.base.files import write_text
from lensml.benchmarking.page import saved_images, write_page
from lensml.benchmarking.plots import difference_figure, instance_figure, mean_figure
from lensml.benchmarking.results import FILES, Benchmark, cost_name_of, time_limit_of
from lensml.benchmarking.score_tables import score_tables
from lensml.benchmarking.tables import against_table, all_tables, as_csv, as_latex


def write_report(folder: Path, result: Benchmark) -> None:
    summary = result.summary
    plot_arguments = (result.curves, time_limit_of(summary), cost_name_of(summary))
    figures = {}
    if "random" in summary["against"]:
        figures["difference.png"] = difference_figure(*plot_arguments)
    figures["curves.png"] = mean_figure(*plot_arguments)
    if time_limit_of(summary) is None:
        figures["by-iteration.png"] = instance_figure(*plot_arguments, "iteration")
    figures["by-seconds.png"] = instance_figure(*plot_arguments, "seconds")
    for name in FILES:
        if name.endswith((".png", ".pdf")) and name.replace(".pdf", ".png") not in figures:
            (folder / name).unlink(missing_ok=True)  # left over from an earlier benchmark
    images = saved_images(folder, figures)
    tables, scores = all_tables(result.summary), score_tables(summary.get("scores", {}))
    # Excel needs the byte order mark to recognise UTF-8.
    write_text(folder / "table.csv", "\ufeff" + as_csv(result.summary))
    write_text(folder / "table.tex", "\n".join(map(as_latex, tables + scores)))
    pairs = [
        against_table(summary, list(summary["checkpoints"])[-1], n) for n in summary["against"]
    ]
    lead_image = images.pop("difference.png", None)
    page_values = {
        "cost_name": cost_name_of(summary),
        "lead": lead_image,
        "tables": tables,
        "score_tables": scores,
        "pairs": pairs,
        "images": images,
    }
    write_page(
        folder, Path(__file__).with_name("report.html"), "lensml benchmark", summary | page_values
    )

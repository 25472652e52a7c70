"""A comparison's plots, exported table and self-contained HTML report."""

from pathlib import Path

from lensml.base.files import write_text
from lensml.benchmarking.page import saved_images, write_page
from lensml.comparing.plots import instance_figure, mean_figure
from lensml.comparing.results import Comparison
from lensml.comparing.tables import all_tables, as_csv


def write_report(folder: Path, result: Comparison) -> None:
    figures = {
        "gap-against-time.png": mean_figure(result),
        "by-instance.png": instance_figure(result),
    }
    lead, panels = saved_images(folder, figures).values()
    # Excel needs the byte order mark to recognise UTF-8.
    write_text(folder / "table.csv", "\ufeff" + as_csv(result.summary))
    page_values = {"lead": lead, "panels": panels, "tables": all_tables(result.summary)}
    template = Path(__file__).with_name("report.html")
    write_page(folder, template, "lensml against other solvers", result.summary | page_values)

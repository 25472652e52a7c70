"""Self-contained HTML reports, all in one style."""

import base64
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from lensml.base.figures import save_figure
from lensml.base.files import write_text


def saved_images(folder: Path, figures: dict[str, Figure]) -> dict[str, str]:
    """Save each figure under its name and as a PDF. Return the images in base64, by name."""
    for name, figure in figures.items():
        save_figure(folder / name, figure)
        figure.set_layout_engine("none")  # keeps the layout, which is slow to work out
        save_figure((folder / name).with_suffix(".pdf"), figure)
    return {name: base64.b64encode((folder / name).read_bytes()).decode() for name in figures}


def write_page(folder: Path, template: Path, title: str, values: dict[str, Any]) -> None:
    """Fill a template that extends page.html. Every value is escaped."""
    loader = jinja2.FileSystemLoader([template.parent, Path(__file__).parent])
    page = jinja2.Environment(loader=loader, autoescape=True).get_template(template.name)
    write_text(folder / "report.html", page.render(values, title=title))

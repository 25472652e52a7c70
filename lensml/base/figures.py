"""Saving plots."""

import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from lensml.base.errors import InputError
from lensml.base.files import atomic


def save_figure(path: Path, figure: Figure) -> None:
    """Save a figure in the format that the path's suffix names, or as PNG if it has none."""
    file_format = path.suffix.lower().removeprefix(".") or "png"
    if file_format not in ("png", "svg", "pdf", "jpg"):
        raise InputError(f"{path}: a plot can be saved as png, svg, pdf or jpg")
    # Without a date, equal figures give equal files.
    metadata = {"CreationDate": None} if file_format == "pdf" else None
    # Font type 42 is TrueType. Publishers refuse matplotlib's default, Type 3.
    with atomic(path) as scratch, warnings.catch_warnings(), rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(scratch, format=file_format, dpi=100, metadata=metadata)

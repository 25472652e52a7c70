"""Saving plots."""

import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from lensml.base.errors import InputError
from lensml.base.files import atomic


def save_figure(path: Path, figure: Figure) -> None:
    kind = path.suffix.lower().removeprefix(".") or "png"
    if kind not in ("png", "svg", "pdf", "jpg"):
        raise InputError(f"{path}: a plot can be saved as png, svg, pdf or jpg")
    # Publishers refuse Type 3 fonts. Without a date, equal figures are equal files.
    metadata = {"CreationDate": None} if kind == "pdf" else None
    with atomic(path) as scratch, warnings.catch_warnings(), rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(scratch, format=kind, dpi=100, metadata=metadata)

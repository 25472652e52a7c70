"""A pool's files."""

from pathlib import Path
from typing import Any

from lensml.base.errors import InputError
from lensml.base.files import write_json, write_text
from lensml.base.json_records import read_record
from lensml.benchmarking.page import saved_images, write_page
from lensml.benchmarking.tables import as_latex
from lensml.pooling.plots import pool_figure
from lensml.pooling.tables import as_csv, pool_table


def write_pool(folder: Path, summary: dict[str, Any]) -> None:
    if (path := folder / "summary.json").exists():
        try:
            read_record(path, "pool")
        except InputError:
            raise InputError(f"{folder} holds other results; choose another --out") from None
    write_json(path, summary)
    (image,) = saved_images(folder, {"pool.png": pool_figure(summary)}).values()
    table = pool_table(summary)
    # Excel needs the byte order mark to recognise UTF-8.
    write_text(folder / "table.csv", "\ufeff" + as_csv(summary))
    write_text(folder / "table.tex", as_latex(table))
    page_values = summary | {"table": table, "image": image, "settings": {}}
    write_page(folder, Path(__file__).with_name("report.html"), "lensml pool", page_values)

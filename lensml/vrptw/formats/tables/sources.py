"""A table from wherever it is given: a CSV file, a workbook or a DataFrame."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from lensml.base.files import naming, read_text, warn_unless_unicode
from lensml.vrptw.formats.tables.sheet import Sheet, csv_sheet, frame_sheet, is_frame
from lensml.vrptw.formats.tables.workbooks import Workbook, is_workbook


class SheetIn(NamedTuple):
    """A sheet of the workbook that has the stops."""

    book: Workbook
    name: str


def is_table_source(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | SheetIn) or is_frame(source)


def sheet_of(source: Any, name: str) -> Sheet:
    """Read a table. Of a workbook, the sheet `name` is read, or else the first sheet."""
    if isinstance(source, SheetIn):
        return source.book.sheet(source.name)
    if is_frame(source):
        return frame_sheet(source)
    if is_workbook(source):
        return Workbook(source).sheet(name)
    sheet = csv_sheet(read_text(source))
    warn_unless_unicode(source)
    return sheet


@contextmanager
def named(source: Any, what: str) -> Iterator[None]:
    """Prefix errors in the block with the file's name, or with `what` if there is no file."""
    with naming(source_name(source, what)):
        yield


def source_name(source: Any, what: str) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else what

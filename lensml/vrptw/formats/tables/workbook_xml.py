"""Work on a workbook's XML that openpyxl lacks: dropping empty cells, and escaping characters."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple

from lensml.base.errors import InputError
from lensml.base.files import MAX_TEXT_BYTES, PathLike
from lensml.vrptw.formats.tables.sheet import MAX_ROWS, too_many_rows

# XML cannot hold these characters, or changes them. Excel writes each as _xHHHH_.
UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_CHUNK_BYTES = 2**22
_ROW = re.compile(rb"<(?:\w+:)?row[ >/]")
_CELL = re.compile(rb"<(?:\w+:)?c[ >/]")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# A row or cell without the attribute `r` takes its position from those before it, so a sheet that
# has one must keep its empty cells.
_UNNUMBERED = re.compile(rb"<(?:\w+:)?(?:c|row)(?=[ >/])(?![^>]* r=)")
_EMPTY_CELLS = re.compile(rb"(?:<(?:\w+:)?c [^>]*(?:/>|></(?:\w+:)?c>)\s*)+")
_EMPTY_ROWS = re.compile(rb"(?:<(?:\w+:)?row [^>]*(?:/>|>\s*</(?:\w+:)?row>)\s*)+")


class Slimmed(NamedTuple):
    content: bytes
    has_formulas: bool


def escaped(text: str) -> str:
    return UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def unescaped(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        decoded = chr(int(match[1], 16))
        return decoded if UNWRITABLE.match(decoded) else match[0]

    return _ESCAPED.sub(character, text) if "_x" in text else text


def without_empty_cells(path: PathLike) -> Slimmed:
    """Return a workbook's bytes without its empty cells, and whether it has formulas.

    openpyxl makes an object of every cell, and whole columns are often styled down to the last row.
    """
    slim = io.BytesIO()
    has_formulas = False
    with zipfile.ZipFile(path) as original, zipfile.ZipFile(slim, "w") as archive:
        if sum(entry.file_size for entry in original.infolist()) > MAX_TEXT_BYTES:
            raise InputError(f"this workbook unpacks to more than {MAX_TEXT_BYTES >> 20} MiB")
        for name in dict.fromkeys(original.namelist()):
            if not re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                archive.writestr(name, original.read(name))
                continue
            sheet = _slimmed_sheet(original, name)
            if sum(1 for _ in _ROW.finditer(sheet)) > 6 * MAX_ROWS:
                raise too_many_rows()
            if sum(1 for _ in _CELL.finditer(sheet)) > 50 * MAX_ROWS:
                raise too_many_rows()
            has_formulas |= bool(_FORMULA.search(sheet))
            archive.writestr(name, sheet)
    return Slimmed(slim.getvalue(), has_formulas)


def _slimmed_sheet(archive: zipfile.ZipFile, name: str) -> bytes:
    kept = []
    with archive.open(name) as stream:
        for part in _whole_rows(stream):
            slim = _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", part))
            if _UNNUMBERED.search(slim):
                return archive.read(name)
            kept.append(slim)
    return b"".join(kept)


def _whole_rows(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield a sheet's XML in chunks that end just before a row."""
    pending = b""
    while chunk := stream.read(_CHUNK_BYTES):
        pending += chunk
        starts = [match.start() for match in _ROW.finditer(pending, max(len(pending) - 2**16, 0))]
        cut = starts[-1] if starts else max(pending.rfind(b"<"), 0)  # or at least before a tag
        yield pending[:cut]
        pending = pending[cut:]
    yield pending

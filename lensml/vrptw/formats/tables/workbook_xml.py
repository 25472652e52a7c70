"""What a workbook's XML needs beyond openpyxl: dropping empty cells, and control characters."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple

from lensml.base.errors import InputError
from lensml.base.files import MAX_TEXT_BYTES, PathLike
from lensml.vrptw.formats.tables.sheet import MAX_ROWS, too_many_rows

# XML cannot hold these, or turns them into others. Excel writes each as _xHHHH_.
UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_CHUNK_BYTES = 2**22
_ROW = re.compile(rb"<(?:\w+:)?row[ >/]")
_CELL = re.compile(rb"<(?:\w+:)?c[ >/]")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# The place of a row or a cell without an `r` follows from those before it.
_UNNUMBERED = re.compile(rb"<(?:\w+:)?(?:c|row)(?=[ >/])(?![^>]* r=)")
_EMPTY_CELLS = re.compile(rb"(?:<(?:\w+:)?c [^>]*(?:/>|></(?:\w+:)?c>)\s*)+")
_EMPTY_ROWS = re.compile(rb"(?:<(?:\w+:)?row [^>]*(?:/>|>\s*</(?:\w+:)?row>)\s*)+")


class Slimmed(NamedTuple):
    content: bytes
    has_formulas: bool


def escaped(text: str) -> str:
    return UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def unescaped(text: str) -> str:
    def character(found: re.Match[str]) -> str:
        return own if UNWRITABLE.match(own := chr(int(found[1], 16))) else found[0]

    return _ESCAPED.sub(character, text) if "_x" in text else text


def without_empty_cells(path: PathLike) -> Slimmed:
    """openpyxl makes an object of each, and whole columns are often styled down to the last row."""
    slim, has_formulas = io.BytesIO(), False
    with zipfile.ZipFile(path) as given, zipfile.ZipFile(slim, "w") as archive:
        if sum(entry.file_size for entry in given.infolist()) > MAX_TEXT_BYTES:
            raise InputError(f"this workbook unpacks to more than {MAX_TEXT_BYTES >> 20} MiB")
        for name in dict.fromkeys(given.namelist()):
            if not re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                archive.writestr(name, given.read(name))
                continue
            sheet = _slimmed_sheet(given, name)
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
    """The stream in parts that end before a row."""
    left = b""
    while chunk := stream.read(_CHUNK_BYTES):
        left += chunk
        starts = [found.start() for found in _ROW.finditer(left, max(len(left) - 2**16, 0))]
        cut = starts[-1] if starts else max(left.rfind(b"<"), 0)  # or at least before a tag
        yield left[:cut]
        left = left[cut:]
    yield left

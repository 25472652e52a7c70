"""Reading MPS and LP files. HiGHS parses them, and what it would pass over is caught here."""

import gzip
import logging
import re
import tempfile
import zlib
from pathlib import Path

import numpy as np
from scipy.sparse import csc_array

from lensml.base.errors import InputError
from lensml.base.files import MAX_TEXT_BYTES, naming, plain_text
from lensml.mip import highs
from lensml.mip.file_names import format_of, program_name
from lensml.mip.program import Program

_GZIP = b"\x1f\x8b"
_REFUSED_SECTIONS = {
    **dict.fromkeys(("LAZYCONS", "DELAYEDROWS"), "lazy constraints; make them ordinary rows"),
    **dict.fromkeys(("USERCUTS", "MODELCUTS"), "user cuts"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
    "CSECTION": "cones",
    "QCMATRIX": "quadratic constraints",
}
_SECTION = re.compile(rf"(?im)^({'|'.join(_REFUSED_SECTIONS)})\b(?![^\n]*\s[-+.\d]\S*[ \t]*$)")
_SENSE = re.compile(r"(?im)^OBJSENSE?\s+(\S+)[^\n]*")
_PULP_SENSE = re.compile(r"(?im)^\*SENSE:\s*(\w+)")
_OBJECTIVE_NAME = re.compile(r"(?im)^OBJNAME\s+(\S+)[^\n]*")
_OBJECTIVE_ROW = re.compile(r"(?im)^[ \t]*N[ \t]+(\S+)([^\n]*)")
_ROWS, _COLUMNS = (re.compile(rf"(?im)^[ \t]*{name}[ \t]*$") for name in ("ROWS", "COLUMNS"))
# HiGHS warns of these, and still reads the file as it is meant.
_HARMLESS = re.compile(
    "appears more than once|fixed format|with spaces|inconsistent bounds"
    "|: not integer|ignored 0 duplicate values and"
)


def read_program(path: Path) -> Program:
    with naming(path):
        if not (kind := format_of(path)):
            raise InputError("an integer program's name must end in .mps or .lp, or either and .gz")
        text, maximises = _text(path), False
        if kind == "mps":
            _refuse_sections(text)
            text, maximises = _without_sense(text)
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, f"program.{kind}")).write_text(text, encoding="utf-8")
            del text
            found = highs.read(copy)
        _require_understood(found, path, copy)
    arrays, sense = found.arrays, -1 if maximises or found.maximises else 1
    shape = len(arrays.row_lower), len(arrays.costs)
    return Program(
        *(program_name(path), found.names, found.row_names),
        *(sense * arrays.costs + 0.0, sense * found.offset + 0.0, sense),
        *(arrays.lower, arrays.upper, arrays.types),
        csc_array((arrays.coefficients, arrays.rows, arrays.column_starts), shape),
        *(arrays.row_lower, arrays.row_upper),
    )


def _text(path: Path) -> str:
    with path.open("rb") as file, gzip.open(file) as unpacked:
        try:
            raw = (unpacked if file.peek(2).startswith(_GZIP) else file).read(MAX_TEXT_BYTES)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("this packed file is damaged or cut off") from None
    if len(raw) == MAX_TEXT_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")
    return plain_text(raw)


def _refuse_sections(text: str) -> None:
    if found := _SECTION.search(text):
        what = _REFUSED_SECTIONS[found[1].upper()]
        raise InputError(f"{_line_of(found)}: section {found[1]}: HiGHS cannot take {what}")
    if len(ends := re.split(r"(?im)^[ \t]*ENDATA[ \t]*$", text, maxsplit=1)) == 1:
        raise InputError("there is no line ENDATA, so the file is cut off or is not in MPS format")
    if re.search(r"(?m)^[ \t]*[^*\s]", ends[1]):
        raise InputError("more follows the line ENDATA; a file holds one linear program")


def _without_sense(text: str) -> tuple[str, bool]:
    """An MPS file's text, and whether it maximises. HiGHS misses some ways to say so."""
    rows, columns = (each.search(text) for each in (_ROWS, _COLUMNS))
    objectives = (
        list(_OBJECTIVE_ROW.finditer(text, rows.end(), columns.start())) if rows and columns else []
    )
    if weighted := [each for each in objectives if len(each[2].split()) == 4]:
        raise InputError(f"{_line_of(weighted[0])}: HiGHS cannot take several objectives")
    if named := _OBJECTIVE_NAME.search(text):
        if not objectives or named[1] != objectives[0][1]:
            raise InputError(f"{_line_of(named)}: OBJNAME must name the first row of type N")
        text = _blanked(named)
    if not (sense := _SENSE.search(text) or _PULP_SENSE.search(text)):
        return text, False
    if not sense[1].upper().startswith(("MAX", "MIN")):
        raise InputError(f"{_line_of(sense)}: the sense must be MAX or MIN, not {sense[1]}")
    return _blanked(sense), sense[1].upper().startswith("MAX")


def _blanked(found: re.Match[str]) -> str:
    """The text with the match's lines as comments, so that line numbers stay."""
    return (
        found.string[: found.start()] + re.sub("(?m)^", "*", found[0]) + found.string[found.end() :]
    )


def _line_of(found: re.Match[str]) -> str:
    return f"line {len(found.string[: found.start() + 1].splitlines())}"


def _require_understood(found: highs.Reading, path: Path, copy: Path) -> None:
    def worded(message: str) -> str:
        first = " ".join(message.splitlines()[0].replace(str(copy), path.name).split())
        place = re.search(rf"{re.escape(copy.name)}:(\d+):", message)
        return f"line {place[1]}: {first}" if place else first

    if found.errors:
        # An unknown row looks like a name with spaces, and only the warning has its line.
        causes = [each for each in found.warnings if "with spaces" in each][:1] + found.errors[:1]
        raise InputError("; ".join(map(worded, causes)))
    for message in found.warnings:
        if "below tolerance" in message:
            logging.getLogger("lensml").warning(
                "%s: coefficients up to %g count as 0.", path, highs.SMALLEST_COEFFICIENT
            )
        elif not _HARMLESS.search(message):
            raise InputError(f"HiGHS would not read this as it is written: {worded(message)}")
    if found.is_quadratic:
        raise InputError("the objective is quadratic, and HiGHS takes only linear integer programs")
    if not found.names:
        raise InputError("the program has no variables")
    for index in np.flatnonzero(~np.isfinite(found.arrays.costs)):
        raise InputError(f"the cost of the variable {found.names[index]} is not finite")

"""Reads MPS and LP files. HiGHS parses them, and this module refuses what HiGHS would ignore."""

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
# Warnings after which HiGHS still reads the file as it is meant.
_HARMLESS = re.compile(
    "appears more than once|fixed format|with spaces|inconsistent bounds"
    "|: not integer|ignored 0 duplicate values and"
)


def read_program(path: Path) -> Program:
    with naming(path):
        if not (file_format := format_of(path)):
            raise InputError("an integer program's name must end in .mps or .lp, or either and .gz")
        text, maximises = _read_text(path), False
        if file_format == "mps":
            _refuse_sections(text)
            text, maximises = _without_sense(text)
        with tempfile.TemporaryDirectory() as folder:
            (copy := Path(folder, f"program.{file_format}")).write_text(text, encoding="utf-8")
            del text
            reading = highs.read(copy)
        _require_understood(reading, path, copy)
    arrays, sense = reading.arrays, -1 if maximises or reading.maximises else 1
    shape = len(arrays.row_lower), len(arrays.costs)
    return Program(
        *(program_name(path), reading.names, reading.row_names),
        *(sense * arrays.costs + 0.0, sense * reading.offset + 0.0, sense),
        *(arrays.lower, arrays.upper, arrays.types),
        csc_array((arrays.coefficients, arrays.rows, arrays.column_starts), shape),
        *(arrays.row_lower, arrays.row_upper),
    )


def _read_text(path: Path) -> str:
    """Return the file's text, unpacked if it is gzipped."""
    with path.open("rb") as file, gzip.open(file) as unpacked:
        try:
            raw = (unpacked if file.peek(2).startswith(_GZIP) else file).read(MAX_TEXT_BYTES)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("this packed file is damaged or cut off") from None
    if len(raw) == MAX_TEXT_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB")
    return plain_text(raw)


def _refuse_sections(text: str) -> None:
    """Refuse an MPS file that has a section which HiGHS cannot take, or does not end at ENDATA."""
    if section := _SECTION.search(text):
        description = _REFUSED_SECTIONS[section[1].upper()]
        raise InputError(
            f"{_line_of(section)}: section {section[1]}: HiGHS cannot take {description}"
        )
    if len(pieces := re.split(r"(?im)^[ \t]*ENDATA[ \t]*$", text, maxsplit=1)) == 1:
        raise InputError("there is no line ENDATA, so the file is cut off or is not in MPS format")
    if re.search(r"(?m)^[ \t]*[^*\s]", pieces[1]):
        raise InputError("more follows the line ENDATA; a file holds one linear program")


def _without_sense(text: str) -> tuple[str, bool]:
    """Return an MPS file's text without its sense and OBJNAME, and whether it maximises.

    HiGHS misses some ways to state the sense, so it is read here.
    """
    rows, columns = (each.search(text) for each in (_ROWS, _COLUMNS))
    objectives = (
        list(_OBJECTIVE_ROW.finditer(text, rows.end(), columns.start())) if rows and columns else []
    )
    if weighted := [each for each in objectives if len(each[2].split()) == 4]:
        raise InputError(f"{_line_of(weighted[0])}: HiGHS cannot take several objectives")
    if named := _OBJECTIVE_NAME.search(text):
        if not objectives or named[1] != objectives[0][1]:
            raise InputError(f"{_line_of(named)}: OBJNAME must name the first row of type N")
        text = _commented_out(named)
    if not (sense := _SENSE.search(text) or _PULP_SENSE.search(text)):
        return text, False
    if not sense[1].upper().startswith(("MAX", "MIN")):
        raise InputError(f"{_line_of(sense)}: the sense must be MAX or MIN, not {sense[1]}")
    return _commented_out(sense), sense[1].upper().startswith("MAX")


def _commented_out(match: re.Match[str]) -> str:
    """Return the text with the match's lines turned into comments, which keeps the line numbers."""
    return (
        match.string[: match.start()] + re.sub("(?m)^", "*", match[0]) + match.string[match.end() :]
    )


def _line_of(match: re.Match[str]) -> str:
    return f"line {len(match.string[: match.start() + 1].splitlines())}"


def _require_understood(reading: highs.Reading, path: Path, copy: Path) -> None:
    """Raise unless HiGHS read a linear program as it is written.

    HiGHS read the temporary file `copy`, but messages name the user's file, `path`.
    """

    def worded(message: str) -> str:
        summary = " ".join(message.splitlines()[0].replace(str(copy), path.name).split())
        location = re.search(rf"{re.escape(copy.name)}:(\d+):", message)
        return f"line {location[1]}: {summary}" if location else summary

    if reading.errors:
        # An unknown row looks like a name with spaces, and only the warning has its line.
        causes = [each for each in reading.warnings if "with spaces" in each][:1] + reading.errors[
            :1
        ]
        raise InputError("; ".join(map(worded, causes)))
    for message in reading.warnings:
        if "below tolerance" in message:
            logging.getLogger("lensml").warning(
                "%s: coefficients up to %g count as 0.", path, highs.SMALLEST_COEFFICIENT
            )
        elif not _HARMLESS.search(message):
            raise InputError(f"HiGHS would not read this as it is written: {worded(message)}")
    if reading.is_quadratic:
        raise InputError("the objective is quadratic, and HiGHS takes only linear integer programs")
    if not reading.names:
        raise InputError("the program has no variables")
    for index in np.flatnonzero(~np.isfinite(reading.arrays.costs)):
        raise InputError(f"the cost of the variable {reading.names[index]} is not finite")

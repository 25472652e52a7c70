"""A worksheet that prints well: one page wide, with rows as high as their text."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from lensml.vrptw.formats.tables.workbook_xml import escaped

# Widths are measured in digits of the workbook's default font, and heights in points. These page
# sizes fit within the margins of both A4 and Letter.
_PORTRAIT_WIDTH, _LANDSCAPE_WIDTH, _MARGIN_INCHES = 86, 122, 0.5
_PORTRAIT_POINTS, _LANDSCAPE_POINTS = 690, 495
_WIDEST_COLUMN, _NARROWEST_TEXT, _PADDING = 45, 14, 1.5
_REMARK_COLUMN = 2
# Every system has this font, or one with the same widths.
_FONT = "Arial"
_POINTS, _TITLE_POINTS, _LINE_POINTS = 11, 18, 14
# A row is at most 409 points high, and must fit on a page.
_MAX_LINES = 20
# A letter's width in digits, with room to spare for another program's font.
_LETTER, _CAPITAL, _WIDE_LETTER, _FIRST_WIDE_LETTER = 0.95, 1.3, 2.0, 0x1100


class Formatted(NamedTuple):
    """A cell's value with a spreadsheet's number format, and about how many digits it shows."""

    value: float | timedelta | datetime
    number_format: str
    width: int


class _Look(NamedTuple):
    is_bold: bool
    is_shaded: bool
    is_faint: bool


@dataclass
class PrintedSheet:
    """The content of a worksheet for printing.

    Attributes:
        caption: The title, and the lines between it and the table.
        rows: The table's rows, of which the first is the header.
        closing: The lines below the table.
        shaded: The indices of the rows with a grey background.
        faint: The indices of the rows with grey text.
        remarks: A line of text to put below a row, by the row's index.
    """

    caption: Sequence[str]
    rows: Sequence[Sequence[Any]]
    closing: Sequence[str] = ()
    shaded: set[int] = field(default_factory=set)
    faint: set[int] = field(default_factory=set)
    remarks: Mapping[int, str] = field(default_factory=dict)

    def add_to(self, book: Any, title: str) -> None:
        from openpyxl.utils import get_column_letter

        sheet = book.create_sheet(title)
        widths, is_portrait = self._widths()
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        writer = _Writer(sheet, widths, _PORTRAIT_POINTS if is_portrait else _LANDSCAPE_POINTS)
        _set_up_page(sheet, is_portrait, header=len(self.caption) + 2)
        for number, line in enumerate([*self.caption, ""]):
            writer.add_line(line, is_title=not number)
        for number, row in enumerate(self.rows):
            look = _Look(not number, not number or number in self.shaded, number in self.faint)
            writer.add_row(row, self.remarks.get(number, ""), look)
        for line in ["", *self.closing] if self.closing else ():
            writer.add_line(line)
        sheet.close()  # otherwise each sheet would keep a file open

    def _widths(self) -> tuple[list[float], bool]:
        """Return column widths that fill the page, and whether the page is in portrait.

        Wide columns are narrowed so that their text wraps, which keeps the print from shrinking.
        """
        wanted = []
        for title, *cells in zip(*self.rows, strict=True):
            longest_word = max(map(_width_of, title.split()), default=0) * 1.15
            widest = min(max([longest_word, *map(_width_of, cells)]), _WIDEST_COLUMN)
            wanted.append(widest + _PADDING)
        is_portrait = sum(min(each, 2 * _NARROWEST_TEXT) for each in wanted) <= _PORTRAIT_WIDTH
        page = _PORTRAIT_WIDTH if is_portrait else _LANDSCAPE_WIDTH
        width_cap = max(wanted)
        while width_cap > _NARROWEST_TEXT and sum(min(each, width_cap) for each in wanted) > page:
            width_cap -= 0.5
        widths = [min(each, width_cap) for each in wanted]
        return [each * max(page / sum(widths), 1) for each in widths], is_portrait


def _set_up_page(sheet: Any, is_portrait: bool, header: int) -> None:
    sheet.page_setup.orientation = "portrait" if is_portrait else "landscape"
    sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
    sheet.page_margins.left = sheet.page_margins.right = _MARGIN_INCHES
    sheet.page_margins.top, sheet.page_margins.bottom = _MARGIN_INCHES, 1.6 * _MARGIN_INCHES
    sheet.page_margins.footer = 0.8 * _MARGIN_INCHES
    sheet.oddFooter.center.text = "&A, page &P"
    sheet.print_title_rows = f"{header}:{header}"
    sheet.sheet_view.showGridLines = False


class _Writer:
    def __init__(self, sheet: Any, widths: list[float], page_height: float) -> None:
        from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

        self._sheet, self._widths, self._font = sheet, widths, Font
        self._page_height = page_height
        self._row_count = 0
        self._filled_height = 0  # on the current page
        self._header_height = 0
        self._wrapped = Alignment("left", "top", wrap_text=True)
        self._ruled = Border(top=Side("thin", color="999999"))
        self._shade = PatternFill("solid", fgColor="EEEEEE")

    def add_line(self, text: str, is_title: bool = False) -> None:
        points = _TITLE_POINTS if is_title else _POINTS
        self._add_across(text, 0, points, {"font": self._font(_FONT, points, bold=is_title)})

    def add_row(self, row: Sequence[Any], remark: str, look: _Look) -> None:
        colour = "666666" if look.is_faint else "000000"
        style: dict[str, Any] = {
            "font": self._font(_FONT, _POINTS, bold=look.is_bold, color=colour)
        }
        style |= {"fill": self._shade} if look.is_shaded else {}
        lines = max(
            len(_lines_of(cell, width)) if isinstance(cell, str) else 1
            for cell, width in zip(row, self._widths, strict=True)
        )
        below = _lines_of(remark, sum(self._widths[_REMARK_COLUMN:])) if remark else []
        self._keep_together(_height_of(lines) + _height_of(len(below)) * bool(below))
        self._header_height = self._header_height or _height_of(lines)
        ruled = style | {"alignment": self._wrapped, "border": self._ruled}
        self._append([cell_of(self._sheet, each, **ruled) for each in row], lines)
        if remark:
            self._add_across(remark, _REMARK_COLUMN, _POINTS, style)

    def _keep_together(self, height: float) -> None:
        """Begin a new page unless this height still fits, so that a remark stays with its row."""
        from openpyxl.worksheet.pagebreak import Break

        if self._header_height and self._filled_height + height > self._page_height:
            self._sheet.row_breaks.append(Break(id=self._row_count))
            self._filled_height = self._header_height

    def _add_across(self, text: str, first_column: int, points: int, style: dict[str, Any]) -> None:
        """Add text in a cell that is merged from `first_column` to the last column.

        Text that is too long for one row continues in the next.
        """
        from openpyxl.utils import get_column_letter

        lines = _lines_of(text, sum(self._widths[first_column:]) * _POINTS / points)
        left, right = map(get_column_letter, (first_column + 1, len(self._widths)))
        for start in range(0, len(lines), _MAX_LINES):
            row_lines = lines[start : start + _MAX_LINES]
            cells = [
                *[None] * first_column,
                text if len(row_lines) == len(lines) else "\n".join(row_lines),
            ]
            self._sheet.merged_cells.add(
                f"{left}{self._row_count + 1}:{right}{self._row_count + 1}"
            )
            cells = [cell_of(self._sheet, c, alignment=self._wrapped, **style) for c in cells]
            self._append(cells, len(row_lines) * points / _POINTS)

    def _append(self, cells: list[Any], lines: float) -> None:
        self._row_count += 1
        self._sheet.row_dimensions[self._row_count].height = _height_of(lines)
        self._filled_height += _height_of(lines)
        self._sheet.append(cells)


def new_workbook() -> Any:
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils.indexed_list import IndexedList

    book: Any = openpyxl.Workbook(write_only=True)
    # The first font is the unit of the columns' widths, and openpyxl has no setting for it.
    font = Font(_FONT, _POINTS)
    book._fonts = IndexedList([font])
    book._named_styles["Normal"].font = font
    return book


def cell_of(sheet: Any, value: Any, **style: Any) -> Any:
    """Return a styled cell. Text is stored as text, even if it looks like a formula."""
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, Formatted):
        value, style = value.value, style | {"number_format": value.number_format}
    is_text = isinstance(value, str)
    cell = WriteOnlyCell(sheet, escaped(value) or None if is_text else value)
    cell.data_type = "s" if is_text else cell.data_type
    for name, look in style.items():
        setattr(cell, name, look)
    return cell


def _height_of(lines: float) -> int:
    return math.ceil(_LINE_POINTS * min(lines, _MAX_LINES)) + 3


def _width_of(cell: Any) -> float:
    if isinstance(cell, Formatted):
        return cell.width
    lines = ("" if cell is None else str(cell)).splitlines()
    return max((sum(map(_letter_width, line)) for line in lines), default=0)


def _letter_width(letter: str) -> float:
    if ord(letter) >= _FIRST_WIDE_LETTER:
        return _WIDE_LETTER
    return _CAPITAL if letter.isupper() or letter in "mw@" else 1.0 if letter.isdigit() else _LETTER


def _lines_of(text: str, width: float) -> list[str]:
    lines = []
    for line in text.splitlines():
        letters = len(line) * (width - _PADDING) / (_width_of(line) or 1)
        lines += textwrap.wrap(line, max(int(letters + 1e-6), 1)) or [""]
    return lines or [""]

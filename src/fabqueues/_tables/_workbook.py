"""Excel workbooks, decoded into numbered rows of cells."""

import re
import warnings
from bisect import bisect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from ._archive import Unpacked, damage, outline
from ._cells import Percentage, Suffixed, Unreadable, is_empty
from ._files import Sheet, read_bytes
from ._limits import MAX_UNPACKED_BYTES, too_many

_NO_VALUE = Unreadable(
    "the formula has no stored value; open the workbook in a spreadsheet program, "
    "recalculate and save it"
)


def open_workbook(path: Path) -> list[tuple[str, Callable[[], Sheet] | None]]:
    """Each sheet's title, and what reads it; or None for a chart or a lost sheet."""
    from openpyxl.reader.excel import ExcelReader

    data = read_bytes(path)
    with _openpyxl(lambda: str(path)):
        file = Unpacked(data, str(path))
        book = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
        book.read()
    sheets = {sheet.title: sheet for sheet in book.wb.worksheets}

    def read(title: str) -> Sheet:
        label = f"{path}, sheet {title[:60]!r}"
        return _sheet(label, sheets[title], file.uncalculated)

    titles = [sheet.name for sheet in book.parser.sheets]
    return [(t, partial(read, t) if t in sheets else None) for t in titles]


@contextmanager
def _openpyxl(place: Callable[[], str]) -> Iterator[None]:
    with damage(place), warnings.catch_warnings():
        # These are about styles and extensions, which are not read.
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


def _sheet(label: str, sheet: Any, uncalculated: bool) -> Sheet:
    with damage(lambda: label), sheet._get_source() as file:
        xml = file.read()
    layout = outline(label, xml)
    # Some programs declare a smaller range than they fill.
    sheet.reset_dimensions()
    rows, done, characters = {}, 0, 0

    def place() -> str:
        after = layout.rows[bisect(layout.rows, done) :]
        return f"{label}, row {after[0]}" if after else label

    with _openpyxl(place):
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if not cells:
                done = number
                continue
            row = [None if cell.value is None else _value(cell) for cell in cells]
            # A text is stored once, however many cells show it.
            characters += sum(len(value) for value in row if isinstance(value, str))
            if characters > MAX_UNPACKED_BYTES:
                break
            for i, value in enumerate(row) if layout.formulas else ():
                # Programs that do not calculate store nothing, or else a zero.
                missing = value is None and cells[i].data_type != "str"
                doubtful = missing or (uncalculated and value == 0)
                if doubtful and (number, i + 1) in layout.formulas:
                    row[i] = _NO_VALUE
            if not all(map(is_empty, row)):
                rows[number] = row
            done = number
    if characters > MAX_UNPACKED_BYTES:
        raise too_many(label, MAX_UNPACKED_BYTES, "characters")
    return Sheet(label, rows)


def _value(cell: Any) -> Any:
    """A cell's value, keeping the zeros of a 7 that is shown as 007."""
    value = cell.value
    if type(value) not in (int, float):
        return value
    digits, percent, suffix = _shown(cell.number_format)
    if digits and type(value) is int:
        return str(value).zfill(digits)
    if percent and abs(value) < 1e15:
        return Percentage(value)
    if suffix and abs(value) < 1e15:
        value = Suffixed(value)
        value.suffix = suffix
    return value


@lru_cache(256)
def _shown(code: str) -> tuple[int, bool, str]:
    """What a number format adds: leading zeros, a percent sign, or some text."""
    digits = len(code) if re.fullmatch("00+", code) else 0
    text = re.search(r'[0#l]\\? ?"([^"]+)"', code)
    # A percent sign in quotation marks is mere text.
    return digits, bool(re.search(r"[0#] ?%", code)), text[1] if text else ""

"""The columns of one table: found by their headings, read and range-checked."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._validation import LARGEST, SMALLEST
from ._cells import heading_key, is_empty, marks_in, to_name, to_number
from ._files import HEADER_ROWS, MAX_ROWS, Sheet, too_many_rows


class Range(NamedTuple):
    """The values that a column allows, in words and as a test."""

    words: str
    allows: Callable[[Any], Any]


class Column(NamedTuple):
    """Names if there is no range, and required if there is no default."""

    name: str
    range: Range | None = None
    default: float | None = None
    #: Whether 85% may stand for 0.85.
    share: bool = False
    #: Other words for an optional column, which must not pass for extra columns.
    also: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        return heading_key(self.name)


@dataclass
class Table:
    """Columns by name, with the row labels that the user sees."""

    label: str
    rows: Sequence[Any]
    columns: dict[str, Any]

    def error(self, position: int, column: str, problem: str) -> ValueError:
        return ValueError(
            f"{self.label}, row {self.rows[position]}, column {column}: {problem}"
        )


def from_frame(
    label: str, frame: pd.DataFrame, schema: Sequence[Column], decimal: str | None
) -> Table:
    if len(frame) > MAX_ROWS:
        raise too_many_rows(label)
    rows = frame.index
    wanted = {c.key for c in schema} - set(map(heading_key, frame.columns))
    if wanted.intersection(map(heading_key, rows.names)):
        frame = frame.reset_index(allow_duplicates=True)
    places = _locate(label, list(frame.columns), schema)
    keep = ~(frame.isna() | frame.isin([""])).all(axis=1).to_numpy()
    if not keep.all():
        frame, rows = frame[keep], rows[keep]
    cells = {name: _frame_cells(frame.iloc[:, i]) for name, i in places.items()}
    return _read(Table(label, list(rows), cells), schema, decimal, ".")


def from_sheet(sheet: Sheet, schema: Sequence[Column], decimal: str | None) -> Table:
    label, rows = sheet.label, sheet.rows
    top = [number for number in rows if number <= HEADER_ROWS]
    if not top:
        raise ValueError(f"{label} has no header in its first {HEADER_ROWS} rows")
    keys = {column.key for column in schema}
    start = max(top, key=lambda n: len(keys & set(map(heading_key, set(rows[n])))))
    header = rows[start]
    places = _locate(f"{label}, row {start}", header, schema)
    numbers = [number for number in rows if number > start]
    if len(numbers) > MAX_ROWS:
        raise too_many_rows(label)

    def cell(number: int, place: int) -> Any:
        return rows[number][place] if place < len(rows[number]) else None

    required = [c for c in schema if c.default is None]
    for number in top[: top.index(start)]:
        above = [cell(number, places[c.name]) for c in required]
        if not any(map(is_empty, above)) and _is_number(above[-1]):
            raise ValueError(
                f"{label}, row {number}: this looks like data, but it is above the "
                f"header in row {start}; move it or delete it"
            )
    named = {i for i, heading in enumerate(header) if not is_empty(heading)}
    # Columns to the left of the table, such as pandas' index, need no heading.
    named.update(range(min(named)))
    for number in numbers:
        for place, value in enumerate(rows[number]):
            if place not in named and not is_empty(value):
                raise ValueError(
                    f"{label}, row {number}, column {place + 1}: {value!r} has no "
                    "heading; add one, or look for a stray separator in the row"
                )
    cells = {name: [cell(n, i) for n in numbers] for name, i in places.items()}
    return _read(Table(label, numbers, cells), schema, decimal, sheet.decimal)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or (
        isinstance(cell, str)
        and cell.strip().replace(",", "").replace(".", "").isdigit()
    )


def _frame_cells(series: "pd.Series[Any]") -> Any:
    """An array if the column is all numbers, or else a list with None for gaps."""
    if series.dtype.kind in "iuf" and not series.hasnans:
        return series.to_numpy()
    return series.astype(object).where(series.notna(), None).tolist()


def _locate(label: str, header: list[Any], schema: Sequence[Column]) -> dict[str, int]:
    """The place of each of the schema's columns that the header has."""
    keys = ["" if is_empty(heading) else heading_key(heading) for heading in header]
    known = {column.key for column in schema}
    extra = {k: h for k, h in zip(keys, header, strict=True) if k and k not in known}
    places = {}
    for column in schema:
        count = keys.count(column.key)
        if count > 1:
            raise ValueError(f"{label}: the column {column.name} appears {count} times")
        if count:
            places[column.name] = keys.index(column.key)
        elif column.default is None:
            found = [str(h)[:40] for h in header if not is_empty(h)][:20]
            raise ValueError(
                f"{label}: the column {column.name} is missing; found {found}"
            )
        else:
            for key, heading in extra.items():
                if _resembles(key, column):
                    raise ValueError(
                        f"{label}: is the column {heading!r} meant to be "
                        f"{column.name}? If so, rename it, and check its unit; if "
                        f"not, remove it or add a column {column.name}"
                    )
    return places


def _resembles(key: str, column: Column) -> bool:
    return (
        column.key in key
        or (len(key) >= 4 and column.key.startswith(key) and key != "process")
        or key.startswith(column.also)
        or SequenceMatcher(None, key[:40], column.key).ratio() >= 0.8
    )


def _read(
    raw: Table, schema: Sequence[Column], decimal: str | None, usual: str | None
) -> Table:
    if not raw.rows:
        raise ValueError(f"{raw.label} has no rows below its header")
    numeric = [raw.columns.get(c.name, []) for c in schema if c.range]
    marks = marks_in(v for cells in numeric if isinstance(cells, list) for v in cells)
    if marks:
        usual = marks.pop() if len(marks) == 1 else None
    columns = {c.name: _column(raw, c, decimal, usual) for c in schema}
    return Table(raw.label, raw.rows, columns)


def _column(raw: Table, column: Column, decimal: str | None, usual: str | None) -> Any:
    if column.name not in raw.columns:
        return np.full(len(raw.rows), column.default, float)

    def convert(cell: Any) -> Any:
        if column.range is None:
            return to_name(cell)
        return to_number(cell, decimal, usual, column.share)

    values = cells = raw.columns[column.name]
    if column.range is None or isinstance(cells, list):
        values, convert_text = [], cache(convert)
        try:
            for cell in cells:
                values.append((convert_text if type(cell) is str else convert)(cell))
        except ValueError as error:
            hint = ""
            if column.default is not None and is_empty(cell):
                hint = f"; the default, {column.default:g}, needs the column left out"
            raise raw.error(len(values), column.name, f"{error}{hint}") from None
    if column.range is None:
        return values
    values = np.array(values, float)
    for position in np.flatnonzero(
        ~(np.isfinite(values) & column.range.allows(values))
    ):
        words = column.range.words if math.isfinite(values[position]) else "finite"
        problem = f"must be {words}, not {values[position]:.15g}"
        raise raw.error(int(position), column.name, problem)
    for position in np.flatnonzero(
        (values > LARGEST) | (values > 0) & (values < SMALLEST)
    ):
        problem = f"must be of a size between {SMALLEST:g} and {LARGEST:g}"
        raise raw.error(int(position), column.name, problem)
    return values

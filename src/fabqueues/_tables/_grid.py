"""A header and the cells below it, from a sheet or a DataFrame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from decimal import Decimal
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from .._validation import real
from ._cells import Unreadable, brief, is_empty, same_text
from ._files import Score, Sheet
from ._limits import HEADER_ROWS, MAX_COLUMNS, MAX_ROWS, too_many


@dataclass(frozen=True)
class Grid:
    label: str
    #: Where the header is, for error messages.
    top: str
    header: list[Any]
    rows: Sequence[Any]
    #: A column's cells: an array if all are numbers, or a list with None for gaps.
    cells: Callable[[int], Any]
    #: The same by position, without the gaps. Short rows cost it no time.
    filled: Callable[[int], dict[int, Any]]
    decimal: str | None
    #: The rows above the header, by number.
    above: dict[int, list[Any]] = field(default_factory=dict)
    #: The names in a DataFrame's index that are no part of the table.
    index: Sequence[Any] = ()

    def without(self, positions: Sequence[int]) -> "Grid":
        if not positions:
            return self
        kept = sorted(set(range(len(self.rows))).difference(positions))
        moved = {old: new for new, old in enumerate(kept)}

        def cells(place: int) -> list[Any]:
            column = self.cells(place)
            return [column[position] for position in kept]

        def filled(place: int) -> dict[int, Any]:
            return {moved[p]: c for p, c in self.filled(place).items() if p in moved}

        rows = [self.rows[position] for position in kept]
        return replace(self, rows=rows, cells=cells, filled=filled)


def from_frame(label: str, frame: pd.DataFrame, score: Score) -> Grid:
    """``score`` rates a row as a header. A named index counts as columns."""
    if len(frame) > MAX_ROWS:
        raise too_many(label, MAX_ROWS, "rows")
    if len(frame.columns) > MAX_COLUMNS:
        raise too_many(label, MAX_COLUMNS, "columns")
    rows = frame.index
    header: list[Any] = list(frame.columns)
    columns = [_column(series) for _, series in frame.items()]
    levels = {
        level: name
        for level, name in enumerate(rows.names)
        if name is not None and not any(same_text(name, heading) for heading in header)
    }
    index = list(levels.values())
    if score([*index, *header]) > score(header):
        columns[:0] = [_column(rows.get_level_values(level)) for level in levels]
        header, index = [*index, *header], []

    def filled(place: int) -> dict[int, Any]:
        return {at: cell for at, cell in enumerate(columns[place]) if cell is not None}

    grid = Grid(
        label, label, header, list(rows), columns.__getitem__, filled, ".", index=index
    )
    if not all(isinstance(column, list) for column in columns):
        return grid
    gaps: Sequence[int] = range(len(rows))
    for column in columns:
        gaps = [at for at in gaps if column[at] is None or same_text(column[at], "")]
    return grid.without(gaps)


def _column(values: Any) -> Any:
    if values.dtype.kind in "iuf" and not values.array.isna().any():
        return values.to_numpy()
    if isinstance(values.dtype, pd.StringDtype):
        return values.to_numpy(object, na_value=None).tolist()
    return [_plain(cell) for cell in values.astype(object).tolist()]


def _plain(cell: Any) -> Any:
    """A DataFrame may hold any object. Only those that can be compared are kept."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Decimal) and cell.is_nan():
        return None
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return None
    known = bool | timedelta | date | time | np.generic
    if isinstance(cell, known) or real(cell) is not None:
        return cell
    return Unreadable(f"the {type(cell).__name__} is neither a name nor a number")


def from_sheet(sheet: Sheet, score: Score) -> Grid:
    label, rows = sheet.label, sheet.rows
    top = [number for number in rows if number <= HEADER_ROWS]
    if not top:
        raise ValueError(f"{label} has no header in its first {HEADER_ROWS} rows")
    start = max(top, key=lambda number: score(rows[number]))
    numbers = [number for number in rows if number > start]
    if len(numbers) > MAX_ROWS:
        raise too_many(label, MAX_ROWS, "rows")
    longest_first = sorted(
        enumerate(rows[n] for n in numbers), key=lambda r: -len(r[1])
    )

    def cells(place: int) -> list[Any]:
        return [rows[n][place] if place < len(rows[n]) else None for n in numbers]

    def filled(place: int) -> dict[int, Any]:
        long = takewhile(lambda r: place < len(r[1]), longest_first)
        return {at: row[place] for at, row in long if row[place] is not None}

    above = {number: rows[number] for number in top if number < start}
    where = f"{label}, row {start}"
    return Grid(label, where, rows[start], numbers, cells, filled, sheet.decimal, above)


def require_layout(sheet: Sheet, grid: Grid, required: Sequence[int]) -> None:
    """Refuse data above the header, or under no heading.

    ``required`` has the places of the columns that every row must fill.
    """
    for number, row in grid.above.items():
        cells = [row[place] if place < len(row) else None for place in required]
        if not any(map(is_empty, cells)) and _is_number(cells[-1]):
            raise ValueError(
                f"{grid.label}, row {number}: this looks like data, but it is above "
                "the header; move it or delete it"
            )
    named = {i for i, heading in enumerate(grid.header) if not is_empty(heading)}
    # Columns to the left of the table, such as pandas' index, need no heading.
    named.update(range(min(named)))
    for number in grid.rows:
        for place, value in enumerate(sheet.rows[number]):
            if place not in named and not is_empty(value):
                raise ValueError(
                    f"{grid.label}, row {number}, column {place + 1}: {brief(value)} "
                    "has no heading; add one, or look for a stray separator in the row"
                )


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or (
        isinstance(cell, str)
        and cell.strip().replace(",", "").replace(".", "").isdigit()
    )

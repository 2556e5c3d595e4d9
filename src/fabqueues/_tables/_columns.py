"""A column's cells: read, converted to its own unit, and range-checked."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import timedelta
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from .._validation import Floats
from ._cells import (
    Percentage,
    Suffixed,
    brief,
    is_blank,
    marks_in,
    name_key,
    says_none,
    tidy,
    to_name,
    to_number,
)
from ._grid import Grid
from ._locate import Found
from ._schema import Checked, Column
from ._units import PERCENT, SHARE, TIME, UNSTATED, Units, words

_NUMBER_AND_UNIT = re.compile(r"([^a-df-z]*[\d.]) ?([^\W\d_][^\d]*)")
_DURATION = TIME.parse("seconds") or UNSTATED


def usual_mark(grid: Grid, found: Sequence[Found]) -> str | None:
    """The decimal mark that the table's numbers use, if they agree."""
    columns = (grid.cells(ours.place) for ours in found if ours.column.range)
    marks = marks_in(v for cells in columns if isinstance(cells, list) for v in cells)
    if not marks:
        return grid.decimal
    return marks.pop() if len(marks) == 1 else None


def defaults(column: Column, rows: int) -> Any:
    if column.range is None:
        return [column.default] * rows
    return np.full(rows, column.default, float)


def read_names(table: Checked, grid: Grid, found: Found) -> list[str]:
    default, choices = found.column.default, found.column.choices

    def convert(cell: Any) -> Any:
        if default is not None and says_none(cell):
            return default
        name = to_name(cell)
        if choices and name_key(name) not in choices:
            raise ValueError(f"must be {' or '.join(choices)}, not {name[:60]!r}")
        return name_key(name) if choices else name

    cells = grid.cells(found.place)
    names = _each(table, found.column.name, cells, convert)
    if default:
        _note_defaults(table, found.column, np.array(list(map(says_none, cells))))
    return names


def read_numbers(
    table: Checked, grid: Grid, found: Found, decimal: str | None, usual: str | None
) -> Floats:
    column, dimension = found.column, found.column.dimension
    of_time = dimension and dimension.of_time

    def convert(cell: Any) -> tuple[float, Units]:
        if column.default is not None and is_blank(cell):
            return math.nan, UNSTATED
        if of_time and isinstance(cell, timedelta | np.timedelta64):
            return _seconds(cell), _DURATION
        if dimension and isinstance(cell, Suffixed):
            return cell, dimension.parse(words(cell.suffix)) or UNSTATED
        text = tidy(cell) if isinstance(cell, str) else ""
        parts = len(text) <= 80 and _NUMBER_AND_UNIT.fullmatch(text)
        if parts and dimension and (units := dimension.parse(words(parts[2]))):
            return to_number(parts[1], decimal, usual, False), units
        number = to_number(cell, decimal, usual, dimension is SHARE)
        if math.isnan(number):
            raise ValueError("must be finite, not nan")
        return number, UNSTATED

    cells = grid.cells(found.place)
    own: Sequence[Units] = [UNSTATED] * len(cells)
    if isinstance(cells, list):
        cells, own = zip(*_each(table, column.name, cells, convert), strict=True)
    with np.errstate(over="ignore"):  # What becomes infinite is refused below.
        values = np.array(cells, float)
    empty = np.isnan(values)
    units = _all_units(table, grid, found, own, empty)
    if dimension and found.implied:
        units = [dimension.complete(stated, found.implied) for stated in units]
    if dimension is SHARE:
        units = _without_needless_percent(table, column, cells, values, units)
    for stated in set(units):
        if (size := math.prod(unit.size for unit in stated)) != 1:
            where = np.array([u == stated for u in units]) & np.isfinite(values)
            values[where] = _scaled(values[where], Fraction(size))
    _require_range(table, column, values, empty)
    table.units[column.name] = units
    if empty.any():
        values[empty] = column.default
        _note_defaults(table, column, empty)
    return values


def _seconds(duration: Any) -> float:
    if isinstance(duration, timedelta):
        return float(duration / timedelta(seconds=1))
    unit, count = np.datetime_data(duration.dtype)
    if unit in ("Y", "M", "generic", "fs", "as"):
        raise ValueError(f"the unit of {duration!r} is unclear; write {TIME.advice}")
    # NumPy's own division overflows in silence.
    tick = np.timedelta64(count, unit) / np.timedelta64(1, "s")  # type: ignore[call-overload]
    return float(int(duration.astype(np.int64)) * Fraction(str(tick)))


def is_foreign(column: Column, cells: Any) -> bool:
    """Whether cells are all words, or all percentages that do not say so."""

    def foreign(cell: Any) -> bool:
        try:
            number = to_number(cell, None, ".", True)
        except ValueError:
            return not re.search(r"\d", str(cell))
        return column.dimension is SHARE and 2 <= number <= 100

    return all(is_blank(cell) or foreign(cell) for cell in cells)


def _each(
    table: Checked, name: str, cells: Any, convert: Callable[[Any], Any]
) -> list[Any]:
    values: list[Any] = []
    convert_text = cache(convert)
    try:
        for cell in cells:
            values.append((convert_text if type(cell) is str else convert)(cell))
    except ValueError as error:
        raise table.error(len(values), name, str(error)) from None
    return values


def _all_units(
    table: Checked, grid: Grid, found: Found, own: Sequence[Units], empty: Any
) -> list[Units]:
    """Each cell's units, from itself, its heading and any column of units."""
    name, dimension = found.column.name, found.column.dimension
    if dimension is None or (found.unit_place is None and not any(own)):
        return [found.units] * len(own)
    beside = [UNSTATED] * len(own)
    if found.unit_place is not None:
        heading = brief(grid.header[found.unit_place])

        def parse(cell: Any) -> Units:
            units = UNSTATED if is_blank(cell) else dimension.parse(words(cell))
            if units is None:
                raise ValueError(
                    f"the unit {str(cell)[:40]!r} in the column {heading} is "
                    f"unclear; write {dimension.advice}"
                )
            return units

        beside = _each(table, name, grid.cells(found.unit_place), parse)
        if found.unit_shared and any(u.size != 1 for s in set(beside) for u in s):
            table.remark(name, f"taken to be in the units of the column {heading}")
    units = [found.units | a | b for a, b in zip(own, beside, strict=True)]
    converted = any(unit.size != 1 for stated in set(units) for unit in stated)
    for stated in dict.fromkeys(units):
        where = np.array([u == stated for u in units]) & ~empty
        if where.any() and dimension.clash(stated):
            problem = (
                f"its units disagree: {' and '.join(sorted(u.name for u in stated))}"
            )
            raise table.error(int(where.argmax()), name, problem)
        if where.any() and converted and not stated:
            problem = "this cell has no unit, though others do"
            raise table.error(int(where.argmax()), name, problem)
    return units


def _without_needless_percent(
    table: Checked, column: Column, cells: Any, values: Floats, units: list[Units]
) -> list[Units]:
    """A heading's % does not apply to 85%, nor to a column of numbers like 0.85."""
    bare = np.array(
        [
            PERCENT in stated and not isinstance(cell, Percentage)
            for cell, stated in zip(cells, units, strict=True)
        ]
    )
    small = bare & (values > 0) & (values <= column.fractions_up_to)
    if small.any():
        position = int(small.argmax())
        example = f"{values[position]:g}"
        if (bare & (values > column.fractions_up_to)).any():
            problem = f"{example} could be a fraction or a percentage, as others are"
            raise table.error(position, column.name, f"{problem}; write it with %")
        table.remark(
            column.name, f"taken as fractions, such as {example}, despite the %"
        )
        bare[:] = False
    return [u if keep else u - {PERCENT} for u, keep in zip(units, bare, strict=True)]


def _scaled(values: Floats, size: Fraction) -> Floats:
    """Products rounded once, so that 85.3% is the same number as 0.853."""
    distinct, places = np.unique(np.clip(values, -1e300, 1e300), return_inverse=True)
    return np.array([float(Fraction(str(v)) * size) for v in distinct])[places]


def _require_range(table: Checked, column: Column, values: Floats, empty: Any) -> None:
    assert column.range
    wrong = ~(np.isfinite(values) & column.range.allows(values) | empty)
    for position in np.flatnonzero(wrong):
        wanted = column.range.words if math.isfinite(values[position]) else "finite"
        problem = f"must be {wanted}, not {values[position]:.15g}"
        raise table.error(int(position), column.name, problem)
    table.require_size(column.name, values)


def _note_defaults(table: Checked, column: Column, empty: Any) -> None:
    rows = [str(table.rows[position]) for position in np.flatnonzero(empty).tolist()]
    if rows:
        more = f" and {len(rows) - 10:,} more" if len(rows) > 10 else ""
        where = f"row{'s' * (len(rows) > 1)} {', '.join(rows[:10])}{more}"
        table.remark(column.name, f"empty in {where}, so taken as {column.usual}")

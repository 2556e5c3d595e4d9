"""Rows that add up the others."""

import math
import re
from collections.abc import Container, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from ._cells import is_blank, name_key, same_text, to_number
from ._grid import Grid
from ._locate import Found
from ._units import words

_TOTAL = re.compile(
    r"(.* )?(sub ?)?totals?( .*)?|sum|σ|summe|gesamt|overall|average|mean|avg|all"
    r"|median|max(imum)?|min(imum)?|合計|合计|总计|總計|小計|小计|합계"
)


def total_rows(
    grid: Grid, found: Sequence[Found], in_use: Container[str] | None
) -> tuple[dict[int, str], dict[int, str]]:
    """By position, what the total rows are called, and those that only seem to be.

    Such a row lacks a name, or else its name is none of those ``in_use`` elsewhere.
    If that is None, this is the table that says which names are in use.
    """
    required = [ours for ours in found if ours.column.default is None]
    names = [grid.cells(ours.place) for ours in required if not ours.column.range]
    is_total = cache(lambda cell: _TOTAL.fullmatch(words(cell[:80])))
    last = max(ours.place for ours in found if not ours.column.added)
    labelled = {
        position: cell
        for place in range(min(len(grid.header), last + 1))
        for position, cell in grid.filled(place).items()
        if isinstance(cell, str) and is_total(cell)
    }
    if not labelled:
        return {}, {}
    columns = [grid.cells(ours.place) for ours in found if not ours.column.added]
    counts = [grid.cells(ours.place) for ours in found if ours.column.adds_up]
    sums = _RunningSums(counts[0]) if counts else None
    tags = [grid.cells(ours.place) for ours in found if ours.column.tags_rows]
    totals, doubtful = {}, {}
    for position, label in sorted(labelled.items()):
        own = [column[position] for column in names]
        named = any(same_text(name, label) for name in own)
        if any(map(is_blank, own)) or any(same_text(t[position], label) for t in tags):
            totals[position] = label
        elif in_use is not None and named and name_key(label) not in in_use:
            gaps = any(is_blank(column[position]) for column in columns)
            if gaps or sums is None or sums.match(position):
                totals[position] = label
            elif words(label).endswith("total"):
                doubtful[position] = label
        if sums and position in totals:
            sums.skip(position)
    return totals, doubtful


class _RunningSums:
    """A column's sums from its top, and from its latest total, in rising order."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self.cells, self.done = cells, 0
        self.all = self.recent = 0.0

    def match(self, position: int) -> bool:
        """Whether a cell holds one of them, or else no count at all."""
        self._advance(position)
        value = self._value(position)
        return value % 1 != 0 or value in (self.all, self.recent)

    def skip(self, position: int) -> None:
        self._advance(position)
        self.done, self.recent = position + 1, 0.0

    def _advance(self, position: int) -> None:
        more = sum(map(self._value, range(self.done, position)))
        self.all, self.recent, self.done = self.all + more, self.recent + more, position

    def _value(self, position: int) -> float:
        with suppress(ValueError):
            return to_number(self.cells[position], None, ".", False)
        return math.nan

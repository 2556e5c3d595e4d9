"""Names that one table defines and another uses."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import cache

from ._cells import brief, name_key
from ._schema import Checked

# Three zeros could be thousands.
_NEEDLESS_POINT = re.compile(r"(\d+)[.,](00?|0{4,})")
#: Comparing names is slow, so a hint is looked for among this many.
_COMPARED = 2_000


class Names:
    """The positions of names, each of one or more parts.

    A name with no match of its own matches the only one that differs from it by
    zeros after a point, as a spreadsheet writes 10.0 for 10.
    """

    def __init__(self, *columns: Iterable[str]) -> None:
        self._key = cache(name_key)
        self._exact: dict[tuple[str, ...], int] = {}
        #: The first position that repeats a name, and where that name came first.
        self.repeated: tuple[int, int] | None = None
        for position, name in enumerate(zip(*columns, strict=True)):
            first = self._exact.setdefault(tuple(map(self._key, name)), position)
            if first != position and not self.repeated:
                self.repeated = position, first
        self._whole: dict[tuple[str, ...], int | None] = {}

    def find(self, *name: str) -> int | None:
        key = tuple(map(self._key, name))
        if key in self._exact:
            return self._exact[key]
        if not self._whole:
            for known, position in self._exact.items():
                whole = _whole(known)
                self._whole[whole] = None if whole in self._whole else position
        return self._whole.get(_whole(key))


def _whole(key: tuple[str, ...]) -> tuple[str, ...]:
    matches = [(_NEEDLESS_POINT.fullmatch(part), part) for part in key]
    return tuple(match[1] if match else part for match, part in matches)


def unique(table: Checked, *columns: str, cure: str = "") -> Names:
    """The names in some columns, which must not be repeated."""
    names = Names(*(table.columns[column] for column in columns))
    if names.repeated:
        position, first = names.repeated
        name = _named(table, columns, position)
        problem = f"{name} is already in row {table.rows[first]}{cure}"
        raise table.error(position, columns[-1], problem)
    return names


def refer(
    table: Checked, columns: Sequence[str], home: Checked, known: Names
) -> list[int]:
    """Find names in the table that defines them, and adopt its spelling."""
    column, find = columns[-1], cache(known.find)
    spellings = home.columns[column]
    targets: list[int] = []
    for name in zip(*(table.columns[c] for c in columns), strict=True):
        if (target := find(*name)) is None:
            problem = f"{_named(table, columns, len(targets))} is not in {home.label}"
            if len(columns) == 1 and len(name[0]) <= 60:
                for close in get_close_matches(name[0], spellings[:_COMPARED], 1):
                    problem += f"; did you mean {close!r}?"
            raise table.error(len(targets), column, problem)
        targets.append(target)
    table.columns[column] = [spellings[target] for target in targets]
    return targets


def _named(table: Checked, columns: Sequence[str], position: int) -> str:
    return " of ".join(brief(table.columns[c][position]) for c in reversed(columns))

"""Which heading stands for which column, and in what unit."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from ._cells import brief, heading_key, is_empty, name_key
from ._schema import Column
from ._units import UNSTATED, Units, words

#: Beyond these, a heading is recognized only by a column's own name.
LONGEST, WIDEST = 80, 500
RENAMED, OWN_NAME, OTHER = 2, 1, 0


class Match(NamedTuple):
    """How surely a heading stands for a column, and the units that it states."""

    rank: int
    units: Units
    #: Those of a name that it was mapped to, which hold unless others are stated.
    implied: Units = UNSTATED


@dataclass(frozen=True)
class Headings:
    """A table's columns, and the user's word on other headings, by `whole_key`."""

    schema: Sequence[Column]
    rename: Mapping[str, str]
    ignore: Collection[str]

    @cached_property
    def _key(self) -> Callable[[str], str]:
        return cache(whole_key)

    @cached_property
    def _matches(self) -> Callable[[str], dict[str, Match]]:
        """For a heading, the columns that it could be. Most cells begin like none."""
        names = (n for c in self.schema for n in (c.name, *c.called, *c.short))
        begins = re.compile("|".join(_start(name).pattern for name in names))
        keys = {column.key for column in self.schema}

        @cache
        def matches(heading: str) -> dict[str, Match]:
            short = len(heading) <= LONGEST
            if (short and begins.match(_words(heading))) or heading_key(
                heading
            ) in keys:
                return {c.name: m for c in self.schema if (m := match(c, heading))}
            return {}

        return matches

    def score(self, row: Sequence[Any]) -> tuple[int, int]:
        """How many columns a row names: by their own names, and in any way."""
        cells = {cell for cell in row if isinstance(cell, str)}
        named = {heading_key(cell) for cell in cells}
        first = [cell for cell in row[:WIDEST] if isinstance(cell, str)]
        if self.rename:
            first = [self.rename.get(whole_key(cell), cell) for cell in first]
        return (
            sum(column.key in named for column in self.schema)
            if not self.rename
            else 0,
            len({name for cell in set(first) for name in self._matches(cell)}),
        )

    def candidates(self, header: Sequence[Any], column: Column) -> dict[int, Match]:
        """The headings with the best claim to be a column, by their places."""
        found = {}
        for place, heading in enumerate(header):
            if is_empty(heading) or (key := self._key(str(heading))) in self.ignore:
                continue
            if key in self.rename:
                if ours := match(column, self.rename[key]):
                    found[place] = _renamed(column, heading, self.rename[key], ours)
            elif ours := self._matches(str(heading)).get(column.name):
                found[place] = ours
        best = max(((m.rank, len(m.units)) for m in found.values()), default=(0, 0))
        if best[0] == OTHER:
            # Beside a maximum, "min" is no unit.
            keys = {words(heading) for heading in header[:WIDEST]}
            return {
                place: ours
                for place, ours in found.items()
                if len(ours.units) == best[1]
                and not _beside_maximum(words(header[place]), keys)
            }
        return {place: ours for place, ours in found.items() if ours.rank == best[0]}


def whole_key(heading: object) -> str:
    """The key under which the user names a heading, its unit included."""
    return words(heading).replace(" ", "") or name_key(str(heading))


def match(column: Column, heading: object) -> Match | None:
    units = _units(column, str(heading)) if len(str(heading)) <= LONGEST else None
    if heading_key(heading) == column.key and (units is not None or not column.added):
        return Match(OWN_NAME, units or _units(column, column.name) or UNSTATED)
    return None if units is None else Match(OTHER, units)


def _words(heading: str) -> str:
    return re.sub(r"^(percent|pct) (.*)", r"\2 \1", words(heading))


@lru_cache(4096)
def _units(column: Column, heading: str) -> Units | None:
    """What follows one of a column's names, if that is a unit or nothing."""
    text = _words(heading)
    for name in column.name, *column.called, *column.short:
        if not (found := _start(name).match(text)):
            continue
        rest = text[found.end() :]
        # "Moves" are not moves in seconds.
        if name and len(rest) == 1:
            continue
        if column.dimension and column.dimension.of_time and name not in column.short:
            rest = re.sub(r"^ per (?=(s|min|h|d)$)", "", rest)  # as in time / min
        if column.dimension:
            # A name such as metres_per_second is a unit itself.
            own = words(name) if column.dimension.parse(words(name)) else ""
            units = column.dimension.parse(f"{own} {rest}")
        else:
            units = None if rest else UNSTATED
        if units or (units is not None and name not in column.short):
            return units
    return None


@cache
def _start(name: str) -> re.Pattern[str]:
    letters = " ?".join(heading_key(name))
    plural = r"(s\b)?" if name.endswith("time") else ""
    return re.compile(rf"((mean|average|avg) )?{letters}{plural}")


def _renamed(column: Column, theirs: object, name: str, ours: Match) -> Match:
    """A heading keeps its own unit, unless the user's name for it states one."""
    if not column.dimension or (ours.units and words(name) != words(column.name)):
        return Match(RENAMED, ours.units)
    if (units := column.dimension.search(words(theirs))) is None:
        raise ValueError(
            f"the unit of the column {brief(theirs)} is unclear; convert it, or state "
            f"the unit in the name that you map it to: {column.dimension.advice}"
        )
    return Match(RENAMED, units, ours.units)


def has_unclear_unit(column: Column, heading: object) -> bool:
    """Whether a heading that does not match is our name with more in brackets."""
    name, bracket, _ = str(heading).replace("[", "(").partition("(")
    return bool(column.dimension and bracket and match(column, name))


def _beside_maximum(heading: str, headings: Collection[str]) -> bool:
    return heading.endswith(" min") and f"{heading[:-3]}max" in headings


def resembles(column: Column, heading: object) -> bool:
    if not column.near:
        return False
    key = heading_key(heading)
    return (
        column.key in key
        or (len(key) >= 4 and column.key.startswith(key) and key != "process")
        or key.startswith(column.near)
        or bool(get_close_matches(column.key, [key[:40]], cutoff=0.8))
    )


def unit_column_of(heading: object) -> str | None:
    """What a column of units is for: a heading's start, or "" if it does not say."""
    found = re.fullmatch(
        r"(.*?) ?(units?( of (measure|measurement|time))?|uom|uo m)( \d+)?",
        words(heading)[:LONGEST],
    )
    return found[1] if found else None

"""Where a grid has each column, and where its unit is stated."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from ._cells import brief, heading_key, is_empty
from ._grid import Grid
from ._headings import (
    OTHER,
    Headings,
    has_unclear_unit,
    resembles,
    unit_column_of,
    whole_key,
)
from ._schema import Column
from ._units import Units, words


@dataclass
class Found:
    column: Column
    place: int
    units: Units
    implied: Units
    #: Whether the heading was a guess, which cells that cannot be read refute.
    guessed: bool
    #: The place of a column that gives each row's unit.
    unit_place: int | None = None
    #: Whether that column could have been meant for another one alone.
    unit_shared: bool = False


def with_unit_row(grid: Grid, headings: Headings) -> Grid:
    """The grid with a first row that holds only units moved into its header."""
    dimensions = {c.dimension for c in headings.schema if c.dimension}
    if not grid.rows:
        return grid
    header = []
    for place, heading in enumerate(grid.header):
        cell = grid.filled(place).get(0, "")
        if not isinstance(cell, str):
            return grid
        if is_empty(cell) or cell.casefold() in ("-", "unit", "units"):
            header.append(heading)
        elif any(d.suspects(words(cell)) for d in dimensions):
            header.append(f"{heading} ({cell.strip('()[] ')})")
        else:
            return grid
    return replace(grid.without([0]), header=header)


def locate(grid: Grid, headings: Headings) -> list[Found]:
    """The columns that the grid has, in the schema's order."""
    found, absent = [], []
    for column in headings.schema:
        try:
            claims = headings.candidates(grid.header, column)
        except ValueError as error:
            raise ValueError(f"{grid.top}: {error}") from None
        guessed = column.default is not None and all(
            column.tentative
            or (claim.rank == OTHER and not resembles(column, grid.header[place]))
            for place, claim in claims.items()
        )
        if len(claims) == 1:
            ((place, claim),) = claims.items()
            found.append(Found(column, place, claim.units, claim.implied, guessed))
        elif claims and not guessed:
            raise ValueError(
                f"{grid.top}: the column {column.name} appears {len(claims)} times, as "
                f"{[str(grid.header[place])[:80] for place in claims][:20]}; remove "
                "all but one, or name them in ignore="
            )
        else:
            absent.append(column)
    taken = {f.place for f in found}
    spare = {
        place: heading
        for place, heading in enumerate(grid.header)
        if place not in taken
        and not is_empty(heading)
        and whole_key(heading) not in headings.ignore
    }
    for column in absent:
        _require_absence(grid, column, spare.values())
    renamed = {p: headings.rename.get(whole_key(h), h) for p, h in spare.items()}
    _add_unit_columns(grid, found, renamed)
    return found


def _require_absence(grid: Grid, column: Column, spare: Collection[Any]) -> None:
    unit = (
        f", with a unit such as {column.dimension.advice}" if column.dimension else ""
    )
    for heading in spare:
        needed = column.default is None or resembles(column, heading)
        if needed and column.dimension and has_unclear_unit(column, heading):
            raise ValueError(
                f"{grid.top}: the unit of the column {brief(heading)} is unclear; if "
                f"it is meant to be {column.name}, give it in {column.dimension.advice}"
            )
    if column.default is None:
        found = [str(h)[:40] for h in grid.header if not is_empty(h)][:20]
        raise ValueError(
            f"{grid.top}: the column {column.name} is missing; found {found}. If it "
            f"is one of these, change its heading or map it with rename={unit}"
        )
    for heading in spare:
        if resembles(column, heading):
            raise ValueError(
                f"{grid.top}: is the column {brief(heading)} meant to be "
                f"{column.name}? If so, change its heading or map it with "
                f"rename={unit}; if not, name it in ignore="
            )


def _add_unit_columns(grid: Grid, found: list[Found], spare: dict[int, Any]) -> None:
    subjects = {place: unit_column_of(heading) for place, heading in spare.items()}
    general = [place for place, subject in subjects.items() if subject in ("", "time")]
    named = {p: heading_key(s) for p, s in subjects.items() if s and s != "time"}
    for ours in found:
        names = ours.column.name, *ours.column.called, *ours.column.short
        keys = set(map(heading_key, [*names, grid.header[ours.place]]))
        for place, key in named.items():
            if ours.column.dimension and key in keys:
                ours.unit_place = place
    dimensions = {ours.column.dimension for ours in found if ours.column.dimension}
    for place in general:
        cells = {c for c in grid.filled(place).values() if isinstance(c, str)}
        texts = set(map(words, cells))
        suspected = {d for d in dimensions if any(map(d.suspects, texts))}
        # A bare "unit" may also be a plant, or a part of a tool.
        of_time = "time" in words(spare[place])
        possible = [
            ours
            for ours in found
            if (dimension := ours.column.dimension)
            and ours.unit_place is None
            and (dimension in suspected or (of_time and dimension.of_time))
        ]
        if len(general) > 1:
            left = [ours for ours in possible if ours.place < place]
            possible = sorted(left, key=lambda ours: ours.place)[-1:]
        possible = [ours for ours in possible if not ours.units] or possible
        for ours in possible:
            ours.unit_place, ours.unit_shared = place, len(possible) > 1

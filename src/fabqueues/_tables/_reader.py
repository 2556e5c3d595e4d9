"""Read one table, and account for everything in its file."""

import re
from collections.abc import Container, Mapping, Sequence
from os import PathLike

import pandas as pd

from ._account import Account
from ._cells import brief, is_empty
from ._columns import defaults, is_foreign, read_names, read_numbers, usual_mark
from ._files import Sheet, at_home, read_csv
from ._grid import Grid, from_frame, from_sheet, require_layout
from ._locate import Found, locate, with_unit_row
from ._schema import Checked, Column, Note
from ._totals import total_rows
from ._units import words

# "Week 12" and "Day shift" name no unit, and hours need none.
_UNIT_IN_TITLE = re.compile(r"\b(mins?|minutes?|secs?|seconds?|days|weeks|wafers)\b")


class NoRowsError(ValueError):
    """A table has a header and nothing else."""


class OtherTableError(ValueError):
    """A table has next to none of the columns."""


def read(
    account: Account, name: str, source: object, in_use: Container[str] | None = None
) -> Checked:
    """One table. A row with a name ``in_use`` elsewhere is never a total."""
    headings = account.headings(name)
    if isinstance(source, str | PathLike):
        source = read_csv(at_home(source), headings.score, account.encoding)
    if isinstance(source, pd.DataFrame):
        grid = from_frame(name, source, headings.score)
    elif isinstance(source, Sheet):
        grid = from_sheet(source, headings.score)
    else:
        raise ValueError(
            f"{name} must be a DataFrame or the path of a CSV file, "
            f"not a {type(source).__name__}"
        )
    account.see(grid.header)
    foreign = headings.score(grid.header)[1] <= 1
    grid = with_unit_row(grid, headings)
    try:
        found = locate(grid, headings)
    except ValueError as error:
        raise (OtherTableError(*error.args) if foreign else error) from None
    if isinstance(source, Sheet):
        required = [ours.place for ours in found if ours.column.default is None]
        require_layout(source, grid, required)
    totals, doubtful = total_rows(grid, found, in_use)
    for position, text in doubtful.items():
        found_there = f"row {grid.rows[position]}, {brief(text)}"
        remark = "kept, since it is not the sum of the rows above"
        account.notes.append(Note(grid.label, found_there, "data", remark))
    _note_rows(account, grid, totals)
    return _values(account, grid.without(list(totals)), found, headings.schema)


def _note_rows(account: Account, grid: Grid, totals: Mapping[int, str]) -> None:
    for number, row in grid.above.items():
        text = " ".join(str(cell) for cell in row if not is_empty(cell))
        found = f"row {number}, {text[:80]!r}"
        if _UNIT_IN_TITLE.search(words(text)):
            account.pass_over(grid.label, found, text, why="though it names a unit")
        else:
            account.notes.append(Note(grid.label, found, "a title"))
    for name in grid.index:
        account.pass_over(grid.label, f"index {name!r}", name)
    for position, text in totals.items():
        found = f"row {grid.rows[position]}, {brief(text)}"
        account.pass_over(grid.label, found, text, why="as a total")


def _values(
    account: Account, grid: Grid, found: Sequence[Found], schema: Sequence[Column]
) -> Checked:
    if not grid.rows:
        raise NoRowsError(f"{grid.label} has no rows below its header")
    table = Checked(grid.label, grid.rows, account.notes)
    usual = usual_mark(grid, found)
    used: set[int | None] = set()
    reasons = {}
    for ours in found:
        name, dimension = ours.column.name, ours.column.dimension
        table.headings[name] = heading = str(grid.header[ours.place])
        try:
            table.columns[name] = (
                read_numbers(table, grid, ours, account.decimal, usual)
                if ours.column.range
                else read_names(table, grid, ours)
            )
        except ValueError as error:
            foreign = ours.column.added and is_foreign(
                ours.column, grid.cells(ours.place)
            )
            if not (ours.guessed or foreign):
                raise
            problem = str(error).removeprefix(f"{grid.label}, ")
            reasons[ours.place] = f"since it cannot be {name}: see {problem}"
            del table.headings[name]
            continue
        used |= {ours.place, ours.unit_place}
        stated = dict.fromkeys(table.units.get(name, []))
        units = " or ".join(dimension.describe(u) for u in stated if dimension and u)
        table.note(f"column {brief(heading)}", name + f", in {units}" * bool(units))
        if ours.unit_place is not None:
            table.note(
                f"column {brief(grid.header[ours.unit_place])}", f"the unit of {name}"
            )
    for place, heading in enumerate(grid.header):
        if place in used:
            continue
        if not is_empty(heading):
            why = reasons.get(place, "")
            account.pass_over(grid.label, f"column {brief(heading)}", heading, why=why)
        elif not all(map(is_empty, grid.filled(place).values())):
            label = f"column {place + 1}"
            account.pass_over(grid.label, label, label, why="having no heading")
    for column in schema:
        if column.name not in table.columns and not column.added:
            table.columns[column.name] = defaults(column, len(grid.rows))
            table.note("no column", f"{column.name}, taken as {column.usual}")
    table.columns = {
        c.name: table.columns[c.name] for c in schema if c.name in table.columns
    }
    return table

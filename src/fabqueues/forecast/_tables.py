"""A fab's four tables: their columns, and how they refer to each other.

This is format 1. Tables that it accepts must open in every later release.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _validation as valid
from ._cells import heading_key, name_key
from ._columns import Column, Range, Table, from_frame, from_sheet
from ._files import Sheet, read_csv, read_workbook

MAX_TOOL_SETS = 2_000

_POSITIVE = Range("above 0", lambda x: x > 0)
_NON_NEGATIVE = Range("0 or more", lambda x: x >= 0)
_COUNT = Range(
    "a whole number from 1 to 10,000",
    lambda x: (x >= 1) & (x <= 10_000) & (x == np.floor(x)),
)
_SHARE = Range(
    "above 0 and at most 1 (as in 0.85 or 85%)", lambda x: (x > 0) & (x <= 1)
)
_SCV = Range("from 0 to 10,000", lambda x: (x >= 0) & (x <= 10_000))

SCHEMA = {
    "tool_sets": (
        Column("tool_set"),
        Column("tools", _COUNT),
        Column("availability", _SHARE, 1, share=True, also=("avail", "uptime")),
        Column("equivalency", _POSITIVE, 1, share=True, also=("equiv",)),
        Column("process_scv", _SCV, 0.25, also=("scv", "servicescv")),
        Column("repair_time", _POSITIVE, 4, also=("mttr", "meanrepair")),
    ),
    "routes": (
        Column("product"),
        Column("step"),
        Column("tool_set"),
        Column("process_time", _POSITIVE),
        Column("load_time", _NON_NEGATIVE, 0, also=("loading",)),
        Column("move_time", _NON_NEGATIVE, 0, also=("moving", "transport", "travel")),
    ),
    "starts": (Column("product"), Column("lots_per_week", _NON_NEGATIVE)),
    "history": (Column("product"), Column("step"), Column("queue_time", _NON_NEGATIVE)),
}

Source = pd.DataFrame | str | PathLike[str] | Sheet


class Tables(NamedTuple):
    """Checked tables, with every column present and every name spelled one way."""

    tool_sets: pd.DataFrame
    routes: pd.DataFrame
    starts: pd.DataFrame
    history: pd.DataFrame | None


def read_tables(
    tool_sets: Source,
    routes: Source,
    starts: Source,
    history: Source | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Tables:
    """Read and check the tables, each a DataFrame or the path of a CSV file."""
    if decimal is not None:
        valid.one_of("decimal", decimal, (".", ","))
    if not isinstance(encoding, str | None):
        raise valid.refuse("encoding", "a name such as 'utf-8'", encoding)
    sets = _table("tool_sets", tool_sets, encoding, decimal)
    if len(sets.rows) > MAX_TOOL_SETS:
        raise ValueError(
            f"{sets.label} has more than the limit of {MAX_TOOL_SETS:,} tool sets"
        )
    sets.columns["tools"] = sets.columns["tools"].astype(np.int64)
    steps = _table("routes", routes, encoding, decimal)
    products = _table("starts", starts, encoding, decimal)

    set_rows, product_rows = _unique(sets, "tool_set"), _unique(products, "product")
    _refer(steps, ["tool_set"], sets, set_rows)
    routed = set(_refer(steps, ["product"], products, product_rows))
    for position, name in enumerate(products.columns["product"]):
        if position not in routed:
            problem = f"{name!r} has no route in {steps.label}"
            raise products.error(position, "product", problem)
    step_rows = _unique(steps, "product", "step")

    past = None
    if history is not None:
        waits = _table("history", history, encoding, decimal)
        _refer(waits, ["product"], products, product_rows)
        _refer(waits, ["product", "step"], steps, step_rows)
        _unique(waits, "product", "step")
        past = _frame(waits)
    return Tables(_frame(sets), _frame(steps), _frame(products), past)


def find_tables(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Tables:
    """Read a folder of CSV files or a workbook's sheets, named after the tables."""
    path = valid.path("path", path).expanduser()
    names = {heading_key(name): name for name in SCHEMA}
    found: Sequence[tuple[str, Source]]
    if path.is_dir():
        files = [f for f in sorted(path.iterdir()) if f.suffix.lower() == ".csv"]
        # macOS leaves hidden companions, such as ._routes.csv, on shared drives.
        found = [(heading_key(f.stem), f) for f in files if f.name[0] != "."]
        wanted = "file {}.csv"
    elif path.suffix.lower() == ".csv":
        raise ValueError(f"{path} is one table; give the folder that holds them all")
    else:
        found, wanted = read_workbook(path, names), "sheet {}"
    sources: dict[str, Any] = {}
    for key, name in names.items():
        matches = [source for found_key, source in found if found_key == key]
        if len(matches) > 1 or not (matches or name == "history"):
            count = "more than one" if matches else "no"
            raise ValueError(f"{path} has {count} {wanted.format(name)}")
        sources[name] = matches[0] if matches else None
    return read_tables(**sources, encoding=encoding, decimal=decimal)


def _table(
    name: str, source: object, encoding: str | None, decimal: str | None
) -> Table:
    schema = SCHEMA[name]
    if isinstance(source, pd.DataFrame):
        return from_frame(name, source, schema, decimal)
    if isinstance(source, str | PathLike):
        source = read_csv(Path(source).expanduser(), {c.key for c in schema}, encoding)
    if not isinstance(source, Sheet):
        raise ValueError(
            f"{name} must be a DataFrame or the path of a CSV file, "
            f"not a {type(source).__name__}"
        )
    return from_sheet(source, schema, decimal)


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(table.columns)


def _keys(table: Table, columns: Iterable[str]) -> Iterable[Hashable]:
    def keys(names: list[str]) -> Iterable[str]:
        return map({name: name_key(name) for name in set(names)}.__getitem__, names)

    return zip(*(keys(table.columns[column]) for column in columns), strict=True)


def _named(table: Table, columns: Sequence[str], position: int) -> str:
    return " of ".join(repr(table.columns[c][position]) for c in reversed(columns))


def _unique(table: Table, *columns: str) -> dict[Hashable, int]:
    """The position of each name, which must not be repeated."""
    positions: dict[Hashable, int] = {}
    for position, key in enumerate(_keys(table, columns)):
        first = positions.setdefault(key, position)
        if first != position:
            name = _named(table, columns, position)
            problem = f"{name} is already in row {table.rows[first]}"
            raise table.error(position, columns[-1], problem)
    return positions


def _refer(
    table: Table, columns: Sequence[str], home: Table, known: Mapping[Hashable, int]
) -> list[int]:
    """Find names in the table that defines them, and adopt its spelling."""
    column = columns[-1]
    targets = [known.get(key, -1) for key in _keys(table, columns)]
    spellings = home.columns[column]
    if -1 in targets:
        position = targets.index(-1)
        problem = f"{_named(table, columns, position)} is not in {home.label}"
        if len(columns) == 1:
            for close in get_close_matches(
                table.columns[column][position], spellings, 1
            ):
                problem += f"; did you mean {close!r}?"
        raise table.error(position, column, problem)
    table.columns[column] = [spellings[target] for target in targets]
    return targets

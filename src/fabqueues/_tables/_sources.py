"""Which of a folder's files, or of a workbook's sheets, holds which table."""

from collections.abc import Callable, Collection
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ._account import Account
from ._cells import brief, heading_key
from ._files import Sheet, list_folder, regular
from ._workbook import open_workbook

Source: TypeAlias = pd.DataFrame | str | PathLike[str] | Sheet


def find(account: Account, path: Path, optional: Collection[str]) -> dict[str, Source]:
    """Each table's source. The account gets a note of all the others."""
    tables = {heading_key(name): name for name in account.schemas}

    def table_of(*names: str) -> str | None:
        account.see(names)
        if account.ignores(*names):
            return None
        renamed = filter(None, map(account.table_named, names))
        return next(renamed, tables.get(heading_key(names[-1])))

    # Each has the names by which the user may call it, and is None if unreadable.
    found: list[tuple[list[str], Callable[[], Source] | None]]
    if path.is_dir():
        kind, suffix = "file", ".csv"
        found = [
            ([f.name, f.stem], partial(regular, f) if _is_text(f, account) else None)
            for f in list_folder(path)
        ]
    elif path.suffix.lower() == ".csv":
        raise ValueError(f"{path} is one table; give the folder that holds them all")
    else:
        kind, suffix = "sheet", ""
        found = [([title], sheet) for title, sheet in open_workbook(path)]
    sources: dict[str, Callable[[], Source]] = {}
    others = []
    for names, source in found:
        if source is None or (table := table_of(*names)) is None:
            others.append(names[0][:80])
            account.pass_over(str(path), f"{kind} {brief(names[0])}", *names)
        elif sources.setdefault(table, source) is not source:
            raise ValueError(f"{path} has more than one {kind} {table}{suffix}")
    for table in account.schemas:
        if table not in sources and table not in optional:
            cure = f"; if it is one of {others[:20]}, map it with rename="
            raise ValueError(
                f"{path} has no {kind} {table}{suffix}{cure * bool(others)}"
            )
    return {table: source() for table, source in sources.items()}


def _is_text(file: Path, account: Account) -> bool:
    return file.suffix.lower() == ".csv" or bool(account.table_named(file.name))

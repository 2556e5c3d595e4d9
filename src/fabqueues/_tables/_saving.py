"""Put new tables in the place of old ones: all of them, or else none."""

import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ._account import Account
from ._cells import heading_key
from ._files import Sheet, list_folder
from ._reader import OtherTableError, read
from ._workbook import open_workbook
from ._writing import csv_bytes, workbook_bytes

_Load: TypeAlias = Callable[[], Path | Sheet]


def save(
    account: Account,
    path: Path,
    tables: Mapping[str, pd.DataFrame],
    shared: Collection[str],
    check: Callable[[Path], None],
) -> None:
    """Write a workbook or a folder, and remove the account's other tables from it.

    A file or sheet with a ``shared`` name may hold something else, which is kept.
    ``check`` is shown the new workbook or folder before any old file is touched.
    """
    known = {heading_key(name): name for name in account.schemas}

    def is_ours(title: str, load: _Load | None) -> bool:
        name = known.get(heading_key(title), "")
        if load is None:
            return False
        if name in shared:
            source = load()
            try:
                read(account, name, source)
            except ValueError as error:
                return not isinstance(error, OtherTableError)
        return bool(name)

    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        _save_workbook(path, tables, is_ours, check)
    elif not path.is_dir() and (
        path.exists() or suffix in (".csv", ".xls", ".xlsm", ".xlsb", ".ods")
    ):
        raise ValueError(f"path must be a folder or end in .xlsx, not {str(path)!r}")
    else:
        _save_folder(path, tables, is_ours, check)


def _save_workbook(
    path: Path,
    tables: Mapping[str, pd.DataFrame],
    is_ours: Callable[[str, _Load | None], bool],
    check: Callable[[Path], None],
) -> None:
    target = path.resolve()
    if target.exists():
        _require_writable(target)
        try:
            sheets = open_workbook(path) if path.stat().st_size else []
            others = [title for title, load in sheets if not is_ours(title, load)]
        except ValueError as error:
            raise ValueError(
                f"{path} may hold sheets that would be lost, and cannot be read; "
                "delete it, or save under another name"
            ) from error
        if others:
            raise ValueError(
                f"saving would lose the sheets {others[:20]} of {path}; move them to "
                "another workbook, or save under another name"
            )
    data = workbook_bytes(tables)
    with _staging(target.parent) as new:
        _write(new / path.name, data, target)
        check(new / path.name)
        os.replace(new / path.name, target)


def _save_folder(
    path: Path,
    tables: Mapping[str, pd.DataFrame],
    is_ours: Callable[[str, _Load], bool],
    check: Callable[[Path], None],
) -> None:
    old = []
    for file in list_folder(path) if path.exists() else []:
        if file.suffix.lower() != ".csv":
            continue
        if is_ours(file.stem, partial(Path, file)):
            _require_writable(file)
            old.append(file)
        elif heading_key(file.stem) in map(heading_key, tables):
            raise ValueError(
                f"{file} holds some other table, which saving would lose; rename it, "
                "or save to another folder"
            )
    names = [f"{name}.csv" for name in tables]
    with _staging(path) as new:
        for file_name, table in zip(names, tables.items(), strict=True):
            _write(new / file_name, csv_bytes(*table), path / file_name)
        check(new)
        _swap(path, old, [new / name for name in names])


def _swap(folder: Path, old: Sequence[Path], new: Sequence[Path]) -> None:
    """All old files leave before any new one comes, so the two are never mixed."""
    aside = Path(tempfile.mkdtemp(prefix="old-tables-", dir=folder))
    moves = [(file, aside / file.name) for file in old]
    moves += [(file, folder / file.name) for file in reversed(new)]
    begun = []
    try:
        for move in moves:
            begun.append(move)
            os.replace(*move)
    except BaseException:
        try:
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    shutil.move(target, source)
        except OSError as error:
            error.add_note(f"The old files that are not in {folder} are in {aside}.")
            raise
        aside.rmdir()
        raise
    shutil.rmtree(aside)


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A hidden folder within one, which after a failure exists only if it did."""
    made = [part for part in (folder, *folder.parents) if not part.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as name:
            yield Path(name)
    except BaseException:
        for part in made:
            with suppress(OSError):
                part.rmdir()
        raise


def _write(file: Path, data: bytes, replaces: Path) -> None:
    with file.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    if replaces.exists():
        shutil.copymode(replaces, file)


def _require_writable(file: Path) -> None:
    if file.is_dir():
        raise ValueError(f"{file} is a folder; rename it, or save elsewhere")
    if file.exists() and not os.access(file, os.W_OK):
        raise PermissionError(f"{file} is read-only; change that, or save elsewhere")

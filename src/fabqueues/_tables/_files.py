"""Folders, and CSV files decoded into numbered rows of cells."""

import codecs
import csv
import io
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from ._cells import is_empty
from ._limits import (
    HEADER_ROWS,
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    too_many,
)

#: Rates a row of cells as a header.
Score: TypeAlias = Callable[[Sequence[Any]], tuple[int, int]]

# UTF-32 comes first because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Sheet(NamedTuple):
    """The rows that are not empty, under the numbers that a spreadsheet shows."""

    label: str
    rows: dict[int, list[Any]]
    #: The decimal mark to expect if no number shows it.
    decimal: str | None = None


def at_home(path: str | os.PathLike[str]) -> Path:
    """The path with ``~`` spelled out. A name such as ``~$fab.xlsx`` stays as it is."""
    return Path(os.path.expanduser(path))


def list_folder(path: Path) -> list[Path]:
    """What the user sees in a folder, without what macOS, Windows and Excel add."""
    own = re.compile(r"\..*|~\$.*|thumbs\.db|desktop\.ini|__macosx", re.IGNORECASE)
    return [file for file in sorted(path.iterdir()) if not own.fullmatch(file.name)]


def regular(file: Path) -> Path:
    """A folder's file, which must be no broken link, nor a pipe that never ends."""
    if not file.is_file():
        raise ValueError(f"{file} is not a file that can be read")
    return file


def read_csv(path: Path, score: Score, encoding: str | None) -> Sheet:
    """Read a file, with the separator that reveals the best header."""
    text = _decode(read_bytes(path), str(path), encoding)

    def split(separator: str) -> Iterator[list[str]]:
        lines = io.StringIO(text, newline=None)
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    def headings_found(separator: str) -> tuple[int, int]:
        found = 0, 0
        with suppress(csv.Error):
            for row in islice(split(separator), HEADER_ROWS):
                found = max(found, score(row[:MAX_COLUMNS]))
        return found

    separator = max(",;\t|", key=headings_found)
    if text.count(separator) > MAX_CELLS:
        raise too_many(path, MAX_CELLS, "cells")
    rows: dict[int, list[Any]] = {}
    number = 0
    try:
        for number, row in enumerate(split(separator), 1):
            if not (joined := "".join(row)):
                continue
            if len(rows) > MAX_ROWS + HEADER_ROWS:
                raise too_many(path, MAX_ROWS, "rows")
            if len(row) > MAX_COLUMNS:
                if not is_empty("".join(row[MAX_COLUMNS:])):
                    raise too_many(f"{path}, row {number}", MAX_COLUMNS, "columns")
                del row[MAX_COLUMNS:]
            if "\n" in joined:
                # A stray quotation mark would hide the next rows inside one cell.
                later_lines = [c.rstrip().partition("\n")[2] for c in row]
                if max(c.count(separator) for c in later_lines) >= max(len(row) - 2, 1):
                    raise ValueError(
                        f"{path}, row {number}: a quotation mark is not closed, "
                        "so one cell holds the rows below it"
                    )
            if not is_empty(joined):
                rows[number] = row
    except csv.Error as error:
        raise ValueError(
            f"{path}, row {number + 1}: {error}; is a quotation mark not closed?"
        ) from None
    return Sheet(str(path), rows, "." if separator == "," else None)


def read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise ValueError(f"{path} is a folder, not a file")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"{path} is larger than the limit of {MAX_BYTES:,} bytes")
    return data


def _decode(data: bytes, label: str, encoding: str | None) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{label} is not a CSV file; read a workbook by its own path")
    marked = [name for bom, name in _BYTE_ORDER_MARKS.items() if data.startswith(bom)]
    if marked:
        encoding = marked[0]
    elif encoding is None and data[:200].count(0) > 10:
        big_endian = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if big_endian else "utf-16-le"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(attempt)
            break
        except UnicodeDecodeError as error:
            # With a byte-order mark, the error may count from the end of that.
            before = error.object[: error.start].decode(attempt, "replace")
            row = _line_ends(before).count("\n") + 1
    else:
        raise ValueError(
            f"{label}, row {row}: the text is not {encoding or 'UTF-8'}; save it as "
            "UTF-8, or give its encoding, such as encoding='cp932'"
        )
    if attempt == "cp1252" and not encoding:
        line = _line_ends(text).split("\n", row)[row - 1]
        warnings.warn(
            f"{label} is not UTF-8 and was read as Western European, which makes row "
            f"{row} {line[:80]!r}; to confirm or change that, "
            "give the encoding, such as encoding='cp1252'",
            UnicodeWarning,
            stacklevel=2,
        )
    if "\0" in text:
        row = _line_ends(text.partition("\0")[0]).count("\n") + 1
        raise ValueError(f"{label}, row {row} holds NUL bytes; save it as CSV in UTF-8")
    # Old Windows programs end a file with Ctrl-Z.
    return text.removesuffix("\x1a")


def _line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")

"""A workbook's zip file and XML, checked for what openpyxl would take on trust."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from xml.parsers import expat

from ._limits import (
    HEADER_ROWS,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    too_many,
)

LAST_ROW = 1_048_576
MAX_TAG = 1_000_000
#: These are several times what Excel allows.
MAX_ENTRIES, MAX_FORMATS, MAX_FORMAT_LENGTH = 500_000, 2_000, 1_000
#: The parts that openpyxl turns into objects, entry by entry.
_LISTS = re.compile(r"xl/(styles|workbook)\.xml|\[Content_Types]\.xml|.*\.rels")


@contextmanager
def damage(place: Callable[[], str]) -> Iterator[None]:
    """Name the place for zipfile, expat and openpyxl, which raise almost anything."""
    try:
        yield
    except _Refusal as error:
        raise error.args[0] from None
    except Exception as error:
        raise ValueError(
            f"{place()} cannot be read as an Excel workbook "
            f"({str(error.__cause__ or error)[:200]}); "
            "save it as .xlsx, without a password"
        ) from error


class _Refusal(Exception):
    """Carries a ValueError that names its own place."""


class Unpacked(io.BytesIO):
    """A workbook without compression, which can be read through only a few times."""

    def __init__(self, data: bytes, label: str) -> None:
        super().__init__()
        with (
            zipfile.ZipFile(io.BytesIO(data)) as packed,
            zipfile.ZipFile(self, "w") as plain,
        ):
            if sum(part.file_size for part in packed.infolist()) > MAX_UNPACKED_BYTES:
                problem = f"more than the limit of {MAX_UNPACKED_BYTES:,} bytes"
                raise _Refusal(ValueError(f"{label} unpacks to {problem}"))
            self.uncalculated = False
            for name, part in packed.NameToInfo.items():
                # The other methods unpack without bound, whatever size is declared.
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise ValueError(f"{name} is not compressed as Excel does it")
                with packed.open(part) as file:
                    xml = file.read(part.file_size)
                _check_part(label, name, xml)
                self.uncalculated |= b'fullCalcOnLoad="1"' in xml
                plain.writestr(name, xml)
        self._left = 5 * self.tell() + 100_000

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self._left -= len(data)
        if self._left < 0:
            raise ValueError("many sheets share one part")
        return data


def _check_part(label: str, name: str, xml: bytes) -> None:
    if xml.count(b"</row>") > MAX_ROWS + HEADER_ROWS:
        raise _Refusal(too_many(f"{label}: {name}", MAX_ROWS, "rows"))
    if not name.endswith(".svg"):
        _check_markup(f"{label}: {name}", xml)
    if not _LISTS.fullmatch(name):
        return
    if xml.count(b"<") - xml.count(b"</") > MAX_ENTRIES:
        raise _Refusal(too_many(f"{label}: {name}", MAX_ENTRIES, "entries"))
    formats = set()

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "numFmt":
            formats.add(attributes.get("numFmtId"))
            if len(formats) > MAX_FORMATS:
                raise _Refusal(too_many(label, MAX_FORMATS, "number formats"))
            if len(attributes.get("formatCode", "")) > MAX_FORMAT_LENGTH:
                things = "characters in a number format"
                raise _Refusal(too_many(label, MAX_FORMAT_LENGTH, things))

    if name == "xl/styles.xml":
        _walk(xml, start)


def _check_markup(label: str, xml: bytes) -> None:
    """Entities multiply a text, and a long tag is parsed again with each new piece."""

    def entity(*_: object) -> None:
        raise _Refusal(ValueError(f"{label} defines XML entities; save it from Excel"))

    parser, piece = expat.ParserCreate(), 100_000
    parser.EntityDeclHandler = entity
    # A part that is no XML matters only if it is read, and is refused then.
    with suppress(expat.ExpatError, ValueError, LookupError):
        for at in range(0, len(xml), piece):
            parser.Parse(xml[at : at + piece])
            if at - parser.CurrentByteIndex > MAX_TAG:
                raise _Refusal(too_many(label, MAX_TAG, "bytes in an XML tag"))


@dataclass
class Outline:
    """The numbers of a sheet's rows, and the rows and columns of its formulas."""

    rows: list[int] = field(default_factory=list)
    formulas: set[tuple[int, int]] = field(default_factory=set)


def outline(label: str, xml: bytes) -> Outline:
    """Refuse a sheet that is too large, or whose rows or cells would be lost."""
    from openpyxl.utils.cell import coordinate_to_tuple

    found = Outline()
    row = column = cells = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, cells
        if tag == "row":
            before, row, column = row, int(float(attributes.get("r", row + 1))), 0
            if not before < row <= LAST_ROW:
                raise ValueError("the row is out of place")
            found.rows.append(row)
        elif tag == "c":
            name, before = attributes.get("r"), column
            column = coordinate_to_tuple(name)[1] if name else column + 1
            if not before < column <= MAX_COLUMNS:
                raise ValueError(f"the cell in column {column} is out of place")
            if (cells := cells + column - before) > MAX_CELLS:
                raise _Refusal(too_many(label, MAX_CELLS, "cells"))
        elif tag == "f":
            found.formulas.add((row, column))

    with damage(lambda: label + f", row {row}" * bool(row)):
        _walk(xml, start)
    return found


def _walk(xml: bytes, start: Callable[[str, dict[str, str]], None]) -> None:
    """Show ``start`` every tag of the spreadsheet's own namespace."""

    def show(name: str, attributes: dict[str, str]) -> None:
        space, _, tag = name.rpartition(" ")
        if space.endswith("/spreadsheetml/2006/main"):
            start(tag, attributes)

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = show
    parser.Parse(xml, True)

"""Any input gives a fab that can be used, or a ValueError that names the place.

``FUZZ=50 pytest tests/forecast/test_fuzz.py`` tries fifty times as many inputs.
"""

import codecs
import csv
import datetime as dt
import io
import os
import re
import tempfile
import warnings
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from fabs import FORMAT_1, FORMAT_2, assert_same
from forecast.test_smt2020 import FILES
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fabqueues import ApproximationWarning, TableWarning
from fabqueues.forecast import Fab, read_smt2020
from fabqueues.forecast._schema import SCHEMA


def fuzz(examples):
    return settings(
        max_examples=examples * int(os.environ.get("FUZZ", "1")),
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def rows_of(file):
    return list(csv.reader(file.read_text("utf-8").splitlines()))


FABS = [
    {file.stem: rows_of(file) for file in sorted(folder.glob("*.csv"))}
    for folder in (FORMAT_2, FORMAT_1)
]
TESTBED = {n: [row.split("|") for row in t.splitlines()] for n, t in FILES.items()}

EXTREMES = "0 -0 1 2 1e-30 1e-15 1e-9 0.999999999999 99.9999 100 10000 1e9 1e15 1e30"
NUMBERS = "-1 1e-31 1e-320 1e-999 2e30 1e308 1e999 nan inf 1,234 1.234 1,5 ٣ ² ½ ５ 1_0"
WORDS = "- n/a NA Total Max #N/A =1/0 TRUE 2024-01-02 1:30 85% 1e308% unit min lots"
HEADINGS = ["unit", "time unit", "lot", "lot size", "WSPW", "Tool group", "Yield (%)"]
TEXTS = st.one_of(
    st.sampled_from(EXTREMES.split()),
    st.sampled_from([*NUMBERS.split(), *WORDS.split(), *HEADINGS]),
    st.sampled_from(["", " ", "90 min", "1e30 weeks", "1e-30 s", "3 lots", '"', "\n"]),
    st.builds(
        lambda piece, times, end: piece * times + end,
        st.sampled_from(["9", "1,000", "a", "in ", "(", "\u0301\u0316", "ﷺ"]),
        st.sampled_from([30, 5_000]),
        st.sampled_from(["", "%", " h"]),
    ),
    st.text(max_size=4),
    st.floats(0, 1e30).map(repr),
)
STORED = st.one_of(
    TEXTS.map(lambda text: re.sub("[\0-\x08\x0b-\x1f\ufffe\uffff]", "", text)),
    st.floats(),
    st.integers(),
    st.sampled_from(
        [None, True, dt.date(2024, 1, 2), dt.time(1, 30), dt.timedelta(hours=1.5)]
    ),
)
OBJECTS = STORED | st.sampled_from(
    [
        *([], [1, 2], {"a": 1}, b"\xff", 1j, 10**400, Fraction(1, 3), "\ud800", "a\0"),
        *(np.array([1, 2]), np.array(1), np.float16(0.1), np.finfo(np.longdouble).max),
        *(Decimal("sNaN"), Decimal("1e999999"), pd.NA, pd.NaT, dt.timedelta.max),
        *(np.timedelta64(1, "M"), np.timedelta64(2**62, "W"), pd.Timedelta(1)),
    ]
)
SCRAPS = st.binary(max_size=3) | st.sampled_from(
    [
        *(b'"', b",", b";", b"\t", b"\r", b"\n", b"\0", b"\xe4", b"\x81"),
        *("\u2028\x85".encode() * 9, codecs.BOM_UTF8, codecs.BOM_UTF16_LE),
    ]
)
IN_XML = st.sampled_from(
    [
        *(
            b"",
            b"0",
            b"-1",
            b"1.5",
            b"nan",
            b"1e999",
            b"9" * 12,
            b"9" * 400,
            b"XFD9",
            b"A1",
        ),
        *(b"b", b"d", b"e", b"n", b"s", b"str", b"<f/>", b"routes", b"rId1", b"&x;"),
    ]
)


def places(things):
    return st.integers(0, len(things) - 1)


@st.composite
def edited(draw, originals, cells, least=1):
    """Tables as lists of rows, after a few changes of cells, rows or columns."""
    tables = draw(st.sampled_from(originals))
    tables = {name: [list(row) for row in rows] for name, rows in tables.items()}
    known = sorted({cell for rows in tables.values() for row in rows for cell in row})
    for _ in range(draw(st.integers(least, 3))):
        rows = tables[name := draw(st.sampled_from(sorted(tables)))]
        if not rows:
            continue
        at, place = draw(places(rows)), draw(places(rows[0] or [0]))
        row, here = rows[at], slice(place, place + 1)
        change = draw(st.sampled_from(CHANGES))
        if change == "cell":
            row[here] = [draw(cells)]
        elif change == "numbers":
            for _ in range(draw(st.integers(1, 4))):
                row = rows[draw(places(rows))]
                if numeric := [i for i, cell in enumerate(row) if is_number(cell)]:
                    number = draw(st.sampled_from(EXTREMES.split()))
                    row[draw(st.sampled_from(numeric))] = number
        elif change == "reference":
            row[here] = [draw(st.sampled_from(known))]
        elif change == "name" and row[here] and isinstance(old := row[place], str):
            new = draw(cells)
            for other in (other for table in tables.values() for other in table):
                other[:] = [new if type(c) is str and c == old else c for c in other]
        elif change == "unit" and rows[0][here] and type(rows[0][place]) is str:
            rows[0][place] += draw(st.sampled_from([" (s)", " (weeks)", " %", " (m)"]))
        elif change == "fill":
            cell = draw(cells)
            for other in rows[1:]:
                other[here] = [cell]
        elif change == "new column":
            heading = draw(st.sampled_from(HEADINGS + known) | cells)
            cell = draw(cells)
            for other in rows:
                other.insert(place, heading if other is rows[0] else cell)
        elif change == "no column":
            for other in rows:
                del other[here]
        elif change == "new row":
            rows.insert(at, draw(st.just(row) | st.lists(cells, max_size=3))[:])
        elif change == "no row":
            del rows[at]
        elif change == "shuffle":
            rows[1:] = [rows[i] for i in draw(st.permutations(range(1, len(rows))))]
        elif change == "short":
            del row[place:]
        elif change == "wide":
            row += [""] * 600 + [draw(cells)]
        elif change == "empty":
            del rows[min(at, 1) :]
        elif change == "missing":
            del tables[name]
    return tables


CHANGES = ["cell", "numbers", "name"] * 3 + [
    *("reference", "unit", "fill", "new column", "no column", "new row", "no row"),
    *("shuffle", "short", "wide", "empty", "missing"),
]


def is_number(cell):
    return isinstance(cell, str) and re.fullmatch(r"[\d.]{1,9}", cell)


def spliced(draw, data, scraps=SCRAPS):
    at = draw(st.integers(0, len(data)))
    return (
        data[:at] + draw(scraps) + data[at + draw(st.sampled_from([0, 1, 4, 9**9])) :]
    )


@st.composite
def folders(draw, originals, separators, suffix):
    """The bytes of each file."""
    damaged = draw(st.integers(0, 3)) == 3
    separator = draw(st.sampled_from(separators))
    encoding = draw(st.sampled_from(["utf-8"] * 5 + ["utf-16", "utf-16-be", "cp1252"]))
    files = {}
    for name, rows in draw(edited(originals, TEXTS, 1 - damaged)).items():
        csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
        files[name + suffix] = text.getvalue().encode(encoding, "replace")
    if damaged:
        name = draw(st.sampled_from(sorted(files)))
        files[name] = spliced(draw, files[name])
    return files


@st.composite
def workbooks(draw):
    book = openpyxl.Workbook()
    shown = draw(st.sampled_from(["General", "0%", "000", '0 "min"', "[h]:mm", "d-m"]))
    for name, rows in draw(edited(FABS, STORED)).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for row in sheet.iter_rows(max_col=20):
            for cell in row:
                if cell.data_type == "n" and cell.value is not None:
                    cell.number_format = shown
    book.save(file := io.BytesIO())
    return file.getvalue()


@st.composite
def damaged_workbooks(draw):
    data = (draw(st.sampled_from([FORMAT_1, FORMAT_2])) / "fab.xlsx").read_bytes()
    how = draw(st.sampled_from(["value"] * 4 + ["tag", "bytes", "lost", "swap", "zip"]))
    if how == "zip":
        return spliced(draw, data)
    with zipfile.ZipFile(io.BytesIO(data)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    name = draw(st.sampled_from([n for n in sorted(parts) if "theme" not in n]))
    xml = parts.pop(name)
    if how in ("value", "tag"):
        pattern = rb'(?<==")[^"]*|(?<=>)[^<]+' if how == "value" else rb"<[^>]*>"
        found = draw(st.sampled_from(list(re.finditer(pattern, xml))))
        new = draw(IN_XML) if how == "value" else found[0] * draw(st.integers(0, 2))
        parts[name] = xml[: found.start()] + new + xml[found.end() :]
    elif how == "bytes":
        parts[name] = spliced(draw, xml)
    elif how == "swap":
        parts[name] = parts[draw(st.sampled_from(sorted(parts)))]
    with zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name, xml in parts.items():
            new.writestr(name, xml)
    return file.getvalue()


@st.composite
def frames(draw):
    tables = dict.fromkeys(["tool_sets", "routes", "starts"])
    form = draw(st.sampled_from(["plain", "plain", "typed", "indexed", "categories"]))
    for name, rows in draw(edited(FABS, OBJECTS)).items():
        cells = np.full((len(rows) or 1, max(map(len, rows), default=0)), None)
        for at, row in enumerate(rows):
            for place, cell in enumerate(row):
                cells[at, place] = cell
        header = [c if isinstance(c, str | float | None) else 0 for c in cells[0]]
        frame = pd.DataFrame(cells[1:], columns=header, dtype=object)
        for place in range(min(len(header), 20)):
            column = frame.iloc[:, place]
            if form == "typed" and all(map(is_number, column)):
                frame.isetitem(place, pd.to_numeric(column, errors="coerce"))
            elif form == "categories" and all(type(cell) is str for cell in column):
                frame.isetitem(place, column.astype("category"))
        if form == "indexed" and header:
            index = pd.Index(cells[1:, 0], object, name=header[0])
            frame = frame.iloc[:, 1:].set_axis(index)
        tables[name] = frame
    return tables


@st.composite
def extreme_fabs(draw):
    """Tables whose numbers are each within their own range, or at its ends."""
    tables = {}
    for name, (header, *rows) in draw(st.sampled_from(FABS)).items():
        tables[name] = pd.DataFrame(rows, columns=header, dtype=object)
    for _ in range(draw(st.integers(1, 6))):
        table = tables[name := draw(st.sampled_from(sorted(tables)))]
        column = draw(st.sampled_from([c for c in SCHEMA[name] if c.range]))
        allowed = [x for x in map(float, EXTREMES.split()) if column.range.allows(x)]
        if column.name in table:
            table.loc[draw(places(table)), column.name] = draw(st.sampled_from(allowed))
    return tables


#: The problems that have no row.
OF_A_WHOLE_FILE = re.compile(
    r"has no (file|sheet|header|rows)|has nothing below|more than one (file|sheet)"
    r"|is not a CSV file|must be a DataFrame|cannot be read as an Excel workbook"
    r"|^\w+: (the column|is the column|the unit of the column) "
)


def check(read, source, folder, saved_as="saved"):
    """``source`` is a pattern for the name of the file or the table."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for kind in TableWarning, UnicodeWarning, ApproximationWarning:
            warnings.simplefilter("ignore", kind)
        fab, refusal = attempt(read)
        if refusal:
            assert re.search(source, refusal), refusal
            placed = re.search(r", (row|line) ", refusal)
            assert placed or OF_A_WHOLE_FILE.search(refusal), refusal
            assert len(refusal) < 3_000
            return
        path, refusal = attempt(lambda: fab.save(folder / saved_as))
        if refusal:
            assert re.search(r"column \w+: .* holds .*; change the name", refusal)
        else:
            assert_same(Fab.read(path), fab)
        forecast, refusal = attempt(fab.analyze)
        if refusal:
            assert re.search("is overloaded|rework would send", refusal), refusal
        else:
            assert np.isfinite(forecast.cycle_time).all()
            assert (forecast.cycle_time >= 0).all()


def attempt(function):
    try:
        return function(), ""
    except ValueError as error:
        if type(error).__module__.startswith("fabqueues") or type(error) is ValueError:
            return None, str(error)
        raise


def check_files(reader, files, path="", saved_as="saved"):
    with tempfile.TemporaryDirectory() as temporary:
        (folder := Path(temporary) / "fab").mkdir()
        for name, data in files.items():
            (folder / name).write_bytes(data)
        source = re.escape(str(folder / path))
        check(lambda: reader(folder / path), source, Path(temporary), saved_as)


@fuzz(25)
@given(folders(FABS, ",,;\t|", ".csv"))
def test_folders(files):
    check_files(Fab.read, files)


@fuzz(8)
@given(workbooks())
def test_workbooks(data):
    check_files(Fab.read, {"fab.xlsx": data}, "fab.xlsx", "saved.xlsx")


@fuzz(15)
@given(damaged_workbooks())
def test_damaged_workbooks(data):
    check_files(Fab.read, {"fab.xlsx": data}, "fab.xlsx")


@fuzz(35)
@given(frames() | extreme_fabs())
def test_data_frames(tables):
    with tempfile.TemporaryDirectory() as folder:
        check(lambda: Fab(**tables), f"^({'|'.join(FABS[0])})", Path(folder))


@fuzz(30)
@given(folders([TESTBED], "\t", ""))
def test_the_testbed(files):
    check_files(read_smt2020, files)

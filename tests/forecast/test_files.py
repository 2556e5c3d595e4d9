import datetime
import re
import shutil
import zipfile

import openpyxl
import pytest
from fabs import FORMAT_1, assert_same

from fabqueues._tables import _archive
from fabqueues.forecast import Fab

pytestmark = pytest.mark.filterwarnings("ignore::fabqueues.TableWarning")
TOOL_SETS = (FORMAT_1 / "tool_sets.csv").read_text(encoding="utf-8")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "fab")


@pytest.fixture
def read(folder):
    def read(name, text, saved_as="utf-8", **options):
        (folder / f"{name}.csv").write_bytes(text.encode(saved_as))
        return Fab.read(folder, **options)

    return read


@pytest.fixture
def book():
    return openpyxl.load_workbook(FORMAT_1 / "fab.xlsx")


@pytest.fixture
def reopen(book, tmp_path):
    def reopen(*edits):
        """Save the workbook, make replacements in its XML, and read it."""
        book.save(tmp_path / "plain.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
            zipfile.ZipFile(tmp_path / "fab.xlsx", "w", zipfile.ZIP_DEFLATED) as new,
        ):
            for name in old.namelist():
                xml = old.read(name)
                for pattern, replacement in edits:
                    xml = re.sub(pattern, replacement, xml)
                new.writestr(name, xml)
        return Fab.read(tmp_path / "fab.xlsx")

    return reopen


def assert_as_clean(fab):
    assert_same(fab, Fab.read(FORMAT_1))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_encodings(read, encoding):
    assert_as_clean(read("tool_sets", TOOL_SETS, encoding))


def test_a_code_page_is_not_guessed_in_silence(read):
    with pytest.warns(UnicodeWarning, match="row 2 'Ätzen"):
        assert_as_clean(read("tool_sets", TOOL_SETS, "cp1252"))


def test_a_named_code_page(read, folder):
    routes = (folder / "routes.csv").read_text(encoding="utf-8")
    (folder / "routes.csv").write_bytes(routes.replace("Ätzen", "炉、").encode("cp932"))
    text = TOOL_SETS.replace("Ätzen", "炉、")
    assert (
        read("tool_sets", text, "cp932", encoding="cp932").routes.tool_set[0] == "炉、"
    )
    with pytest.raises(ValueError, match=r"routes.csv, row 2: .*encoding="):
        Fab.read(folder)
    with pytest.raises(ValueError, match="'klingon' is unknown"):
        Fab.read(folder, encoding="klingon")


@pytest.mark.parametrize(
    "text",
    [
        TOOL_SETS.replace(",", ";").replace(".", ","),
        "sep=;\n" + TOOL_SETS.replace(",", ";"),
        TOOL_SETS.replace(",", "\t"),
        TOOL_SETS.replace("\n", "\r\n"),
        TOOL_SETS.replace("\n", "\r"),
        TOOL_SETS.replace("85%", "８５％").replace("0.9", "０．９"),
        TOOL_SETS.replace("\n", ",,\n\n,,,\n"),
        TOOL_SETS.replace(",", " , "),
        TOOL_SETS.replace("Bay 1", '"Bay 1,\nnorth"'),
        TOOL_SETS.replace("repair_time", "Repair Time (h)").replace("tools", "TOOLS"),
        TOOL_SETS.replace("Ä", "A\u0308").replace("85%", "85\u00a0%"),
        "Tools; week 12, draft\n\n" + TOOL_SETS,
    ],
)
def test_layouts(read, text):
    assert_as_clean(read("tool_sets", text))


@pytest.mark.parametrize(
    ("cell", "other", "decimal", "value"),
    [
        ("1,234", "0,5", None, 1.234),
        ("1.234", "0.5", None, 1.234),
        ("0,234", "1", None, 0.234),
        ("1,234", "1", ",", 1.234),
        ("1,234", "1", ".", 1234),
        ("1.234", "1", ",", 1234),
        ("1,234.5", "1", None, 1234.5),
        ("1.234,5", "1", None, 1234.5),
        ("1\u202f234", "1", None, 1234),
        ("1,5E+2", "1", None, 150),
        ("1,234", "1", None, "could mean"),
        ("1.234", "1", None, "could mean"),
        ("1,234", "0.5", None, "could mean"),
        ("1.234", "0,5", None, "could mean"),
        ("0.5", "1", ",", "not a number with decimal"),
        ("1,2,3", "1", None, "not a number"),
        ("1_0", "1", None, "not a number"),
        ("nan", "1", None, "not a number"),
    ],
)
def test_decimal_marks(folder, cell, other, decimal, value):
    for name, text in {
        "tool_sets": "tool_set;tools\nE;1",
        "routes": "product;step;tool_set;process_time\nA;1;E;1\nB;1;E;1",
        "starts": f"product;lots_per_week\nA;{cell}\nB;{other}",
    }.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "history.csv").unlink()
    if isinstance(value, str):
        with pytest.raises(ValueError, match=f"row 2, column lots_per_week: .*{value}"):
            Fab.read(folder, decimal=decimal)
    else:
        assert Fab.read(folder, decimal=decimal).starts.lots_per_week[0] == value


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Plan\n\nproduct,lots_per_week\n\nLogic,-1", "row 5, column lots_per_week"),
        ("product,lots_per_week\nLogic", "row 2, column lots_per_week: .*empty"),
        ("product,lots_per_week\nLogic,40,5", "row 2, column 3: '5' has no heading"),
        ("007,1\nproduct,lots_per_week\nLogic,1", "row 1: this looks like data"),
        ('product,lots_per_week,note\nLogic,1,"a\n007,2,b', "row 2: a quotation mark"),
        ("product,plan\nLogic,1", "row 1: the column lots_per_week is missing"),
        ("product,lots_per_week\n", "no rows"),
        ("", "no header"),
        ("product,lots_per_week\nLogic\0,1", "NUL bytes"),
        ("PK\x03\x04", "not a CSV file"),
    ],
)
def test_a_bad_file_is_located(read, text, problem):
    with pytest.raises(ValueError, match=rf"starts\.csv.*{problem}"):
        read("starts", text)


def test_finding_the_files(folder):
    (folder / "tool_sets.csv").rename(folder / "Tool Sets.CSV")
    (folder / "._routes.csv").write_bytes(b"\0")
    assert_as_clean(Fab.read(folder))
    with pytest.raises(ValueError, match="give the folder"):
        Fab.read(folder / "routes.csv")
    with pytest.raises(FileNotFoundError):
        Fab.read(folder / "absent")
    shutil.copy(FORMAT_1 / "tool_sets.csv", folder)
    with pytest.raises(ValueError, match=r"more than one file tool_sets\.csv"):
        Fab.read(folder)


def test_an_untidy_workbook(book, reopen):
    sheet = book["tool_sets"]
    sheet.title = "Tool Sets"
    sheet.insert_rows(1, 2)
    sheet.insert_cols(1)
    sheet["A1"], sheet["H4"] = "Capacity plan", "=1+1"
    book["starts"]["A3"] = 7
    book["starts"]["A3"].number_format = "000"
    book["routes"].row_dimensions[3].hidden = True
    book.create_sheet("Notes", 0).append(["anything"])
    assert_as_clean(reopen((rb'<dimension ref="[^"]*"', b'<dimension ref="A1"')))


@pytest.mark.parametrize(
    ("cell", "value", "problem"),
    [
        ("D3", "=1+1", "process_time: the formula has no stored value"),
        ("D3", "#DIV/0!", "process_time: '#DIV/0!' is not a number"),
        ("D3", datetime.time(1, 30), "process_time: the time"),
        ("B3", datetime.date(2024, 1, 2), "step: .*format the column as text"),
        ("A3", None, "product: the cell is empty"),
    ],
)
def test_a_bad_workbook_cell_is_located(book, reopen, cell, value, problem):
    book["routes"][cell] = value
    with pytest.raises(ValueError, match=f"sheet 'routes', row 3, column {problem}"):
        reopen()


def test_formulas_need_a_calculated_value(book, reopen):
    book["starts"]["B3"] = "=1-1"
    zero = (rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")
    assert_as_clean(reopen(zero, (b'fullCalcOnLoad="1"', b"")))
    with pytest.raises(ValueError, match="no stored value"):
        reopen(zero)


def test_a_missing_sheet_or_a_damaged_workbook(book, reopen, folder):
    del book["history"]
    assert reopen().history is None
    del book["starts"]
    with pytest.raises(ValueError, match="no sheet starts"):
        reopen()
    (folder / "fab.xlsx").write_bytes((FORMAT_1 / "fab.xlsx").read_bytes()[:2000])
    with pytest.raises(ValueError, match="cannot be read as an Excel workbook"):
        Fab.read(folder / "fab.xlsx")


def test_size_limits(read, reopen):
    header = "product,lots_per_week\n"
    for text, limit in [
        (" " * 20_000_001, "20,000,000 bytes"),
        (header + "A,1\n" * 200_001, "200,000 rows"),
        (header + "A,1\n" * 300_000, "200,000 rows"),
        (header + "," * 5_000_001, "5,000,000 cells"),
    ]:
        with pytest.raises(ValueError, match=f"limit of {limit}"):
            read("starts", text)
    with pytest.raises(ValueError, match="limit of 200,000 rows"):
        reopen((b"</sheetData>", b"<row></row>" * 300_000 + b"</sheetData>"))


def test_a_workbook_is_measured_unpacked(reopen, monkeypatch):
    monkeypatch.setattr(_archive, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(ValueError, match="unpacks to more than"):
        reopen((b"</sheetData>", b" " * 100_000 + b"</sheetData>"))

"""Inputs that are rare, damaged or built to be slow, and what becomes of each."""

import datetime as dt
import os
import re
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from fabs import FORMAT_2, PLAIN, assert_same, plain, write
from forecast import test_smt2020 as testbed

from fabqueues import TableWarning
from fabqueues._tables import _archive, _workbook
from fabqueues.forecast import Fab, read_smt2020
from fabqueues.forecast._smt2020 import _calendars, _steps, _testbed

pytestmark = pytest.mark.filterwarnings("ignore::fabqueues.TableWarning")


def with_time(cell):
    """A fab whose one step takes this long."""
    routes = pd.DataFrame({"product": ["X"], "step": 1, "tool_set": "CVD"})
    routes["process_time"] = pd.Series([None], dtype=object)
    routes["process_time"].array[0] = cell
    fab = plain()
    return Fab(fab.tool_sets, routes, fab.starts)


def test_a_misspelling_is_found_among_other_columns():
    with pytest.raises(ValueError, match="'avilability' meant to be availability"):
        plain(tool_sets=PLAIN["tool_sets"].replace("availability", "avilability"))


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("1,234E+03", 1234),
        ("1 234,567", 1234.567),
        ("1,234,567", 1234567),
        (dt.timedelta(days=999_999_999), 24 * 999_999_999),
        (np.timedelta64(2**50, "W"), 168 * 2**50),
        (np.timedelta64(90, "m"), 1.5),
    ],
)
def test_a_number_keeps_its_size(cell, hours):
    assert with_time(cell).routes.process_time[0] == pytest.approx(hours, rel=1e-15)


@pytest.mark.parametrize(
    ("cell", "problem"),
    [
        pytest.param("1,234 567", "not a number", id="two groupings"),
        pytest.param("0" * 77 + "1 hello", "not a number", id="long"),
        pytest.param("9" * 2_000_000, "limit of 131,072 characters", id="very long"),
        pytest.param(10**5000, "finite", id="huge"),
        (np.finfo(np.longdouble).max, "finite|size"),
        (Decimal("sNaN"), "empty"),
        (np.timedelta64(1, "M"), "unclear"),
        (np.array([1, 2]), "neither a name nor a number"),
    ],
)
def test_an_odd_cell_is_located(cell, problem):
    where = "routes, row 0, column process_time"
    with pytest.raises(ValueError, match=f"{where}: .*({problem})"):
        with_time(cell)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("starts", "product,wafers per week,lot_size\nX,1e30,1e-9"),
        ("history", "product,step,queue_time,lot\nX,1,1e-30,a\nX,1,0,b"),
        (
            "routes",
            "product,step,tool_set,process_time,load_time,tool_time\n"
            "X,1,CVD,1e30,1e30,\nX,2,CMP,1,0,1",
        ),
    ],
)
def test_a_worked_out_number_must_be_one_that_can_be_saved(table, text):
    with pytest.raises(ValueError, match=f"{table}, row 0, column .* of a size"):
        plain(**{table: text})


def test_a_tool_that_is_always_down_is_overloaded_without_an_overflow():
    stops = "tool_set,kind,interval,duration\nCVD,maintenance,1,2"
    fab = plain(starts="product,lots_per_week\nX,1e30", stops=stops)
    with pytest.raises(ValueError, match="overloaded"):
        fab.analyze()


def test_rows_are_counted_by_line_ends_alone(tmp_path):
    text = b"product,lots_per_week,note\nX,1," + "\u2028".encode() * 9
    file = write(tmp_path) / "starts.csv"
    file.write_bytes(text + b"\xe4")
    with pytest.warns(UnicodeWarning, match="makes row 2 'X,1,"):
        Fab.read(tmp_path)
    file.write_bytes(text + b"\n\0")
    with pytest.raises(ValueError, match=r"starts\.csv, row 3 holds NUL"):
        Fab.read(tmp_path)


@pytest.mark.parametrize("encoding", ["idna", "undefined", "hex", "a\0"])
def test_a_codec_that_is_not_for_files(tmp_path, encoding):
    with pytest.raises(ValueError, match=r"encoding .* is unknown"):
        Fab.read(write(tmp_path), encoding=encoding)


@pytest.mark.parametrize("make", [os.mkdir, getattr(os, "mkfifo", os.mkdir)])
def test_a_file_that_is_none(tmp_path, make):
    make(write(tmp_path) / "stops.csv")
    with pytest.raises(ValueError, match=r"stops\.csv is not a file"):
        Fab.read(tmp_path)
    with pytest.raises(ValueError, match="is a folder, not a file"):
        Fab(tmp_path, tmp_path, tmp_path)
    (file := testbed.write(tmp_path) / "order.txt").unlink()
    make(file)
    with pytest.raises(ValueError, match=r"order\.txt is not a file"):
        read_smt2020(tmp_path)


def test_a_name_that_begins_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_same(Fab.read(plain().save("~$fab.xlsx")), plain())


def test_too_many_columns(tmp_path):
    header = "product,lots_per_week" + "," * 20_000
    assert_same(Fab.read(write(tmp_path, starts=f"{header}\nX,210")), plain())
    with pytest.raises(ValueError, match=r"starts\.csv, row 1 .* 16,384 columns"):
        Fab.read(write(tmp_path, starts=f"{header}note\nX,210"))
    with pytest.raises(ValueError, match=r"routes .* 16,384 columns"):
        Fab(None, pd.DataFrame(np.ones((1, 20_000))), None)


def test_a_wide_header_above_many_short_rows(tmp_path):
    history = "product,step,queue_time,lot" + "," * 16_000 + "\nX,1,2,a" * 20_000
    assert list(Fab.read(write(tmp_path, history=history)).history.queue_time) == [2]


@pytest.mark.parametrize("piece", ["\u0301\u0316", "ab"])
def test_a_long_name_is_quoted_briefly(tmp_path, piece):
    name = piece * 20_000
    write(tmp_path, starts=f"product,lots_per_week\n{name}X,1")
    write(tmp_path, starts=None, routes=PLAIN["routes"].replace("X", name))
    with pytest.raises(ValueError, match=r"row 2, column product: .{,250} is not in"):
        Fab.read(tmp_path)


def test_a_warning_counts_what_it_does_not_list():
    with pytest.warns(TableWarning, match="`reading` has 100 more"):
        fab = plain(starts=PLAIN["starts"] + "\nTotal,210" * 300)
    assert (fab.reading.remark != "").sum() == 300


@pytest.fixture
def changed(tmp_path):
    def read(part, pattern, replacement, method=zipfile.ZIP_DEFLATED):
        """Read a workbook after a replacement in one part, or without that part."""
        with (
            zipfile.ZipFile(plain().save(tmp_path / "plain.xlsx")) as old,
            zipfile.ZipFile(tmp_path / "fab.xlsx", "w", method) as new,
        ):
            for name in old.namelist():
                xml = old.read(name).decode()
                if not name.endswith(f"{part}.xml"):
                    new.writestr(name, xml)
                elif pattern:
                    assert re.search(pattern, xml)
                    new.writestr(name, re.sub(pattern, replacement, xml, count=1))
        return Fab.read(tmp_path / "fab.xlsx")

    return read


@pytest.mark.parametrize(
    ("part", "old", "new", "problem"),
    [
        ("sheet2", 'row r="3"', 'row r="2"', "'routes', row 2 .* out of place"),
        ("sheet2", 'row r="3"', 'row r="4000000000"', "row 4000000000 .* out of"),
        ("sheet2", 'r="F3"', 'r="A3"', "'routes', row 3 .* column 1 is out of place"),
        ("sheet2", 'r="F3"', 'r="XFD3"', "'routes', row 3, column 16384: .* no head"),
        ("sheet2", "<v>0.75", "<v>soon", "'routes', row 3 cannot be read"),
        ("sheet2", 'r="D3"', 'r="D3" s="99"', "'routes', row 3 cannot be read"),
        ("sheet2", "^", '<!DOCTYPE a [<!ENTITY b "c">]>', "defines XML entities"),
        ("workbook", '"history"', '"starts"', "more than one sheet starts"),
    ],
)
def test_a_damaged_workbook_is_located(changed, part, old, new, problem):
    with pytest.raises(ValueError, match=rf"fab\.xlsx.*{problem}"):
        changed(part, old, new)


def test_a_lost_sheet_is_not_passed_over_in_silence(changed):
    with pytest.warns(TableWarning, match="sheet 'history': passed over"):
        assert changed("sheet4", None, None).history is None


def test_a_small_workbook_that_means_much_work(changed, monkeypatch):
    def formats(*codes):
        lines = (f'<numFmt numFmtId="{i}" formatCode="{c}"/>' for i, c in codes)
        return "styles", "<numFmts[^>]*/>", f"<numFmts>{''.join(lines)}</numFmts>"

    for edit, problem in [
        (("workbook", "<sheet [^>]*>", r"\g<0>" * 2_000), "many sheets share one"),
        (("styles", "<xf ", "<xf/>" * 500_000 + "<xf "), "500,000 entries"),
        (("sheet1", "<row ", f'<row a="{"b" * 2_000_000}" '), "bytes in an XML tag"),
        (formats((200, "[" * 100_000)), "1,000 characters in a number format"),
        (formats(*enumerate("0" * 2_001, 200)), "2,000 number formats"),
        (("sheet1", "^", "", zipfile.ZIP_BZIP2), "not compressed as Excel does"),
    ]:
        with pytest.raises(ValueError, match=rf"fab\.xlsx.*{problem}"):
            changed(*edit)
    monkeypatch.setattr(_workbook, "MAX_UNPACKED_BYTES", 1_000)
    with pytest.raises(ValueError, match=r"'tool_sets' has .* 1,000 characters"):
        changed("sheet1", "CVD", "CVD" * 400)
    monkeypatch.setattr(_archive, "MAX_CELLS", 1_000)
    with pytest.raises(ValueError, match=r"'tool_sets' has .* 1,000 cells"):
        changed("sheet1", 'r="F3"', 'r="XFD3"')


def test_a_long_text_is_no_long_tag(changed):
    assert_same(changed("sheet1", "<row ", " " * 3_000_000 + "<row "), plain())


def test_a_part_that_is_larger_than_it_says(tmp_path):
    with (
        zipfile.ZipFile(FORMAT_2 / "fab.xlsx") as old,
        zipfile.ZipFile(tmp_path / "fab.xlsx", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name) + b" " * 100_000)
            new.getinfo(name).file_size -= 100_000
    with pytest.raises(ValueError, match=r"fab\.xlsx cannot be read .*CRC"):
        Fab.read(tmp_path / "fab.xlsx")


def test_a_chart_is_no_table(tmp_path):
    book = openpyxl.load_workbook(plain().save(tmp_path / "fab.xlsx"))
    book.create_chartsheet("stops").add_chart(openpyxl.chart.BarChart())
    book.save(tmp_path / "fab.xlsx")
    assert_same(Fab.read(tmp_path / "fab.xlsx"), plain())
    with pytest.raises(ValueError, match=r"would lose the sheets \['stops'\]"):
        plain().save(tmp_path / "fab.xlsx")


@pytest.mark.parametrize(
    ("edits", "problem"),
    [
        ([("order.txt", "|240|", "|1e-320|")], "order.txt, line 3, column REPEAT"),
        ([("cog.txt", "cold", "-")], "cog.txt, line 3, column SETUP"),
        (
            [("gear.txt", "g|2|", "g|-|"), ("gear.txt", "|2|10|lot", "|-|10|lot")],
            "gear.txt, line 4, column RWKSTEP",
        ),
    ],
)
def test_what_the_tables_would_misread_of_a_testbed(tmp_path, edits, problem):
    with pytest.raises(ValueError, match=problem):
        read_smt2020(testbed.write(tmp_path, *edits))


def test_a_tool_set_that_passes_for_a_total_is_in_the_one_warning(tmp_path):
    edit = "tool.txt.1l", "Spare|0|min|0|min||0.0", "Total|0|min|0|min||56"
    with pytest.warns(TableWarning, match="line 6, 'Total': passed over") as caught:
        fab = read_smt2020(testbed.write(tmp_path, edit))
    assert len(caught) == 1
    assert fab.reading.remark.str.contains("as a total").sum() == 1


@pytest.mark.parametrize(
    ("module", "name", "count", "problem"),
    [
        (_testbed, "MAX_TOOL_SETS", 5, "tool.txt.1l has .* 4 tool sets"),
        (_steps, "MAX_ROWS", 9, "part.txt, line 4: .* 8 steps"),
        (_steps, "MAX_MOVES", 14, "part.txt, line 4: .* 13 steps times places"),
        (_calendars, "MAX_ROWS", 4, "attach.txt, line 4: .* 3 stops"),
    ],
)
def test_a_testbeds_limits(tmp_path, monkeypatch, module, name, count, problem):
    monkeypatch.setattr(module, name, count)
    assert len(read_smt2020(testbed.write(tmp_path)).routes) == 9
    monkeypatch.setattr(module, name, count - 1)
    with pytest.raises(ValueError, match=problem):
        read_smt2020(tmp_path)


def test_a_testbed_with_a_state_for_every_step(tmp_path):
    steps = (f"c|{i}|Rinse|constant|1||min|per_lot|||s{i}\n" for i in range(3, 3_000))
    edits = (
        ("cog.txt", "c|2|", f"{''.join(steps)}c|2|"),
        ("setup.txt", "unused|mild", "s3|s4"),
    )
    routes = read_smt2020(testbed.write(tmp_path, *edits)).routes
    assert list(routes.setup_time[routes.setup == "s4"]) == [10 / 2_997] * 2

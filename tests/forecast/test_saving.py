"""Saved tables read back equal, and a save that fails changes nothing."""

import csv
import errno
import os
import re
import tempfile
from itertools import count
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from fabs import FORMAT_2, PLAIN, assert_same, plain, write
from hypothesis import given, settings
from hypothesis import strategies as st

from fabqueues import CalibrationWarning
from fabqueues._tables import name_key
from fabqueues.forecast import Fab

EITHER = pytest.mark.parametrize("name", ["fab", "fab.xlsx"])
FORMULAS = ["=A1", "+1", "-", "@x", "-1+2", "＝B2", "a;=1+1"]
AWKWARD = [
    *FORMULAS,
    "007",
    "7",
    "1e3",
    "10.0",
    "10",
    "1.234",
    "NA",
    "n/a",
    "#x",
    "nan",
]
AWKWARD += [
    '5" "x',
    '"',
    "'=A1",
    "a,b;c|d",
    "Ätzen",
    "露光",
    "_x0041_",
    "_x005F_",
    "TRUE",
]
NAMES = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["C"]), min_size=1, max_size=5
).filter(name_key).map("x{}".format)
SIZES = st.sampled_from([1.234, 0.1 + 0.2, 1000.0, 1e-30, 1e22]) | st.floats(1e-9, 1e9)
SHARES = st.floats(1e-9, 1, exclude_max=True)
SCVS = st.just(0) | st.floats(1e-9, 1e4)


@st.composite
def fabs(draw):
    def names():
        return draw(st.lists(NAMES, min_size=1, max_size=3, unique_by=name_key))

    def table(keys, required, *optional):
        for columns in optional:
            required |= columns if draw(st.booleans()) else {}
        row = st.fixed_dictionaries(required)
        return pd.DataFrame([key | draw(row) for key in keys])

    sets, products, steps = names(), names(), names()
    one_set, lots = st.sampled_from(sets), st.integers(1, 10_000)
    keys = [
        {"product": product, "step": step} for step in steps for product in products
    ]
    halts = draw(st.integers(0, 3))
    tool_sets = table(
        [{"tool_set": name} for name in sets],
        {"tools": lots, "equivalency": SIZES, "process_scv": SCVS},
        {"availability": st.just(1) if halts else SHARES, "repair_time": SIZES},
        {"min_run": lots},
    )
    routes = table(
        keys,
        {"tool_set": one_set, "process_time": SIZES},
        {"load_time": SIZES, "move_time": SIZES},
        {"tool_time": st.just(1e-30)},
        {"min_batch": st.just(1), "max_batch": lots},
        {"sampling": SHARES, "yield": SHARES},
        {"rework": SHARES, "rework_to": st.sampled_from(["", steps[0]])},
        {"setup": NAMES | st.just(""), "setup_time": SIZES},
    )
    starts = table(
        [{"product": name} for name in products],
        {"lots_per_week": SIZES},
        {"arrival_scv": SCVS, "hot_share": SHARES},
    )
    stop = {
        "tool_set": one_set,
        "kind": st.sampled_from(["failure", "maintenance"]),
        "clock": st.sampled_from(["time", "run", "lots"]),
        "interval": st.floats(1, 1e9),
        "duration": SIZES,
    }
    stops = table([{}] * halts, stop, {"interval_scv": SCVS, "duration_scv": SCVS})
    history = table(keys[::2], {"queue_time": SIZES}) if draw(st.booleans()) else None
    return Fab(tool_sets, routes, starts, history, stops=stops if halts else None)


def named(*names):
    """A fab with a tool set, a step and a state of each name."""
    rows = pd.DataFrame({"tool_set": names})
    steps = {"step": names, "process_time": 1, "setup": names, "setup_time": 1}
    return Fab(
        rows.assign(tools=1),
        rows.assign(product="X", **steps),
        pd.DataFrame({"product": ["X"], "lots_per_week": 1}),
    )


def contents(folder):
    return {file: file.is_dir() or file.read_bytes() for file in folder.rglob("*")}


@pytest.fixture(scope="module")
def full():
    return Fab.read(FORMAT_2 / "fab.xlsx")


@settings(max_examples=40, deadline=None)
@given(fab=fabs())
def test_any_fab_reads_back_equal(fab):
    with tempfile.TemporaryDirectory() as folder:
        for name in "fab", "fab.xlsx":
            assert_same(Fab.read(fab.save(f"{folder}/{name}")), fab)


@EITHER
def test_awkward_names_read_back_equal(tmp_path, name):
    for fab in named(*AWKWARD), named("Total", "Sum"):
        assert fab.save(str(tmp_path / "new" / name)) == tmp_path / "new" / name
        assert_same(Fab.read(tmp_path / "new" / name), fab)


def test_a_spreadsheet_finds_no_formula(tmp_path):
    fab = named(*FORMULAS, "007")
    sheet = openpyxl.load_workbook(fab.save(tmp_path / "fab.XLSX"))["tool_sets"]
    cells = [(cell.value, cell.data_type) for cell in sheet["A"][1:]]
    assert cells == [(name, "s") for name in (*FORMULAS, "007")]
    assert (sheet["B2"].value, sheet["B2"].data_type) == (1, "n")
    lines = (fab.save(tmp_path) / "routes.csv").read_text("utf-8-sig").splitlines()
    for separator in ",;":
        for row in csv.reader(lines, delimiter=separator):
            assert not any(re.match("[-=+@＝]", cell) for cell in row)


@EITHER
def test_no_stale_table_is_left(tmp_path, name, full):
    plain(history=None).save(full.save(tmp_path / name))
    assert_same(Fab.read(tmp_path / name), plain(history=None))


def test_other_spellings_go_and_other_files_stay(tmp_path):
    others = {"notes.txt": "a", "costs.csv": "b", "stops.csv": "bus,time\n7,noon"}
    for name, text in (others | {"Tool Sets.CSV": "c", "HISTORY.csv": "d"}).items():
        (tmp_path / name).write_text(text)
    plain(history=None).save(tmp_path)
    names = {*others, "tool_sets.csv", "routes.csv", "starts.csv"}
    assert {file.name for file in tmp_path.iterdir()} == names
    assert {name: (tmp_path / name).read_text() for name in others} == others


def test_what_saving_would_lose_is_refused(tmp_path, full):
    for title in "Costs", "Stops":
        book = openpyxl.load_workbook(plain().save(tmp_path / f"{title}.xlsx"))
        book.create_sheet(title).append(["bus", "time"])
        book.save(tmp_path / f"{title}.xlsx")
    write(tmp_path, stops="bus,time\n7,noon")
    (tmp_path / "locked.xlsx").write_text("not a workbook")
    (tmp_path / "nested" / "routes.csv").mkdir(parents=True)
    before = contents(tmp_path)
    for name, message in {
        "Costs.xlsx": r"lose the sheets \['Costs'\] .* another name",
        "Stops.xlsx": r"lose the sheets \['Stops'\]",
        "locked.xlsx": "cannot be read; delete it",
        "": "stops.csv holds some other table",
        "nested": "routes.csv is a folder",
        "routes.csv": "a folder or end in .xlsx",
        "fab.xls": "a folder or end in .xlsx",
    }.items():
        with pytest.raises(ValueError, match=message):
            full.save(tmp_path / name)
        assert contents(tmp_path) == before


# Every way to fail, and each error with each value of the other three.
@pytest.mark.parametrize(
    ("name", "old", "function", "error"),
    [
        ("fab", True, "fsync", OSError(errno.ENOSPC, "full")),
        ("fab", True, "replace", KeyboardInterrupt()),
        ("fab", True, "replace", PermissionError()),
        ("fab", False, "fsync", PermissionError()),
        ("fab", False, "replace", OSError(errno.ENOSPC, "full")),
        ("fab.xlsx", True, "fsync", KeyboardInterrupt()),
        ("fab.xlsx", True, "replace", PermissionError()),
        ("fab.xlsx", False, "fsync", OSError(errno.ENOSPC, "full")),
        ("fab.xlsx", False, "replace", KeyboardInterrupt()),
    ],
)
def test_a_failure_at_any_point_changes_nothing(
    tmp_path, monkeypatch, full, name, old, function, error
):
    path, real = tmp_path / "new" / name, getattr(os, function)
    if old:
        plain().save(path)
    before = contents(tmp_path)
    for successes in count():
        turns = iter(range(successes))

        def failing(*arguments, turns=turns):
            if next(turns, None) is None:
                raise error
            real(*arguments)

        monkeypatch.setattr(os, function, failing)
        try:
            full.save(path)
            break
        except type(error):
            assert contents(tmp_path) == before
    assert successes >= (5 if name == "fab" else 1)
    assert_same(Fab.read(path), full)


def test_old_files_that_cannot_be_put_back_are_kept(tmp_path, monkeypatch, full):
    def failing(source, target, real=os.replace):
        if Path(target).parent == tmp_path:
            raise OSError("the disk is gone")
        real(source, target)

    write(tmp_path)
    monkeypatch.setattr(os, "replace", failing)
    monkeypatch.setattr("shutil.move", failing)
    with pytest.raises(OSError, match="The old files that are not in") as caught:
        full.save(tmp_path)
    (aside,) = tmp_path.iterdir()
    assert str(aside) in caught.value.__notes__[0]
    assert {file.stem: file.read_text() for file in aside.iterdir()} == PLAIN


@EITHER
def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch, full, name):
    path = plain().save(tmp_path / name)
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(PermissionError, match="read-only"):
        full.save(path)
    assert_same(Fab.read(path), plain())


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")
def test_a_private_file_stays_private(tmp_path, full):
    files = plain().save(tmp_path) / "routes.csv", plain().save(tmp_path / "fab.xlsx")
    for file, path in zip(files, (tmp_path, files[1]), strict=True):
        file.chmod(0o600)
        full.save(path)
        assert file.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "fab", "message"),
    [
        ("fab.xlsx", named("a\x07"), r"column tool_set: .* holds '\\x07'"),
        ("fab", named("a\0"), r"holds '\\x00', which a CSV file cannot"),
        ("fab.xlsx", named("a" * 40_000), "tool_sets would read back changed"),
        ("fab", plain().scenario(volume=1e30), r"fab.starts.csv, row 2"),
    ],
)
def test_what_cannot_be_stored_is_refused(tmp_path, name, fab, message):
    path = plain().save(tmp_path / name)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=message):
        fab.save(path)
    assert contents(tmp_path) == before


@pytest.mark.filterwarnings("error")
def test_a_calibration_comes_back_from_the_history_alone(tmp_path):
    fab = plain().calibrate()
    again = Fab.read(fab.save(tmp_path))
    assert again.calibration is None
    assert again.calibrate().calibration.equals(fab.calibration)
    plain().scenario(volume=0.9).save(tmp_path)
    with pytest.warns(CalibrationWarning, match="calibration is not saved"):
        fab.scenario(volume=0.9).save(tmp_path)

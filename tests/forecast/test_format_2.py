"""What format 2 adds to the tables."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from fabs import FORMAT_2, PLAIN, assert_same, plain, tables_of, write

from fabqueues import ApproximationWarning, TableWarning
from fabqueues.forecast import Fab
from fabqueues.forecast._schema import SCHEMA

UP = "tool_set,tools\nCVD,3\nCMP,2"
STOP = {"tool_set": "CVD", "kind": "failure", "interval": 100, "duration": 2}
DEFAULTS = {
    "min_run": [1, 1],
    "tool_time": [1.5, 0.75],
    "min_batch": [1, 1],
    "max_batch": [1, 1],
    "sampling": [1, 1],
    "rework": [0, 0],
    "rework_to": ["", ""],
    "yield": [1, 1],
    "setup": ["", ""],
    "setup_time": [0, 0],
    "arrival_scv": [1],
    "hot_share": [0],
}
HOME = {c.name: table for table in SCHEMA for c in SCHEMA[table] if c.added}
PLAIN_FAB = plain()


def having(table, columns):
    """The plain fab with more columns in one table."""
    tables = {name: getattr(PLAIN_FAB, name) for name in PLAIN}
    return Fab(**tables | {table: tables[table].assign(**columns)})


@cache
def cycle_times(fab):
    """Before and after calibration."""
    return [list(f.analyze().cycle_time) for f in (fab, fab.calibrate())]


def stopped(*rows, tool_sets=UP):
    fab = plain(tool_sets=tool_sets)
    return Fab(*tables_of(fab), stops=pd.DataFrame(rows or [STOP]))


@pytest.mark.parametrize("path", [FORMAT_2, FORMAT_2 / "fab.xlsx"])
def test_format_2_still_opens(path):
    fab = Fab.read(path, ignore="fab.xlsx")
    assert [table.to_dict("list") for table in (*tables_of(fab), fab.stops)] == [
        {
            "tool_set": ["Ätzen", "Furnace", "NA"],
            "tools": [2, 3, 1],
            "availability": [1, 1, 0.9],
            "equivalency": [1.5, 1, 1],
            "process_scv": [0.5, 0, 0.25],
            "repair_time": [3, 4, 6.5],
            "min_run": [4, 1, 1],
        },
        {
            "product": ["007", "Logic", "007", "Logic"],
            "step": ["010", "1.10", "020", "1.1"],
            "tool_set": ["Ätzen", "Furnace", "NA", "Ätzen"],
            "process_time": [1.25, 6, 0.5, 1.234],
            "load_time": [0.25, 0.5, 0, 0],
            "move_time": [0.5, 0, 0.25, 0],
            "tool_time": [0.75, 6.5, 0.5, 1],
            "min_batch": [1, 2, 1, 1],
            "max_batch": [1, 4, 1, 1],
            "sampling": [1, 1, 0.3, 1],
            "rework": [0, 0, 0.05, 0.1],
            "rework_to": ["", "", "010", ""],
            "yield": [1, 0.98, 1, 1],
            "setup": ["Oxide", "", "", "Metal"],
            "setup_time": [0.5, 0.125, 0, 0.75],
        },
        {
            "product": ["Logic", "007"],
            "lots_per_week": [40.5, 12],
            "arrival_scv": [0, 2],
            "hot_share": [0.025, 0],
        },
        {"product": ["Logic", "007"], "step": ["1.10", "010"], "queue_time": [3.5, 0]},
        {
            "tool_set": ["Ätzen", "Ätzen", "Furnace"],
            "kind": ["failure", "maintenance", "maintenance"],
            "clock": ["run", "lots", "time"],
            "interval": [100, 80, 720],
            "duration": [2.5, 4, 12],
            "interval_scv": [1, 0, 0.5],
            "duration_scv": [2, 0.1, 0],
        },
    ]
    counts = fab.tool_sets.min_run, fab.routes.min_batch, fab.routes.max_batch
    assert {column.dtype for column in counts} == {np.dtype(np.int64)}


@pytest.mark.filterwarnings("ignore::fabqueues.TableWarning")
@pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")
@pytest.mark.parametrize("column", HOME)
def test_an_empty_cell_takes_the_default_and_changes_no_forecast(column):
    fab = having(HOME[column], {column: None})
    assert list(getattr(fab, HOME[column])[column]) == DEFAULTS[column]
    for cell in " - ", "n/a":
        assert_same(having(HOME[column], {column: cell}), fab)
    assert cycle_times(fab) == cycle_times(PLAIN_FAB)


def test_a_filled_cell_is_warned_of_but_a_step_with_no_setup_is_not():
    with pytest.warns(TableWarning, match="row 1, so taken as process and load time"):
        fab = having("routes", {"load_time": 0.25, "tool_time": [1, None]})
    assert list(fab.routes.tool_time) == [1, 1]
    fab = having("routes", {"setup": ["NA", None], "setup_time": 1})
    assert list(fab.routes.setup) == ["NA", ""]


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("Tool time (min)", 30, "tool_time", 0.5),
        ("tool_time", "900 s", "tool_time", 0.25),
        ("Setup (min)", 45, "setup_time", 0.75),
        ("Setup time [days]", 0.5, "setup_time", 12),
        ("Sampling (%)", 0.5, "sampling", 0.005),
        ("sampling", "30%", "sampling", 0.3),
        ("Rework pct", 1, "rework", 0.01),
        ("Yield (%)", 98, "yield", 0.98),
        ("Hot share (%)", 2.5, "hot_share", 0.025),
        ("Max. batch", "6", "max_batch", 6),
    ],
)
def test_units(heading, cell, column, value):
    fab = having(HOME[column], {heading: cell})
    assert set(getattr(fab, HOME[column])[column]) == {value}


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("min_run", [0, 1.5, 10_001]),
        ("tool_time", ["3 furlongs"]),
        ("min_batch", [0, 1.5]),
        ("max_batch", [0, 1.5, 10_001]),
        ("sampling", [1.5, "101%"]),
        ("rework", [1, "100%"]),
        ("yield", [0, 1.5]),
        ("setup_time", [1e300]),
        ("arrival_scv", [10_001]),
        ("hot_share", [1.5]),
    ],
)
def test_bad_values_are_refused_by_row_and_column(column, values):
    for value in *values, -1, np.inf:
        with pytest.raises(ValueError, match=f"row 0, column {column}: "):
            having(HOME[column], {column: value})


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"tool_time": 1}, "row 1, column tool_time: must not exceed"),
        ({"min_batch": [1, 2]}, "row 1, column min_batch: must not exceed max_batch"),
        ({"min_batch": 3, "max_batch": [3, 2]}, "row 1, column min_batch"),
        ({"tool_time": 0, "max_batch": [1, 2]}, "row 1, column max_batch: a batch"),
        ({"rework": 0.1, "rework_to": 2}, "row 0, column rework_to: '2' is not this"),
        ({"rework": 0.1, "rework_to": [1, 9]}, "row 1, column rework_to: '9'"),
        ({"sampling": 0}, "'X' has no step that takes any time"),
        ({"yield": [0.9, "high"]}, "row 1, column yield: 'high' is not a number"),
    ],
)
def test_contradictions_are_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        having("routes", columns)


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"setup": "A"}, "no setup_time"), ({"rework_to": 1}, "no column rework")],
)
def test_half_of_a_pair_of_columns_is_warned_of(columns, message):
    with pytest.warns(TableWarning, match=message):
        having("routes", columns)


def test_states_and_rework_steps_take_one_spelling():
    columns = {"setup": ["Oxide", "OXIDE "], "setup_time": 1, "rework": 0.1}
    routes = having("routes", columns | {"rework_to": ["", "1.0"]}).routes
    assert (list(routes.setup), list(routes.rework_to)) == (["Oxide"] * 2, ["", "1"])


def test_a_state_does_not_make_its_row_a_total():
    routes = "product,step,tool_set,process_time,setup,setup_time\nX,1,CVD,1,Max,1"
    fab = plain(routes=f"{routes}\nX,-,CMP,1,Max,1", history=None)
    assert list(fab.routes.step) == ["1", "-"]


def test_the_defaults_of_stops():
    stops = stopped(STOP, STOP | {"kind": "Maintenance", "tool_set": "cmp"}).stops
    assert stops.to_numpy().tolist() == [
        ["CVD", "failure", "time", 100, 2, 1, 1],
        ["CMP", "maintenance", "time", 100, 2, 0, 1],
    ]
    for cell in "", "-", "n/a":
        with pytest.warns(TableWarning, match="'clock': empty in row 0, so .* time"):
            assert_same(stopped(STOP | {"clock": cell}), stopped())


def test_each_stop_has_the_unit_of_its_clock():
    stops = stopped(
        STOP | {"clock": "run", "interval": "2 days", "duration": "90 min"},
        STOP | {"clock": "lots", "interval": "50 lots", "duration": "2 h"},
    ).stops
    assert (list(stops.interval), list(stops.duration)) == ([48, 50], [1.5, 2])


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"tool_set": "Etch"}, "tool_set"),
        ({"kind": "lunch"}, "kind"),
        ({"kind": None}, "kind"),
        ({"clock": "wafers"}, "clock"),
        ({"interval": 0}, "interval"),
        ({"interval": "5 lots"}, "interval"),
        ({"interval": "5 days", "clock": "lots"}, "interval"),
        ({"interval": "5 h", "clock": "lots"}, "interval"),
        ({"interval": 0.5, "clock": "lots"}, "interval"),
        ({"duration": -1}, "duration"),
        ({"interval_scv": -1}, "interval_scv"),
        ({"duration_scv": 10_001}, "duration_scv"),
    ],
)
def test_bad_stops_are_refused(cells, column):
    with pytest.raises(ValueError, match=f"stops, row 0, column {column}: "):
        stopped(STOP | cells)


def test_downtime_that_may_be_counted_twice_is_warned_of():
    with pytest.warns(TableWarning, match="below 1 for CVD, on top .* counted twice"):
        stopped(tool_sets=PLAIN["tool_sets"])
    assert len(
        stopped(tool_sets="tool_set,tools,availability\nCVD,3,1\nCMP,2,0.5").stops
    )


def test_stops_with_no_rows_are_none(tmp_path):
    assert_same(Fab.read(write(tmp_path, stops=",".join(STOP))), plain())


def test_format_1_tables_gain_no_columns():
    fab = plain()
    assert fab.stops is None
    assert not {c for table in tables_of(fab) for c in table} & HOME.keys()


@pytest.mark.parametrize(
    ("column", "cells"),
    [("rework", ["yes", "no"]), ("yield", [98, 95]), ("min_run", ["short", None])],
)
def test_an_older_column_of_words_or_bare_percentages_is_passed_over(column, cells):
    with pytest.warns(TableWarning, match=f"'{column}': passed over, since it cannot"):
        assert_same(having(HOME[column], {column: cells}), plain())


def test_an_older_table_of_other_stops_is_passed_over(tmp_path):
    with pytest.warns(TableWarning, match="the table: passed over"):
        fab = Fab.read(write(tmp_path, stops="tool_set,date,cause\nCVD,May,leak"))
    assert_same(fab, plain())


def test_an_older_column_can_be_ignored():
    tool_sets, routes, starts, history = tables_of(plain())
    routes = routes.assign(sampling=250)
    with pytest.raises(ValueError, match="column sampling"):
        Fab(tool_sets, routes, starts)
    assert_same(Fab(tool_sets, routes, starts, history, ignore="sampling"), plain())


@pytest.mark.parametrize(
    "columns",
    [
        {"tool_time": 0.5},
        {"max_batch": 2},
        {"min_batch": 2, "max_batch": 2},
        {"sampling": 0.5},
        {"rework": 0.1},
        {"yield": 0.9},
        {"setup_time": 0.1},
        {"arrival_scv": 0},
        {"hot_share": 0.1},
        {"stops": None},
    ],
    ids=", ".join,
)
def test_the_forecast_takes_account_of_each_column(columns):
    first = next(iter(columns))
    fab = stopped() if first == "stops" else having(HOME[first], columns)
    with warnings.catch_warnings(action="ignore", category=ApproximationWarning):
        ours, without = (f.scenario(volume=0.5).analyze() for f in (fab, plain()))
    assert ours.hot_cycle_time != pytest.approx(without.hot_cycle_time, rel=1e-3)


def test_a_scenario_keeps_the_stops_and_the_added_columns():
    fab = Fab.read(FORMAT_2 / "fab.xlsx")
    scenario = fab.scenario(volume=2, tools={"Furnace": 4})
    assert scenario.stops.equals(fab.stops)
    assert scenario.routes.equals(fab.routes)
    assert scenario.starts.equals(fab.starts.assign(lots_per_week=[81.0, 24.0]))
    assert scenario.tool_sets.equals(fab.tool_sets.assign(tools=[2, 4, 1]))

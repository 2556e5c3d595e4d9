"""The columns of a fab's tables.

This is format 2: format 1, the columns that are ``added``, and the stops. Tables that
it accepts must open in every later release.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._tables import SHARE, TIME, Column, Dimension, Range, Unit

_POSITIVE = Range("above 0", lambda x: x > 0)
_NON_NEGATIVE = Range("0 or more", lambda x: x >= 0)
_COUNT = Range(
    "a whole number from 0 to 10,000",
    lambda x: (x >= 0) & (x <= 10_000) & (x == np.floor(x)),
)
_SHARE = Range(
    "above 0 and at most 1 (as in 0.85 or 85%)", lambda x: (x > 0) & (x <= 1)
)
_SCV = Range("from 0 to 10,000", lambda x: (x >= 0) & (x <= 10_000))
_LOTS = Range(
    "a whole number from 1 to 10,000",
    lambda x: (x >= 1) & (x <= 10_000) & (x == np.floor(x)),
)
_CHANCE = Range("from 0 to 1 (as in 0.05 or 5%)", lambda x: (x >= 0) & (x <= 1))
_REPEAT = Range(
    "0 or more and below 1 (as in 0.05 or 5%)", lambda x: (x >= 0) & (x < 1)
)

LOTS, WAFERS = Unit("lots", "lots?"), Unit("wafers", "wafers?|wfrs?")
# Alone, "Week" heads a column of week numbers.
_PER = r"(per |a |(?<=\w ))"
PERIODS = (
    Unit("per week", _PER + "(weeks?|wk|w)|weekly"),
    Unit("per day", _PER + "(days?|d)|daily", Fraction(7)),
    Unit("per hour", _PER + "(hours?|hr|h)|hourly", Fraction(168)),
)
_RATE = Dimension(
    ((LOTS, WAFERS), PERIODS),
    advice="lots per week, lots per day or wafers per week (months differ in length)",
    filler="start(s|ed)?|releases?|rate|in|mean|average|avg",
    unclear="month(s|ly)?|years?|shifts?|wspm",
    abbreviations={
        "wspw": "wafers per week",
        "wpw": "wafers per week",
        "wspd": "wafers per day",
        "wpd": "wafers per day",
    },
)
_INTERVAL = replace(TIME, groups=((*TIME.groups[0], LOTS),))

_added = partial(Column, added=True)
_PRODUCT, _STEP = Column("product"), Column("step")
_TOOL_SET = Column("tool_set", called=("tool group",))

SCHEMA = {
    "tool_sets": (
        _TOOL_SET,
        Column(
            "tools",
            _COUNT,
            called=("tool count", "number of tools", "no of tools"),
            adds_up=True,
        ),
        Column(
            "availability",
            _SHARE,
            1,
            SHARE,
            called=("tool availability", "uptime", "tool uptime"),
            short=("avail", "up"),
            near=("avail", "uptime"),
            fractions_up_to=1,
        ),
        Column("equivalency", _POSITIVE, 1, SHARE, near=("equiv",), fractions_up_to=5),
        Column("process_scv", _SCV, 0.25, near=("scv", "servicescv")),
        Column(
            "repair_time",
            _POSITIVE,
            4,
            TIME,
            short=("repair", "mttr"),
            near=("mttr", "meanrepair"),
        ),
        _added("min_run", _LOTS, 1),
    ),
    "routes": (
        _PRODUCT,
        _STEP,
        _TOOL_SET,
        Column(
            "process_time",
            _NON_NEGATIVE,
            None,
            TIME,
            called=("processing time",),
            short=("process", "processing", "proc time"),
        ),
        Column(
            "load_time",
            _NON_NEGATIVE,
            0,
            TIME,
            called=("loading time", "load per unload time", "load unload time"),
            short=("load", "loading", "load unload", "load per unload"),
            near=("loading",),
        ),
        Column(
            "move_time",
            _NON_NEGATIVE,
            0,
            TIME,
            called=("transport time", "travel time"),
            short=("move", "transport", "travel"),
            near=("moving", "transport", "travel"),
        ),
        _added(
            "tool_time", _NON_NEGATIVE, np.nan, TIME, worked_out="process and load time"
        ),
        _added("min_batch", _LOTS, 1),
        _added("max_batch", _LOTS, 1),
        _added("sampling", _CHANCE, 1, SHARE),
        _added("rework", _REPEAT, 0, SHARE),
        _added("rework_to", default="", worked_out="the same step"),
        _added("yield", _SHARE, 1, SHARE, fractions_up_to=1),
        _added("setup", default=""),
        _added("setup_time", _NON_NEGATIVE, 0, TIME, short=("setup",)),
    ),
    "starts": (
        _PRODUCT,
        # A heading may consist of the unit alone.
        Column("lots_per_week", _NON_NEGATIVE, None, _RATE, ("starts",), short=("",)),
        Column(
            "lot_size",
            _POSITIVE,
            np.nan,
            called=("wafers per lot", "lot size wafers"),
            tentative=True,
        ),
        _added("arrival_scv", _SCV, 1),
        _added("hot_share", _CHANCE, 0, SHARE),
    ),
    "history": (
        _PRODUCT,
        _STEP,
        Column(
            "queue_time",
            _NON_NEGATIVE,
            None,
            TIME,
            called=("wait time", "waiting time"),
            short=("queue", "wait", "waiting"),
        ),
        Column(
            "lot",
            default="",
            called=("lot id", "lot name", "lot no", "lot nr", "lot number"),
            tags_rows=True,
            tentative=True,
        ),
    ),
    "stops": (
        _TOOL_SET,
        Column("kind", choices=("failure", "maintenance")),
        Column("clock", default="time", choices=("time", "run", "lots")),
        Column("interval", _POSITIVE, None, _INTERVAL),
        Column("duration", _NON_NEGATIVE, None, TIME),
        Column("interval_scv", _SCV, np.nan, worked_out="1, or 0 for maintenance"),
        Column("duration_scv", _SCV, 1),
    ),
}
OPTIONAL = "history", "stops"


def lacking(name: str, table: pd.DataFrame) -> dict[str, Any]:
    """The added columns that a checked table lacks, at their defaults."""
    columns: dict[str, Any] = {
        c.name: np.full(len(table), c.default)
        for c in SCHEMA[name]
        if c.added and c.name not in table
    }
    if "tool_time" in columns:
        times = table["process_time"].to_numpy(), table["load_time"].to_numpy()
        columns["tool_time"] = np.add(*times)
    return columns

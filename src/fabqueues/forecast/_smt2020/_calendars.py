"""Failures and maintenance, from the calendars and what they are attached to."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from ..._tables import MAX_ROWS, brief, name_key, too_many
from ._lines import Folder, Line, by_name

#: Each type of calendar: its kind of stop, and the column of its interval.
_TYPES = {"down": ("failure", "MTTF"), "pm": ("maintenance", "MTBPM")}


def read_stops(
    folder: Folder, wafers: Mapping[Line, float]
) -> list[tuple[Line, dict[str, Any]]]:
    """The rows of the stops, given the mean size of the lots at each tool set."""
    calendars = {}
    for kind, (_, interval) in _TYPES.items():
        prefix = f"{kind.upper()}CAL"
        columns = f"{prefix}NAME {prefix}TYPE {interval} MTTRDIST MTTR MTTRUNITS"
        lines = folder.read([f"{kind}cal.txt"], columns, False)
        calendars[kind] = by_name(lines, f"{prefix}NAME")
    stops: dict[tuple[Line, Line], dict[str, Any]] = {}
    groups: dict[str, dict[str, list[Line]]] = {}
    stop = cache(_stop)
    for line in folder.read(["attach.txt"], "CALNAME CALTYPE RESTYPE RESNAME", False):
        kind = line.choice("CALTYPE", *_TYPES)
        calendar = line.find("CALNAME", calendars[kind], f"{kind}cal.txt")
        column = line.choice("RESTYPE", "stnfam", "stngrp").upper()
        if column not in groups:
            groups[column] = {}
            for tool in wafers:
                groups[column].setdefault(name_key(tool[column]), []).append(tool)
        if not (tools := groups[column].get(name_key(line.text("RESNAME")))):
            problem = f"{brief(line['RESNAME'])} is no {column} of the tool file"
            raise line.error("RESNAME", problem)
        if len(stops) + len(tools) > MAX_ROWS:
            raise too_many(f"{line.path}, line {line.row}: the fab", MAX_ROWS, "stops")
        line.check_unused("FOA")
        for tool in tools:
            if (calendar, tool) in stops:
                problem = f"the calendar is already attached to {brief(tool['STNFAM'])}"
                raise line.error("RESNAME", problem)
            row = stop(calendar, kind, wafers[tool])
            stops[calendar, tool] = {"tool_set": tool["STNFAM"], **row}
    attached = {calendar for calendar, _ in stops}
    for kind, known in calendars.items():
        for line in known.values():
            if line not in attached:
                _stop(line, kind, 1)
                name = line[f"{kind.upper()}CALNAME"]
                line.remark(name, "left out: attach.txt does not name it")
    return [(calendar, row) for (calendar, _), row in stops.items()]


def _stop(line: Line, kind: str, wafers: float) -> dict[str, Any]:
    column = _TYPES[kind][1]
    types = (f"{column.lower()}_by_{what}" for what in ("cal", "pieces"))
    timed = line.choice(f"{kind.upper()}CALTYPE", *types).endswith("cal")
    if timed:
        interval = line.hours(column, f"{column}UNITS")
    else:
        line.choice(f"{column}UNITS", "", "pieces")
        interval = line.number(column) / wafers
    if not interval or (not timed and interval < 1):
        raise line.error(column, f"must be {'above 0' if timed else 'a lot or more'}")
    fixed = kind == "pm" and not line[f"{column}DIST"]
    duration = line.time("MTTRDIST", "MTTR", "MTTRUNITS")
    return {
        "kind": _TYPES[kind][0],
        "clock": "time" if timed else "lots",
        "interval": interval,
        "duration": duration.mean,
        "interval_scv": 0.0 if fixed else line.scv(f"{column}DIST", column),
        "duration_scv": duration.scv,
    }

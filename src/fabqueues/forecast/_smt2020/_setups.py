"""Setup states, their times and their minimum runs."""

from collections.abc import Mapping, Sequence
from math import fsum
from statistics import fmean

from ..._tables import brief, name_key
from ._lines import Folder, Line
from ._steps import Step


def add_setups(folder: Folder, visits: Mapping[Line, Sequence[Step]]) -> None:
    """Give each step its state, and one time for the change to it."""
    # By the new state, and then by the old one or "" for any.
    times: dict[str, dict[str, float]] = {}
    for line in folder.read(["setup.txt"], "NEWSETUP STIME STUNITS", False):
        changes = times.setdefault(name_key(line.text("NEWSETUP")), {})
        if (old := name_key(line["CURSETUP"])) in changes:
            raise line.error("NEWSETUP", "an earlier line has the same two states")
        changes[old] = line.hours("STIME", "STUNITS")
    for steps in visits.values():
        states, means = _states(steps), {}
        for step in steps:
            line = step.line
            always = line.choice("WHEN", "", "need", "always") == "always"
            state, hours = line["SETUP"], 0.0
            if line["STIME"]:
                hours = line.hours("STIME", "STUNITS")
                if not always:
                    line.text("SETUP")
            elif state:
                # Each file that makes a remark is named.
                if (key := (name_key(state), line.path)) not in means:
                    means[key] = _mean_time(line, states, times.get(key[0], {}))
                hours = means[key]
            if hours and not always:
                line.name("SETUP")
            if always and state:
                line.remark("WHEN always", "paid on every run, with no change of state")
            step.row |= {"setup": "" if always else state, "setup_time": hours}


def _states(steps: Sequence[Step]) -> set[str]:
    return {name_key(step.line["SETUP"]) for step in steps} - {""}


def _mean_time(line: Line, states: set[str], times: Mapping[str, float]) -> float:
    """The mean over the other states that the routes ask of the same tool set."""
    if not (others := len(states) - 1):
        return times.get("", 0.0)
    fewer = states if len(states) < len(times) else times
    own = name_key(line["SETUP"])
    found = [
        times[old] for old in fewer if old in states and old in times and old != own
    ]
    if len(found) < others and "" not in times:
        changes = f"changes to {brief(line['SETUP'])} that setup.txt lacks"
        line.remark(changes, "they take no time")
    if found:
        remark = "each step gets their mean over its tool set's other states"
        line.remark("setup times by the state before", remark)
    return fsum([*found, (others - len(found)) * times.get("", 0.0)]) / others


def min_runs(folder: Folder, visits: Mapping[Line, Sequence[Step]]) -> dict[Line, int]:
    groups: dict[str, dict[str, int]] = {}
    for line in folder.read(["setupgrp.txt"], "SETUPGRP SETUP MINRUN", False):
        # Only a group's first line need name it.
        if line["SETUPGRP"] or not groups:
            group = groups.setdefault(name_key(line.text("SETUPGRP")), {})
        if (state := name_key(line.text("SETUP"))) in group:
            problem = f"{brief(line['SETUP'])} is already in this group"
            raise line.error("SETUP", problem)
        group[state] = max(line.count("MINRUN", 0), 1)
    runs = {}
    for tool, steps in visits.items():
        group = (
            tool.find("SETUPGRP", groups, "setupgrp.txt") if tool["SETUPGRP"] else {}
        )
        lots = [group.get(state, 1) for state in _states(steps)] or [1]
        if len(set(lots)) > 1:
            remark = "they differ by state, and are taken at their rounded mean"
            tool.remark(f"the minimum runs of {tool['STNFAM']}", remark)
        runs[tool] = round(fmean(lots))
    return runs

"""A tool's time: its work and setups, and the failures and PMs that come between."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from .._compiled import gamma, helper, inlined, overlap
from ._state import BY_LOTS, BY_RUN, BY_TIME, REPAIR, WORK, Floor


def set_timers(floor: Floor, rng: Generator) -> None:
    """Start each timer at a random point of its cycle, and stagger the fixed PMs."""
    tools, timers = floor.tools, floor.timers
    tool = np.repeat(np.arange(len(tools)), tools["end"] - tools["failures"])
    scv, phase = timers["interval_scv"], rng.random(len(timers))
    # A random moment falls into a long interval more often than into a short one.
    length = np.where(scv > 0, rng.gamma(1 / scv.clip(1e-30) + 1) * scv, 1)
    at = tools["set"][tool]
    first, size = np.searchsorted(tools["set"], at), np.bincount(tools["set"])[at]
    timer = np.arange(len(timers))
    shared = phase[timer - tools["failures"][tool] + tools["failures"][first]]
    staggered = (scv == 0) & (timer >= tools["pms"][tool])
    phase = np.where(staggered, (tool - first + shared) / size, phase)
    timers["mark"] = phase * length * timers["interval"]


@inlined
def foresee(floor: Floor, tool: Any) -> None:
    """Note the readings of a tool's three clocks at which its next stops come."""
    for clock in range(3):
        tool.failure_at[clock] = tool.pm_at[clock] = math.inf
    for i in range(tool.failures, tool.end):
        timer = floor.timers[i]
        marks = tool.failure_at if i < tool.pms else tool.pm_at
        marks[timer.clock] = min(marks[timer.clock], timer.mark)


@inlined
def work(
    floor: Floor, rng: Generator, tool: Any, now: float, hours: float, lots: int
) -> float:
    """Process so many lots, and give the time at which that ends."""
    tool.lots += lots
    while tool.lots >= tool.failure_at[BY_LOTS]:
        now = _repair(floor, rng, tool, BY_LOTS, now)
    return spend(floor, rng, tool, now, hours, WORK)


@inlined
def spend(
    floor: Floor, rng: Generator, tool: Any, now: float, hours: float, activity: int
) -> float:
    """Do something that failures interrupt, and give the time at which it ends."""
    while True:
        by_time = tool.failure_at[BY_TIME] - now
        by_run = tool.failure_at[BY_RUN] - tool.ran if activity == WORK else math.inf
        span = min(hours, by_time, by_run)
        tool.ran += span * (activity == WORK)
        _book(floor, tool, activity, now, span)
        if span == hours:
            return now + span
        now = _repair(
            floor, rng, tool, BY_RUN if span == by_run else BY_TIME, now + span
        )
        hours -= span


@inlined
def catch_up(floor: Floor, rng: Generator, tool: Any, now: float) -> None:
    """Play an idle tool's stops up to now. It is down if it is then free only later."""
    while tool.idle_since <= now:
        clock, due = BY_TIME, max(tool.pm_at[BY_TIME], tool.idle_since)
        if tool.lots >= tool.pm_at[BY_LOTS]:
            clock, due = BY_LOTS, tool.idle_since
        elif tool.ran >= tool.pm_at[BY_RUN]:
            clock, due = BY_RUN, tool.idle_since
        if tool.failure_at[BY_TIME] < min(due, now):
            tool.idle_since = _repair(
                floor, rng, tool, BY_TIME, tool.failure_at[BY_TIME]
            )
        elif due <= now:
            timer = _next(floor, tool.pms, tool.end, clock)
            hours = _renew(rng, timer)
            foresee(floor, tool)
            tool.idle_since = spend(floor, rng, tool, due, hours, timer.activity)
        else:
            return


@helper
def _repair(floor: Floor, rng: Generator, tool: Any, clock: int, now: float) -> float:
    hours = _renew(rng, _next(floor, tool.failures, tool.pms, clock))
    for i in range(tool.failures, tool.pms):  # no uptime passes meanwhile
        floor.timers[i].mark += hours * (floor.timers[i].clock == BY_TIME)
    foresee(floor, tool)
    _book(floor, tool, REPAIR, now, hours)
    return now + hours


@inlined
def _next(floor: Floor, first: int, end: int, clock: int) -> Any:
    """Of some timers, the one that runs out first on a clock."""
    found, mark = first, math.inf
    for i in range(first, end):
        if floor.timers[i].clock == clock and floor.timers[i].mark < mark:
            found, mark = i, floor.timers[i].mark
    return floor.timers[found]


@helper
def _renew(rng: Generator, timer: Any) -> float:
    """Add the next interval to a timer, and give the length of this stop."""
    if timer.clock == BY_LOTS and timer.interval_scv == 1:  # geometric
        per_lot = -math.log1p(-1 / timer.interval)
        timer.mark += np.floor(rng.standard_exponential() / per_lot) + 1
    else:
        timer.mark += gamma(rng, timer.interval, timer.interval_scv)
    return gamma(rng, timer.duration, timer.duration_scv)


@inlined
def _book(floor: Floor, tool: Any, activity: int, now: float, hours: float) -> None:
    clock = floor.clock[0]
    floor.spent[tool.set, activity] += overlap(now, now + hours, clock.begin, clock.end)

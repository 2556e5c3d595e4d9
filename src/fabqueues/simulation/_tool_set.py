"""The tool set: each lot in turn takes the tool that is free first."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import _validation as valid
from .._validation import Floats
from ..distributions import Gamma
from ..queues import ToolSet
from . import _interrupted_set
from ._compiled import Ints, compiled, inlined, note, overlap
from ._set_rules import BUSY_AREA, LOST, LOTS, QUEUE_AREA, WAIT, WORK, measure, tie_of
from ._system import BLOCK, PROCESSING, TURNED_AWAY, WAITING, System

GAP, SERVICE = range(2)


@inlined
def replace_earliest(free: Floats, time: float) -> float:
    """Put a later time in place of the first of a heap, and return the new first."""
    last = len(free) - 1
    if last < 48:
        # Keeping a short list sorted needs no branches, which beats a true heap.
        for place in range(last):
            free[place] = min(max(free[place], time), free[place + 1])
        free[last] = max(free[last], time)
        return free[0]
    place, child = 0, 1
    while child <= last:
        child += child < last and free[child + 1] < free[child]
        if time <= free[child]:
            break
        free[place] = free[child]
        place, child = child, 2 * child + 1
    free[place] = time
    return free[0]


@compiled
def kernel(
    draws: Floats,
    used: Ints,
    totals: Floats,
    log: Floats,
    begin: float,
    end: float,
    tools: int,
) -> Iterator[tuple[float, int]]:
    free = np.zeros(tools)
    arrival, earliest, served = 0.0, 0.0, 0
    while arrival < end:
        rows = 0
        lots = waited = worked = queued = busy = 0.0
        for i in range(BLOCK):
            arrival += draws[GAP, i]
            start, work = max(arrival, earliest), draws[SERVICE, i]
            earliest = start + work
            if tools > 1:
                earliest = replace_earliest(free, earliest)
            if begin <= arrival < end:
                lots += 1
                waited += start - arrival
                worked += work
                if start + work > end:  # take back what lies beyond the window
                    queued -= max(start - end, 0.0)
                    busy -= start + work - max(start, end)
            elif arrival < begin:
                queued += overlap(arrival, start, begin, end)
                busy += overlap(start, start + work, begin, end)
            if len(log):
                rows = note(log, rows, WAITING, served + i, arrival, start)
                rows = note(log, rows, PROCESSING, served + i, start, start + work)
        totals[LOTS] += lots
        totals[WAIT] += waited
        totals[WORK] += worked
        totals[QUEUE_AREA] += waited + queued
        totals[BUSY_AREA] += (worked + busy) / tools
        used[:], served = BLOCK, served + BLOCK
        yield arrival, rows


@compiled
def buffered(
    draws: Floats,
    used: Ints,
    totals: Floats,
    log: Floats,
    begin: float,
    end: float,
    tools: int,
    buffer: int,
    tie: float,
) -> Iterator[tuple[float, int]]:
    """A place is free once the lot accepted ``buffer`` lots ago has started."""
    free, starts = np.zeros(tools), np.zeros(max(buffer, 1))
    arrival, offered, oldest = 0.0, 0, 0
    while arrival < end:
        rows = 0
        for i in range(BLOCK):
            arrival += draws[GAP, i]
            measured, lot = begin <= arrival < end, offered + i
            if (starts[oldest] if buffer else free[0]) > arrival + tie:
                totals[LOST] += measured
                if len(log):
                    rows = note(log, rows, TURNED_AWAY, lot, arrival, arrival)
                continue
            start = free[0] if free[0] > arrival + tie else arrival
            work, starts[oldest] = draws[SERVICE, i], start
            oldest = oldest + 1 if oldest + 1 < buffer else 0
            replace_earliest(free, start + work)
            totals[LOTS] += measured
            totals[WAIT] += measured * (start - arrival)
            totals[WORK] += measured * work
            totals[QUEUE_AREA] += overlap(arrival, start, begin, end)
            totals[BUSY_AREA] += overlap(start, start + work, begin, end) / tools
            if len(log):
                rows = note(log, rows, WAITING, lot, arrival, start)
                rows = note(log, rows, PROCESSING, lot, start, start + work)
        used[:], offered = BLOCK, offered + BLOCK
        yield arrival, rows


def system(model: ToolSet) -> System:
    if model.interruptions:
        return _interrupted_set.system(model)
    base, load = transient(model), model.utilization
    gaps, service = base.durations
    if model.buffer is None:
        valid.require_stable(load, "the tool set")
        congestion = load * (gaps.scv + service.scv) / model.tools / (1 - load) ** 2
    else:  # the queue settles near an end of the buffer, or wanders across it
        spread, drift = load * gaps.scv + min(load, 1) * service.scv, abs(1 - load)
        turns = min(
            spread / max(drift, 1e-12) ** 2, model.buffer**2 / max(spread, 1e-12)
        )
        if load > 1 and model.buffer:
            turns += model.buffer / max(drift, spread / model.buffer)
        congestion = turns / model.tools
    memory = service.mean * (1 + service.scv + congestion) + gaps.mean
    return replace(base, memory=memory)


def transient(model: ToolSet) -> System:
    if model.interruptions:
        return _interrupted_set.transient(model)
    tools = valid.whole("tools", model.tools, 1, 10**6)
    service, gaps = model.service, Gamma(1 / model.arrival_rate, model.arrival_scv)
    tie = tie_of(model)
    return System(
        kernel if model.buffer is None else buffered,
        parameters=(tools,) if model.buffer is None else (tools, model.buffer, tie),
        durations=(gaps, service),
        totals=6,
        measure=measure,
        event_rate=model.arrival_rate,
        process_time=service.mean,
    )

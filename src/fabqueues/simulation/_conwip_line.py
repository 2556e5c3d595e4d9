"""The CONWIP line: on reaching a station, a lot books the tool that is free first.

Measuring starts and stops as a lot finishes. A line of constant times is then seen
for a whole number of its beats, and its estimates have no error from the edges.
"""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._validation import Floats
from ..closed import ConwipLine
from ..distributions import Uniform
from ._compiled import Ints, compiled, draw, note
from ._system import BLOCK, PROCESSING, WAITING, System
from ._tool_set import replace_earliest

# The totals: these for the line, and then a row of the others for each station.
FINISHED, CYCLE, SPAN, LINE = range(4)
VISITS, WAIT, QUEUE_AREA, BUSY_AREA, STATION = range(5)
BEFORE, MEASURING, AFTER = range(3)


@compiled
def kernel(
    draws: Floats,
    used: Ints,
    totals: Floats,
    log: Floats,
    begin: float,
    end: float,
    route: Ints,
    chances: Floats,
    first_tool: Ints,
    lots: int,
    spacing: float,
) -> Iterator[tuple[float, int]]:
    tally, coin = totals[LINE:].reshape((-1, STATION)), len(draws) - 1
    free = np.zeros(first_tool[-1])
    # Each lot in the line holds a card, which passes to the next when it finishes.
    lot, released = np.arange(lots), np.arange(lots) * spacing
    step, at = np.zeros(lots, np.int64), np.zeros(lots, np.int64)
    starts, stops = np.zeros(lots), np.zeros(lots)
    # Of two lots that move at once, the one that was booked first goes first.
    moves = [(released[card], card, card) for card in range(lots)]
    booked, started, phase, now = lots, lots, BEFORE, 0.0
    while phase != AFTER:
        rows = 0
        for _ in range(BLOCK):
            now, _, card = moves[0]
            if step[card] == len(route):
                if phase == MEASURING:
                    totals[FINISHED] += 1
                    totals[CYCLE] += now - released[card]
                if now >= (begin if phase == BEFORE else end):
                    # What is booked but still to come counts at the opening only.
                    sign = 1 if phase == BEFORE else -1
                    totals[SPAN] -= sign * now
                    for other in range(lots):
                        start = max(starts[other], now)
                        tally[at[other], QUEUE_AREA] += sign * (start - now)
                        tally[at[other], BUSY_AREA] += sign * max(
                            stops[other] - start, 0
                        )
                    phase += 1
                    if phase == AFTER:
                        break
                lot[card], released[card], step[card] = started, now, 0
                started += 1
            station, chance = route[step[card]], chances[step[card]]
            step[card] += 1
            if chance < 1 and draw(draws, used, coin) >= chance:
                continue
            start, work = now, draw(draws, used, station)
            low, high = first_tool[station], first_tool[station + 1]
            if low < high:
                start = max(now, free[low])
                replace_earliest(free[low:high], start + work)
            at[card], starts[card], stops[card] = station, start, start + work
            heapq.heapreplace(moves, (start + work, booked, card))
            booked += 1
            if phase == MEASURING:
                tally[station, VISITS] += 1
                tally[station, WAIT] += start - now
                tally[station, QUEUE_AREA] += start - now
                tally[station, BUSY_AREA] += work
            if len(log):
                log[rows : rows + 2, 4] = station
                rows = note(log, rows, WAITING, lot[card], now, start)
                rows = note(log, rows, PROCESSING, lot[card], start, start + work)
        yield now, rows
        if len(log) and now >= end:
            break


def system(line: ConwipLine) -> System:
    return replace(_system(line, 1 / line._most_throughput), memory=_memory(line))


def transient(line: ConwipLine) -> System:
    return _system(line, 0.0)


def _memory(line: ConwipLine) -> float:
    """A few cycles, and the time for a queue to wander between two busy stations."""
    rate, visits = line._most_throughput, np.array(line.visits)
    means, scvs = np.array([(s.mean, s.scv) for s in line.services])[visits > 0].T
    loads = (rate * line._work / line.tools)[visits > 0]
    memory = line.lots / rate + np.max(means * scvs)
    if len(loads) > 1:
        busiest = np.argsort(loads)[-2:]
        noise = np.mean(scvs[busiest]) + np.any(visits % 1) / 4
        gap = max(1 - loads[busiest[0]], 0)
        reach = min(line.lots / np.pi, 2 / max(gap, 1e-9))
        pace = rate * visits[visits > 0][busiest].min()
        # With steady times, surplus lots are slow to drift or spread to their places.
        surplus = max(line.lots - rate * line._work.sum(), 0)
        speed = gap + noise * np.pi**2 / max(surplus, 1)
        settling = surplus / speed if speed > 1e-9 else 0
        memory += max(noise * reach**2, settling) / pace
    return float(memory)


def _system(line: ConwipLine, spacing: float) -> System:
    visits, tools = np.array(line.visits), np.array(line.tools, dtype=float)
    left = visits - np.arange(np.ceil(visits.max()))[:, None]  # by pass and station
    route, chances = np.nonzero(left > 0)[1].copy(), left[left > 0]
    # A station with a tool for every lot needs no booking.
    first_tool = np.cumsum([0, *np.where(tools < line.lots, tools, 0)], dtype=np.int64)

    def measure(totals: Floats, horizon: float) -> dict[str, Any]:
        tally, span = totals[LINE:].reshape(-1, STATION).T, totals[SPAN]
        return {
            "throughput": totals[FINISHED] / span,
            "cycle_time": totals[CYCLE] / totals[FINISHED],
            "wip": (tally[QUEUE_AREA] + tally[BUSY_AREA]) / span,
            "utilization": tally[BUSY_AREA] / tools / span,
            "waiting_time": tally[WAIT] / np.where(visits > 0, tally[VISITS], 1),
        }

    return System(
        kernel,
        parameters=(route, chances, first_tool, line.lots, spacing),
        durations=(*line.services, Uniform(0, 1)),
        totals=LINE + STATION * len(visits),
        measure=measure,
        event_rate=line._most_throughput * len(route),
        most_default_events=2e6,
        process_time=line._work.sum() / visits.sum(),
        columns=("lot", "start", "end", "station"),
    )

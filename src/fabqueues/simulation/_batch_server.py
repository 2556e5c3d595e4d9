"""The batch server: lots join the forming batch until its start time has passed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._validation import Floats, require_stable
from ..batching import BatchServer
from ..distributions import Exponential
from ._compiled import Ints, compiled, draw, helper, inlined, note, overlap, unsigned
from ._system import BLOCK, PROCESSING, TURNED_AWAY, WAITING, System

GAP, RUN = range(2)
LOTS, BATCHES, WAIT, CYCLE, QUEUE_AREA, SERVICE_AREA, OFFERED, LOST = range(8)


@compiled
def kernel(
    draws: Floats,
    used: Ints,
    totals: Floats,
    log: Floats,
    begin: float,
    end: float,
    capacity: int,
    min_batch: int,
    max_idle: float,
) -> Iterator[tuple[float, int]]:
    """Form a block of batches, and look at each lot only if the block needs that."""
    arrivals, starts, sizes = np.empty(BLOCK + 1), np.empty(BLOCK), np.empty(BLOCK)
    arrival, free, served = draw(draws, used, GAP), 0.0, 0
    rule = capacity, min_batch, max_idle
    while True:
        gaps, runs, rows = draws[GAP, used[GAP] :], draws[RUN], 0
        lots, batches, free, waited, worked = _form_batches(
            gaps, runs, arrival, free, rule, arrivals, starts, sizes
        )
        if begin <= arrival and free < end and not len(log):
            totals[LOTS] += lots
            totals[BATCHES] += batches
            totals[WAIT] += waited
            totals[CYCLE] += waited + worked
            totals[QUEUE_AREA] += waited
            totals[SERVICE_AREA] += worked
        else:
            first = 0
            for batch in range(batches):
                start, size = starts[batch], int(sizes[batch])
                done = start + runs[batch]
                _count_batch(totals, size, start, done, begin, end)
                for lot in range(first, first + size):
                    came = arrivals[lot]
                    _count_lot(totals, came, start, done, begin, end)
                    rows = _note_lot(log, rows, served + lot, came, start, done)
                first += size
        used[GAP] += lots
        used[RUN], arrival, served = batches, arrivals[lots], served + lots
        yield arrival, rows
        if arrival >= end:
            return


@helper
def _form_batches(
    gaps: Floats,
    runs: Floats,
    arrival: float,
    free: float,
    rule: tuple[int, int, float],
    arrivals: Floats,
    starts: Floats,
    sizes: Floats,
) -> tuple[int, int, float, float, float]:
    """Fill the last three arrays, for as long as the gaps would fill a batch."""
    capacity, min_batch, max_idle = rule
    arrivals[0] = arrival
    for lot in range(len(gaps)):
        arrival += gaps[lot]
        arrivals[lot + 1] = arrival
    lots = batches = 0
    waited = worked = 0.0
    while lots + capacity <= len(gaps):
        enough = arrivals[unsigned(lots + min_batch - 1)]
        start = max(arrivals[unsigned(lots)], free, min(enough, free + max_idle))
        size, waits = 0, 0.0
        for place in range(capacity):
            wait = start - arrivals[unsigned(lots + place)]
            size, waits = size + (wait >= 0), waits + max(wait, 0.0)
            if place > size + 4:  # a few lots too many cost less than a wrong branch
                break
        free = start + runs[batches]
        starts[batches], sizes[batches] = start, size
        lots, batches = lots + size, batches + 1
        waited, worked = waited + waits, worked + size * (free - start)
    return lots, batches, free, waited, worked


@inlined
def _count_batch(
    totals: Floats, size: int, start: float, done: float, begin: float, end: float
) -> None:
    totals[BATCHES] += begin <= start < end
    totals[SERVICE_AREA] += size * overlap(start, done, begin, end)


@inlined
def _count_lot(
    totals: Floats, came: float, start: float, done: float, begin: float, end: float
) -> None:
    totals[QUEUE_AREA] += overlap(came, start, begin, end)
    if begin <= start < end:
        totals[LOTS] += 1
        totals[WAIT] += start - came
        totals[CYCLE] += done - came


@inlined
def _note_lot(
    log: Floats, rows: int, lot: int, came: float, start: float, done: float
) -> int:
    if not len(log):
        return rows
    rows = note(log, rows, WAITING, lot, came, start)
    return note(log, rows, PROCESSING, lot, start, done)


@compiled
def buffered(
    draws: Floats,
    used: Ints,
    totals: Floats,
    log: Floats,
    begin: float,
    end: float,
    capacity: int,
    min_batch: int,
    max_idle: float,
    buffer: int,
) -> Iterator[tuple[float, int]]:
    """Event by event, since any number of lots can be turned away in one run."""
    ring = buffer + 1
    arrived, names = np.empty(ring), np.empty(ring, np.int64)
    arrival, now, free = draw(draws, used, GAP), 0.0, 0.0
    first = waiting = offered = 0
    while True:
        rows = 0
        while max(used[GAP], used[RUN]) < BLOCK and rows < BLOCK:
            start = max(now, free if waiting >= min_batch else free + max_idle)
            if waiting and start <= arrival:
                size = min(waiting, capacity)
                now, free = start, start + draw(draws, used, RUN)
                _count_batch(totals, size, start, free, begin, end)
                for _ in range(size):
                    came = arrived[first]
                    _count_lot(totals, came, start, free, begin, end)
                    rows = _note_lot(log, rows, names[first], came, start, free)
                    first = (first + 1) % ring
                waiting -= size
                continue
            now, arrival = arrival, arrival + draw(draws, used, GAP)
            totals[OFFERED] += begin <= now < end
            if waiting < buffer or now >= free:  # else it would have to wait
                place = (first + waiting) % ring
                arrived[place], names[place] = now, offered
                waiting += 1
            else:
                totals[LOST] += begin <= now < end
                if len(log):
                    rows = note(log, rows, TURNED_AWAY, offered, now, now)
            offered += 1
        clock = arrived[first] if waiting else now
        yield clock, rows
        if clock >= end:
            return


def measure(totals: Floats, horizon: float) -> dict[str, float]:
    return {
        "waiting_time": totals[WAIT] / totals[LOTS],
        "cycle_time": totals[CYCLE] / totals[LOTS],
        "queue_length": totals[QUEUE_AREA] / horizon,
        "lots_in_service": totals[SERVICE_AREA] / horizon,
        "batch_size": totals[LOTS] / totals[BATCHES],
        "blocking": totals[LOST] / max(totals[OFFERED], 1),
    }


def system(server: BatchServer) -> System:
    run, rate, load = server.service, server.arrival_rate, server.load
    variability = load * (1 / server.capacity + run.scv)
    if server.buffer is None:
        require_stable(load, "the batch server")
    drift = max(abs(1 - load), 1e-12)
    runs = variability / drift**2
    if server.buffer is not None:  # the queue drifts, or wanders, across it
        across = server.buffer / server.capacity
        runs = min(runs + (load > 1) * across / drift, across**2 / variability)
        runs += (load > 1) * across
    memory = run.mean * (1 + runs)
    return replace(transient(server), memory=memory + server.min_batch / rate)


def transient(server: BatchServer) -> System:
    run, rate = server.service, server.arrival_rate
    places = () if server.buffer is None else (server.buffer,)
    return System(
        buffered if places else kernel,
        parameters=(server.capacity, server.min_batch, server._timer, *places),
        durations=(Exponential(1 / rate), run),
        totals=8,
        measure=measure,
        event_rate=rate,
        process_time=run.mean,
    )

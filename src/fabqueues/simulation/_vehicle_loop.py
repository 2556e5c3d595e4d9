"""The physical loop. Nobody passes, so no event list is needed.

A vehicle leaves a station once it is ready and the one ahead has left the next. Each
round moves every vehicle on by one station, the leader first.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._validation import FULL_LOAD, Floats, require_stable
from ..distributions import Exponential, Uniform
from ..errors import UnstableSystemError
from ..transport import VehicleLoop
from ._compiled import Ints, compiled, draw, helper, note, unsigned
from ._system import BLOCK, OVERTIME, System

GAP, DESTINATION = range(2)
ACTIVITIES = (
    "travelling_empty",
    "travelling_loaded",
    "blocked_empty",
    "blocked_loaded",
    "in_service",
)
# Totals by station: first the time in each activity, then counts.
TRAVELLING, BLOCKED, SERVICE = 0, 2, 4
VISITS, EMPTY, STOPS, HELD, WAIT = range(5, 10)
# In the log, the wait of a load comes after the vehicles' activities.
WAITING = len(ACTIVITIES)


@compiled
def kernel(
    draws: Floats,
    used: Ints,
    totals: Floats,
    log: Floats,
    begin: float,
    end: float,
    travel: Floats,
    load_time: float,
    cumulative_demand: Floats,
    vehicles: int,
    log_waits: bool,
) -> Iterator[tuple[float, int]]:
    stations = len(travel)
    tally = totals.reshape(stations, 10)
    request = np.full(stations // 2, np.inf)  # when the oldest load there arrives
    for machine in range(stations // 2):
        if cumulative_demand[machine, -1]:
            request[machine] = draw(draws, used, GAP) / cumulative_demand[machine, -1]
    vacated, arrival = np.zeros(stations), np.zeros(vehicles)
    bound_for = np.full(vehicles, -1)  # a station, or -1 when empty
    loop = travel, load_time, cumulative_demand, log_waits
    state = request, vacated, arrival, bound_for
    front, steps, rows = vehicles - 1, stations, 0
    earliest, overtime, loads_left = 0.0, 0, log_waits
    while earliest < end or loads_left:
        most, until = max((BLOCK - steps) // vehicles, 1), np.inf if loads_left else end
        rounds, earliest, rows = _drive(
            draws, used, tally, log, begin, end, loop, state, front, most, until
        )
        front, steps = (front + rounds) % stations, steps + rounds * vehicles
        if steps + vehicles > BLOCK:
            yield arrival[-1], rows
            steps = rows = 0
            if log_waits:
                overtime += earliest >= end
                loads_left = min(request) < end and overtime <= OVERTIME
    # Vehicles that always come full leave these loads waiting for ever.
    for machine in range(stations // 2):
        while log_waits and request[machine] < end:
            if steps >= BLOCK:
                yield end, rows
                steps = rows = 0
            log[rows, 4] = 2 * machine + 1
            rows = note(log, rows, WAITING, -1, request[machine], np.inf)
            request[machine] += draw(draws, used, GAP) / cumulative_demand[machine, -1]
            steps += 1
    yield end, rows


@helper
def _drive(
    draws: Floats,
    used: Ints,
    tally: Floats,
    log: Floats,
    begin: float,
    end: float,
    loop: tuple[Floats, float, Floats, bool],
    state: tuple[Floats, Floats, Floats, Ints],
    front: int,
    most: int,
    until: float,
) -> tuple[int, float, int]:
    """Play the ``most`` rounds, or fewer if no vehicle arrives before ``until``."""
    travel, load_time, cumulative_demand, log_waits = loop
    request, vacated, arrival, bound_for = state
    stations, rounds, rows, earliest = len(travel), 0, 0, -np.inf
    while rounds < most and earliest < until:
        station, front = front, front + 1 if front + 1 < stations else 0
        ahead, earliest, rounds = unsigned(front), np.inf, rounds + 1
        for vehicle in range(len(arrival)):
            here, machine = unsigned(station), unsigned(station >> 1)
            now, goal, counts = arrival[vehicle], bound_for[vehicle], tally[here]
            came_empty, stop, asked = goal < 0, False, now
            if goal == station:
                goal, stop = -1, True
            elif came_empty & (station & 1) & (request[machine] <= now):
                rate = cumulative_demand[machine, -1]
                pick, target = draw(draws, used, DESTINATION) * rate, 0
                while cumulative_demand[machine, target] <= pick:
                    target += 1
                goal, stop, asked = 2 * target, True, request[machine]
                request[machine] += draw(draws, used, GAP) / rate
            ready, trip = now + load_time if stop else now, travel[here]
            leave = vacated[here] = max(ready, vacated[ahead])
            there = arrival[vehicle] = leave + trip
            bound_for[vehicle], loaded = goal, int(goal >= 0)
            # Being exactly one zone behind is not a block, whatever rounding says.
            held = leave - ready > 1e-6 * trip
            if begin <= now < end:
                counts[VISITS] += 1
                counts[EMPTY] += came_empty
                counts[HELD] += held
                counts[BLOCKED + loaded] += leave - ready
                counts[TRAVELLING + loaded] += trip
                if stop:
                    counts[STOPS] += 1
                    counts[WAIT] += now - asked
            if len(log):
                first = rows
                if log_waits and stop and came_empty:
                    rows = note(log, rows, WAITING, -1, asked, now)
                if stop:
                    rows = note(log, rows, SERVICE, vehicle, now, ready)
                if held:
                    rows = note(log, rows, BLOCKED + loaded, vehicle, ready, leave)
                rows = note(log, rows, TRAVELLING + loaded, vehicle, leave, there)
                for written in range(first, rows):
                    log[written, 4] = station
            earliest, ahead = min(earliest, there), here
            station = station - 1 if station else stations - 1
    return rounds, earliest, rows


def measure(loop: VehicleLoop, totals: Floats, horizon: float) -> dict[str, Any]:
    tally = totals.reshape(-1, 10)
    tally[:, SERVICE] = tally[:, STOPS] * loop.load_time
    drop_off, pick_up = tally[::2].T, tally[1::2].T
    # Blocking can overload a fleet that has the time on paper.
    swamped = (pick_up[STOPS] == pick_up[EMPTY]) & (pick_up[EMPTY] > 1000)
    if swamped.any():
        backlog = loop.demand.sum(axis=1)[swamped] * horizon / pick_up[STOPS, swamped]
        raise UnstableSystemError(max(backlog.max(), 1), "in the simulation, the fleet")
    shares = tally[:, :VISITS].sum(axis=0)
    measures = {
        "lap_time": shares.sum() / tally[:, VISITS].mean(),
        "empty_interarrival": horizon / pick_up[EMPTY],
        "load_encounter": pick_up[STOPS] / pick_up[EMPTY],
        "delivery": drop_off[STOPS] / np.maximum(drop_off[VISITS] - drop_off[EMPTY], 1),
        "drop_off_blocking": np.roll(pick_up[HELD] / pick_up[VISITS], 1),
        "pick_up_blocking": drop_off[HELD] / drop_off[VISITS],
        **dict(zip(ACTIVITIES, shares / shares.sum(), strict=True)),
    }
    if loop.demand.any():
        measures["waiting_time"] = pick_up[WAIT].sum() / pick_up[STOPS].sum()
    return measures


def system(loop: VehicleLoop) -> System:
    total, n, work = loop._flows.total, loop.vehicles, loop._work()
    require_stable(work / n, f"even without blocking, the fleet of {n}")
    load = min(max(work / n, loop._utilization("paper", n)), 0.97)
    memory = _lap(loop) * (1 + 2 * load / n / (1 - load) ** 2)
    return replace(_system(loop, False), memory=memory + (1 / total if total else 0))


def transient(loop: VehicleLoop) -> System:
    base = _system(loop, log_waits=not loop._keeps_up("gaps", loop.vehicles))
    return replace(base, event_rate=max(base.event_rate, loop._flows.total))


def _lap(loop: VehicleLoop) -> float:
    """A lower bound on the mean lap time."""
    n, travel = loop.vehicles, loop.travel_times
    all_served = loop._work() / n <= FULL_LOAD
    stopped = 2 * loop.load_time * loop._flows.total / n if all_served else 0
    return max(travel.sum() / (1 - stopped), n * travel.max())


def _system(loop: VehicleLoop, log_waits: bool) -> System:
    n, travel = loop.vehicles, loop.travel_times
    demand = np.cumsum(loop.demand, axis=1)
    return System(
        kernel,
        parameters=(travel.copy(), loop.load_time, demand, n, log_waits),
        durations=(Exponential(1), Uniform(0, 1)),
        totals=10 * travel.size,
        measure=partial(measure, loop),
        event_rate=n * travel.size / _lap(loop),
        activities=(*ACTIVITIES, "waiting"),
        columns=("vehicle", "start", "end", "station"),
    )

"""The share of lots that wait longer than a time, for any machine."""

from typing import Any

import numpy as np
import scipy

from .._percentiles import Tail
from .._transforms import gamma_hit
from ..distributions import Duration
from ._events import (
    Breakdown,
    Changeover,
    Events,
    ScheduledStop,
    kind_of,
    scv_of,
    with_priority,
    with_scv,
)
from ._ladder import Ladder
from ._mean_values import MeanValues
from ._tasks import Tasks
from ._wait import Wait


def is_exact(events: Events, arrival_scv: float) -> bool:
    if any(scv_of(e) != 1 for e in events if kind_of(e) != "low"):
        return False
    return arrival_scv == 1 or all(kind_of(e) in ("run", "changeover") for e in events)


def exact(rate: float, service: Duration, events: Events, arrival_scv: float) -> Tail:
    events = [with_scv(e, 1) for e in events]  # no lot meets two low-priority stops
    values, tasks = MeanValues(rate, service, events), Tasks(service, events)
    if arrival_scv == 1:
        return Wait(values, tasks)
    ladder = Ladder(1 / rate, arrival_scv, tasks)
    return ladder.on_a_lattice() or Wait(values, tasks, ladder)


def with_deadline(rate: float, service: Duration, events: Events, mean: float) -> Tail:
    """The mixture of the stop's two priorities that has the right mean."""

    def under(priority: str) -> tuple[float, Tail]:
        changed = with_priority(events, priority)
        wait = MeanValues(rate, service, changed).waiting_time()
        return wait, exact(rate, service, changed, 1)

    (longest, high), (shortest, low) = under("high"), under("low")
    share = float(np.clip((mean - shortest) / (longest - shortest or 1), 0, 1))
    return lambda time: share * high(time) + (1 - share) * low(time)


def approximate(
    rate: float, service: Duration, events: Events, arrival_scv: float, mean: float
) -> Tail:
    """Take stops and failures as random, then stretch the long waits to fit the mean.

    Their spacing matters to a lot that waits through several of them. So waits stay
    as they are up to a knee. Beyond it they change as the tail's rate of decay does.
    """
    random = [with_scv(e, 1) for e in events]
    values, tasks = MeanValues(rate, service, random), Tasks(service, events, 16)
    ladder = None if arrival_scv == 1 else Ladder(1 / rate, arrival_scv, tasks)
    tail = Wait(values, tasks, ladder)
    first = last = min(service.mean, values.waiting_time()) / 16
    while last < service.mean or (last < 1e9 * mean and tail(last) > 1e-8):
        last *= 4
    times = np.append(0, np.geomspace(first, last, 2000))
    times = np.union1d(times, np.outer(tail.jumps, [1 - 1e-9, 1]))
    area = scipy.integrate.cumulative_trapezoid(
        list(map(tail, times)), times, initial=0
    )
    if not (mean > 0 and area[-1] > 0):
        return lambda time: 0.0
    slope = _decay(rate, service, random, arrival_scv)
    slope /= _decay(rate, service, events, arrival_scv)
    # The part of the area that lies beyond the knee.
    beyond = (mean - area[-1]) / (slope - 1) if slope != 1 else np.inf
    warmups = np.interp(values.warmup.mean, times, area)
    most = area[-1] - warmups * (warmups < 0.9 * min(mean, area[-1]))
    beyond = np.clip(beyond, 0.1 * most, most) if beyond > 0 else most
    beyond = max(beyond, (area[-1] - mean) / 0.95) if beyond < most else most
    knee = float(np.interp(area[-1] - beyond, area, times))
    slope = 1 + (mean - area[-1]) / beyond
    return lambda time: tail(min(time, knee) + max(time - knee, 0) / slope)


def _decay(rate: float, service: Duration, events: Events, arrival_scv: float) -> float:
    """The exponent of the far tail, if every duration were gamma-distributed."""

    def size(lasts: Duration, z: Any, chance: float = 1.0) -> Any:
        return np.log1p(-chance * gamma_hit(lasts.mean, lasts.scv, -z))

    def stream(gap: float, scv: float, each: Any) -> Any:
        """From the cumulant function of one task to that of a time unit's work."""
        return each * scipy.special.exprel(scv * each) / gap

    def failures(clock: str, z: Any) -> Any:
        found = [e for e in events if isinstance(e, Breakdown) and e.clock == clock]
        return sum(
            stream(e.mean_uptime, e.uptime_scv, size(e.repair, z)) for e in found
        )

    z = np.geomspace(1e-9, 100, 8000) / service.mean
    with np.errstate(all="ignore"):
        s, stretched = z, z + failures("time", z)
        lot = size(service, stretched + failures("run", z))
        for e in events:
            if isinstance(e, Changeover):
                lot += size(e.duration, stretched, 1 / e.jobs_between)
            elif isinstance(e, ScheduledStop) and e.priority == "high":
                each = size(e.duration, stretched)
                s = s - stream(e.mean_interval, e.interval_scv, each)
        usable = np.logical_and.accumulate(stream(1 / rate, arrival_scv, lot) < s)
    return float(s[usable].max(initial=z[0] * 1e-9))

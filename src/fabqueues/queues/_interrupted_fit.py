"""Any interruptions on several tools, as the Markov chain of one kind of outage.

Stops that last about as long as the queue remembers take tools away in the chain.
Much shorter ones only make the lots longer and more variable. The chain's lots are
exponential, and fewer and larger if the real ones vary more, which gives Whitt's
approximation where nothing stops.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from .._validation import Floats
from ..distributions import Duration
from ..interruptions._events import (
    Breakdown,
    Changeover,
    Events,
    Interruption,
    ScheduledStop,
    length_of,
)
from ..interruptions._mean_values import MeanValues, Moments
from ..interruptions._workload import Stream
from ._formulas import variability
from ._interrupted_chain import Outages, Wait, wait

#: How often the chain is solved, since its outages depend on the queue's memory.
ROUNDS = 4


class Cause(NamedTuple):
    """One interruption, as a queue with a certain memory sees it."""

    #: The mean and variance of the number of tools that it holds, and how long a
    #: deviation from that mean lasts.
    mean: float
    variance: float
    lasts: float
    #: The shares of its stops that take any tool, a busy one and an idle one.
    takes: tuple[float, float, float]


@dataclass(frozen=True)
class Fit:
    #: The wait for a tool. A lot that has none needs the warm-ups instead.
    queue: Wait
    warmup: Moments
    #: The lots' share of the time that urgent stops leave, and the variability of
    #: their process times, short stops included.
    load: float
    scv: float

    @property
    def mean(self) -> float:
        return self.queue.mean + (1 - self.queue.chance) * self.warmup.mean

    def tail(self, time: float) -> float:
        longer = 0.0
        if self.warmup.mean:
            shape = 1 / max(self.warmup.scv, 1e-12)
            longer = scipy.special.gammaincc(shape, shape * time / self.warmup.mean)
        return float(self.queue.tail(time) + (1 - self.queue.chance) * longer)


def fit(
    rate: float,
    service: Duration,
    tools: int,
    arrival_scv: float,
    events: Events,
) -> Fit:
    values = MeanValues(rate / tools, service, events)
    turn = values.lot.mean / (1 - values.high_load)
    load = rate * turn / tools
    setups = sum(
        e.duration.mean / e.jobs_between for e in events if isinstance(e, Changeover)
    )
    own = service.scv * (1 - setups / values.availability / values.lot.mean) ** 2
    memory, size = turn / (1 - load), 1.0
    idle = (1 - load) / (1 + values.rate * values.warmup.mean)
    for _ in range(ROUNDS):
        causes = [
            _cause(event, values, service, tools, memory, idle)
            for event in events
            if length_of(event).mean
        ] or [Cause(1e-30, 1e-30, turn, (1, 0, 0))]
        mean, variance, lasts, takes = map(np.array, zip(*causes, strict=True))
        # The chain keeps the causes that matter most, and little of shorter ones.
        felt = 1 / (1 / lasts + 1 / memory)
        kept = np.minimum(felt / np.average(felt, weights=variance * felt**2), 1) ** 2
        brief = turn * min(size, 1) / lasts
        kept /= np.where(takes[:, 2] > 0.5, 1, 1 + brief**2)
        noise = 2 * ((1 - kept) * (1 - takes[:, 2]) * variance) @ lasts
        scv = own + noise / tools * turn / (service.mean + setups) ** 2
        size = max(float(variability(load, tools, arrival_scv, scv, "whitt")), 1e-4)
        lasting = np.average(lasts, weights=kept * variance * felt / lasts)
        outages = _outages(mean, variance, kept, takes / [1, 1, idle], lasting, tools)
        up = float(outages.while_busy() @ (tools - np.arange(len(outages.back))))
        queue = wait(rate / size, tools / turn / up / size, tools, outages)
        idle = max(1 - queue.chance, 1e-9)
        if queue.chance > 1e-100:
            memory = queue.mean / queue.chance / (1 - load)
    return Fit(queue, values.warmup, load, scv)


def _outages(
    mean: Floats,
    variance: Floats,
    kept: Floats,
    takes: Floats,
    lasts: float,
    tools: int,
) -> Outages:
    """A binomial number of tools down. The steadier it is, the fewer can be."""
    total = kept @ mean
    parts = kept * mean / total
    crowd = np.clip((1 - variance / mean) / mean, 1 / tools, 1)
    most = max(1 / (parts**2 @ crowd + (1 - parts @ parts) / tools), 1.05 * total)
    down = np.arange(min(tools, np.ceil(most), int(total + 6 * total**0.5 + 5)) + 1)
    room = np.maximum(most - down, 0) * (down < down[-1]) / most / lasts
    any_tool, busy_tool, idle_tool = np.outer((kept * mean) @ takes, room)
    return Outages(any_tool, busy_tool, idle_tool, down * (1 - total / most) / lasts)


def _cause(
    event: Interruption,
    values: MeanValues,
    service: Duration,
    tools: int,
    memory: float,
    idle: float,
) -> Cause:
    """``idle`` is the share of lots that find a tool idle."""
    length, capacity = length_of(event), (1 - values.high_load) / values.lot.mean
    if isinstance(event, Breakdown):
        scv, timed = event.uptime_scv, float(event.clock == "time")
        clock = values.availability if timed else capacity * service.mean
        rate, takes = clock / event.mean_uptime, (timed, 1 - timed, 0.0)
    elif isinstance(event, Changeover):
        scv = 1 - 1 / event.jobs_between
        rate, takes = capacity / event.jobs_between, (0.0, 1.0, 0.0)
    elif isinstance(event, ScheduledStop):
        scv, forced = event.interval_scv, np.exp(-event._patience / memory)
        rate, takes = 1 / event.mean_interval, (forced, 0.0, 1 - forced)
    else:  # warm-ups cannot take more than the time that is spare
        scv, takes = 1.0, (0.0, 0.0, 1.0)
        rate = min(values.rate * idle, (1 - values.utilization) / values.warmup.mean)
    share = min(rate * length.mean, 1 - 1e-9)
    mean, variance = tools * share, tools * share * (1 - share)
    stream = Stream(1 / rate, scv, Moments.of(length), length._hit)
    # The exponential length that is as persistent over the queue's memory.
    span = min(memory, 1e3 * length.mean)
    left = length.mean / float(length._hit(1 / span)) - span
    if not isinstance(event, ScheduledStop):
        return Cause(
            mean, variance, left * stream.lumpiness(memory) * (1 - share), takes
        )
    if scv:  # unlike failures and setups, the stops of one tool can queue up
        return Cause(
            mean, variance, left * stream.lumpiness(memory) / (1 - share), takes
        )
    # Staggered stops always hold some tools, and those are left out of the chain.
    variance = _staggered_variance(length, 1 / rate, tools)
    lumpy = replace(stream, gap=1 / rate / tools).lumpiness(memory + length.mean)
    varying = min(mean, variance + min(4 * variance**2, 0.25))
    spell = left * max(varying / mean, min(1, 2 * length.scv))
    lasts = min(spell * variance / varying, left * lumpy * mean / variance)
    return Cause(varying, variance, lasts, takes)


def _staggered_variance(length: Duration, interval: float, tools: int) -> float:
    """That of the number of tools down, if each gamma stop began when it fell due."""
    edges, special = np.linspace(0, interval, tools + 1), scipy.special
    ages = np.linspace(edges[:-1], edges[1:], 65)
    shape = 1 / max(length.scv, 1e-6)
    x = ages * shape / length.mean
    spent = length.mean * special.gammainc(shape + 1, x) + ages * special.gammaincc(
        shape, x
    )
    down = np.diff(spent, axis=0) * 64 * tools / interval
    within = (down * (1 - down)).sum(axis=1).mean()
    return max(float(within + down.sum(axis=1).var()), 1e-30)

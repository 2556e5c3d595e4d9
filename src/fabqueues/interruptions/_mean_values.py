"""Mean-value analysis of a machine with any interruptions.

Repairs are folded into the task that they interrupt. What remains is a
non-preemptive priority queue of high stops, lots and low stops, in which the first
lot after a *cold* spell also needs the warm-ups. The book derives the equations.

A stream that is not Poisson enters by putting its ``scv`` in place of the 1 in
``1 + scv`` of its tasks. That is Kingman's approximation, for heavy traffic only.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from .._validation import Floats
from ..distributions import Duration
from ._events import Breakdown, Changeover, Events, ScheduledStop, Warmup


@dataclass(frozen=True)
class Moments:
    mean: float = 0.0
    variance: float = 0.0

    @classmethod
    def of(cls, duration: Duration, chance: float = 1.0) -> "Moments":
        """A duration that happens with some chance, and otherwise takes no time."""
        variance = chance * duration.mean**2 * (duration.scv + 1 - chance)
        return cls(chance * duration.mean, variance)

    @property
    def scv(self) -> float:
        return self.variance / self.mean**2

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.mean + other.mean, self.variance + other.variance)

    def residual(self, rate: float, scv: float = 1.0) -> float:
        """The work left on such tasks at a random time, when they come at a rate."""
        return rate * (scv * self.mean**2 + self.variance) / 2

    def interrupted(self, failures: Iterable[Breakdown]) -> "Moments":
        stretch, spread = 1.0, 0.0
        for f in failures:
            stretch += f.repair.mean / f.mean_uptime
            spread += 2 * Moments.of(f.repair).residual(1 / f.mean_uptime, f.uptime_scv)
        return Moments(
            self.mean * stretch, self.variance * stretch**2 + self.mean * spread
        )


class MeanValues:
    def __init__(
        self,
        rate: float,
        service: Duration,
        events: Events,
        arrival_scv: float = 1.0,
    ) -> None:
        failures = [e for e in events if isinstance(e, Breakdown)]
        self.rate, self.arrival_scv = rate, arrival_scv
        self.outages = [f for f in failures if f.clock == "time"]
        self.stops = [e for e in events if isinstance(e, ScheduledStop)]
        self.high = [stop for stop in self.stops if stop.priority == "high"]
        self.low = [stop for stop in self.stops if stop.priority == "low"]
        streams = [f.uptime_scv for f in failures] + [
            s.interval_scv for s in self.stops
        ]
        self.exact = all(scv == 1 for scv in (self.arrival_scv, *streams))

        self.lot = Moments.of(service).interrupted(failures)
        self.warmup = Moments()
        for event in events:
            if isinstance(event, Changeover):
                self.lot += self.task(event.duration, 1 / event.jobs_between)
            elif isinstance(event, Warmup):
                self.warmup += self.task(event.duration)
        self.lot_load = self.rate * self.lot.mean
        self.high_load, self.low_load = (
            sum(self.task(s.duration).mean / s.mean_interval for s in stops)
            for stops in (self.high, self.low)
        )
        self.utilization = self.lot_load + self.high_load + self.low_load
        self.availability = 1 / Moments(1).interrupted(self.outages).mean

    def task(self, duration: Duration, chance: float = 1.0) -> Moments:
        """A setup or a stop, with the time-based failures that strike during it."""
        return Moments.of(duration, chance).interrupted(self.outages)

    def waiting_time(self) -> float:
        return self._wait_for_turn() + self._first_lots / self.rate * self.warmup.mean

    def stop_waiting_times(self) -> Floats:
        high = self._residual / (1 - self.high_load)
        # A low stop waits for all the work present, and all that comes meanwhile.
        work = self._residual + self.high_load * high
        work += self.lot_load * self._wait_for_turn()
        room = 1 - self.utilization
        if self.warmup.mean:
            step = 1e-20 * self.rate  # a complex step gives a derivative exactly
            at_idle, by_low_stops = self._caught(self.rate + 1j * step)
            unvisited = (self._idle * at_idle + by_low_stops).imag / step
            work += self.warmup.mean * (self._cold - self._idle - unvisited)
            room -= self.warmup.mean * by_low_stops.real
        return np.array(
            [high if s.priority == "high" else work / room for s in self.stops]
        )

    def effective_process_time(self) -> Moments:
        """Without stops, a first lot adds the rest of a repair and the warm-ups."""
        if not self.outages and not self.warmup.mean:
            return self.lot
        first = second = 0.0  # moments of that rest, summed over lots, per idle time
        for f in self.outages:
            times, weights = f.repair._rough_atoms
            # What the first lot misses of a repair, in the first and second moment.
            missed = [
                weights
                @ (times**n * scipy.special.hyp1f1(1, n + 1, -self.rate * times))
                for n in (1, 2)
            ]
            first += (f.repair.mean - missed[0]) / f.mean_uptime
            second += (f.repair.second_moment - missed[1]) / f.mean_uptime
        caught = self._caught(self.rate)[0]
        share = self._idle * (self.rate + caught) / self.rate
        first, second = (moment * self._idle / self.rate for moment in (first, second))
        mean = first + share * self.warmup.mean
        square = second + 2 * first * self.warmup.mean + 2 * self.warmup.residual(share)
        return self.lot + Moments(float(mean), max(float(square - mean**2), 0.0))

    def _wait_for_turn(self) -> float:
        """Until a lot's turn, which begins with the warm-ups if it needs them."""
        owed = self.warmup.mean * (self._cold - self._first_lots / self.rate)
        work = self._residual / (1 - self.high_load) + owed
        return work / (1 - self.high_load - self.lot_load)

    @cached_property
    def _residual(self) -> float:
        """The mean time left on whatever the machine is doing."""
        work = self.lot.residual(self.rate, self.arrival_scv)
        work += self.warmup.residual(self._first_lots)
        work += self._first_lots * self.warmup.mean * self.lot.mean
        for s in self.stops:
            work += self.task(s.duration).residual(1 / s.mean_interval, s.interval_scv)
        for f in self.outages:
            work += Moments.of(f.repair).residual(
                self._idle / f.mean_uptime, f.uptime_scv
            )
        return work

    @cached_property
    def _first_lots(self) -> float:
        """Warm-ups per time unit: lots that find the machine cold and no lot there."""
        if not self.warmup.mean:
            return 0.0
        at_idle, by_low_stops = self._caught(self.rate)
        per_spare_time = self.availability * (self.rate + at_idle)
        starts = per_spare_time * (1 - self.utilization) + by_low_stops
        return float(starts / (1 + per_spare_time * self.warmup.mean))

    @property
    def _idle(self) -> float:
        """The share of time with nothing to do and nothing broken."""
        spare = 1 - self.utilization - self._first_lots * self.warmup.mean
        return spare * self.availability

    @property
    def _cold(self) -> float:
        """The share of time from running out of lots until the next lot's turn."""
        return (self._idle / self.availability + self.low_load) / (1 - self.high_load)

    def _caught(self, rate: Any) -> tuple[Any, Any]:
        """How often a cold machine starts something that a lot then arrives during.

        That is a repair or a stop, with all the high stops that pile up behind it.
        Returns the frequency per idle time, and that of low stops per calendar time.
        """

        def repairs(s: Any) -> Any:
            return sum(_hit(f.repair, s) / f.mean_uptime for f in self.outages)

        def stops(kind: list[ScheduledStop], s: Any) -> Any:
            stretched = s + repairs(s)
            return sum(_hit(e.duration, stretched) / e.mean_interval for e in kind)

        # Kendall's equation for the busy period of the high stops.
        def excess(s: float) -> float:
            return float(rate.real + stops(self.high, s) - s)

        s = rate
        if self.high:
            top = 2 * rate.real / (1 - self.high_load)
            s = scipy.optimize.brentq(excess, rate.real, top, xtol=1e-300, rtol=1e-15)
            if rate.imag:
                slope = stops(self.high, s + 1j * rate.imag).imag / rate.imag
                s += 1j * rate.imag / (1 - slope)
        return repairs(s) + stops(self.high, s), stops(self.low, s)


def _hit(duration: Duration, rate: Any) -> Any:
    """The chance that a Poisson stream has an event during a duration."""
    times, weights = duration._rough_atoms
    return -np.expm1(-np.multiply.outer(rate, times)) @ weights

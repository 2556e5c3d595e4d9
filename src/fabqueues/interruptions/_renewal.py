"""A machine whose lots, stops or failures do not come at random.

Lots, high-priority stops and time-based failures each bring work, and the work that
a lot finds gives its wait. Warm-ups and low-priority stops begin only when no lot is
being served, so they add about what they would with Poisson streams.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._validation import Floats
from ..distributions import Duration
from ._events import (
    Breakdown,
    Changeover,
    Events,
    ScheduledStop,
    gap_of,
    kind_of,
    length_of,
    scv_of,
    with_scv,
)
from ._mean_values import MeanValues, Moments
from ._workload import Stream, bias, work_found


def lot_stream(
    rate: float, service: Duration, events: Events, scv: float = 1.0
) -> Stream:
    """Lots with their changeovers and, as if they came at random, run-based repairs."""
    setups = [e for e in events if isinstance(e, Changeover)]
    failures = [e for e in events if isinstance(e, Breakdown)]
    jams = [replace(f, uptime_scv=1) for f in failures if f.clock == "run"]

    def hit(s: Any) -> Any:
        found = service._hit(s + sum(f.repair._hit(s) / f.mean_uptime for f in jams))
        for setup in setups:
            found = found + (1 - found) * setup.duration._hit(s) / setup.jobs_between
        return found

    return Stream(1 / rate, scv, MeanValues(rate, service, [*setups, *jams]).lot, hit)


def event_stream(event: Breakdown | ScheduledStop) -> Stream:
    """An interruption's stream, on its own clock."""
    gap, scv, length = gap_of(event), scv_of(event), length_of(event)
    return Stream(gap, scv, Moments.of(length), length._hit, kind_of(event) == "time")


@dataclass(frozen=True, eq=False)
class Renewal:
    """The same questions as MeanValues answers, for streams of any variability."""

    rate: float
    service: Duration
    events: Events
    arrival_scv: float = 1.0

    def waiting_time(self) -> float:
        random = self._poisson
        at_random = MeanValues(self.rate, self.service, random.events).waiting_time()
        if self.lots_see_poisson:
            return at_random
        core = [e for e in random.events if kind_of(e) not in ("low", "warm-up")]
        exact = MeanValues(self.rate, self.service, core).waiting_time()
        # Repairs cannot overlap, though independent streams can. The error that this
        # makes with Poisson streams is known, and is divided out.
        wait = self._core_wait * exact / random._core_wait
        return wait + (at_random - exact) * self._against_poisson

    def stop_waiting_times(self) -> Floats:
        random = self._poisson
        exact = MeanValues(self.rate, self.service, random.events)
        waits = exact.stop_waiting_times()
        high = np.array([stop.priority == "high" for stop in exact.stops])
        if high.any():
            own, poisson = (m._own_waits(exact.availability) for m in (self, random))
            rest = np.maximum(waits[high] - poisson, 0)
            waits[high] = own + rest * self._against_poisson
        if not high.all():
            found = self._found_by_low_stops / random._found_by_low_stops
            waits[~high] *= found * self._against_poisson
        return waits

    def during_a_lot(self) -> MeanValues:
        """The machine whose failures are as irregular as one lot finds them."""
        events = [
            with_scv(e, self._within_a_lot(e)) if isinstance(e, Breakdown) else e
            for e in self.events
        ]
        return MeanValues(self.rate, self.service, events)

    @property
    def lots_see_poisson(self) -> bool:
        """A lot meets one low-priority stop at most, however they are spaced."""
        others = (scv_of(e) for e in self.events if kind_of(e) != "low")
        return all(scv == 1 for scv in (self.arrival_scv, *others))

    @property
    def exact(self) -> bool:
        """Whether every measure is exact, the stops' delays included."""
        kinds = {kind_of(e) for e in self.events}
        uneven = sum(scv_of(e) != 1 for e in self.events)
        if self.lots_see_poisson:
            return not uneven or (uneven == 1 and not kinds & {"time", "warm-up"})
        return not uneven and kinds <= {"run", "changeover"}

    @cached_property
    def _poisson(self) -> "Renewal":
        return Renewal(self.rate, self.service, [with_scv(e, 1) for e in self.events])

    def _streams(self, *kinds: str) -> list[Stream]:
        events: list[Any] = [e for k in kinds for e in self.events if kind_of(e) == k]
        return [event_stream(e) for e in events]

    @cached_property
    def _lots(self) -> Stream:
        return lot_stream(self.rate, self.service, self.events, self.arrival_scv)

    @cached_property
    def _ahead(self) -> list[Stream]:
        """What goes before the lots: first the failures, then the stops."""
        return self._streams("time", "high")

    @cached_property
    def _found(self) -> Floats:
        """The work found by the lots, and then by each stream ahead of them."""
        return work_found([self._lots, *self._ahead], self._saved_by_wear)

    @cached_property
    def _found_without_lots(self) -> Floats:
        return work_found(self._ahead)

    @cached_property
    def _in_repair(self) -> float:
        return sum(stream.residual for stream in self._streams("time"))

    @cached_property
    def _overtaking(self) -> float:
        """By what factor later stops and failures stretch a lot's wait.

        The rest of a lot that they find in process is taken to grow by the same
        factor, which the conservation of work then fixes.
        """
        loads = np.array([stream.load for stream in self._ahead])
        in_process = self._lots.residual
        passed = loads @ (self._found[1:] - self._found_without_lots - in_process)
        queued = self._lots.load * max(self._found[0] - self._in_repair, 0)
        return float(1 + max(passed, 0) / (queued + loads.sum() * in_process or 1))

    @property
    def _against_poisson(self) -> float:
        return self._overtaking / self._poisson._overtaking

    @property
    def _core_wait(self) -> float:
        queued = max(float(self._found[0]) - self._in_repair, 0)
        return self._in_repair + queued * self._overtaking

    def _own_waits(self, availability: float) -> Floats:
        """How long high-priority stops would wait if there were no lots."""
        found = self._found_without_lots[len(self._streams("time")) :]
        return self._in_repair + np.maximum(found - self._in_repair, 0) / availability

    @property
    def _found_by_low_stops(self) -> Floats:
        others = [self._lots, *self._ahead]
        found = work_found(others + self._streams("low"), self._saved_by_wear)
        return found[len(others) :]

    def _within_a_lot(self, failure: Breakdown) -> float:
        if failure.uptime_scv == 1:
            return 1.0
        stream = replace(event_stream(failure), alternates=False)
        return stream.dispersion(self.service.second_moment / self.service.mean / 2)

    @cached_property
    def _saved_by_wear(self) -> float:
        """The residual work that the spacing of run-based failures saves.

        The spacing within a lot counts in full. For the rest, the failures are a
        stream on the calendar, and the lots' noise counts in that stream's own time.
        """
        busy = self.rate * self.service.mean
        jams: list[Any] = [e for e in self.events if kind_of(e) == "run"]
        streams = [replace(s, gap=s.gap / busy) for s in self._streams("run")]
        setups = [e for e in self.events if kind_of(e) != "run"]
        lots = lot_stream(self.rate, self.service, setups, self.arrival_scv)
        others = [replace(lots, noise=busy**-2), *self._ahead, *streams]
        saved = 0.0
        for jam, stream in zip(jams, streams, strict=True):
            if jam.uptime_scv != 1:
                spaced = 1 - self._within_a_lot(jam)
                beyond = 1 - spaced / (1 - jam.uptime_scv)
                later = beyond * bias(stream, others)
                saved += stream.load * (spaced * stream.size.mean / 2 + later)
        return saved

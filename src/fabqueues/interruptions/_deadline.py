"""A stop that lets lots go first, but only for so long. Exact for Poisson streams.

Until its limit the stop waits as a low-priority one would. Beyond it, it waits for
other stops and for what is left of the task that made it overdue. The conservation of
work then gives the lots' wait. The book derives the transforms.
"""

from typing import Any

import numpy as np
import scipy

from .._transforms import invert
from .._validation import Floats
from ..distributions import Duration
from ._events import Events, ScheduledStop, kind_of, scv_of, with_priority
from ._mean_values import MeanValues
from ._renewal import event_stream, lot_stream
from ._workload import Stream

# The lots' wait is a difference over their load, which magnifies rounding errors.
LEAST_SHARE = 1e-6


class Deadline:
    """The same questions as MeanValues answers, for one stop with a max_delay."""

    exact = True

    def __init__(
        self, rate: float, service: Duration, events: Events, arrival_scv: float
    ) -> None:
        stop, *others = (e for e in events if kind_of(e) not in ("run", "changeover"))
        if others or any(scv != 1 for scv in (arrival_scv, *map(scv_of, events))):
            raise ValueError(
                "a stop with a max_delay can be analysed only with Poisson streams, "
                "and beside changeovers and run-based failures; simulate this machine "
                "instead"
            )
        assert isinstance(stop, ScheduledStop)
        lots, stops = lot_stream(rate, service, events), event_stream(stop)
        high, low = (
            MeanValues(rate, service, with_priority(events, priority))
            for priority in ("high", "low")
        )
        self._waits = _waits(lots, stops, stop._patience, high, low)

    def waiting_time(self) -> float:
        return self._waits[0]

    def stop_waiting_times(self) -> Floats:
        return np.array([self._waits[1]])


def _waits(
    lots: Stream, stops: Stream, limit: float, high: MeanValues, low: MeanValues
) -> tuple[float, float]:
    """The mean waits of lots and of stops, between those under either priority."""
    load = lots.load + stops.load
    least, most = (float(each.stop_waiting_times()[0]) for each in (high, low))

    def added(s: Any) -> Any:
        """The transform, over the limit, of what the limit adds to a stop's wait."""
        # Lots that arrive meanwhile go first, which stretches s as in a busy period.
        z = scipy.optimize.fixed_point(
            lambda z: s + lots.rate * lots.hit(z), s + lots.rate, xtol=1e-10
        )
        by_lots, by_stops = (each.rate * each.hit(z) for each in (lots, stops))
        delayed = (1 - load) * (by_lots + by_stops) / (s - by_stops)
        overdue = (load - delayed) / s
        # The tasks that start per time unit, by the age of the oldest stop.
        stop_starts = stops.rate * (1 - load + delayed)
        lot_starts = (s * delayed - stop_starts * stops.hit(s)) / lots.hit(s)
        overrun = stop_starts * _overrun(stops, s) + lot_starts * _overrun(lots, s)
        overrun += lots.residual * (1 - lot_starts / lots.rate) / s
        late = (overdue * stops.residual + overrun) / (1 - stops.load)
        return (overdue - least) / s + late

    # No stop ever waits this long, and a longer limit would only magnify rounding.
    longest = 2 * max(lots.residual / lots.load, stops.residual / (stops.load or 1))
    if limit > 1000 * longest / (1 - lots.load) / (1 - load):
        return low.waiting_time(), most
    if not limit:
        return high.waiting_time(), least
    if lots.load < LEAST_SHARE * load:
        raise ValueError(
            f"with a max_delay, lots must bring at least {LEAST_SHARE:g} of the load; "
            "simulate this machine instead"
        )
    extra = float(np.clip(invert(added, limit), 0, most - least))
    return high.waiting_time() - extra * stops.load / lots.load, least + extra


def _overrun(tasks: Stream, s: Any) -> Any:
    """The transform over y of half the mean square by which a task outlasts y."""
    return (tasks.size.residual(1) - (tasks.size.mean - tasks.hit(s) / s) / s) / s

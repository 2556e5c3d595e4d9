"""A stop that lets lots go first, but only for so long.

Until its limit the stop waits exactly as a low-priority one would, and that wait's
distribution is known through its transform. What it waits after the limit is
approximated. The conservation of work then gives the lots' wait.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ._mean_values import Moments, _hit

if TYPE_CHECKING:
    from ._events import ScheduledStop
    from ._machine import Machine

# The true waits lie between those of high and low priority. An answer may stray
# outside that range by this share before it is refused.
MOST_STRAY = 0.3


def waits(machine: "Machine", stop: "ScheduledStop") -> tuple[float, float]:
    """The mean waits of lots and of stops."""
    if (
        len(machine.interruptions) > 1
        or not machine.arrival_scv == stop.interval_scv == 1
    ):
        raise ValueError(
            "a stop with a max_delay can be analysed only as the one interruption of "
            "a machine with Poisson streams; simulate this machine instead"
        )
    rate, service = machine.arrival_rate, machine.service
    stop_rate, limit = 1 / stop.mean_interval, stop._patience
    lots, stops = rate * service.mean, stop_rate * stop.duration.mean
    load = lots + stops
    lot_residual = Moments.of(service).residual(rate)
    stop_residual = Moments.of(stop.duration).residual(stop_rate)

    residual = lot_residual + stop_residual
    # The waits of lots and of stops when the stops have high, and low, priority.
    high = residual / (1 - stops) / (1 - load), residual / (1 - stops)
    low = residual / (1 - lots), residual / (1 - lots) / (1 - load)

    # No stop ever waits this long, and a longer limit would only magnify rounding.
    longest_task = 2 * max(lot_residual / lots, stop_residual / (stops or 1))
    if limit > 1000 * longest_task / (1 - lots) / (1 - load):
        return low

    def tail(s: Any) -> Any:
        """The transform of P(a low-priority stop waits longer than t)."""
        # Lots that arrive meanwhile go first, which stretches s as in a busy period.
        stretched = scipy.optimize.fixed_point(
            lambda z: s + rate * _hit(service, z), s + rate, xtol=1e-10
        )
        return (
            1
            - (1 - load) * stretched / (s - stop_rate * _hit(stop.duration, stretched))
        ) / s

    def tail_without_lots(s: Any) -> Any:
        return (1 - (1 - stops) * s / (s - stop_rate * _hit(stop.duration, s))) / s

    before, overdue = _invert(tail, limit, at_zero=load)
    own_before, own_overdue = _invert(tail_without_lots, limit, at_zero=stops)
    own_wait = stop_residual / (1 - stops)
    # A stop that lots have made overdue sits out the lot in process. The longer the
    # limit, the more it also queues behind other overdue stops.
    weight = own_overdue / stops if stops else 1.0
    in_process = lot_residual / lots
    after = weight * in_process / (1 - stops) + (1 - weight) * (in_process + own_wait)
    stop_wait = before + (own_wait - own_before) + (overdue - own_overdue) * after
    lot_wait = (load * residual / (1 - load) - stops * stop_wait) / lots
    # That difference magnifies any error when lots are a small part of the queue.
    found = np.array([lot_wait, stop_wait])
    if np.any(found < np.minimum(high, low) * (1 - MOST_STRAY)) or np.any(
        found > np.maximum(high, low) * (1 + MOST_STRAY)
    ):
        raise ValueError(
            f"the approximation for max_delay={limit:g} fails here: its waits are far "
            "from those of both high and low priority; simulate this machine instead"
        )
    return lot_wait, stop_wait


def _invert(transform: Any, time: float, at_zero: float) -> tuple[float, float]:
    """A function's integral up to a time, and its value there, from its transform.

    This is Euler summation of the Fourier series, good to about five digits.
    """
    if not time:
        return 0.0, at_zero
    terms = np.arange(52)
    points = (9.2 + np.pi * 1j * terms) / time
    weights = (-1.0) ** terms * scipy.stats.binom.sf(terms - 41, 11, 0.5)
    weights[0] /= 2
    values = np.exp(9.2) / time * weights * transform(points)
    return float((values / points).real.sum()), max(float(values.real.sum()), 0.0)

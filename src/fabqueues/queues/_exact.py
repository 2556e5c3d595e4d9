"""Exact waits in M/D/m and GI/M/m queues, in mean process times."""

import numpy as np
import scipy

from .. import _validation as valid
from .._percentiles import Tail
from ..pmf import Pmf, _poisson, _reflected_walk
from ._counts import log_none


def exact_wait(u: float, m: float, ca2: float, cs2: float) -> float:
    if cs2 != 1 and (ca2, cs2) != (1, 0):
        raise ValueError(
            f"no exact formula is known for tools={m:g}, arrival_scv={ca2:g} and "
            f"service_scv={cs2:g}: use an approximation, or simulate"
        )
    tools = valid.whole("tools", m, 1, 10_000)
    if not u:
        return 0.0
    return _gim_wait(u, tools, ca2) if cs2 else _mdm_wait(u, tools)


def exact_tail(u: float, m: int, ca2: float, cs2: float) -> Tail:
    """For exponential times, or else for constant ones with Poisson arrivals."""
    if cs2:
        rate = _gim_rate(u, m, ca2)
        waiting = _gim_wait(u, m, ca2) * rate
        return lambda time: waiting * float(np.exp(-rate * time))
    at_least = np.append(np.cumsum(_mdm_queue(u, m).probabilities[::-1])[::-1], 0)
    new = np.arange(int(m + 12 * m**0.5) + 30)

    def tail(time: float) -> float:
        """Franx (2001): each round of one process time starts m of the lots ahead."""
        rounds = np.floor(min(time, at_least.size) + 1e-12) + 1
        come = _poisson(new, u * m * max(rounds - time, 0))
        needed = np.clip(int(rounds) * m - new, 0, at_least.size - 1)
        return float(come @ at_least[needed])

    return tail


def _mdm_queue(u: float, m: int) -> Pmf:
    """One process time later, m lots have left the queue and a Poisson number come."""
    arrivals = _poisson(np.arange(int(m + 12 * m**0.5) + 30), u * m)
    return _reflected_walk(Pmf(arrivals / arrivals.sum(), -m))


def _mdm_wait(u: float, m: int) -> float:
    return _mdm_queue(u, m).mean / (u * m)


def _gim_rate(u: float, m: int, ca2: float) -> float:
    """A lot that has to wait does so for an exponential time with this rate."""
    return scipy.optimize.brentq(
        lambda s: -m * np.expm1(log_none(s / (u * m), ca2)) / s - 1,
        1e-30,
        m,
        xtol=1e-300,
    )


def _gim_wait(u: float, m: int, ca2: float) -> float:
    """Takács's formula, for gamma-distributed times between arrivals."""
    rate = _gim_rate(u, m, ca2)
    j = np.arange(1.0, m + 1)
    log_f = log_none(j / (u * m), ca2)
    log_rest = np.log(-np.expm1(log_f))
    # The slope of the transform from j to that rate, even when the two meet.
    near = abs(j - rate) < 1e-5 * rate
    low, high = (
        np.where(near, j * (1 - 1e-5), j),
        np.where(near, rate * (1 + 1e-5), rate),
    )
    at_low, at_high = (np.expm1(log_none(s / (u * m), ca2)) for s in (low, high))
    factors = np.append(1 + m * (at_high - at_low) / (high - low), 1)
    log_binomial = np.cumsum(np.log((m - j + 1) / j))
    logs = log_binomial - np.cumsum(log_f - log_rest) - log_rest
    total = scipy.special.logsumexp(np.append(logs, np.log(m / rate)), b=factors)
    return float(np.exp(-total) * m / rate**2)

"""Exact waits in M/D/m and GI/M/m queues, in mean process times."""

import numpy as np
import scipy

from .. import _validation as valid
from ..pmf import Pmf, _reflected_walk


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


def _mdm_wait(u: float, m: int) -> float:
    """One process time later, m lots have left the queue and a Poisson number come."""
    arrivals = scipy.stats.poisson.pmf(np.arange(int(m + 12 * m**0.5) + 30), u * m)
    return _reflected_walk(Pmf(arrivals / arrivals.sum(), -m)).mean / (u * m)


def _gim_wait(u: float, m: int, ca2: float) -> float:
    """Takács's formula, for gamma-distributed times between arrivals."""

    def log_transform(s: valid.Floats | float) -> valid.Floats:
        gaps = np.asarray(s) / (u * m)
        return -np.log1p(gaps * ca2) / ca2 if ca2 else -gaps

    # A lot that has to wait does so for an exponential time with this rate.
    rate = scipy.optimize.brentq(
        lambda s: -m * np.expm1(log_transform(s)) / s - 1, 1e-30, m, xtol=1e-300
    )
    j = np.arange(1.0, m + 1)
    log_f = log_transform(j)
    log_rest = np.log(-np.expm1(log_f))
    # The slope of the transform from j to that rate, even when the two meet.
    near = abs(j - rate) < 1e-5 * rate
    low, high = (
        np.where(near, j * (1 - 1e-5), j),
        np.where(near, rate * (1 + 1e-5), rate),
    )
    rise = np.expm1(log_transform(high)) - np.expm1(log_transform(low))
    factors = np.append(1 + m * rise / (high - low), 1)
    log_binomial = np.cumsum(np.log((m - j + 1) / j))
    logs = log_binomial - np.cumsum(log_f - log_rest) - log_rest
    total = scipy.special.logsumexp(np.append(logs, np.log(m / rate)), b=factors)
    return float(np.exp(-total) * m / rate**2)

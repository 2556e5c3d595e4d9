"""How many events of a Poisson stream fall in a duration, and queues built on that."""

from typing import NamedTuple

import numpy as np
import scipy

from .._validation import Floats
from ..distributions import Duration, _GammaFamily
from ..pmf import _poisson

#: Places that are solved one by one. Beyond them the chances must be geometric.
MOST_STEPS = 20_000


class UnsolvedError(ValueError):
    """The exact solution would take too long."""


class Count(NamedTuple):
    """The logarithm of P(N = 0); then P(N > k) and E[max(N - k, 0)] for each k."""

    log_none: float
    beyond: Floats
    excess: Floats


def log_none(mean: Floats | float, scv: float) -> Floats:
    """For a gamma duration in which ``mean`` events are expected."""
    return -np.log1p(np.multiply(mean, scv)) / scv if scv else -np.asarray(mean)


def beyond(k: Floats, mean: float, scv: float, extra: int = 0) -> Floats:
    """P(N > k) in the same case. With ``extra=1``, durations count by their length."""
    special, odds = scipy.special, mean * scv
    found = np.zeros(k.size)
    near = k < mean + 40 * (mean * (1 + odds)) ** 0.5 + 750 * (1 + odds)
    if scv < 1e-12:
        found[near] = special.pdtrc(k[near], mean)
    elif odds < 1e4:
        found[near] = special.betainc(k[near] + 1, 1 / scv + extra, odds / (1 + odds))
    else:  # slower, but it keeps the digits of a chance close to 1
        found[near] = special.betaincc(1 / scv + extra, k[near] + 1, 1 / (1 + odds))
    return found


def count(duration: Duration, mean: float, size: int) -> Count:
    """For any duration in which ``mean`` events are expected, and k below ``size``."""
    k, scv = np.arange(float(size)), duration.scv
    if isinstance(duration, _GammaFamily) or not scv:
        none, more = float(log_none(mean, scv)), beyond(k, mean, scv)
        share = np.append(1, beyond(k[:-1], mean, scv, extra=1))
        return Count(none, more, np.maximum(mean * share - k * more, 0))
    rate, far = mean / duration.mean, size + _reach(size)

    def edges(longest: float) -> Floats:
        return np.arange(0, min(rate * longest, far) ** 0.5 + 1, 0.5) ** 2 / rate

    times, weights = duration._atoms(edges)
    means = times * (mean / (times @ weights))
    near = int(np.searchsorted(means, far))
    mass = np.zeros(far + _reach(far) + 1)
    for first in range(0, near, 100):
        some = slice(first, min(first + 100, near))
        low, high = int(means[some][0]), int(means[some][-1])
        n = np.arange(max(low - _reach(low), 0), high + _reach(high))
        mass[n] += _poisson(n[:, None], means[some]) @ weights[some]
    more = np.cumsum(mass[:0:-1])[::-1]
    excess = np.cumsum(more[::-1])[::-1][:size]
    rest = weights[near:].sum()  # times so long that more than any k surely come
    return Count(
        float(scipy.special.logsumexp(-means, b=weights)),
        more[:size] + rest,
        excess + means[near:] @ weights[near:] - k * rest,
    )


def _reach(mean: int) -> int:
    return int(12 * mean**0.5) + 40


def crossings(none: float, first: Floats, later: Floats, steps: int) -> Floats:
    """Balance a chain that moves one state at a time in one of its directions.

    It steps back with the chance ``exp(none)``. It jumps forward by more than k states
    with the chance ``first[k]`` from state 0, and ``later[k + 1]`` from the others.
    The result has a weight for each state up to ``steps``; the largest is 1.
    """
    solved = min(steps, MOST_STEPS)
    weights, backwards = np.ones(solved + 1), later[solved:0:-1].copy()
    growth = np.zeros(solved + 1)
    for j in range(1, solved + 1):
        flow = weights[0] * first[j - 1] + weights[1:j] @ backwards[solved - j + 1 :]
        if flow < 1e-280:
            return np.append(weights[:j], np.zeros(steps + 1 - j))
        size = np.log(flow) - none
        growth[j] = size - np.log(weights[j - 1])
        if size > 0:
            weights[:j] *= np.exp(-size)
        weights[j] = np.exp(min(size, 0))
        if j % 64 == 0 and np.ptp(growth[j // 2 : j + 1]) < 1e-14:
            solved, weights, growth = j, weights[: j + 1], growth[: j + 1]
            break
    if steps == solved:
        return weights
    drift = abs(growth[-1] - growth[solved // 2]) / max(abs(growth[-1]), 1 / steps)
    if solved == MOST_STEPS and drift > 1e-7 and weights[-1] * solved**2 > 1e-9:
        raise UnsolvedError(
            f"the buffer is too long for so variable a queue, which is solved up to "
            f"{solved:,} places: use simulate()"
        )
    logs = np.log(weights[-1]) + growth[-1] * np.arange(1, steps - solved + 1)
    top = max(logs.max(), 0)
    return np.append(weights * np.exp(-top), np.exp(logs - top))


class Flow(NamedTuple):
    """The shares of lots that are turned away and let in, and the latter's wait."""

    blocking: float
    accepted: float
    wait: float


def one_tool(u: float, service: Duration, places: int) -> Flow:
    """M/G/1/K, from one departure to the next. Its wait is in mean process times."""
    none, more, excess = count(service, u, places + 1)
    left = crossings(none, more, more, places)
    left /= left.sum()
    lost = float(left[0] * excess[-1] + left[1:] @ excess[:0:-1])  # for each lot done
    queue = float(left[1:] @ np.arange(places)) + places * lost
    return Flow(lost / (1 + lost), 1 / (1 + lost), queue / u)

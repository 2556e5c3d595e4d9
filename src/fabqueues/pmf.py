"""Distributions on the whole numbers, and the operators of discrete-time analysis.

One step of a queue, "serve up to two lots, then one or none arrives", reads:

>>> queue = Pmf([0.25, 0.25, 0.25, 0.25])
>>> queue.shift(2).sweep(0).convolve(Pmf([0.5, 0.5])).probabilities
array([0.375, 0.5  , 0.125])
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from . import _validation as valid
from ._validation import Floats
from .distributions import DurationLike, _duration

__all__ = ["Pmf", "discretize", "waiting_time"]

_MOST_SLOTS = 10**6
_MOST_FFT_POINTS = 2**25
_FARTHEST = 2**53


@dataclass(frozen=True, eq=False, repr=False)
class Pmf:
    """A probability mass function; call it to get the probability of a value.

    Parameters
    ----------
    probabilities
        Those of ``start``, ``start + 1`` and so on. They must sum to 1.
    start
        The first value, which may be negative.
    """

    probabilities: Floats | Any
    start: int = 0

    def __post_init__(self) -> None:
        mass = valid.array("probabilities", self.probabilities, _probability)
        if mass.ndim != 1:
            raise valid.refuse("probabilities", "a flat list", self.probabilities)
        given = np.asarray(self.probabilities).dtype
        if given in (np.float16, np.float32):  # too short to sum to 1 closely
            mass /= mass.sum() if abs(mass.sum() - 1) < np.finfo(given).eps else 1
        if abs(mass.sum() - 1) > 1e-9:
            raise valid.refuse("the sum of probabilities", "1", mass.sum())
        mass.flags.writeable = False
        object.__setattr__(self, "probabilities", mass)
        valid.clean(self, start=_integer)

    def __repr__(self) -> str:
        return f"<Pmf from {self.start}, mean {self.mean:.6g}>"

    def __call__(self, value: ArrayLike) -> Any:
        index = valid.array("value", value, _integer) - self.start
        if np.any(index % 1):
            raise valid.refuse("value", "whole numbers", value)
        inside = (index >= 0) & (index < self.probabilities.size)
        return self.probabilities[np.where(inside, index, 0).astype(int)] * inside

    @property
    def values(self) -> Any:
        """The whole numbers that ``probabilities`` belong to."""
        return self.start + np.arange(self.probabilities.size)

    @property
    def mean(self) -> float:
        """The expected value."""
        return float((self.values * self.probabilities).sum())

    def quantile(self, probability: float) -> int:
        """The smallest value that is not exceeded with the given probability."""
        level = _probability("probability", probability)
        cumulative = np.cumsum(self.probabilities)
        level = np.clip(level - 1e-12, np.finfo(float).tiny, cumulative[-1])
        return self.start + int(np.searchsorted(cumulative, level))

    def convolve(self, other: "Pmf") -> "Pmf":
        """The distribution of the sum of two independent variables (⊗)."""
        other = _pmf("other", other)
        mass = _convolve(self.probabilities, other.probabilities)
        return Pmf(mass / mass.sum(), self.start + other.start)

    def shift(self, by: int) -> "Pmf":
        """The distribution of ``X - by`` (Δ)."""
        return Pmf(self.probabilities, self.start - _integer("by", by))

    def sweep(self, floor: int) -> "Pmf":
        """The distribution of ``max(X, floor)`` (π)."""
        floor = _integer("floor", floor)
        swept = floor - self.start + 1
        if swept <= 1:
            return self
        mass = self.probabilities
        return Pmf(np.append(mass[:swept].sum(), mass[swept:]), floor)


def _integer(name: str, value: Any) -> int:
    return valid.whole(name, value, -_FARTHEST, _FARTHEST)


def _probability(name: str, value: Any) -> float:
    if not 0 <= (chance := valid.number(name, value)) <= 1 + 1e-9:
        raise valid.refuse(name, "between 0 and 1", value)
    return chance


def _pmf(name: str, value: object) -> Pmf:
    if not isinstance(value, Pmf):
        raise valid.refuse(name, "a Pmf", value)
    return value


def _convolve(first: Floats, second: Floats) -> Floats:
    """Directly while that is quick, since it keeps tiny probabilities accurate."""
    if first.size * second.size < 10**8:
        return np.convolve(first, second)
    return np.maximum(scipy.signal.oaconvolve(first, second), 0.0)


def _poisson(count: Any, mean: Any) -> Any:
    """The chance of a count, without the checks that slow down ``scipy.stats``."""
    special = scipy.special
    # One logarithm for each mean, kept finite so that a count of 0 cancels it.
    log_mean = np.maximum(special.xlogy(1, mean), -1e4)
    return np.exp(count * log_mean - special.gammaln(count + 1) - mean)


def discretize(duration: DurationLike, dt: float) -> Pmf:
    """The number of slots of length ``dt`` that a duration takes.

    A time between two grid points is shared between them in the proportions that
    keep its mean, so that the load of a queue does not depend on ``dt``.

    >>> slots = discretize(2.25, dt=1)
    >>> slots([2, 3]), slots.mean
    (array([0.75, 0.25]), 2.25)
    """
    duration, dt = _duration("duration", duration), valid.positive("dt", dt)

    def require_room(longest: float) -> None:
        if longest / dt > _MOST_SLOTS:
            raise ValueError(
                f"dt={dt:g} is too small: times of up to {longest:.3g} would need "
                f"{longest / dt:.3g} slots, and the limit is {_MOST_SLOTS:,}"
            )

    def grid(longest: float) -> Floats:
        require_room(longest)
        return np.arange(0, longest, dt, dtype=float)

    times, weights = duration._atoms(grid)
    require_room(times[-1])
    slots = times / dt
    nearest = np.round(slots)  # 30 / 0.1 is 300, whatever the last bit says
    slots = np.where(abs(slots - nearest) <= 1e-13 * slots, nearest, slots)
    below = slots.astype(int)
    share = slots - below
    mass = np.bincount(
        np.append(below, below + 1), np.append(weights * (1 - share), weights * share)
    )
    return Pmf(np.trim_zeros(mass, "b"))


def waiting_time(interarrival: Pmf, service: Pmf) -> Pmf:
    """The steady-state wait, in slots, in a first-come-first-served GI/G/1 queue.

    It is the fixed point of Lindley's recursion ``W = max(0, W + S - A)``.

    >>> every_two_slots, none_or_three = Pmf([1.0], start=2), Pmf([0.5, 0, 0, 0.5])
    >>> wait = waiting_time(every_two_slots, none_or_three)
    >>> round(wait.mean, 6)
    1.618034
    """
    gaps, work = _pmf("interarrival", interarrival), _pmf("service", service)
    for name, times in ("interarrival", gaps), ("service", work):
        valid.non_negative(f"the lowest value of {name}", times.quantile(0))
    valid.require_stable(
        work.mean / valid.positive("the mean of interarrival", gaps.mean), "the queue"
    )
    minus_gaps = Pmf(gaps.probabilities[::-1], -gaps.values[-1])
    return _reflected_walk(work.convolve(minus_gaps))


def _reflected_walk(step: Pmf) -> Pmf:
    """Solve ``Y = max(0, Y + step)`` in distribution, for a step of negative mean.

    By Spitzer's identity, ``log Y(z)`` is a constant plus the positive powers of
    ``-log(1 - step(z))``. One FFT on a circle between 1 and the real root ``r`` of
    ``step(r) = 1`` separates those powers. Lundberg's bound ``P(Y >= k) <= r**-k``
    says how many points leave out less than ``exp(-36)``, the rounding error.
    """
    if not step.probabilities[step.values > 0].any():
        return Pmf([1.0])
    if max(-step.start, step.values[-1]) > _MOST_FFT_POINTS // 4:
        raise ValueError(f"times may span at most {_MOST_FFT_POINTS // 4:,} slots")
    powers = np.arange(min(step.start, 0), step.values[-1] + 1)
    mass = step(powers)
    # (1 - step(z)) / (1 - 1/z) has the same positive powers in its logarithm, and
    # its coefficients are tail sums, which suffer no cancellation near z = 1.
    rising = powers > 0
    tails = np.where(rising, np.cumsum(mass[::-1])[::-1], np.cumsum(mass) - mass)
    powers, tails = powers[tails > 0], tails[tails > 0]
    rising, logs = powers > 0, np.log(tails)

    def excess(log_z: float) -> float:
        terms = logs + powers * log_z
        total = np.logaddexp.reduce
        return float(total(terms[rising]) - total(terms[~rising]))

    decay, slowest = 2.0, 72 / _MOST_FFT_POINTS
    if excess(slowest) > 0:
        raise ValueError(
            "the load is too close to 1 for so variable a queue: its distribution "
            f"would need more than the limit of {_MOST_FFT_POINTS // 2:,} states"
        )
    if excess(decay) > 0:
        decay = scipy.optimize.brentq(excess, slowest, decay, rtol=1e-6)
    size = scipy.fft.next_fast_len(int(max(72 / decay, 2 * np.ptp(powers))), real=True)
    circle = np.zeros(size)
    circle[powers] = np.where(rising, -1, 1) * np.exp(logs + powers * decay / 2)
    cepstrum = scipy.fft.irfft(-np.log(scipy.fft.rfft(circle)), size)
    cepstrum[0] = cepstrum[size // 2 :] = 0
    tilted = scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum)), size)[: size // 2]
    walk = np.maximum(tilted, 0) * np.exp(-decay / 2 * np.arange(size // 2))
    return Pmf(walk / walk.sum())

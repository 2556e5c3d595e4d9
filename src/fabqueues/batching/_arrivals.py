"""How many lots arrive in a stretch of time, with or without time slots."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .. import _validation as valid
from .._validation import Floats
from ..distributions import Duration
from ..pmf import Pmf, _poisson, discretize

MOST_ARRIVALS = 10**6


@dataclass(frozen=True)
class Arrivals:
    """A Poisson stream or, given ``dt``, one coin toss in each slot."""

    rate: float
    dt: float | None

    def __post_init__(self) -> None:
        if self.dt is not None:
            valid.clean(self, dt=valid.positive)
            if self.rate * self.dt > 1:
                wanted = f"at most the mean time between arrivals ({1 / self.rate:g})"
                raise valid.refuse("dt", wanted, self.dt)

    def exactly(self, count: Any, time: Any) -> Any:
        if self.dt is None:
            return _poisson(count, self.rate * time)
        return scipy.stats.binom.pmf(count, *self._tosses(time, self.dt))

    def more_than(self, count: Any, time: float) -> Any:
        if self.rate * time > 1e12:
            return np.ones(np.shape(count))
        if self.dt is None:
            return scipy.stats.poisson.sf(count, self.rate * time)
        return scipy.stats.binom.sf(count, *self._tosses(time, self.dt))

    def _tosses(self, time: Any, dt: float) -> tuple[Any, float]:
        return np.round(time / dt), self.rate * dt

    def during(self, duration: Duration) -> Pmf:
        """The paper's Eq. 10: average the count over the length of the duration."""
        if self.dt is None:
            times, weights = duration._atoms(self._panels)
        else:
            slots = discretize(duration, self.dt)
            possible = slots.probabilities > 0
            times = slots.values[possible] * self.dt
            weights = slots.probabilities[possible]
        mass = np.zeros(self.likely(times[-1])[-1] + 1)
        for first in range(0, times.size, 64):
            some = slice(first, first + 64)
            counts = np.arange(
                self.likely(times[first])[0], self.likely(times[some][-1])[-1] + 1
            )
            mass[counts] += self.exactly(counts[:, None], times[some]) @ weights[some]
        return Pmf(np.trim_zeros(mass / mass.sum(), "b"))

    def likely(self, time: float) -> Any:
        """The counts outside which less than 1e-20 of the probability lies."""
        mean = self.rate * time
        if mean > MOST_ARRIVALS:
            raise ValueError(
                f"service has too long a tail: {mean:.3g} lots can arrive during one "
                f"run, and the limit is {MOST_ARRIVALS:,}"
            )
        spread = 10 * mean**0.5 + 20
        return np.arange(max(int(mean - spread), 0), int(mean + spread) + 1)

    def _panels(self, longest: float) -> Floats:
        """Times a standard deviation of the count apart."""
        return np.arange(0, self.likely(longest)[-1] ** 0.5, 0.5) ** 2 / self.rate

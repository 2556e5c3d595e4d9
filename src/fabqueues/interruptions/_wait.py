"""The distribution of a lot's wait, when stops and failures come at random.

Let each task include its repairs and the high-priority stops that pile up behind it.
What remains is an M/G/1 queue whose server takes vacations: the repairs and stops that
begin while it is cold. A lot finds the work of a random moment. The first lot to find
the machine cold waits for the rest of a vacation and for the warm-ups. For the others,
the transform follows because the work falls as fast as it rises, on average.

The result is the M/G/1 wait plus an independent time. If lots do not come at random,
the GI/G/1 wait takes the place of the first. That is exact if the second is nothing.
"""

import math
from typing import Any

import numpy as np
import scipy

from .._quadrature import Atoms
from .._validation import Floats
from ._ladder import Ladder
from ._mean_values import MeanValues
from ._tasks import Tasks, in_turn

_TERMS, _DAMPING = 2**12, 20
_MOST_ATOMS, _LEAST_CHANCE = 512, 1e-8


class Wait:
    """Called with a time, it gives the share of lots that wait longer."""

    def __init__(
        self, values: MeanValues, tasks: Tasks, ladder: Ladder | None = None
    ) -> None:
        self.rate, self.idle, self.unit = values.rate, values._idle, tasks.service.mean
        self.tasks, self.ladder = tasks, ladder
        self.spare = 1 - values.lot_load / (1 - values.high_load)
        # A Fourier series cannot follow jumps, so they are taken out and put back.
        self.jumps, chances = _warmup_atoms(tasks)
        self.heights = self.idle * chances
        if ladder:
            self.heights *= np.exp(-ladder.jumps_beyond(0.0)) / self.spare
        self._bands: dict[int, Any] = {}

    def __call__(self, time: float) -> float:
        jumps = self.heights @ (self.jumps > time * (1 + 1e-12))
        if time < 1e-12 * self.unit:
            return float(np.clip(1 - self.heights.sum() + jumps, 0, 1))
        band = math.ceil(math.log2(min(time / self.unit, 1e100)) / 2)
        if band not in self._bands:
            self._bands[band] = self._invert(2 * self.unit * 4.0**band)
        smooth = np.interp(time, *self._bands[band])
        return min(max(float(smooth + jumps), 0.0), 1.0)

    def _invert(self, period: float) -> tuple[Floats, Floats]:
        """The tail without its jumps, from an eighth to a half of the period."""
        terms = np.arange(_TERMS)
        # Keep clear of the arrival rate, where the transform is 0 over 0.
        damping = _DAMPING + (abs(self.rate * period - _DAMPING) < 0.5)
        s = (damping + 2j * np.pi * terms) / period
        queue, rest = self._factors(s)
        if self.ladder:
            queue = self.ladder.transform(period, damping, _TERMS)
        jumps = -np.expm1(-np.outer(s, self.jumps)) @ self.heights
        series = (1 - queue * rest - jumps) / s
        if self.ladder and self.ladder.scv < 1e-6:  # more jumps: blur, lest they ring
            series *= np.exp(30 * (s * period / (2 * np.pi * _TERMS)) ** 2)
        else:
            series *= np.exp(-30 * (terms / _TERMS) ** 8)
        size = 16 * _TERMS
        at = np.arange(size // 8, size // 2 + 1)
        values = scipy.fft.irfft(series, size)[at] * np.exp(damping * at / size)
        return at * period / size, values * size / period

    def _factors(self, s: Any) -> tuple[Any, Any]:
        """The transforms of the M/G/1 wait, and of what a cold machine adds to it."""
        tasks, rate, idle = self.tasks, self.rate, self.idle
        s = np.append(s, [1e-30 * rate, rate])
        z = tasks.behind_high_stops(s)
        repairs = tasks.hits("time", z)
        stretched = z + repairs
        lot = tasks.lot(z, stretched)
        vacations = idle * (repairs + tasks.hits("high", stretched))
        vacations += tasks.hits("low", stretched) + 0 * s
        found = s * idle + vacations
        if tasks.warmups:
            rest = np.append((vacations[:-1] - vacations[-1]) / (s[:-1] - rate), 0)
            warmup = tasks.warmup(stretched)
            first_turn = in_turn([lot, warmup])
            # Stops that fall due during a lot's own warm-up do not delay that lot.
            warm = 1 - (warmup if z is s else tasks.warmup(tasks.stretched(s)))
            found = vacations - s * rest
            found += (idle + rest) * (rate * first_turn + warm * (s - rate * lot))
        # Scaled to be 1 at 0, so that no rounding is left over as an endless wait.
        added = found[:-2] / s[:-2] * (s[-2] / found[-2])
        return self.spare * s[:-2] / (s - rate * lot)[:-2], added


def _warmup_atoms(tasks: Tasks) -> Atoms:
    """The likeliest exact lengths of the warm-ups, with any repairs during them."""
    nothing = np.zeros(1), np.ones(1)
    bare = nothing
    for warmup in tasks.warmups:
        bare = _added(bare, warmup.atoms)
    if not (outages := tasks.kinds["time"]) or not bare[0].any():
        return bare
    rate = sum(often for often, _ in outages)
    repair = (
        np.concatenate([lasts.atoms[0] for _, lasts in outages]),
        np.concatenate([lasts.atoms[1] * often / rate for often, lasts in outages]),
    )
    repairs, found = nothing, (np.zeros(0), np.zeros(0))
    for count in range(int(scipy.stats.poisson.isf(1e-9, rate * bare[0].max())) + 1):
        chances = bare[1] * scipy.stats.poisson.pmf(count, rate * bare[0])
        more = _added((bare[0], chances), repairs)
        found = _likeliest(*map(np.append, found, more))
        repairs = _added(repairs, repair)
        if not repairs[0].size or count > _MOST_ATOMS:
            break
    return found


def _added(one: Atoms, other: Atoms) -> Atoms:
    times, chances = np.add.outer(one[0], other[0]), np.outer(one[1], other[1])
    return _likeliest(times.ravel(), chances.ravel())


def _likeliest(times: Floats, chances: Floats) -> Atoms:
    times, where = np.unique(times, return_inverse=True)
    chances = np.bincount(where, chances).astype(float)
    kept = np.argsort(-chances)[:_MOST_ATOMS]
    kept = kept[(chances[kept] > _LEAST_CHANCE) | (times[kept] == 0)]
    return times[kept], chances[kept]

"""The transforms of a machine's tasks, in enough detail for percentiles."""

from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np

from .._quadrature import Atoms
from .._transforms import gamma_hit, gamma_slices
from ..distributions import Duration, _GammaFamily
from ._events import Events, Warmup, gap_of, kind_of, length_of


class Slices:
    """A duration as a mixture of gammas, each with two moments of a thin slice.

    A slice holds at most about one part in ``count``, and above the mean an eighth as
    many go to each doubling of time. A value that is likelier than that keeps a slice
    to itself.
    """

    def __init__(self, duration: Duration, count: int) -> None:
        mean = self.mean = duration.mean
        self.scv = duration.scv
        if isinstance(duration, _GammaFamily) or not duration.scv:
            self.chances, self.means, self.scvs = np.c_[[1.0, mean, duration.scv]]
            return
        times, weights = _fine_atoms(duration)
        slices = np.floor(count * (weights.cumsum() - weights / 2))
        slices += np.floor(min(count / 8, 8) * np.log2(np.maximum(times / mean, 1)))
        if times.size <= count:
            slices = np.arange(times.size)
        self.chances, means, self.scvs = gamma_slices(times, weights, slices)
        if abs((scale := mean / (self.chances @ means)) - 1) > 1e-13:
            means *= scale
        self.means = means

    def hit(self, s: Any) -> Any:
        parts = zip(self.chances, self.means, self.scvs, strict=True)
        hit = _polar_hit if np.iscomplexobj(s) else gamma_hit
        return sum(chance * hit(mean, scv, s) for chance, mean, scv in parts)

    @property
    def atoms(self) -> Atoms:
        """The values that have a chance of their own."""
        return self.means[self.scvs == 0], self.chances[self.scvs == 0]


def _polar_hit(mean: float, scv: float, s: Any) -> Any:
    """`gamma_hit` by real functions, which are twice as fast as the complex ones."""
    scv = max(scv, 1e-100)
    x, y = s.real * (mean * scv), s.imag * (mean * scv)
    shrunk = np.expm1(np.log1p(x * (2 + x) + y * y) / (-2 * scv))  # the modulus less 1
    half = np.tan(np.arctan2(y, 1 + x) / (2 * scv))  # of half the angle
    imaginary = (1 + shrunk) * 2 * half / (1 + half * half)
    return imaginary * half - shrunk + 1j * imaginary


def _fine_atoms(duration: Duration) -> Atoms:
    times, weights = duration._rough_atoms
    middle = np.interp(np.linspace(0, 1, 257), weights.cumsum(), times)
    edges = np.union1d(middle, duration.mean * 2 ** np.arange(0, 24, 1 / 8))
    with suppress(ValueError):  # the tail is too heavy to confirm its variance
        times, weights = duration._atoms(lambda longest: edges)
    return times[weights > 0], weights[weights > 0]


def in_turn(hits: Iterable[Any]) -> Any:
    """One minus the transform of a sum, from the same of its independent parts."""
    return reduce(lambda a, b: a + b - a * b, hits, 0.0)


class Tasks:
    """Lots, setups and stops, with failures and stops that come at random."""

    def __init__(self, service: Duration, events: Events, slices: int = 64) -> None:
        self.service = Slices(service, slices)
        self.warmups: list[Slices] = []
        #: Rates or chances, and durations, by kind.
        self.kinds: dict[str, list[tuple[float, Slices]]] = {
            kind: [] for kind in ("run", "time", "high", "low", "changeover")
        }
        for event in events:
            if isinstance(event, Warmup):
                self.warmups.append(Slices(event.duration, 8 * slices))
            else:
                lasts = Slices(length_of(event), slices)
                self.kinds[kind_of(event)].append((1 / gap_of(event), lasts))

    def hits(self, kind: str, s: Any) -> Any:
        return sum(rate * lasts.hit(s) for rate, lasts in self.kinds[kind])

    def stretched(self, s: Any) -> Any:
        """A task with its time-based repairs has the bare task's transform here."""
        return s + self.hits("time", s)

    def lot(self, s: Any, stretched: Any) -> Any:
        setups = (p * lasts.hit(stretched) for p, lasts in self.kinds["changeover"])
        return in_turn([self.service.hit(stretched + self.hits("run", s)), *setups])

    def warmup(self, stretched: Any) -> Any:
        return in_turn(lasts.hit(stretched) for lasts in self.warmups)

    def behind_high_stops(self, s: Any, floor: float = 0.0) -> Any:
        """A task and the high stops that pile up behind it have its transform here.

        This solves Kendall's equation, by secants where they stay right of ``floor``.
        """
        if not self.kinds["high"]:
            return s
        z, todo = s.copy(), np.arange(s.size)
        before = missed = 0 * s  # the last guess, and by how much it fell short
        for step in range(10_000):
            now = z[todo]
            miss = s[todo] + self.hits("high", self.stretched(now)) - now
            with np.errstate(all="ignore"):
                secant = now - miss * (now - before) / (miss - missed)
            safe = np.isfinite(secant) & (secant.real > floor) & (0 < step < 50)
            going = abs(miss) > 1e-14 * abs(now)
            z[todo] = np.where(safe & going, secant, now + miss)
            todo, before, missed = todo[going], now[going], miss[going]
            if not todo.size:
                return z
        raise ValueError("high-priority stops leave too little time: use simulate()")

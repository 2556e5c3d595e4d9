"""Random durations: process times, repairs, setups.

Most formulas need two numbers from a duration: its mean and its squared
coefficient of variation (``scv``), the variance over the squared mean.

>>> Erlang(2, mean=66).scv
0.5

Wherever a model asks for a duration it also takes a number, or any ``scipy.stats``
distribution that has a finite variance and no negative values. It may be continuous
or discrete, a classic one such as ``stats.lognorm(0.5)`` or a random variable such as
``2 * stats.Uniform(a=1, b=2) + 1``. One that is exponential gets the formulas of
:class:`Exponential`. For measured times, use :class:`Empirical`.

A number may be of any real type, such as ``Fraction``, ``Decimal`` or SymPy's, and
counts as the nearest float. It has no unit, so a ``timedelta`` is refused.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
import scipy

from . import _validation as valid
from ._quadrature import Atoms, Edges, Functions, atoms_of
from ._scipy_laws import ClassicLaw, Law, RandomVariable
from ._transforms import Mixture, gamma_hit, gamma_mixture
from ._validation import Floats


class Duration(ABC):
    """A random length of time.

    Attributes
    ----------
    mean
        The expected length.
    scv
        The variance over the squared mean: 0 if constant, 1 if exponential.
    """

    mean: float
    scv: float

    @property
    def second_moment(self) -> float:
        """The expected square of the length."""
        return self.mean**2 * (1 + self.scv)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Draw independent values, up to a billion."""
        if not isinstance(rng, np.random.Generator):
            raise valid.refuse("rng", "a generator, such as default_rng(0)", rng)
        return self._sample(rng, valid.whole("size", size, 0, 10**9))

    @abstractmethod
    def _sample(self, rng: np.random.Generator, size: int) -> Floats: ...

    @abstractmethod
    def _atoms(self, edges: Edges) -> Atoms:
        """Times and weights that average any function smooth between the edges."""

    @cached_property
    def _rough_atoms(self) -> Atoms:
        return self._atoms(None)

    @cached_property
    def _gammas(self) -> Mixture:
        chances, means, scvs = gamma_mixture(*self._rough_atoms)
        return chances, means * self.mean / (chances @ means or 1), scvs

    def _hit(self, s: Any) -> Any:
        """One minus the transform, at any complex points, to about five digits."""
        chances, means, scvs = self._gammas
        return gamma_hit(means, scvs, np.expand_dims(s, -1)) @ chances

    def _describe(self, mean: float, variance: float) -> None:
        object.__setattr__(self, "mean", float(mean))
        object.__setattr__(self, "scv", float(variance / mean**2) if mean else 0.0)


#: A Duration, a number or a scipy.stats distribution. Models store each as a
#: Duration, and tell type checkers so by declaring their ``__init__``.
DurationLike: TypeAlias = Duration | SupportsFloat | ClassicLaw | RandomVariable


@dataclass(frozen=True)
class Deterministic(Duration):
    """Always the same length."""

    value: float

    def __post_init__(self) -> None:
        valid.clean(self, value=valid.non_negative)
        self._describe(self.value, 0)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.full(size, self.value)

    def _atoms(self, edges: Edges) -> Atoms:
        return np.array([self.value]), np.ones(1)


class _GammaFamily(Duration):
    def _hit(self, s: Any) -> Any:
        return gamma_hit(self.mean, self.scv, s)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        if not self.scv:
            return np.full(size, self.mean)
        if self.scv == 1:  # much faster than the general case
            return self.mean * rng.standard_exponential(size)
        return rng.gamma(1 / self.scv, self.mean * self.scv, size)

    def _atoms(self, edges: Edges) -> Atoms:
        if not self.scv:
            return Deterministic(self.mean)._atoms(edges)
        special, shape, scale = scipy.special, 1 / self.scv, self.mean * self.scv
        law = Functions(
            lambda time: special.gammainc(shape, time / scale),
            lambda time: special.gammaincc(shape, time / scale),
            lambda chance: special.gammaincinv(shape, chance) * scale,
            lambda chance: special.gammainccinv(shape, chance) * scale,
        )
        if self.scv < 2e-7:  # SciPy's gamma loses digits, and is all but normal
            law = scipy.stats.norm(self.mean, self.mean * self.scv**0.5)
        return atoms_of(law, self.mean, self.mean * scale, edges)


@dataclass(frozen=True)
class Exponential(_GammaFamily):
    """A memoryless duration, given by its mean (not its rate)."""

    mean: float
    scv: float = field(default=1.0, init=False, repr=False)

    def __post_init__(self) -> None:
        valid.clean(self, mean=valid.positive)


@dataclass(frozen=True)
class Erlang(_GammaFamily):
    """The sum of ``k`` exponential phases; ``mean`` is that of the whole sum."""

    k: int
    mean: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", valid.whole("k", self.k, 1, 10**9))
        valid.clean(self, mean=valid.positive)
        object.__setattr__(self, "scv", 1 / self.k)


@dataclass(frozen=True)
class Gamma(_GammaFamily):
    """A gamma duration with any mean and variability; ``scv=0`` is a constant."""

    mean: float
    scv: float

    def __post_init__(self) -> None:
        valid.clean(self, mean=valid.positive, scv=valid.scv)


@dataclass(frozen=True)
class Uniform(Duration):
    """Equally likely anywhere from ``low`` to ``high``."""

    low: float
    high: float

    def __post_init__(self) -> None:
        valid.clean(self, low=valid.non_negative, high=valid.non_negative)
        if self.high < self.low:
            raise valid.refuse("high", f"at least low ({self.low:g})", self.high)
        self._describe((self.low + self.high) / 2, (self.high - self.low) ** 2 / 12)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.uniform(self.low, self.high, size)

    def _atoms(self, edges: Edges) -> Atoms:
        if not self.scv:
            return Deterministic(self.mean)._atoms(edges)
        law = scipy.stats.uniform(self.low, self.high - self.low)
        return atoms_of(law, self.mean, self.mean**2 * self.scv, edges)


@dataclass(frozen=True, repr=False)
class Empirical(Duration):
    """Measured durations, each as likely as the others.

    >>> Empirical([2, 4, 6, 8]).scv
    0.2
    """

    samples: Any

    def __post_init__(self) -> None:
        values = valid.array("samples", self.samples, valid.non_negative)
        if values.ndim != 1 or not values.size:
            raise valid.refuse("samples", "a flat, non-empty list", self.samples)
        object.__setattr__(self, "samples", tuple(values.tolist()))
        object.__setattr__(self, "_values", values)
        self._describe(values.mean(), values.var())

    _values: Floats = field(init=False, compare=False)

    def __repr__(self) -> str:
        return f"Empirical(<{len(self.samples)} samples, mean {self.mean:.6g}>)"

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.choice(self._values, size)

    def _atoms(self, edges: Edges) -> Atoms:
        times, counts = np.unique(self._values, return_counts=True)
        return times, counts / counts.sum()


@dataclass(frozen=True, repr=False)
class _FromScipy(Duration):
    law: Any
    _checked: Law = field(compare=False)

    def __post_init__(self) -> None:
        self._describe(self._checked.mean, self._checked.variance)

    def __repr__(self) -> str:
        return f"<{self._checked}, mean {self.mean:.6g}>"

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self._checked.sample(rng, size)

    def _atoms(self, edges: Edges) -> Atoms:
        return self._checked.atoms(edges)


class _ScipyExponential(_GammaFamily, _FromScipy):
    """Analysed as an Exponential, and drawn by SciPy."""

    _sample = _FromScipy._sample

    def __post_init__(self) -> None:
        self._describe(self._checked.mean, self._checked.mean**2)


@dataclass(frozen=True)
class _Mixture(Duration):
    """One of several durations, picked at random."""

    parts: tuple[Duration, ...]
    chances: tuple[float, ...]

    def __post_init__(self) -> None:
        means, scvs = np.array([(part.mean, part.scv) for part in self.parts]).T
        mean = means @ self.chances
        self._describe(mean, (means**2 * scvs + (means - mean) ** 2) @ self.chances)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        counts = rng.multinomial(size, self.chances)
        drawn = [p.sample(rng, n) for p, n in zip(self.parts, counts, strict=True)]
        return rng.permutation(np.concatenate(drawn))

    def _hit(self, s: Any) -> Any:
        return sum(c * p._hit(s) for p, c in zip(self.parts, self.chances, strict=True))

    def _atoms(self, edges: Edges) -> Atoms:
        times, weights = zip(*(part._atoms(edges) for part in self.parts), strict=True)
        scaled = [w * chance for w, chance in zip(weights, self.chances, strict=True)]
        order = np.argsort(np.concatenate(times))
        return np.concatenate(times)[order], np.concatenate(scaled)[order]


def _duration(name: str, value: Any) -> Duration:
    """Turn whatever a user may give as a duration into a Duration."""
    if isinstance(value, Duration):
        return value
    if valid.real(value) is not None:
        return Deterministic(valid.non_negative(name, value))
    if isinstance(value, type):
        wanted = "a distribution with its parameters, such as Exponential(2)"
        raise valid.refuse(name, f"{wanted}, not a class", value)
    if isinstance(value, ClassicLaw | RandomVariable):
        return _from_scipy(name, value)
    wanted = "a number, a duration such as Exponential(2) or a scipy.stats distribution"
    cure = valid.advice(value)
    if not cure and hasattr(value, "rvs"):
        cure = "It must be a distribution of one variable, such as stats.lognorm(0.5)"
    elif not cure and isinstance(value, Iterable) and not isinstance(value, str):
        cure = "For measured times, pass Empirical(times)"
    raise valid.refuse(name, wanted, value, cure)


def _from_scipy(name: str, value: Any) -> Duration:
    if not isinstance(value, scipy.stats.Mixture):
        law = Law(name, value)
        return (_ScipyExponential if law.exponential else _FromScipy)(value, law)
    chances = np.asarray(value.weights, dtype=float)
    parts = [_from_scipy(name, part) for part in compress(value.components, chances)]
    if all(isinstance(p, _GammaFamily) and p.mean == parts[0].mean for p in parts):
        return parts[0]
    return _Mixture(
        tuple(parts), tuple((chances[chances > 0] / chances.sum()).tolist())
    )


def _positive_duration(name: str, value: DurationLike) -> Duration:
    duration = _duration(name, value)
    if not duration.mean:
        raise valid.refuse(name, "a duration with a mean above 0", value)
    return duration

"""The distributions of scipy.stats, from either of its interfaces, as durations."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
import scipy

from . import _validation as valid
from ._quadrature import (
    CUT_TAIL,
    Atoms,
    Edges,
    Functions,
    atoms_of,
    confirm,
    gauss_legendre,
    matches,
)
from ._validation import Floats

_MOST_ATOMS = 10**7
_FAR = 1e-9  # the probability at which the far tail starts


@runtime_checkable
class ClassicLaw(Protocol):
    """Such as ``stats.lognorm(0.5)``. SciPy has no public type for it."""

    def support(self, *args: Any, **kwargs: Any) -> Any: ...
    def ppf(self, *args: Any, **kwargs: Any) -> Any: ...
    def rvs(self, *args: Any, **kwargs: Any) -> Any: ...


@runtime_checkable
class RandomVariable(Protocol):
    """Such as ``stats.Uniform(a=1, b=2)``. SciPy has no public type for it either."""

    def support(self) -> Any: ...
    def icdf(self, *args: Any, **kwargs: Any) -> Any: ...
    def sample(self, *args: Any, **kwargs: Any) -> Any: ...


class Law:
    """One checked distribution, of which analysis and simulation see the same."""

    def __init__(self, name: str, given: Any) -> None:
        self._classic = isinstance(given, ClassicLaw)
        self._law, self._shift = given, 0.0
        # SciPy does not export this class, and gives a pmf to continuous ones too.
        kinds = [kind.__name__ for kind in type(given).__mro__]
        self._discrete = "DiscreteDistribution" in kinds
        with _quietly():
            if self._classic:
                self._freeze(name)
            self._check_support(name)
            if not (self._classic or self._discrete):
                self._check_quantiles(name)
            mean, variance = self._moments()
            if not (0 <= variance < np.inf and np.isfinite(mean)):
                raise ValueError(f"the variance of {name} must be finite. {CUT_TAIL}")
            self.mean = valid.non_negative(f"the mean of {name}", mean + self._shift)
            self.variance = float(variance)
            self.exponential = self._is_exponential()

    def __str__(self) -> str:
        return f"scipy.stats.{self._law.dist.name}" if self._classic else str(self._law)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        with np.errstate(all="ignore"):
            if self._classic:
                drawn = self._law.rvs(size=size, random_state=rng)
            else:
                drawn = self._law.sample(int(size), rng=rng) if size else []
        times = np.maximum(np.asarray(drawn, dtype=float) + self._shift, 0)
        if (lost := times == np.inf).any():  # a probability was rounded up to 1
            times[lost] = self.sample(rng, int(lost.sum()))
        return times

    def atoms(self, edges: Edges) -> Atoms:
        with _quietly():
            if self._discrete:
                times, weights = self._lattice(edges)
            else:
                moments = self.mean, self.variance
                times, weights = atoms_of(self._functions, *moments, edges)
        return np.maximum(times, 0), weights

    def _freeze(self, name: str) -> None:
        law = self._law
        if not hasattr(law, "dist"):
            if law.shapes:
                raise ValueError(
                    f"{name} must be a frozen distribution: give {law.name} its "
                    f"parameters, as in stats.{law.name}({law.shapes})"
                )
            self._law = law = law()
        for value in *law.args, *law.kwds.values():
            if np.asarray(value).dtype.kind not in "biuf":
                wanted = "ints or floats, which are all that SciPy takes"
                raise valid.refuse(f"the parameters of {name}", wanted, value)
        self._discrete = isinstance(law.dist, scipy.stats.rv_discrete)
        if self._discrete:
            # SciPy rounds shifted draws, and finds no mass at (k + 0.1) - 0.1.
            count, options = law.dist.numargs, dict(law.kwds)
            shift = options.pop("loc", law.args[count] if law.args[count:] else 0)
            if np.any(shift) and not np.ndim(shift):
                self._shift = valid.finite(f"the loc of {name}", shift)
                self._law = law.dist(*law.args[:count], **options)

    def _check_support(self, name: str) -> None:
        law, low = self._law, self._law.support()[0] + self._shift
        if np.ndim(low):
            raise ValueError(
                f"{name} must be one distribution, but its parameters are arrays. "
                "Give each a single number, and build one model per distribution"
            )
        if np.isnan(low):
            raise ValueError(
                f"{name} has parameters that SciPy does not allow, such as a scale "
                "of 0 or less. For a constant time, give a plain number"
            )
        if low >= 0:
            return
        # Rounding can leave a bound that is meant to be 0 just below it.
        slack = 1e-12 * abs(self._ppf(0.999) + self._shift)
        if low == -np.inf or not law.cdf(-slack - self._shift) <= 0:
            raise ValueError(
                f"the lowest value of {name} must be 0 or more, but this distribution "
                f"reaches {low:g}. Use Gamma(mean, scv), or cut off the negative times "
                "with scipy.stats.truncate, as in "
                "truncate(stats.Normal(mu=0.5, sigma=0.1), lb=0)"
            )

    def _check_quantiles(self, name: str) -> None:
        """SciPy draws by one function, and may keep its digits only in the other."""
        chances = np.array([0.37, 0.91])
        drawn, kept = self._ppf(chances), self._isf(1 - chances)
        if not (np.isfinite(kept).all() and np.allclose(drawn, kept, 1e-6, 1e-30)):
            raise ValueError(
                f"SciPy loses the digits of the distribution given as {name}, as it "
                "does if truncate keeps only a far tail. Use a classic one, such as "
                "stats.truncnorm, or Empirical(times)"
            )

    def _sf(self, time: Any) -> Any:
        return (self._law.sf if self._classic else self._law.ccdf)(time)

    def _ppf(self, chance: Any) -> Any:
        """Held in order in the far tail, where SciPy may give a wild guess."""
        law, both = self._law, np.append(chance, _FAR)
        if self._classic:
            times = law.ppf(both)
        else:
            times = self._invert(law.icdf, law.iccdf, both)
        time = times[:-1].reshape(np.shape(chance))
        return np.where(chance < _FAR, np.minimum(time, times[-1]), time)

    def _isf(self, chance: Any) -> Any:
        """Infinite in place of such a guess, which lands where no density is."""
        law, far = self._law, chance < _FAR
        if self._classic:
            time = law.isf(chance)
        else:
            time = self._invert(law.iccdf, law.icdf, chance)
        if law.support()[1] == np.inf and far.any():
            likely = law.pdf(time[far]) * time[far] > 1e-3 * chance[far]
            time[far] = np.where(likely, time[far], np.inf)
        return time

    def _invert(self, inverse: Any, from_other_end: Any, chance: Floats) -> Any:
        """Without a formula, SciPy 1.18 may search a far tail for a minute.

        The digits that it finds so matter only if the times can be very long.
        """
        far = chance < 1e-7
        if far.any() and self._compact and not _has_formula(inverse):
            near = inverse(np.where(far, 0.5, chance))
            return np.where(far, from_other_end(1 - chance), near)
        try:
            return inverse(chance)
        except TypeError:  # SciPy 1.17 fails in that search
            return from_other_end(1 - chance)

    @cached_property
    def _compact(self) -> bool:
        return self._law.support()[1] < 1e3 * self._law.median()

    @property
    def _functions(self) -> Functions:
        return Functions(self._law.cdf, self._sf, self._ppf, self._isf)

    def _moments(self) -> tuple[float, float]:
        law = self._law
        if self._classic:
            return law.mean(), law.var()
        if self._discrete:
            return law.mean(), law.variance()
        # SciPy integrates the density of a transformed variable, and says nothing
        # when it misses a narrow peak or the integral diverges. Quantiles show both.
        times, weights = gauss_legendre(self._functions, None, 1e-11)
        mean = weights @ times / weights.sum()
        variance = weights @ (times - mean) ** 2
        tails = 0.5 ** np.array([40, 46])
        far, farther = tails * (self._isf(tails) - mean) ** 2
        if law.support()[1] < np.inf or not 1e-8 * variance < farther < np.inf:
            return mean, variance
        if farther > 0.99 * far:
            return mean, np.inf
        return law.mean(), law.variance()

    def _is_exponential(self) -> bool:
        if (
            self._discrete
            or not abs(self.variance - self.mean**2) < 1e-7 * self.mean**2
        ):
            return False
        times = np.geomspace(1e-3, 15, 100)
        beyond = self._sf(times * self.mean)
        return np.allclose(beyond, np.exp(-times), rtol=1e-9, atol=1e-14)

    def _lattice(self, edges: Edges) -> Atoms:
        law = self._law
        if self._classic and hasattr(law.dist, "xk"):  # need not be on integers
            possible = law.dist.pk > 0
            return law.dist.xk[possible] + self._shift, law.dist.pk[possible]
        moments = [self.mean, self.variance + self.mean**2]
        (lowest, highest), middle = law.support(), self.mean - self._shift
        for deviations in 50, 800, 12_800:
            reach = deviations * (self.variance**0.5 + 1)
            low = max(lowest, np.floor(middle - min(reach, _MOST_ATOMS / 2)))
            counts = np.arange(low, min(highest, middle + reach, low + _MOST_ATOMS) + 1)
            weights = law.pmf(counts)
            times, weights = counts[weights > 0] + self._shift, weights[weights > 0]
            weights = weights / weights.sum()
            if matches(times, weights, moments, edges):
                return times, weights
        confirm(times, weights, moments, edges)
        return times, weights


def _has_formula(inverse: Any) -> bool:
    try:
        inverse(0.5, method="formula")
    except NotImplementedError:
        return False
    return True


@contextmanager
def _quietly() -> Iterator[None]:
    """SciPy warns of far tails that it cannot invert. The moments confirm the rest."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        yield

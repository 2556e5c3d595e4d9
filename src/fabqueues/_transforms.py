"""Laplace transforms at complex points, and the integrals that undo them.

A transform is kept as ``hit(s) = 1 - E[exp(-s X)]``, which loses no digits near 0.
For real ``s`` it is the chance that a Poisson stream of that rate hits the duration.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ._validation import Floats

Transform = Callable[[Any], Any]
#: The chances, means and variabilities of some gamma distributions.
Mixture = tuple[Floats, Floats, Floats]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_MOST_PANELS = 2000


def gamma_hit(mean: Any, scv: Any, s: Any) -> Any:
    """Infinite where ``s`` is real and so far below 0 that the mean diverges."""
    scv = np.maximum(scv, 1e-100)
    logarithm = scipy.special.log1p(s * mean * scv)
    return -np.expm1(-logarithm / scv)


def gamma_mixture(times: Floats, weights: Floats) -> Mixture:
    """A few gammas that stand in for many atoms. A few atoms stay as they are."""
    slices = np.arange(times.size)
    if times.size > 32:
        below = np.cumsum(weights) - weights / 2
        doublings = np.log2(np.maximum(times / (times @ weights), 1))
        slices = np.minimum(20 * below, 19).astype(int)
        slices += np.minimum(3 * doublings, 9 + doublings / 2).clip(0, 15).astype(int)
    return gamma_slices(times, weights, slices)


def gamma_slices(times: Floats, weights: Floats, slices: Any) -> Mixture:
    """One gamma for each label in ``slices``, with two moments of its atoms."""
    slices = np.unique(slices, return_inverse=True)[1]
    chances: Any = np.bincount(slices, weights)
    shares = weights / np.maximum(chances, 1e-300)[slices]
    means: Any = np.bincount(slices, shares * times)
    variances = np.bincount(slices, shares * (times - means[slices]) ** 2)
    return chances, means, variances / np.maximum(means**2, 1e-300)


def integrate(function: Transform, edges: Floats, tolerance: float) -> float:
    """Halve every panel until that changes its share by less than a tolerance.

    SciPy's adaptive rules take one panel at a time, which is too slow for thousands.
    """

    def gauss(low: Floats, width: Floats) -> Floats:
        points = low[:, None] + width[:, None] * (1 + _NODES) / 2
        return function(points) @ _WEIGHTS * width / 2

    low, width, total = edges[:-1], np.diff(edges), 0.0
    coarse = gauss(low, width)
    while 0 < low.size <= _MOST_PANELS:
        low, width = np.append(low, low + width / 2), np.tile(width / 2, 2)
        fine = gauss(low, width)
        again = np.tile(abs(fine.reshape(2, -1).sum(axis=0) - coarse) > tolerance, 2)
        total += fine[~again].sum()
        low, width, coarse = low[again], width[again], fine[again]
    return float(total + coarse.sum())


def invert(transform: Transform, time: float) -> float:
    """A bounded function at a time, by Euler summation of its Fourier series."""
    terms = np.arange(1012)
    weights = (-1.0) ** terms * scipy.stats.binom.sf(terms - 1001, 11, 0.5)
    weights[0] /= 2
    values = transform((9.2 + np.pi * 1j * terms) / time)
    return float(np.exp(9.2) / time * weights @ values.real)

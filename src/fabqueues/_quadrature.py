"""Stand in for a continuous distribution with finitely many weighted times."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._validation import Floats

Atoms = tuple[Floats, Floats]
#: Given the longest time that matters, the times at which to start a new panel.
#: None asks only for averages of bounded functions, which no far tail can disturb.
Edges = Callable[[float], Floats] | None

CUT_TAIL = (
    "Pass Empirical(times) with a sample of it, or cut its tail off, as in "
    "stats.truncate(stats.make_distribution(stats.pareto)(b=1.5), ub=100)"
)

#: Each tail is followed down to a probability of 2**-64.
_TAILS = np.geomspace(0.5**64, 0.5, 64)
_MOST_PANELS = 50_000

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
# Lobatto's rule is as good, and has nodes at both ends, so no jump can hide there.
_LEGENDRE = np.polynomial.Legendre.basis(10)
_CHECK_NODES = np.r_[-1, _LEGENDRE.deriv().roots().real, 1]  # complex in NumPy 2.5
_CHECK_WEIGHTS = 2 / (110 * _LEGENDRE(_CHECK_NODES) ** 2)


class Functions(NamedTuple):
    """A distribution's two tails and their inverses, under SciPy's names."""

    cdf: Callable[[Any], Any]
    sf: Callable[[Any], Any]
    ppf: Callable[[Any], Any]
    isf: Callable[[Any], Any]


def atoms_of(law: Functions, mean: float, variance: float, edges: Edges) -> Atoms:
    """Increasing times and their weights, confirmed on the first two moments."""
    moments = np.array([mean, variance + mean**2])
    times, weights = gauss_legendre(law, edges)
    if not matches(times, weights, moments, edges):
        times, weights = gauss_legendre(law, edges, 1e-13 if edges else 1e-9)
        confirm(times, weights, moments, edges)
    order = np.argsort(times)
    return times[order], weights[order] / weights.sum()


def matches(times: Floats, weights: Floats, moments: Any, edges: Edges) -> bool:
    """Whether there is no need to refine them."""
    if edges is None:
        return np.allclose(weights @ times, moments[0], 1e-5, 0)
    return np.allclose([weights @ times, weights @ times**2], moments, 1e-11, 0)


def confirm(times: Floats, weights: Floats, moments: Any, edges: Edges) -> None:
    """Ask for no more digits than SciPy has where it integrates a moment itself."""
    errors = abs(np.array([weights @ times, weights @ times**2]) / moments - 1)
    if not (errors.max() <= 1e-7 if edges else errors[0] <= 1e-3):
        raise ValueError(
            f"a duration with mean {moments[0]:.6g} is too heavy-tailed or too rough "
            f"to be integrated accurately. {CUT_TAIL}"
        )


def gauss_legendre(
    law: Functions, edges: Edges, tolerance: float | None = None
) -> Atoms:
    """Integrate over probability, from each end, in panels that halve outwards.

    With a ``tolerance``, panels are also halved around kinks and gaps.
    """
    # Some distributions cannot invert their farthest tail.
    reach = law.isf(_TAILS)
    cuts = edges(float(reach[np.isfinite(reach)].max())) if edges else reach[-1:]
    times, weights = [], []
    for tail, inverse in (law.cdf, law.ppf), (law.sf, law.isf):
        bounds = np.union1d(_TAILS, np.clip(tail(cuts), _TAILS[0], 0.5))
        if tolerance:
            bounds = _refined(inverse, bounds, tolerance)
        half = np.diff(bounds)[:, None] / 2
        times.append(inverse(bounds[:-1, None] + half * (1 + _NODES)).ravel())
        weights.append((half * _WEIGHTS).ravel())
    all_times, all_weights = np.concatenate(times), np.concatenate(weights)
    finite = np.isfinite(all_times)
    return all_times[finite], all_weights[finite]


def _refined(
    inverse: Callable[[Floats], Floats], bounds: Floats, tolerance: float
) -> Floats:
    """Halve each panel until two rules agree on its share of the mean."""
    nodes, signed = np.r_[_NODES, _CHECK_NODES], np.r_[_WEIGHTS, -_CHECK_WEIGHTS]
    low, half, mean, added = bounds[:-1], np.diff(bounds) / 2, None, 0
    while low.size and added < _MOST_PANELS:
        times = inverse(low[:, None] + half[:, None] * (1 + nodes))
        times = np.where(np.isfinite(times).all(axis=1, keepdims=True), times, 0)
        mean = half @ times[:, : _NODES.size] @ _WEIGHTS if mean is None else mean
        rough = abs(times @ signed) * half > tolerance * abs(mean)
        # Below this, the rounding of 1 - p is all that is left to chase.
        rough &= half > 1e-14
        low, half, added = low[rough], half[rough], added + rough.sum()
        bounds = np.union1d(bounds, low + half)
        low, half = np.append(low, low + half), np.tile(half / 2, 2)
    return bounds

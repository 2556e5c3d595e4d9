"""Stand in for a scipy.stats distribution with finitely many weighted times."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._validation import Floats

Atoms = tuple[Floats, Floats]
#: Given the longest time that matters, the times at which to start a new panel.
#: None asks only for averages of bounded functions, which no far tail can disturb.
Edges = Callable[[float], Floats] | None

_HALVINGS = 64  # each tail is followed down to a probability of 2**-64
_MOST_ATOMS = 10**7


def atoms_of(law: Any, edges: Edges) -> Atoms:
    """Increasing times and their weights, confirmed on the first two moments."""
    moments = np.array([law.mean(), law.var() + law.mean() ** 2])
    for fineness in 1, 16, 256:
        if hasattr(law, "pmf"):
            times, weights = _lattice(law, fineness)
        else:
            times, weights = _gauss_legendre(law, edges, fineness)
        found = weights @ times, weights @ times**2
        if edges is None or np.allclose(found, moments, rtol=1e-11, atol=0):
            order = np.argsort(times)
            return times[order], weights[order] / weights.sum()
    raise ValueError(
        f"the {law.dist.name} distribution is too heavy-tailed or too rough to be "
        "integrated to 11 digits; pass Empirical(samples) or a truncated version"
    )


def _lattice(law: Any, fineness: int) -> Atoms:
    if hasattr(law.dist, "xk"):  # rv_discrete(values=...) need not be on integers
        return law.dist.xk + (law.support()[0] - law.dist.a), law.dist.pk
    low, high = law.support()
    high = min(high, law.mean() + 50 * fineness * (law.std() + 1), low + _MOST_ATOMS)
    times = np.arange(low, high + 1, dtype=float)
    weights = law.pmf(times)
    return times[weights > 0], weights[weights > 0]


def _gauss_legendre(law: Any, edges: Edges, fineness: int) -> Atoms:
    """Integrate over probability, from each end, in panels that halve outwards."""
    nodes, node_weights = np.polynomial.legendre.leggauss(10)
    tails = np.geomspace(0.5**_HALVINGS, 0.5, _HALVINGS * fineness)
    # Some distributions cannot invert their farthest tail.
    reach = law.isf(tails)
    cuts = edges(float(reach[np.isfinite(reach)].max())) if edges else reach[-1:]
    times, weights = [], []
    for tail, inverse in (law.cdf, law.ppf), (law.sf, law.isf):
        bounds = np.union1d(tails, np.clip(tail(cuts), tails[0], 0.5))
        half = np.diff(bounds)[:, None] / 2
        times.append(inverse(bounds[:-1, None] + half * (1 + nodes)).ravel())
        weights.append((half * node_weights).ravel())
    all_times, all_weights = np.concatenate(times), np.concatenate(weights)
    finite = np.isfinite(all_times)
    return all_times[finite], all_weights[finite]

"""How far a group of published simulation results lies from ours, taken together."""

from dataclasses import dataclass

import numpy as np
import scipy

from .._validation import Floats

#: The chance that any one test rejects two runs of the same system.
SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Discrepancy:
    """Many small gaps can be evidence although none of them is.

    Attributes
    ----------
    offset, offset_error
        The published values' mean relative excess over ours, with more weight on the
        more precise ones, and its standard error.
    size
        The root mean square of the gaps, in standard errors. Noise gives about 1.
    shift, scatter
        The offset and the size, each as a multiple of the most that noise explains.
        The size shows gaps of opposite signs, which cancel in the offset.
    """

    offset: float
    offset_error: float
    size: float
    shift: float
    scatter: float

    @property
    def shifted(self) -> bool:
        return self.shift > 1

    @property
    def scattered(self) -> bool:
        return self.scatter > 1

    @property
    def strength(self) -> float:
        """The larger of the two multiples, kept above zero."""
        return max(self.shift, self.scatter, 1e-300)

    @property
    def significant(self) -> bool:
        return self.strength > 1

    def __str__(self) -> str:
        side = "below" if self.offset < 0 else "above"
        return (
            f"Mean gap: {abs(self.offset):.2%} {side} ours, with a standard error of "
            f"{self.offset_error:.2%}"
        )


def measure(
    theirs: Floats, ours: Floats, error: Floats, freedom: Floats, correlation: float
) -> Discrepancy:
    """``error`` is each gap's standard error; ``correlation`` is between any two."""
    if not 0 <= correlation <= 1:
        raise ValueError(f"correlation must be from 0 to 1, not {correlation}")
    n, gaps = theirs.size, (theirs - ours) / error
    # The errors are estimates, so the gaps are Student's. Make them normal.
    tails = np.maximum(scipy.special.stdtr(freedom, -abs(gaps)), 1e-300)
    scores = -np.sign(gaps) * scipy.special.ndtri(tails)
    spread = np.sqrt(n * (1 + (n - 1) * correlation))
    # Satterthwaite: correlated squares add up to about a multiple of a chi-square.
    multiple = 1 + (n - 1) * correlation**2
    largest = multiple * scipy.special.chdtri(n / multiple, SIGNIFICANCE)
    weight = max(np.sum(abs(ours) / error), 1e-300)
    return Discrepancy(
        offset=float(gaps.sum() / weight),
        offset_error=float(spread / weight),
        size=float(np.sqrt(np.mean(gaps**2))),
        shift=float(abs(scores.sum() / spread / scipy.special.ndtri(SIGNIFICANCE / 2))),
        scatter=float(np.sqrt(scores @ scores / largest)),
    )

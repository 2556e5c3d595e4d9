"""Checks that one witness agrees with another. Each shows a line, or raises."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import scipy
import sympy as sp

from .._validation import Floats
from ..simulation import Estimate
from ._display import keep, show

#: The chance that one call of `simulated` rejects a right answer.
FALSE_ALARM = 0.001
#: The same for one simulated number of the text, of which a chapter has dozens.
TEXT_ALARM = 0.0001
TALLIES = [
    ("✓", "check", "passed"),
    ("≠", "difference", "from the paper"),
    ("≈", "statement", "within sampling error of this run"),
    ("○", "item", "with nothing to compare"),
]


class CheckFailed(AssertionError):
    """Two witnesses disagree."""


class Checks:
    """The checks of any notebook. ``claim`` says in words what is being checked.

    A check that fails raises `CheckFailed`. One that passes shows a line: at once,
    or in the next :meth:`summary` if the checks are ``folded``.
    """

    _folded = False
    _lines: tuple[str, ...] = ()

    def __init__(self, *, folded: bool = False) -> None:
        self._folded = folded

    def holds(self, condition: Any, claim: str) -> None:
        """A condition is true, or all of an array of them are."""
        require(is_true(condition), claim, f"got {condition}")
        self._report(f"✓ {claim}")

    def equal(self, ours: Any, expected: Any, claim: str) -> None:
        """SymPy proves two expressions, or two lists of them, identical."""
        require_identical(ours, expected, claim)
        self._report(f"✓ **Proved:** {claim}")

    def close(self, ours: Any, expected: Any, claim: str, rtol: float = 1e-9) -> None:
        """Numbers agree to a relative tolerance."""
        require_close(ours, expected, claim, rtol)
        self._report(f"✓ {claim}")

    def library(
        self,
        derived: Any,
        function: Callable[..., Any],
        ranges: Mapping[Any, tuple[float, float]],
        claim: str,
    ) -> None:
        """A SymPy expression (or list) equals the library at 25 random points.

        ``ranges`` gives each symbol's interval, in the order of the function's
        arguments. Integer symbols get integers.
        """
        formula = sp.lambdify(list(ranges), derived, "mpmath")
        rng = np.random.Generator(np.random.PCG64(0))
        for _ in range(25):
            point = [
                int(rng.integers(int(low), int(high) + 1))
                if symbol.is_integer
                else rng.uniform(low, high)
                for symbol, (low, high) in ranges.items()
            ]
            require_close(
                function(*point), formula(*point), f"{claim} at {point}", 1e-9
            )
        self._report(
            f"✓ **Library = formula** to 9 digits at 25 random points: {claim}"
        )

    def simulated(
        self, exact: Any, estimates: Any, claim: str, precision: float = 0.05
    ) -> None:
        """Exact values lie within the sampling error of their estimates.

        The intervals are widened for the number of comparisons (Bonferroni). One
        whose 95% half-width exceeds ``precision`` times the value is too blunt to
        confirm anything, and fails.
        """
        mean, error, half_width, freedom = unpack(estimates)
        values = flat(exact)
        require(values.shape == mean.shape, claim, "the counts of values differ")
        require(np.isfinite(values).all(), claim, f"{values} is not finite")
        blunt = half_width > precision * abs(values)
        require(not blunt.any(), claim, f"too few samples: ±{half_width[blunt]}")
        limit = scipy.stats.t.isf(FALSE_ALARM / 2 / mean.size, freedom) * error
        agree = abs(values - mean) <= limit + 1e-9 * abs(values)
        require(agree.all(), claim, f"{values[~agree]} simulated as {mean[~agree]}")
        self._report(f"✓ **Simulation agrees** ({count(mean.size, 'value')}): {claim}")

    def quoted(self, *pairs: tuple[str, Any]) -> None:
        """Numbers quoted in the text, such as ``("12.5%", 0.1249)``, are right.

        Give a simulated number as an `Estimate`. With other random numbers than the
        text's, it then passes within the sampling error of both runs, and says so.
        Otherwise a summary leaves these checks out.
        """
        wrong = [f"{t} for {value}" for t, value in pairs if not self._reads(t, value)]
        require(pairs and not wrong, "the text is out of date", "; ".join(wrong))
        texts = [text for text, _ in pairs]
        if self._folded:
            keep(quoted=texts)
        else:
            show(f"✓ As quoted in the text: {'; '.join(texts)}.", quoted=texts)

    def between(self, low: Any, estimates: Any, high: Any, claim: str) -> None:
        """Simulated values lie between bounds, which may be arrays or infinite.

        One that lies outside by no more than sampling error passes, and says so.
        """
        mean, error, _, freedom = unpack(estimates)
        outside = np.maximum(flat(low) - mean, mean - flat(high))
        require(outside.shape == mean.shape, claim, "the counts of values differ")
        near = outside <= drift(error, freedom, mean.size)
        require(near.all(), claim, f"{mean[~near]} is not from {low} to {high}")
        if (outside > 0).any():
            self._report(f"≈ Within sampling error: {claim}", adrift=claim)
        else:
            self._report(f"✓ {claim}")

    def summary(self) -> None:
        """Show the lines folded since the last summary, under one that counts them."""
        lines, self._lines = list(dict.fromkeys(self._lines)), ()
        marks = [line[0] for line in lines]
        heading = " · ".join(
            f"{mark} {count(marks.count(mark), noun)} {rest}"
            for mark, noun, rest in TALLIES
            if mark in marks
        )
        if lines:
            opening = f'<details class="checks"><summary>{heading}</summary>'
            show("\n\n".join([opening, *lines, "</details>"]))

    def _reads(self, text: str, value: Any) -> bool:
        """Whether the text is the value rounded, or could be another run's."""
        digits = np.array(text.replace("−", "-").replace(",", "").removesuffix("%"))
        scale = 100 if text.endswith("%") else 1
        if rounds_to(scale * float(value), digits):
            return True
        if not isinstance(value, Estimate):
            return False
        value = scale * value
        allowed = drift(value.standard_error, value.replications - 1)
        if abs(float(value) - float(digits)) > allowed + last_place(digits) / 2:
            return False
        found = f"{value!r}{'%' * (scale > 1)}"
        self._report(f"≈ The text has {text}, and this run {found}.", adrift=text)
        return True

    def _report(self, line: str, **record: object) -> None:
        if not self._folded:
            show(line, **record)
            return
        self._lines += (line,)
        if record:
            keep(**record)


def drift(error: Any, freedom: Any, values: int = 1) -> Any:
    """How far apart two equally long runs can be."""
    return scipy.stats.t.isf(TEXT_ALARM / 2 / values, freedom) * 2**0.5 * error


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def require(condition: Any, claim: str, detail: str) -> None:
    if not condition:
        raise CheckFailed(f"{claim}: {detail}")


def is_true(condition: Any) -> bool:
    """Python takes NaN, an unsolved expression or a generator for true. We do not."""

    def settled(value: Any) -> bool:
        if isinstance(value, Real):
            return bool(value) and math.isfinite(value)
        return value is np.True_ or value is sp.true

    values: Any = np.ma.asarray(condition, dtype=object).filled(False)
    return values.size > 0 and all(map(settled, values.flat))


def require_close(ours: Any, expected: Any, claim: str, rtol: float) -> None:
    ours, expected = evaluated(ours, claim), evaluated(expected, claim)
    same_shape = expected.shape in (ours.shape, ())
    agree = ours.size and same_shape and np.allclose(ours, expected, rtol, atol=0)
    shown = map(np.real_if_close, (ours, expected))
    require(agree and np.isfinite(ours).all(), claim, "{} is not {}".format(*shown))


def without_estimates(values: Any) -> Any:
    """An estimate would pass for its mean, and its sampling error be forgotten."""
    if isinstance(values, list | tuple):
        for value in values:
            without_estimates(value)
    else:
        found = any(isinstance(value, Estimate) for value in np.ravel(values))
        require(not found, "cannot compare", "an estimate is not exact: give its mean")
    return values


def evaluated(values: Any, claim: str) -> Any:
    try:
        return np.asarray(without_estimates(values), complex)
    except TypeError:
        raise CheckFailed(f"{claim}: {values} is not a number") from None


def differences(ours: Any, expected: Any) -> list[Any]:
    """The differences that SymPy cannot reduce to zero."""
    left, right = (sp.flatten([side]) for side in (ours, expected))
    require(left and len(left) == len(right), "cannot compare", "the counts differ")
    for side in map(sp.sympify, left + right):
        # Two copies of one unsolved integral would cancel, and prove nothing.
        unsolved = side.has(sp.nan, sp.zoo, sp.Integral, sp.Limit)
        require(not unsolved, "cannot compare", f"{side} is not evaluated")
    gaps = (sp.sympify(a) - b for a, b in zip(left, right, strict=True))
    return [gap for gap in gaps if sp.cancel(gap) != 0 and sp.simplify(gap) != 0]


def require_identical(ours: Any, expected: Any, claim: str) -> None:
    gaps = differences(ours, expected)
    require(not gaps, claim, f"the two sides differ by {gaps}")


def last_place(printed: Any) -> Any:
    """The value of one unit in the last printed digit."""
    return 10.0 ** -np.char.str_len(np.char.partition(printed, ".")[..., 2])


def rounds_to(value: Any, printed: Any) -> Any:
    return abs(value - printed.astype(float)) <= last_place(printed) * (0.5 + 1e-9)


def flat(values: Any) -> Floats:
    """Numbers from lists of any depth, with rows of any length."""
    if isinstance(values, list | tuple):
        return np.concatenate([np.empty(0), *map(flat, values)])
    return np.ravel(without_estimates(values)).astype(float)


def unpack(estimates: Any) -> tuple[Floats, Floats, Floats, Floats]:
    """Flat means, standard errors, half-widths and degrees of freedom."""
    if isinstance(estimates, Estimate):
        e = estimates
        fields = np.broadcast_arrays(
            e.mean, e.standard_error, e.half_width, e.replications - 1
        )
        mean, error, half_width, freedom = map(np.ravel, fields)
    else:
        require(len(estimates), "cannot compare", "there are no estimates")
        parts = zip(*map(unpack, estimates), strict=True)
        mean, error, half_width, freedom = map(np.concatenate, parts)
    return mean, error, half_width, freedom

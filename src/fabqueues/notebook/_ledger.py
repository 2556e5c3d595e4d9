"""Checks against a paper. Each leaves a record in its cell's output.

The scorecard is gathered from those records, so an entry exists only if its check ran.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy
import sympy as sp

from ..papers import Paper
from ..simulation import Estimate
from ._checks import (
    Checks,
    count,
    differences,
    drift,
    is_true,
    last_place,
    require,
    require_identical,
    rounds_to,
    unpack,
    without_estimates,
)
from ._discrepancy import SIGNIFICANCE, Discrepancy, measure
from ._propagation import propagate

MARKS = dict.fromkeys(["corrected", "misprint", "differs"], "≠") | dict.fromkeys(
    ["definition", "redrawn", "not compared", "inputs unpublished"], "○"
)


class PaperChecks(Checks):
    """Give each equation of a paper a status, and each published number a verdict.

    ``equations`` are labels separated by spaces. ``group`` names some of the
    paper's numbers and ``ours`` has the same shape; ``where``, a NumPy index,
    limits a verdict to a part of the group. ``note`` says why, in a sentence.
    """

    def __init__(self, paper: Paper, *, folded: bool = False) -> None:
        super().__init__(folded=folded)
        self.paper = paper

    def definition(self, equations: str, note: str) -> None:
        """The equations define terms, so there is nothing to prove."""
        self._equations(equations, "definition", note)

    def derived(self, equations: str, ours: Any, printed: Any, note: str) -> None:
        """What was derived is identical to the printed form."""
        require_identical(ours, printed, f"Eq. {equations}")
        self._equations(equations, "derived", note)

    def corrected(
        self, equations: str, ours: Any, printed: Any, right: Any, note: str
    ) -> None:
        """What was derived differs from the printed form and equals the right one."""
        require_identical(ours, right, f"Eq. {equations}, corrected")
        gaps = differences(ours, printed)
        require(any(map(_not_zero, gaps)), f"Eq. {equations}", "is right as printed")
        self._equations(equations, "corrected", note)

    def heuristic(
        self,
        equations: str,
        limits: Any,
        exact: Any,
        error: tuple[str, Any],
        note: str,
    ) -> None:
        """An approximation has exact limiting cases, and a measured error.

        ``error`` is the figure as the text quotes it, and as measured: see
        :meth:`Checks.quoted`.
        """
        require_identical(limits, exact, f"the limits of Eq. {equations}")
        quoted, measured = error
        agree = self._reads(quoted.removesuffix("%") + "%", measured)
        require(agree, f"Eq. {equations} errs by {quoted}", f"measured {measured}")
        self._equations(equations, "heuristic", f"{note} Measured error: {quoted}.")

    def redrawn(self, name: str, note: str) -> None:
        """A diagram was redrawn from the text. It holds no data to check."""
        self._exhibit(name, "redrawn", note)

    def exhibit(self, name: str, status: str, evidence: Any, note: str) -> None:
        """A figure, theorem or table of formulas is accounted for.

        ``evidence`` is a condition on the data behind it, since pictures themselves
        are not compared.
        """
        require(is_true(evidence), name, f"this is not so: {note}")
        self._exhibit(name, status, note)

    def reproduced(
        self, group: str, ours: Any, note: str = "", where: Any = ...
    ) -> None:
        """Our values round to the printed ones."""
        values, printed = self._select(group, ours, where)
        agree = rounds_to(values, printed)
        require(agree.all(), group, f"{values[~agree]} printed as {printed[~agree]}")
        self._numbers(group, where, "reproduced", note)

    def consistent(
        self,
        group: str,
        estimates: Any,
        their_error: Any,
        note: str = "",
        where: Any = ...,
        *,
        correlation: float = 0.0,
    ) -> None:
        """Simulated values agree within sampling error, one by one and together.

        ``their_error`` holds the paper's standard errors. Runs that share random
        numbers err together, so their mean gap proves less: ``correlation`` is that
        between any two gaps. It needs evidence, and is shown with the verdict.

        Our own noise can flip a verdict, so compare with exact values if there are
        any. If ``their_error`` comes from our runs, give it as an `Estimate`: a
        verdict that another run's errors could give then passes, and says so.
        """
        gaps = partial(self._gaps, group, estimates)
        printed = np.ravel(self.paper.printed(group)[where])
        require(printed.size, group, "no number is selected")
        outside = printed[np.ravel(gaps(their_error)[where]) > 1]
        detail = f"{outside} lie outside sampling error"
        self._at_most_one(group, lambda e: gaps(e)[where].max(), their_error, detail)
        whole = partial(
            self.discrepancy, group, estimates, where=where, correlation=correlation
        )
        found = whole(their_error)
        detail = f"is off as a whole: {found!r}"
        self._at_most_one(group, lambda e: whole(e).strength, their_error, detail)
        self._numbers(group, where, "consistent", _summary(found, correlation, note))

    def inconsistent(
        self,
        group: str,
        estimates: Any,
        their_error: Any,
        offset: str,
        note: str,
        where: Any = ...,
        *,
        correlation: float = 0.0,
    ) -> None:
        """Simulated values differ as a group, by more than sampling error.

        ``offset`` pins their mean excess over ours, such as ``"−7.1%"``. It stands
        in the record in place of the numbers. The rest is as in :meth:`consistent`.
        """
        whole = partial(
            self.discrepancy, group, estimates, where=where, correlation=correlation
        )
        found = whole(their_error)
        detail = f"agrees as a whole: {found!r}"
        self._at_most_one(group, lambda e: 1 / whole(e).strength, their_error, detail)
        _, means, errors, freedom = self._runs(group, estimates, 0.0)
        # Our runs may share their random numbers, so their errors may all add up.
        noise = np.mean((errors / np.maximum(abs(means), 1e-300))[where])
        if isinstance(their_error, Estimate):  # the errors are the offset's weights
            reweighed = propagate(lambda e: whole(e).offset, their_error)
            noise = np.hypot(noise, reweighed.standard_error)
        width = noise * scipy.special.stdtrit(freedom.min(), 0.975)
        ours = Estimate(found.offset, width, freedom.min() + 1)
        as_pinned = self._reads(offset.removesuffix("%") + "%", ours)
        require(as_pinned, group, f"the offset is {found.offset:%}, not {offset}")
        self._numbers(group, where, "differs", _summary(found, correlation, note))

    def matches(self, group: str, ours: Any) -> Any:
        """Which numbers of a group would pass :meth:`reproduced`."""
        values = np.asarray(without_estimates(ours), float)
        return rounds_to(values, self.paper.printed(group))

    def agreement(self, group: str, estimates: Any, their_error: Any) -> Any:
        """Which numbers of a group are within sampling error, taken one by one."""
        return self._gaps(group, estimates, their_error) <= 1

    def discrepancy(
        self,
        group: str,
        estimates: Any,
        their_error: Any,
        where: Any = ...,
        *,
        correlation: float = 0.0,
    ) -> Discrepancy:
        """How far the numbers of a group lie from ours, taken together."""
        runs = self._runs(group, estimates, their_error)
        printed, mean, error, freedom = (np.ravel(part[where]) for part in runs)
        require(printed.size, group, "no number is selected")
        error = np.hypot(error, last_place(printed) / 12**0.5)  # their rounding
        return measure(printed.astype(float), mean, error, freedom, correlation)

    def misprint(
        self, group: str, ours: Any, right: str, note: str, where: Any = ...
    ) -> None:
        """Our values round to ``right`` and not to the print; ``note`` is evidence."""
        self._unlike("misprint", group, ours, right, note, where)

    def differs(
        self, group: str, ours: Any, right: str, note: str, where: Any = ...
    ) -> None:
        """As :meth:`misprint`, for another cause; ``note`` says what was tried."""
        self._unlike("differs", group, ours, right, note, where)

    def unpublished(self, group: str, note: str) -> None:
        """The numbers cannot be recomputed, because their inputs are not given."""
        self._numbers(group, ..., "inputs unpublished", note)

    def _unlike(
        self, verdict: str, group: str, ours: Any, right: str, note: str, where: Any
    ) -> None:
        values, printed = self._select(group, ours, where)
        pinned = np.array(right.split())
        as_pinned = pinned.shape == values.shape and rounds_to(values, pinned).all()
        require(as_pinned, group, f"{values} is not {right}")
        require(not rounds_to(values, printed).any(), group, "is right as printed")
        both = f"Printed {', '.join(printed)}; ours {', '.join(pinned)}."
        self._numbers(group, where, verdict, f"{both} {note}")

    def _at_most_one(
        self, group: str, ratio: Callable[[Any], float], their_error: Any, detail: str
    ) -> None:
        """A ratio is at most 1, or could be with the errors from another run."""
        if ratio(their_error) <= 1:
            return
        near = False
        if isinstance(their_error, Estimate):
            # It goes with a power of the errors, so its logarithm has an even spread.
            excess = propagate(lambda error: np.log(ratio(error)), their_error)
            near = excess.mean <= drift(excess.standard_error, excess.replications - 1)
        require(near, group, detail)
        line = f"≈ {group}: this run's standard errors make its verdict a close call."
        self._report(line, adrift=group)

    def _gaps(self, group: str, estimates: Any, their_error: Any) -> Any:
        """Each gap, as a multiple of the most that sampling error explains."""
        printed, mean, error, freedom = self._runs(group, estimates, their_error)
        limit = -scipy.special.stdtrit(freedom, SIGNIFICANCE / 2 / printed.size)
        allowed = limit * error + last_place(printed) / 2
        return abs(mean - printed.astype(float)) / allowed

    def _runs(self, group: str, estimates: Any, their_error: Any) -> tuple[Any, ...]:
        """The print, our means, the gaps' standard errors and degrees of freedom."""
        printed = self.paper.printed(group)
        mean, error, _, freedom = unpack(estimates)
        require(mean.size == printed.size, group, f"has shape {printed.shape}")
        mean, error, freedom = (
            x.reshape(printed.shape) for x in (mean, error, freedom)
        )
        error = np.hypot(error, their_error)  # of an estimate, its mean
        require(np.isfinite(error).all(), group, "a standard error is not finite")
        return printed, mean, error, freedom

    def _select(self, group: str, ours: Any, where: Any) -> tuple[Any, Any]:
        printed = self.paper.printed(group)
        values = np.array(without_estimates(ours), float, ndmin=1)
        require(values.shape == printed.shape, group, f"has shape {printed.shape}")
        return np.ravel(values[where]), np.ravel(printed[where])

    def _exhibit(self, name: str, status: str, note: str) -> None:
        require(name in self.paper.exhibits, name, "the paper has no such item")
        self._record(name, "exhibit", [name], status, note)

    def _equations(self, equations: str, status: str, note: str) -> None:
        labels = equations.split()
        known = labels and set(labels) <= set(self.paper.equations)
        require(known, f"Eq. {equations}", "the paper has no such equation")
        title = f"Eq{'s' * (len(labels) > 1)}. {', '.join(labels)}"
        if equations.startswith("§"):
            title = equations
        self._record(title, "equation", labels, status, note)

    def _numbers(self, group: str, where: Any, verdict: str, note: str) -> None:
        printed = self.paper.printed(group)
        cells = np.ravel(np.arange(printed.size).reshape(printed.shape)[where])
        require(cells.size, group, "no number is selected")
        title = f"{group} ({count(cells.size, 'number')})"
        self._record(title, "number", [group], verdict, note, cells=cells.tolist())

    def _record(
        self, title: str, kind: str, items: Any, status: str, note: str, **more: Any
    ) -> None:
        record = {"kind": kind, "items": items, "status": status, "note": note, **more}
        mark = MARKS.get(status, "✓")
        self._report(f"{mark} **{title}: {status}.** {note}".strip(), **record)


def _summary(found: Discrepancy, correlation: float, note: str) -> str:
    assumed = f" at a correlation of {correlation:.2g}" if correlation else ""
    size = f" The gaps are {found.size:.1f} times what noise gives."
    return f"{found}{assumed}.{size * (found.scattered > found.shifted)} {note}".strip()


def _not_zero(gap: Any) -> bool:
    """Find a point where a difference shows: failing to simplify it proves nothing."""
    symbols = sorted(gap.free_symbols, key=str)
    point = {
        symbol: i + 2 if symbol.is_integer else sp.Rational(1, i + 3)
        for i, symbol in enumerate(symbols)
    }
    return bool(abs(complex(gap.subs(point).evalf(30))) > 1e-20)

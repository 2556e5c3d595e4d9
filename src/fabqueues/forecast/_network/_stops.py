"""What stops take from each tool set, and add to the runs that they cut into."""

from typing import Any

import numpy as np

from ..._validation import Floats
from .._flows import Flows
from . import _fitted as fitted
from ._scales import Scales, ratio, summing


class Stops:
    """Arrays by tool set."""

    def __init__(self, flows: Flows, scales: Scales) -> None:
        table, self._flows = flows.stop_columns, flows
        at, clock = table["tool_set"], table["clock"]
        interval, length, interval_scv, scv = (
            table[name]
            for name in ("interval", "duration", "interval_scv", "duration_scv")
        )
        fails, timed = table["kind"] == "failure", clock == "time"
        total, tools = summing(at, len(flows.sets)), flows.tools[at]
        rate, square = flows.stop_rates(flows.least_work), length**2 * (1 + scv)
        self.down = total @ (rate * length)
        self.residual = ratio(total @ (rate * square), 2 * self.down)

        # The mean and variance of the repairs in an hour, an hour's work, and a lot.
        once = (clock == "lots") * length**2 / interval
        self._repairs = [
            [
                total @ (fails * (clock == name) * x / interval)
                for x in (length, square - once)
            ]
            for name in ("time", "run", "lots")
        ]
        (stretch, spread), *_ = self._repairs
        longer = 1 + stretch[at]
        self.pm_load = total @ (~fails * rate * length * longer)
        self.calendar_load = total @ (~fails * timed * rate * length * longer)
        pm_squares = square * longer**2 + length * spread[at]
        self._pm_residual = total @ (~fails * rate * pm_squares) / 2

        # Staggered PMs make one regular stream for the whole set.
        staggered = ~fails & timed & (interval_scv == 0)
        regular = rate * np.where(staggered, tools, 1)
        curve = scales.renewal(regular, interval_scv, fitted.REGULAR_STOPS)
        timing, own = scales.spells(length, scv)
        # A tool that is down cannot fail.
        often = (tools * rate * (1 - fails * timed * rate * length) ** 2)[:, None]
        spectrum = often * (curve * timing + own)
        actual, random = (
            scales.variance(spectrum),
            scales.variance(often * (timing + own)),
        )
        lumps = scales.lumps(length * (1 + 2 * scv))
        self.spectrum = total @ spectrum
        bursts = ratio(actual, random) ** fitted.SKEW_OF_BURSTS
        self.lumps = ratio(total @ (actual * lumps * bursts), total @ actual)
        #: The variance and third cumulant by window, if all came at random.
        self.if_random = total @ random, total @ (random * lumps)

    def interrupt(
        self, lots: Any, mean: Floats, variance: Floats
    ) -> tuple[Floats, Floats]:
        """By step, the mean and variance of a run with the repairs that fall in it."""
        at, work = self._flows["tool_set"], self._flows["held"]
        (hourly, a), (working, b), (each, c) = (
            (x[at], v[at]) for x, v in self._repairs
        )
        own = work**2 * self._flows.sets["process_scv"].to_numpy()[at]
        variance = (
            own * (1 + hourly + working) ** 2 + (variance - own) * (1 + hourly) ** 2
        )
        return (
            mean * (1 + hourly) + work * working + lots * each,
            variance + mean * a + work * b + lots * c,
        )

    def until_free(self, squares: Floats, busy: Floats) -> Floats:
        """A single tool's mean time until it could take a lot, under Poisson streams.

        ``squares`` adds up the squared lengths of an hour's interrupted runs.
        """
        idle_repairs = (1 - busy) * self._repairs[0][1] / 2
        left = squares / 2 + self._pm_residual + idle_repairs
        return left / (1 - self.calendar_load)

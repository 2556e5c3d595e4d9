"""The tool set as a model."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .. import _percentiles
from .. import _validation as valid
from .._ranges import accuracy
from .._results import Result
from ..distributions import Duration, DurationLike, _GammaFamily, _positive_duration
from ..interruptions._events import Interruption
from ..interruptions._machine import Machine, _interruptions
from ..interruptions._mean_values import MeanValues
from . import _interrupted
from ._buffer import Queue
from ._formulas import (
    APPROXIMATIONS,
    ggm_wait,
    is_elementary,
    tool_count,
    wait_and_doubts,
)
from ._interrupted_fit import Fit
from ._range import negligible


@dataclass(frozen=True, eq=False, repr=False)
class ToolSetResult(Result):
    """The steady state of a tool set.

    Attributes
    ----------
    waiting_time, cycle_time
        The means for the lots that are let in.
    queue_length
        The mean number of waiting lots.
    utilization
        The share of each tool's time that is in use.
    blocking
        The share of lots that find the buffer full and are turned away.
    """

    waiting_time: float
    cycle_time: float
    queue_length: float
    utilization: float
    blocking: float = 0.0


@dataclass(frozen=True)
class ToolSet:
    """Identical tools that take lots from one queue, in their order of arrival.

    Parameters
    ----------
    arrival_rate, service, arrival_scv
        As for a Machine.
    tools
        Their number. It must be whole for a buffer, interruptions, percentiles or a
        simulation.
    interruptions
        As for a Machine. Each tool has its own, and a lot stays on a tool that fails.
    buffer
        The places for waiting lots, not counting those on the tools: from 0 to a
        million, or None for no limit. A lot that finds them full is turned away for
        good, so the queue is stable at any load.

    Examples
    --------
    >>> from fabqueues import Exponential
    >>> etch = ToolSet(2.4, Exponential(1), tools=3, buffer=3)
    >>> round(etch.analyze().blocking, 3), round(etch.service_level(0.5), 3)
    (0.09, 0.77)
    """

    arrival_rate: float
    service: Duration
    tools: float
    arrival_scv: float = 1.0
    _: KW_ONLY
    interruptions: Sequence[Interruption] = ()
    buffer: int | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            arrival_rate: float,
            service: DurationLike,
            tools: float,
            arrival_scv: float = 1.0,
            *,
            interruptions: Sequence[Interruption] = (),
            buffer: int | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        valid.clean(
            self,
            arrival_rate=valid.positive,
            service=_positive_duration,
            tools=tool_count,
            arrival_scv=valid.scv,
            interruptions=_interruptions,
        )
        if self.buffer is not None:
            valid.clean(self, buffer=lambda n, v: valid.whole(n, v, 0, 10**6))

    @property
    def utilization(self) -> float:
        """The load offered to each tool. It counts lots that a buffer turns away."""
        if self.interruptions:
            return self._values(self.arrival_rate).utilization
        return self.arrival_rate * self.service.mean / self.tools

    def analyze(self, method: str = "whitt") -> ToolSetResult:
        """The steady state.

        With a buffer it is exact for exponential process times, and for Poisson
        arrivals at one tool or with no waiting place. Otherwise it is that of an
        exponential queue with lots of another size. As the buffer grows, that tends
        to the answer for no limit, which is Whitt's formula. It keeps its own, better
        value where that formula is out of its range, and near the exact cases: for a
        process time's ``scv``, or one tool's ``arrival_scv``, within 0.2 of 1. At a
        light load, the approximate wait can fall by a few percent as places are added.

        One tool with interruptions and no buffer is a Machine. Several are
        approximated.

        Parameters
        ----------
        method
            Any of :func:`ggm_wait`. With a buffer or interruptions there is only the
            default, and ``"exact"``, which refuses to approximate.

        Warns
        -----
        ApproximationWarning
            Outside the measured range. An approximation for a buffer together with
            interruptions always warns, since it counts stops as longer process times.
        """
        if self.buffer is None and not self.interruptions:
            return self._plain(method)
        valid.one_of("method", method, (*APPROXIMATIONS, "exact"))
        if method not in ("whitt", "exact"):
            wanted = "'whitt' or 'exact' with a buffer or interruptions"
            raise valid.refuse("method", wanted, method)
        if method == "exact" and not self._solvable():
            raise ValueError(f"no exact formula is known for {self}")
        if self.buffer is None:
            return self._with_interruptions()
        queue = self._queue()
        flow = queue.flow()
        wait, rate = flow.wait * queue.service.mean, self.arrival_rate * flow.accepted
        held, busy = self.service.mean, self.utilization * flow.accepted
        if self.interruptions:
            values = self._values(rate)
            held, busy = values.lot.mean, values.utilization
        return ToolSetResult(
            waiting_time=wait,
            cycle_time=wait + held,
            queue_length=wait * rate,
            utilization=min(busy, 1.0),
            blocking=flow.blocking,
            exact=queue.name is not None,
            method=queue.name or "a scaled GI/M/c/K queue",
            accuracy=queue.accuracy(),
        )

    def wait_quantile(self, probability: ArrayLike) -> Any:
        """The wait that this share of lots does not exceed, such as 0.95.

        Lots that are turned away do not count. It is exact for exponential process
        times, with a buffer or without, and for constant ones with Poisson arrivals
        and no buffer. One tool with no buffer answers as a Machine does.

        Warns
        -----
        ApproximationWarning
            If it is approximate and outside its measured range.
        """
        levels = _percentiles.levels(probability)
        return _percentiles.wait_quantile(self._tail(), levels, self.service.mean)

    def service_level(self, limit: ArrayLike) -> Any:
        """The share of lots that wait no longer than ``limit``; see `wait_quantile`."""
        limits = valid.array("limit", limit, valid.non_negative)
        return _percentiles.service_level(self._tail(), limits)

    def _values(self, rate: float) -> MeanValues:
        """One tool, when the set lets lots in at this rate."""
        return MeanValues(rate / self.tools, self.service, self.interruptions)

    def _several(self) -> tuple[Fit, str]:
        parts = self.service, self.tools, self.arrival_scv, self.interruptions
        return _interrupted.several(self.arrival_rate, *parts)

    def _machine(self) -> Machine | None:
        if self.tools != 1 or self.buffer is not None:
            return None
        rate, events = self.arrival_rate, self.interruptions
        return Machine(rate, self.service, events, self.arrival_scv)

    def _solvable(self) -> bool:
        if self.buffer is not None:
            return self._queue().name is not None
        machine = self._machine()
        return machine is not None and machine._solver("renewal").exact

    def _queue(self) -> Queue:
        tools, service = valid.whole("tools", self.tools, 1, 10**6), self.service
        if self.interruptions:
            service = _interrupted.effective_service(service, self.interruptions)
        load = self.arrival_rate * service.mean / tools
        places = math.inf if self.buffer is None else self.buffer
        stops = bool(self.interruptions)
        return Queue(load, tools, places, self.arrival_scv, service, stops)

    def _tail(self) -> _percentiles.Tail:
        if self.buffer is None:
            valid.require_stable(self.utilization, "the tool set")
            if machine := self._machine():
                return machine._tail()
            if self.interruptions:
                return self._several()[0].tail
        queue = self._queue()
        tail = queue.tail()
        return lambda time: tail(time / queue.service.mean)

    def _with_interruptions(self) -> ToolSetResult:
        rate, values = self.arrival_rate, self._values(self.arrival_rate)
        if machine := self._machine():
            one = machine.analyze()
            wait, cycle_time = one.waiting_time, one.cycle_time
            exact, method, trust = one.exact, one.method, one.accuracy
        else:
            found, trust = self._several()
            wait, cycle_time = found.mean, found.mean + values.lot.mean
            exact, method = False, "a chain of the tools that are down"
        return ToolSetResult(
            waiting_time=wait,
            cycle_time=cycle_time,
            queue_length=wait * rate,
            utilization=values.utilization,
            exact=exact,
            method=method,
            accuracy=trust,
        )

    def _plain(self, method: str) -> ToolSetResult:
        m, ca2, service = self.tools, self.arrival_scv, self.service
        u = self.utilization
        wait, outside = wait_and_doubts(u, m, service.mean, ca2, service.scv, method)
        # Beyond M/G/1, a variability of 1 is not enough: it must be exponential.
        known_shape = isinstance(service, _GammaFamily) or not service.scv
        solvable = (m == 1 and ca2 == 1) or (known_shape and m % 1 == 0)
        if method == "exact" and not solvable:
            raise ValueError(f"no exact formula is known for {self}")
        exact = solvable and is_elementary(m, ca2, service.scv)
        if exact:  # yet some methods miss even these cases
            truth = ggm_wait(u, m, service.mean, 1, service.scv, "exact")
            exact = math.isclose(wait, truth, rel_tol=1e-12)
        exact = exact or method == "exact"
        family = "negligible" if negligible(wait / service.mean, u, m, ca2) else method
        return ToolSetResult(
            waiting_time=wait,
            cycle_time=wait + service.mean,
            queue_length=wait * self.arrival_rate,
            utilization=u,
            exact=exact,
            method=method,
            accuracy=None if exact else accuracy("tool_set", family, outside),
        )

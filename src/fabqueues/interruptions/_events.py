"""The kinds of interruption."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING

from .. import _validation as valid
from ..distributions import Duration, DurationLike, _duration


class _Event:
    _advice = (
        "A Machine takes interruptions as its third argument, and a ToolSet by name: "
        "ToolSet(arrival_rate, service, tools, interruptions=[...]). For a "
        "BatchServer, add the lost time to service. A MaintenancePlan takes PMTask"
    )


@dataclass(frozen=True)
class Breakdown(_Event):
    """Failures that stop the work at once; after the repair it resumes.

    Parameters
    ----------
    mean_uptime
        The mean time from a repair to the next failure, on the chosen clock.
    repair
        The duration of a repair. Nothing fails during one.
    clock
        ``"run"``: the machine ages only while it processes a lot. ``"time"``: it
        ages whatever it does, idling included.
    uptime_scv
        The variability of the uptime, below 1 for wear. The analysis is exact for
        1, exponential.
    """

    mean_uptime: float
    repair: Duration
    clock: str
    _: KW_ONLY
    uptime_scv: float = 1.0

    if TYPE_CHECKING:

        def __init__(
            self,
            mean_uptime: float,
            repair: DurationLike,
            clock: str,
            *,
            uptime_scv: float = 1.0,
        ) -> None: ...

    def __post_init__(self) -> None:
        valid.clean(
            self, mean_uptime=valid.positive, repair=_duration, uptime_scv=valid.scv
        )
        valid.one_of("clock", self.clock, ("run", "time"))


@dataclass(frozen=True)
class Changeover(_Event):
    """A setup that each lot needs with probability ``1 / jobs_between``."""

    jobs_between: float
    duration: Duration

    if TYPE_CHECKING:

        def __init__(self, jobs_between: float, duration: DurationLike) -> None: ...

    def __post_init__(self) -> None:
        valid.clean(self, jobs_between=valid.at_least_one, duration=_duration)


@dataclass(frozen=True)
class Warmup(_Event):
    """A setup before the first lot after the machine has run out of lots."""

    duration: Duration

    if TYPE_CHECKING:

        def __init__(self, duration: DurationLike) -> None: ...

    def __post_init__(self) -> None:
        valid.clean(self, duration=_duration)


@dataclass(frozen=True)
class ScheduledStop(_Event):
    """Stops that fall due by the calendar, and never cut into a lot or a stop.

    Parameters
    ----------
    mean_interval
        The mean time from one falling due to the next.
    duration
        How long a stop takes.
    priority
        ``"high"``: it goes before the waiting lots. ``"low"``: it waits until no
        lot does.
    interval_scv
        The variability of the interval: 0 for a fixed one. The lots' wait is
        exact for 1, a Poisson stream, and under low priority for any value.
    max_delay
        For low priority: after waiting this long, it goes before the lots after
        all. The analysis is exact. It needs Poisson streams, and no other
        interruptions than changeovers and run-based failures.
    """

    mean_interval: float
    duration: Duration
    priority: str
    _: KW_ONLY
    interval_scv: float = 1.0
    max_delay: float | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            mean_interval: float,
            duration: DurationLike,
            priority: str,
            *,
            interval_scv: float = 1.0,
            max_delay: float | None = None,
        ) -> None: ...

    def __post_init__(self) -> None:
        valid.clean(
            self,
            mean_interval=valid.positive,
            duration=_duration,
            interval_scv=valid.scv,
        )
        valid.one_of("priority", self.priority, ("high", "low"))
        if self.max_delay is not None:
            valid.clean(self, max_delay=valid.non_negative)
            if self.priority == "high":
                raise valid.refuse(
                    "max_delay", "None for high priority", self.max_delay
                )

    @property
    def _patience(self) -> float:
        """How long a due stop lets lots go first."""
        if self.max_delay is not None:
            return self.max_delay
        return 0.0 if self.priority == "high" else float("inf")


Interruption = Breakdown | Changeover | Warmup | ScheduledStop
Events = Sequence[Interruption]


def length_of(event: Interruption) -> Duration:
    return event.repair if isinstance(event, Breakdown) else event.duration


def gap_of(event: Breakdown | Changeover | ScheduledStop) -> float:
    """The mean time, or number of lots, that brings on the next one."""
    if isinstance(event, Changeover):
        return event.jobs_between
    return event.mean_uptime if isinstance(event, Breakdown) else event.mean_interval


def kind_of(event: Interruption) -> str:
    """A failure's clock, a stop's priority, "changeover" or "warm-up"."""
    if isinstance(event, Warmup | Changeover):
        return "warm-up" if isinstance(event, Warmup) else "changeover"
    return event.clock if isinstance(event, Breakdown) else event.priority


def scv_of(event: Interruption) -> float:
    """The variability of its timing. A setup has no timing of its own, and gets 1."""
    if isinstance(event, Warmup | Changeover):
        return 1.0
    return event.uptime_scv if isinstance(event, Breakdown) else event.interval_scv


def with_scv(event: Interruption, scv: float) -> Interruption:
    if isinstance(event, Breakdown):
        return replace(event, uptime_scv=scv)
    if isinstance(event, ScheduledStop):
        return replace(event, interval_scv=scv)
    return event


def with_priority(events: Events, priority: str) -> Events:
    """The same events, with every stop at this priority and no limit on its delay."""
    return [
        replace(e, priority=priority, max_delay=None)
        if isinstance(e, ScheduledStop)
        else e
        for e in events
    ]

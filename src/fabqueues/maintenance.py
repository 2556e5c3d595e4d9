"""How often to do preventive maintenance (PM), after Lee, Morrison and Kalir.

A PM can be split: twice as often, with half the work each time but the whole setup.

>>> monthly = PMTask(interval=720, work=48, setup=2)
>>> plan = MaintenancePlan(0.2, service=4, tasks=[monthly], category="TB/NP")
>>> best = plan.optimize()
>>> round(best.intervals[0]), round(best.analyze().cycle_time, 1)
(117, 24.8)
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from . import _validation as valid
from ._validation import Floats
from .distributions import Duration, DurationLike, Gamma, _Mixture, _positive_duration
from .interruptions import Breakdown, Changeover, Machine, MachineResult, ScheduledStop
from .interruptions._events import Interruption
from .interruptions._machine import METHODS

__all__ = ["MaintenancePlan", "PMTask"]

_CATEGORIES = "TB/P", "RB/P", "TB/NP", "RB/NP"


@dataclass(frozen=True)
class PMTask:
    """One type of PM.

    Parameters
    ----------
    interval
        The mean calendar time from one to the next.
    work
        The mean work at that interval. It grows in proportion to the interval.
    setup
        The mean time that each PM takes besides, however little work it has.
    min_interval, max_interval
        What :meth:`MaintenancePlan.optimize` may choose. None: no limit.
    scv
        The variability of the whole duration, setup included. 0.5 is Erlang-2.
    """

    interval: float
    work: float
    setup: float
    min_interval: float | None = None
    max_interval: float | None = None
    _: KW_ONLY
    scv: float = 0.5

    _advice = (
        "A PMTask goes into MaintenancePlan(arrival_rate, service, tasks, category). "
        "In a Machine, a PM is a ScheduledStop"
    )

    def __post_init__(self) -> None:
        valid.clean(self, interval=valid.positive, scv=valid.scv)
        valid.clean(self, work=valid.non_negative, setup=valid.non_negative)
        valid.positive("work + setup", self.work + self.setup)
        for bound in "min_interval", "max_interval":
            if getattr(self, bound) is not None:
                valid.clean(self, **{bound: valid.positive})
        if (self.min_interval or 0) > (self.max_interval or math.inf):
            wanted = f"at least min_interval ({self.min_interval})"
            raise valid.refuse("max_interval", wanted, self.max_interval)

    @property
    def duration(self) -> Duration:
        """How long one such PM takes."""
        return Gamma(self.work + self.setup, self.scv)


@dataclass(frozen=True)
class MaintenancePlan:
    """A machine with its PMs. All types are merged into one stream of stops.

    Parameters
    ----------
    arrival_rate, service, arrival_scv
        As for a Machine.
    tasks
        One :class:`PMTask` for each type, up to 100.
    category
        ``"TB/P"``, ``"RB/P"``, ``"TB/NP"`` or ``"RB/NP"``: time-based or run-based,
        preemptive or not. As in the paper, the RB/P clock counts ``mean_interval``
        less a mean PM of *processing* time, so PMs are rarer than by the calendar.
    interval_scv
        The variability of the time between PMs in the merged stream (the paper's
        C_AR, squared). Only the time-based categories have one.
    """

    arrival_rate: float
    service: Duration
    tasks: Sequence[PMTask]
    category: str
    _: KW_ONLY
    arrival_scv: float = 1.0
    interval_scv: float = 1.0

    if TYPE_CHECKING:

        def __init__(
            self,
            arrival_rate: float,
            service: DurationLike,
            tasks: Sequence[PMTask],
            category: str,
            *,
            arrival_scv: float = 1.0,
            interval_scv: float = 1.0,
        ) -> None: ...

    def __post_init__(self) -> None:
        valid.clean(
            self,
            arrival_rate=valid.positive,
            service=_positive_duration,
            tasks=lambda name, value: valid.items(
                name, value, PMTask, "PMTask", 1, 100
            ),
            arrival_scv=valid.scv,
            interval_scv=valid.scv,
        )
        valid.one_of("category", self.category, _CATEGORIES)
        if self.category.startswith("RB") and self.interval_scv != 1:
            raise valid.refuse("interval_scv", "1 for run-based PMs", self.interval_scv)

    @property
    def intervals(self) -> tuple[float, ...]:
        """The interval of each type."""
        return tuple(task.interval for task in self.tasks)

    @property
    def mean_interval(self) -> float:
        """The mean time between PMs of any type."""
        return 1 / sum(1 / interval for interval in self.intervals)

    @property
    def downtime(self) -> Duration:
        """The duration of a PM of any type."""
        chances = tuple(self.mean_interval / interval for interval in self.intervals)
        return _Mixture(tuple(task.duration for task in self.tasks), chances)

    @property
    def availability(self) -> float:
        """The share of the calendar that PMs leave free."""
        return 1 - sum((task.work + task.setup) / task.interval for task in self.tasks)

    @property
    def machine(self) -> Machine:
        """The same system as a Machine, which is what is analysed and simulated."""
        if self.availability <= 0:
            valid.require_stable(self._load + 1 - self.availability, "the machine")
        lots = self.arrival_rate * self.mean_interval
        if self.category == "RB/NP" and lots < 1 - 1e-9:
            raise ValueError(
                f"RB/NP allows one PM per lot at most, but intervals of "
                f"{self.intervals} leave only {lots:.3g} lots per PM"
            )
        return self._machine()

    def with_intervals(self, *intervals: Any) -> "MaintenancePlan":
        """The plan with other intervals, given one by one or as a list."""
        values = valid.array("intervals", intervals, valid.positive).ravel()
        if values.size != len(self.tasks):
            raise valid.refuse(
                "intervals", f"{len(self.tasks)}, one per task", intervals
            )
        tasks = [
            replace(task, interval=interval, work=task.work * interval / task.interval)
            for task, interval in zip(self.tasks, values.tolist(), strict=True)
        ]
        return replace(self, tasks=tasks)

    def analyze(self, *, method: str = "renewal") -> MachineResult:
        """The steady state under this plan. ``method`` is as for a Machine."""
        return self.machine.analyze(method=method)

    def optimize(self, *, method: str = "renewal") -> "MaintenancePlan":
        """The plan with the shortest mean cycle time within the tasks' bounds.

        The present intervals do not matter, and may overload the machine. If even
        the longest allowed ones do, UnstableSystemError says so. ``method`` is as
        for a Machine, and so is the warning if the best plan is outside its range.
        """
        valid.one_of("method", method, METHODS)
        start, bounds, rows, limits = self._feasible_rates()

        def log_cycle_time(relative: Floats) -> float:
            machine = self.with_intervals(1 / (relative * start))._machine()
            if (
                machine.utilization > valid.FULL_LOAD
            ):  # a derivative's step went too far
                return math.log(valid.LARGEST)
            return math.log(machine._cycle_time(method))

        options = {"ftol": 1e-15, "maxiter": 2000}
        if method == "renewal" and (self.arrival_scv, self.interval_scv) != (1, 1):
            # Its integrals are good to five digits, so small steps would see noise.
            options = {"ftol": 1e-7, "maxiter": 200, "finite_diff_rel_step": 3e-3}
        with warnings.catch_warnings():  # SciPy 1.15 reports each step that it clips
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = scipy.optimize.minimize(
                log_cycle_time,
                np.ones(start.size),
                method="SLSQP",
                jac="3-point",
                bounds=(bounds / start).T,
                constraints=scipy.optimize.LinearConstraint(rows * start, ub=limits),
                options=options,
            )
        # Status 8 is a line search that rounding has brought to a halt.
        if not found.success and found.status != 8:
            raise ValueError(f"the search for the best plan failed: {found.message}")
        best = self.with_intervals(
            [
                min(
                    max(1 / rate, task.min_interval or 0), task.max_interval or math.inf
                )
                for task, rate in zip(self.tasks, found.x * start, strict=True)
            ]
        )
        machine = best._machine()
        machine._accuracy(machine._solver(method))
        return best

    @property
    def _load(self) -> float:
        return self.arrival_rate * self.service.mean

    def _machine(self) -> Machine:
        event: Interruption
        interval, scv = self.mean_interval, self.interval_scv
        if self.category == "TB/NP":
            event = ScheduledStop(interval, self.downtime, "high", interval_scv=scv)
        elif self.category == "RB/NP":
            # Set past the check: a numerical derivative steps just below one lot.
            event = Changeover(1, self.downtime)
            object.__setattr__(event, "jobs_between", self.arrival_rate * interval)
        else:
            clock = "time" if self.category == "TB/P" else "run"
            uptime = interval * self.availability
            event = Breakdown(uptime, self.downtime, clock, uptime_scv=scv)
        return Machine(self.arrival_rate, self.service, [event], self.arrival_scv)

    def _feasible_rates(self) -> tuple[Floats, Floats, Floats, Floats]:
        """A start, bounds, and ``rows @ rates <= limits``, for rates = 1 / intervals.

        In rates the constraints are linear, so the search never leaves them.
        """
        for number, task in enumerate(self.tasks, 1):
            for part, bound in ("setup", "min_interval"), ("work", "max_interval"):
                if not getattr(task, part) and getattr(task, bound) is None:
                    raise ValueError(
                        f"task {number} has no {part}, so there is no best interval "
                        f"without a {bound}"
                    )
        setups = np.array([task.setup for task in self.tasks])
        shares = np.array([task.work / task.interval for task in self.tasks])
        low = np.array([1 / (task.max_interval or math.inf) for task in self.tasks])
        high = np.array([1 / (task.min_interval or 1e-20) for task in self.tasks])
        least = self._load + shares.sum() + setups @ low
        valid.require_stable(least, "even with the longest intervals, the machine")
        rows, room = [setups], [(1 - least) * (1 - 1e-3)]
        if self.category == "RB/NP":
            if low.sum() >= self.arrival_rate * (1 + 1e-9):
                raise ValueError(
                    "RB/NP allows one PM per lot at most, but even the longest "
                    "intervals make PMs more frequent than lots"
                )
            rows.append(np.ones(low.size))
            room.append(max(self.arrival_rate - low.sum(), 0))
        # Start with work about equal to setup, or as near as half the room allows.
        step = np.clip(shares / np.maximum(setups, 1e-20), low, high) - low
        used = np.maximum(np.array(rows) @ step, 1e-300)
        start = low + step * min(1, *(np.array(room) / used / 2))
        bounds = np.array([np.maximum(low, 1e-6 * start), high])
        return start, bounds, np.array(rows), np.array(rows) @ low + room

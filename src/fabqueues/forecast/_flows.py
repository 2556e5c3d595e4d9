"""Where a fab's lots go, and the least work that they bring to each tool set."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .._validation import Floats
from ._capacity import HOURS_PER_WEEK, Capacity, positions, require_capacity
from ._schema import lacking

MOST_VISITS = 1e6


@dataclass(frozen=True, eq=False)
class Flows:
    """The tables with all their columns, and with names replaced by positions.

    The steps are sorted by product, and keep the routes' index. They gain ``held``,
    the mean time for which a run holds its tool; ``rest``, a lot's time after that;
    ``back``, where rework goes; ``last``; and ``state``, 0 for no setup state. The
    stops include one for each availability below 1, which is ``random``.
    """

    sets: pd.DataFrame
    steps: pd.DataFrame
    starts: pd.DataFrame
    stops: pd.DataFrame

    @classmethod
    def of(
        cls,
        tool_sets: pd.DataFrame,
        routes: pd.DataFrame,
        starts: pd.DataFrame,
        stops: pd.DataFrame | None,
    ) -> "Flows":
        names = pd.Index(tool_sets["tool_set"])
        steps = _arrays(routes) | lacking("routes", routes)
        steps["product"] = positions(routes["product"], pd.Index(starts["product"]))
        steps["tool_set"] = positions(routes["tool_set"], names)
        order = np.argsort(steps["product"], kind="stable")
        steps = {name: column[order] for name, column in steps.items()}
        speed = tool_sets["equivalency"].to_numpy()[steps["tool_set"]]
        whole = steps["process_time"] + steps["load_time"]
        back = np.arange(len(order))
        if (named := steps["rework_to"] != "").any():
            keys = zip(steps["product"], steps["step"], strict=True)
            known = {key: position for position, key in enumerate(keys)}
            for step in np.flatnonzero(named):
                back[step] = known[steps["product"][step], steps["rework_to"][step]]
        steps |= {
            "held": steps["tool_time"] / speed,
            "rest": (whole - steps["tool_time"]).clip(0) / speed,
            "back": back,
            "last": np.diff(steps["product"], append=-1) != 0,
            "state": pd.factorize(np.append("", steps["setup"].astype(object)))[0][1:],
        }
        return cls(
            tool_sets.assign(**lacking("tool_sets", tool_sets)),
            pd.DataFrame(steps, routes.index[order]),
            starts.assign(**lacking("starts", starts)),
            _all_stops(tool_sets, stops, names),
        )

    def __getitem__(self, column: str) -> Any:
        """A column of the steps."""
        return self._columns[column]

    @cached_property
    def _columns(self) -> dict[str, Any]:
        return _arrays(self.steps)

    @cached_property
    def stop_columns(self) -> dict[str, Any]:
        """The stops as arrays, which are quicker to work with than a table."""
        return _arrays(self.stops)

    @cached_property
    def needs_tool(self) -> Any:
        return self["held"] + self["setup_time"] > 0

    @cached_property
    def own_setup(self) -> Floats:
        """The setup that every run needs, since no state can spare it."""
        return self["setup_time"] * (self["state"] == 0)

    @cached_property
    def first(self) -> Any:
        """Each product's first step."""
        return np.flatnonzero(np.roll(self["last"], 1))

    @cached_property
    def rates(self) -> Floats:
        """Each product's starts per hour."""
        return self.starts["lots_per_week"].to_numpy() / HOURS_PER_WEEK

    @cached_property
    def _chain(self) -> tuple[Floats, Floats]:
        """How often a started lot reaches each step, and its chance to finish then."""
        count, last = len(self.steps), self["last"]
        survives = self["sampling"] * self["yield"]
        back = survives * self["rework"]
        on = 1 - self["sampling"] + survives - back
        if not back.any() and (self["yield"] == 1).all():
            return np.ones(count), np.ones(count)
        steps = np.arange(count)
        routing = scipy.sparse.csc_array((back, (steps, self["back"])), (count, count))
        routing += scipy.sparse.diags_array(
            (on * ~last)[:-1], offsets=1, shape=(count, count)
        )
        try:
            solver = scipy.sparse.linalg.splu(
                scipy.sparse.eye_array(count, format="csc") - routing, "NATURAL"
            )
            reached = solver.solve(np.roll(last, 1).astype(float), "T")
        except RuntimeError:  # singular, to rounding
            reached = np.full(count, np.inf)
        if not ((reached > -1e-9) & (reached < MOST_VISITS)).all():
            raise ValueError(
                f"rework would send a lot through a step over {MOST_VISITS:,.0f} times"
            )
        return reached.clip(0), solver.solve(on * last)

    @cached_property
    def visits(self) -> Floats:
        """How often a lot that is started does each step."""
        return self._chain[0] * self["sampling"]

    @cached_property
    def survival(self) -> Floats:
        """The share of each product's lots that finish."""
        return self._chain[1][self.first]

    @cached_property
    def finished_visits(self) -> Floats:
        """How often a lot that finishes has done each step."""
        finishes = self._chain[1]
        then = np.where(self["last"], 1, np.roll(finishes, -1))
        then = self["rework"] * finishes[self["back"]] + (1 - self["rework"]) * then
        survival = np.maximum(self.survival, 1e-300)[self["product"]]
        return self.visits * self["yield"] * then / survival

    @cached_property
    def process_time(self) -> Any:
        """By product, a finished lot's time with no queue, stop or change of state."""
        hours = self.own_setup + self["held"] + self["rest"] + self["move_time"]
        return np.bincount(self["product"], self.finished_visits * hours)

    @cached_property
    def flow(self) -> Floats:
        """The lots per hour that queue for each step."""
        return self.rates[self["product"]] * self.visits * self.needs_tool

    def total(self, per_lot: Any) -> Any:
        """Add up a quantity over the lots that reach each tool set in an hour."""
        return np.bincount(self["tool_set"], self.flow * per_lot, len(self.sets))

    @cached_property
    def tools(self) -> Floats:
        """A spare set with none counts as one, and gets no work."""
        return np.maximum(self.sets["tools"].to_numpy(float), 1)

    def stop_rates(self, work: Floats) -> Floats:
        """Each kind's stops per hour on one tool, given the sets' shares of work."""
        stops = self.stop_columns
        at, clock = stops["tool_set"], stops["clock"]
        lots = self.total(1) / self.tools
        ticks = np.select([clock == "run", clock == "lots"], [work[at], lots[at]], 1.0)
        rates = ticks / stops["interval"]
        # A failure's calendar stands still in every repair.
        failure, hours = stops["kind"] == "failure", rates * stops["duration"]
        timed = failure & (clock == "time")
        own, others = (
            np.bincount(at, hours * w, len(work)) for w in (timed, failure & ~timed)
        )
        return rates * np.where(timed, ((1 - others).clip(0) / (1 + own))[at], 1)

    @cached_property
    def downtime(self) -> Any:
        """The share of time that tools are stopped if every batch is full."""
        stops = self.stop_columns
        hours = self.stop_rates(self.least_work) * stops["duration"]
        return np.bincount(stops["tool_set"], hours, len(self.sets))

    @cached_property
    def least_work(self) -> Floats:
        """The share of time that tools work if every batch is full."""
        return self.total(self["held"] / self["max_batch"]) / self.tools

    @cached_property
    def least_utilization(self) -> Floats:
        """The share of their uptime, if no tool ever changes its state either."""
        always = self.own_setup / self["max_batch"]
        busy = self.least_work + self.total(always) / self.tools
        down = self.downtime
        return np.divide(busy, 1 - down, out=busy + down, where=down < 1)

    @cached_property
    def route_order(self) -> Any:
        """The positions of the routes' rows among the steps."""
        return np.argsort(self.steps.index.to_numpy())

    def folded_into(self, plain: Capacity) -> Capacity:
        """The capacity model with visits, full batches, cascading and stops."""
        order, always = self.route_order, self.own_setup
        speed = self.sets["equivalency"].to_numpy()[self["tool_set"]]
        return replace(
            plain,
            needs_tool=self.needs_tool[order],
            flow=self.flow[order],
            tool_time=((self["held"] + always) * speed / self["max_batch"])[order],
            step_time=plain.step_time + always[order],
            actual_time=plain.actual_time + always[order],
            availability=np.maximum(1 - self.downtime, 1e-30),
            visits=self.finished_visits[order],
            started_visits=self.visits[order],
            scrapped=(self.visits * (1 - self["yield"]))[order],
            setup=always[order],
        )

    def require_stable(self) -> None:
        require_capacity(self.least_utilization, self.sets["tool_set"])


def _arrays(table: pd.DataFrame) -> dict[str, Any]:
    return {str(name): np.asarray(column.array) for name, column in table.items()}


def _all_stops(
    sets: pd.DataFrame, stops: pd.DataFrame | None, names: pd.Index
) -> pd.DataFrame:
    up, repair = sets["availability"].to_numpy(), sets["repair_time"].to_numpy()
    down = np.flatnonzero(up < 1)
    found: dict[str, Any] = {
        "tool_set": down,
        "kind": np.full(down.size, "maintenance"),
        "clock": np.full(down.size, "time"),
        "interval": repair[down] / (1 - up[down]),
        "duration": repair[down],
        "interval_scv": np.ones(down.size),
        "duration_scv": np.ones(down.size),
        "random": np.full(down.size, True),
    }
    if stops is not None:
        listed = _arrays(stops)
        listed["tool_set"] = positions(stops["tool_set"], names)
        listed["random"] = np.full(len(stops), False)
        found = {name: np.append(listed[name], found[name]) for name in found}
    order = np.lexsort((found["kind"] != "failure", found["tool_set"]))
    return pd.DataFrame({name: column[order] for name, column in found.items()})

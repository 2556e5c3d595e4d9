"""The static capacity model: how much work the starts bring to each tool set."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._validation import FULL_LOAD, Floats
from ..errors import UnstableSystemError

HOURS_PER_WEEK = 168


@dataclass(frozen=True, eq=False)
class Capacity:
    """Arrays by step, then by tool set."""

    product: Any
    tool_set: Any
    needs_tool: Any  # a step that takes no time on one does not queue for it
    flow: Floats  # lots per hour that reach the tool set
    tool_time: Floats
    step_time: Floats  # the paper's t_e: the tool's time and the move
    actual_time: Floats  # the same, on a tool of this set's speed
    names: pd.Index
    tools: Floats  # a spare set with none counts as one, and gets no work
    availability: Floats
    # By step. Only format 2 changes these.
    visits: Floats  # of a lot that finishes
    started_visits: Floats
    scrapped: Floats  # the share of the starts that ends here
    setup: Floats  # paid on every run

    @classmethod
    def of(
        cls, tool_sets: pd.DataFrame, routes: pd.DataFrame, starts: pd.DataFrame
    ) -> "Capacity":
        names = pd.Index(tool_sets["tool_set"])
        product = positions(routes["product"], pd.Index(starts["product"]))
        tool_time = routes["process_time"].to_numpy() + routes["load_time"].to_numpy()
        tool_set = positions(routes["tool_set"], names)
        speed, move = (
            tool_sets["equivalency"].to_numpy(),
            routes["move_time"].to_numpy(),
        )
        rates = starts["lots_per_week"].to_numpy() / HOURS_PER_WEEK
        return cls(
            product=product,
            tool_set=tool_set,
            needs_tool=tool_time > 0,
            flow=rates[product] * (tool_time > 0),
            tool_time=tool_time,
            step_time=tool_time + move,
            actual_time=tool_time / speed[tool_set] + move,
            names=names,
            tools=np.maximum(tool_sets["tools"].to_numpy(), 1) * speed,
            availability=tool_sets["availability"].to_numpy(),
            visits=np.ones(len(move)),
            started_visits=np.ones(len(move)),
            scrapped=np.zeros(len(move)),
            setup=np.zeros(len(move)),
        )

    def by_product(self, per_visit: Any) -> Any:
        """Add up a quantity over the route of a lot that finishes."""
        return np.bincount(self.product, self.visits * per_visit)

    def by_step(self, by_tool_set: Any) -> Any:
        """A tool set's value for each step that needs it, and 0 for the others."""
        return np.where(self.needs_tool, by_tool_set[self.tool_set], 0.0)

    def total(self, per_lot: Any) -> Any:
        """Add up a quantity over the lots that reach each tool set in an hour."""
        return np.bincount(self.tool_set, self.flow * per_lot, len(self.names))

    def mean(self, per_lot: Any, weight: Any = 1.0) -> Any:
        """The ratio of two such totals, and 0 for a tool set with no lots."""
        return self.total(per_lot) / np.maximum(self.total(weight), 1e-300)

    @property
    def utilization(self) -> Floats:
        return self.total(self.tool_time) / (self.tools * self.availability)

    def require_stable(self) -> None:
        require_capacity(self.utilization, self.names)


def positions(column: pd.Series, names: pd.Index) -> Any:
    """Where each of a column's names is among all the names."""
    known = {name: position for position, name in enumerate(names.tolist())}
    return np.array([known[name] for name in column.tolist()], np.intp)


def require_capacity(utilization: Floats, names: Any) -> None:
    if (utilization > FULL_LOAD).any():
        loads = pd.Series(utilization, names).sort_values(ascending=False)
        over = loads[loads > FULL_LOAD]
        listed = ", ".join(f"{name} at {load:.3f}" for name, load in over.items())
        raise UnstableSystemError(float(loads.iloc[0]), f"the fab ({listed})")

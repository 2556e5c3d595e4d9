"""What a fab's tables say by themselves, before any history corrects it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._validation import Floats
from ._capacity import Capacity
from ._flows import Flows
from ._network import solve
from ._random import random_queue


@dataclass(frozen=True, eq=False)
class Baseline:
    """Hours per visit, by step in the order of the routes, and shares by tool set."""

    capacity: Capacity
    wait: Floats
    #: The parts of that wait that are more than plain queueing, by cause.
    parts: dict[str, Floats]
    #: The time on the tool that is no processing, by cause.
    held_up: dict[str, Floats]
    hot_wait: Floats
    #: What a hot lot's setups take more than the others'.
    hot_setup: Floats
    shares: dict[str, Floats]
    exact: bool = False

    @classmethod
    def of_network(cls, capacity: Capacity, flows: Flows) -> "Baseline":
        """The analysis of the whole fab."""
        flows.require_stable()
        found, order, stops = solve(flows), flows.route_order, flows.stop_columns
        hours = flows.stop_rates(found.work_share) * stops["duration"]
        planned = (stops["kind"] != "failure") & ~stops["random"]
        maintenance, repair = (
            np.bincount(stops["tool_set"], hours * w, len(flows.sets)).astype(float)
            for w in (planned, ~planned)
        )
        return cls(
            capacity,
            found.wait[order],
            {
                "setups": found.for_setups[order],
                "batching": found.for_batch[order],
                "stops": found.for_stops[order],
            },
            {"setups": found.setup[order], "repairs": found.repair[order]},
            found.hot_wait[order],
            (found.hot_setup - found.setup)[order],
            _shares(found.work_share, found.setup_share, maintenance, repair),
            found.exact,
        )

    @classmethod
    def at_random(cls, capacity: Capacity, tool_sets: pd.DataFrame) -> "Baseline":
        """Each tool set of a format 1 fab by itself, with Poisson arrivals."""
        capacity.require_stable()
        wait, up = (
            capacity.by_step(random_queue(capacity, tool_sets)),
            capacity.availability,
        )
        shares = _shares(capacity.utilization * up, 0 * up, 0 * up, 1 - up)
        return cls(capacity, wait, {}, {}, wait, 0 * wait, shares)


def _shares(
    work: Floats, setup: Floats, maintenance: Floats, repair: Floats
) -> dict[str, Floats]:
    return {
        "utilization": (work + setup) / (1 - maintenance - repair),
        "work_share": work,
        "setup_share": setup,
        "maintenance_share": maintenance,
        "repair_share": repair,
        "idle_share": np.maximum(1 - work - setup - maintenance - repair, 0),
    }

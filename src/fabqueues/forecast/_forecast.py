"""Backwards from queue times to variability, and forwards again."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._results import Result
from .._validation import Floats
from ..errors import CalibrationWarning
from ..queues import ggm_wait
from ..queues._inverse import forward, invert

if TYPE_CHECKING:
    from ._fab import Fab


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """A fab's steady state, in hours.

    Attributes
    ----------
    products
        By product: lots_per_week, process_time (with loading and moves, at each tool
        set's speed), queue_time, cycle_time, and x_factor, the cycle time over the
        process time.
    steps
        The same three times for each step of each route.
    tool_sets
        Ranked by utilization: effective tools, utilization, the mean queue_time of a
        visit, lots_waiting, and the calibration's flag.
    cycle_time
        The products' cycle times, in the order of the starts table.
    queue_time, utilization
        Those of the tool sets, in the order of their table.
    """

    products: pd.DataFrame
    steps: pd.DataFrame
    tool_sets: pd.DataFrame
    cycle_time: Floats
    queue_time: Floats
    utilization: Floats


def calibration(fab: "Fab", history: pd.DataFrame, method: str) -> pd.DataFrame:
    capacity = fab._capacity
    capacity.require_stable()
    steps = fab.routes[["product", "step"]].merge(history, how="left")
    known = steps["queue_time"].notna().to_numpy()
    step_time = capacity.step_time * known
    wait = capacity.mean(steps["queue_time"].fillna(0).to_numpy(), step_time)
    seen = capacity.total(known) > 0
    scv, scale = np.ones((2, seen.size))
    scv[seen], scale[seen] = invert(
        wait[seen],
        capacity.utilization[seen],
        capacity.tools[seen],
        fab.tool_sets["process_scv"].to_numpy()[seen],
        method,
    )
    flags = {
        "no history": ~seen,
        "negative variability": scale < 1,
        "more queue than load explains": scale > 1,
    }
    for flag, where in flags.items():
        if where.any():
            names = ", ".join(capacity.names[where])
            warnings.warn(f"{flag}: {names}", CalibrationWarning, stacklevel=3)
    return pd.DataFrame(
        {
            "utilization": capacity.utilization,
            "arrival_scv": scv,
            "scale": scale,
            "flag": np.select(list(flags.values()), list(flags), ""),
        },
        index=capacity.names,
    )


def forecast(fab: "Fab", shared_queue: bool) -> Forecast:
    capacity, fitted = fab._capacity, fab.calibration
    capacity.require_stable()
    if fitted is None:
        fitted = pd.DataFrame(
            {"arrival_scv": 1.0, "scale": 1.0, "flag": "not calibrated"}, capacity.names
        )
    per_hour = fitted["scale"].to_numpy() * ggm_wait(
        capacity.utilization,
        capacity.tools,
        1,
        fitted["arrival_scv"],
        fab.tool_sets["process_scv"],
        forward(fab.method),
    )
    basis = capacity.step_time
    if shared_queue:
        basis = capacity.mean(basis)[capacity.tool_set]
    queue = per_hour[capacity.tool_set] * basis
    times = {
        "process_time": capacity.actual_time,
        "queue_time": queue,
        "cycle_time": capacity.actual_time + queue,
    }
    products = fab.starts.set_index("product")[["lots_per_week"]].assign(
        **{name: np.bincount(capacity.product, hours) for name, hours in times.items()}
    )
    products["x_factor"] = products["cycle_time"] / products["process_time"]
    tool_sets = pd.DataFrame(
        {
            "tools": capacity.tools,
            "utilization": capacity.utilization,
            "queue_time": capacity.mean(queue),
            "lots_waiting": capacity.total(queue),
            "flag": fitted["flag"],
        },
        index=capacity.names,
    )
    return Forecast(
        products=products,
        steps=fab.routes[["product", "step", "tool_set"]].assign(**times),
        tool_sets=tool_sets.sort_values("utilization", ascending=False, kind="stable"),
        cycle_time=products["cycle_time"].to_numpy(),
        queue_time=tool_sets["queue_time"].to_numpy(),
        utilization=capacity.utilization,
        exact=False,
        method=fab.method + (", not calibrated" if fab.calibration is None else ""),
    )

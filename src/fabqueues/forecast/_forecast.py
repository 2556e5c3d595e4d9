"""Forwards from a fab's tables and calibration to its cycle times."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._results import Result
from .._validation import Floats
from ..queues._formulas import markov_wait, variability
from ..queues._inverse import forward
from ._baseline import Baseline
from ._calibration import SPLITTING, Fit
from ._capacity import HOURS_PER_WEEK

CAUSES = ["processing", "moving", "setups", "repairs", "batching", "stops"]
CAUSES += ["queueing", "fixed_delay"]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """A fab's steady state, in hours.

    Attributes
    ----------
    products
        By product: lots_per_week, process_time (with loading and moves, at each tool
        set's speed), queue_time, cycle_time, and x_factor, the cycle time over the
        process time. The cycle time also has changes of state and the repairs that
        interrupt a lot. With a hot_share in the starts, also hot_cycle_time.
    steps
        The same three times for one visit to each step, and a finished lot's visits.
        Then the cycle time by cause: processing, moving, setups (its own, and the
        wait that others add), repairs, batching, stops (the wait that they add),
        queueing and fixed_delay.
    tool_sets
        Ranked by utilization: effective tools, utilization, the mean queue_time of a
        visit, lots_waiting, and the calibration's flag. After the default calibration,
        also the fixed_delay, which is part of the queue_time.
    cycle_time, hot_cycle_time, wip, throughput
        By product, in the order of the starts table, and as a simulation has them.
    queue_time, utilization, work_share, setup_share, maintenance_share
        By tool set, in the order of their table; so are repair_share and idle_share.
    """

    products: pd.DataFrame
    steps: pd.DataFrame
    tool_sets: pd.DataFrame
    cycle_time: Floats
    queue_time: Floats
    utilization: Floats
    hot_cycle_time: Floats = field(repr=False)
    wip: Floats = field(repr=False)
    throughput: Floats = field(repr=False)
    work_share: Floats = field(repr=False)
    setup_share: Floats = field(repr=False)
    maintenance_share: Floats = field(repr=False)
    repair_share: Floats = field(repr=False)
    idle_share: Floats = field(repr=False)


def forecast(
    tool_sets: pd.DataFrame,
    routes: pd.DataFrame,
    starts: pd.DataFrame,
    baseline: Baseline,
    fit: Fit | None,
    shared_queue: bool,
    accuracy: Callable[[Floats], str | None],
) -> Forecast:
    """``accuracy`` judges the steps' queue times, and may warn."""
    capacity = baseline.capacity
    queue, delay = _queues(tool_sets, baseline, fit, shared_queue)
    scale = queue / np.maximum(baseline.wait, 1e-200)
    move = routes["move_time"].to_numpy()
    causes = dict.fromkeys(CAUSES, 0 * move) | baseline.held_up
    causes |= {
        "processing": capacity.actual_time - move - capacity.setup,
        "moving": move,
    }
    unqueued = sum(causes.values())
    parts = {name: scale * hours for name, hours in baseline.parts.items()}
    causes |= {name: causes[name] + hours for name, hours in parts.items()}
    causes |= {"queueing": (queue - sum(parts.values())).clip(0), "fixed_delay": delay}
    times = {
        "process_time": capacity.actual_time,
        "queue_time": queue + delay,
        "cycle_time": unqueued + queue + delay,
    }
    lots = starts["lots_per_week"].to_numpy()
    products = {name: capacity.by_product(hours) for name, hours in times.items()}
    cycle_time = hot_cycle_time = products["cycle_time"]
    with np.errstate(divide="ignore", invalid="ignore"):  # a route of setups alone
        products["x_factor"] = cycle_time / products["process_time"]
    if "hot_share" in starts:
        # Bursts lengthen the queue that hot lots jump, and not their wait for a tool.
        hot = np.minimum(scale, 1) * baseline.hot_wait + baseline.hot_setup
        hot = capacity.by_product(unqueued + hot + delay)
        hot_cycle_time = np.where(starts["hot_share"].to_numpy() > 0, hot, cycle_time)
        products["hot_cycle_time"] = hot_cycle_time
    split = fit is not None and fit.method in SPLITTING
    by_set: dict[str, Any] = {
        "tools": capacity.tools * (tool_sets["tools"].to_numpy() > 0),
        "utilization": baseline.shares["utilization"],
        "queue_time": capacity.mean(queue + delay),
        **({"fixed_delay": capacity.mean(delay)} if split else {}),
        "lots_waiting": capacity.total(queue + delay),
        "flag": fit.table["flag"].array if fit else "not calibrated",
    }
    ranked = np.argsort(-by_set["utilization"], kind="stable")
    steps = {name: routes[name].array for name in ("product", "step", "tool_set")}
    rates = lots / HOURS_PER_WEEK
    stays = capacity.started_visits * times["cycle_time"] - capacity.scrapped * move
    return Forecast(
        products=pd.DataFrame(
            {"lots_per_week": lots} | products, pd.Index(starts["product"])
        ),
        steps=pd.DataFrame(
            {**steps, **times, "visits": capacity.visits, **causes}, routes.index
        ),
        tool_sets=pd.DataFrame(by_set, capacity.names).take(ranked),
        cycle_time=cycle_time,
        queue_time=by_set["queue_time"],
        hot_cycle_time=hot_cycle_time,
        wip=rates * np.bincount(capacity.product, stays),
        throughput=rates * (1 - np.bincount(capacity.product, capacity.scrapped)),
        **baseline.shares,
        exact=baseline.exact and not fit,
        accuracy=accuracy(queue + delay),
        method=fit.method if fit else "decomposition, not calibrated",
    )


def _queues(
    tool_sets: pd.DataFrame, baseline: Baseline, fit: Fit | None, shared: bool
) -> tuple[Floats, Floats]:
    """By step, the queue that follows the load and the delay that does not."""
    capacity = baseline.capacity
    if fit is None:
        return baseline.wait, 0 * baseline.wait
    if fit.method in SPLITTING:
        queue = fit.split.queue_at(baseline.wait)
        if shared:
            mean = capacity.by_step(capacity.mean(queue))
            queue = np.where(capacity.total(1)[capacity.tool_set], mean, queue)
        return queue, fit.split.delay
    u, m, formula = capacity.utilization, capacity.tools, forward(fit.method)
    scvs = fit.table["arrival_scv"].to_numpy(), tool_sets["process_scv"].to_numpy()
    per_hour = markov_wait(u, m, formula) * variability(u, m, *scvs, formula)
    per_hour = fit.table["scale"].to_numpy() * per_hour
    basis = capacity.step_time
    if shared:
        basis = capacity.mean(basis)[capacity.tool_set]
    queue = capacity.by_step(per_hour) * basis
    return queue, fit.split.delay * ~capacity.needs_tool

"""How far a forecast can be trusted."""

from typing import Any

import numpy as np

from .._ranges import accuracy, warn
from .._validation import Floats
from ._baseline import Baseline
from ._calibration import RESIDUAL, SPLITTING, Fit
from ._capacity import Capacity
from ._flows import Flows

#: A product's queue time is in doubt if another reading of the tables changes it by
#: this factor, and its cycle time by this share.
FACTOR, SHARE = 1.4, 0.05
HIGHEST_LOAD, WILDEST, LONGEST_WAIT, QUIET, LONG_STOP = 0.98, 4, 3, 0.5, 15


def trust_tables(flows: Flows, baseline: Baseline, _: Floats) -> str | None:
    """The ``accuracy`` of a forecast with no calibration."""
    if baseline.exact:
        return None
    names = baseline.capacity.names
    outside = [
        f"{what} at {', '.join(names[at][:5])}"
        for what, at in _doubted_sets(flows, baseline).items()
        if at.any()
    ]
    outside += [what for what, at in _doubted_lots(flows, baseline).items() if at.any()]
    return accuracy("network", "Any shape", outside)


def _doubted_sets(flows: Flows, baseline: Baseline) -> dict[str, Any]:
    """Each reason for doubt, and the tool sets to which it applies."""
    hot_share = flows.starts["hot_share"].to_numpy()[flows["product"]]
    work, hot = flows.total(flows["held"]), flows.total(flows["held"] * hot_share)
    for_setups = flows.total(baseline.parts["setups"][flows.steps.index])
    return {
        "long stops of several tools decide the wait": _long_stops(flows, baseline),
        f"the load is above {HIGHEST_LOAD}": flows.least_utilization > HIGHEST_LOAD,
        f"a variability is above {WILDEST}": _wild(flows) & (work > 0),
        "most lots, but not all, are hot": (hot > work / 2) & (hot < work),
        "setups may take more time than is spare": for_setups > 20 * work,
        "priorities between steps may make the queues grow": _starving(flows),
    }


def _doubted_lots(flows: Flows, baseline: Baseline) -> dict[str, Any]:
    """Each reason for doubt, and the products or steps to which it applies."""
    capacity, started = baseline.capacity, flows.rates > 0
    works, waits, forming = map(
        capacity.by_product,
        (capacity.actual_time, baseline.wait, baseline.parts["batching"]),
    )
    adapts = (flows["max_batch"] > 1).any() or flows["state"].any()
    bursts = flows.starts["arrival_scv"].to_numpy()
    quiet = flows.least_utilization.max() < QUIET
    return {
        f"an arrival_scv is above {WILDEST}": bursts > WILDEST,
        f"with batches or setups, a product waits over {LONGEST_WAIT} times its "
        "process time": adapts & started & (waits > LONGEST_WAIT * works),
        f"below a load of {QUIET}, batches take long to form": (
            quiet & (forming > works / 4)
        ),
        "a product with no starts would never fill its batches": (
            (flows["min_batch"] > 1) & ~started[flows["product"]]
        ),
    }


def _long_stops(flows: Flows, baseline: Baseline) -> Any:
    """Sets of several tools whose long stops make up much of a product's time."""
    stops, capacity = flows.stop_columns, baseline.capacity
    behind = baseline.parts["stops"]
    # What is left of a stop when a lot meets it, against a lot's time on the tool.
    at, left = stops["tool_set"], stops["duration"] * (1 + stops["duration_scv"]) / 2
    long = left * flows.total(1)[at] > LONG_STOP * flows.total(flows["held"])[at]
    long = (np.bincount(at, long, len(flows.sets)) > 0) & (flows.tools > 1)
    works = capacity.by_product(capacity.actual_time)
    felt = capacity.by_product(behind * capacity.by_step(long)) > works / 2
    return long & (capacity.total(behind * felt[capacity.product]) > 0)


def _wild(flows: Flows) -> Any:
    """Sets whose stops or process times vary more than any that were measured."""
    stops = flows.stop_columns
    spread = np.maximum(stops["interval_scv"], stops["duration_scv"])
    wild = np.bincount(stops["tool_set"], spread > WILDEST, len(flows.sets)) > 0
    return wild | (flows.sets["process_scv"].to_numpy() > WILDEST)


def _starving(flows: Flows) -> Any:
    """Sets whose favoured steps could lock each other out, as Lu and Kumar's do."""
    plain = (flows["setup_time"] == 0) & (flows["state"] == 0)
    fed = plain & ~np.roll(plain | flows["last"], 1)  # by a step that has to give way
    favoured = flows.total(fed * flows["held"] / flows["max_batch"]) / flows.tools
    favoured *= (flows.total(~plain) > 0) / (1 - flows.downtime)
    worst = np.argsort(favoured)[-2:]
    # Their loads add up as if they were one tool's, and hurt well before that is full.
    locked = np.count_nonzero(favoured) > 1 and favoured[worst].sum() > 0.7
    return np.isin(np.arange(len(favoured)), worst) & locked


def trust(fit: Fit, baseline: Baseline, format_1: bool, waits: Floats) -> str:
    """The ``accuracy`` of a calibrated forecast, from its steps' waits."""
    capacity, random = baseline.capacity, baseline.wait
    if fit.method not in SPLITTING:
        other = fit.split.queue_at(random) + fit.split.delay
        cause = f"{fit.method!r} may be scaling waits that load did not cause"
        cure = "Use calibrate() with its default method, or simulate()"
    else:
        other = fit.burstier.queue_at(random) + fit.burstier.delay
        cause = "the history cannot tell a fixed delay from a queue"
        cure = "Book the delays that you know of as move_time, and check by simulate()"
    load = capacity.utilization
    full = (load > HIGHEST_LOAD) & (load > fit.table["utilization"].to_numpy())
    if names := _disputed(capacity, waits, other):
        problem = f"{cause} at {names}"
    elif full.any():
        names = ", ".join(capacity.names[full])
        problem = f"the utilization is above {HIGHEST_LOAD} at {names}"
        cure = "Small errors in the tables then matter greatly: vary them in simulate()"
    else:
        return accuracy(*_family(fit, baseline, format_1))
    text = f"outside the measured range: {problem}"
    warn(f"this forecast is {text}. {cure}")
    return text


def _family(fit: Fit, baseline: Baseline, format_1: bool) -> tuple[str, str]:
    """The measured cases that a calibrated forecast is most like."""
    busier = baseline.capacity.total(baseline.wait - fit.split.queue).sum() > 0
    if fit.method in SPLITTING and not format_1:
        return "network", f"Calibrated, {'busier' if busier else 'quieter'}"
    if fit.method == RESIDUAL:
        return "fab", f"{'Heavier' if busier else 'Lighter'} load, with other waits"
    return "fab", f"`{fit.method}`, with other waits"


def _disputed(capacity: Capacity, ours: Floats, other: Floats) -> str:
    """The tool sets most to blame, if two sets of waits differ much for a product."""
    by_product = capacity.by_product
    low, high = np.sort([by_product(ours), by_product(other)], axis=0)
    cycle = by_product(capacity.actual_time) + low
    disputed = (high > FACTOR * low) & (high - low > SHARE * cycle)
    gap = abs(ours - other) * disputed[capacity.product]
    gaps = np.bincount(capacity.tool_set, gap, len(capacity.names))
    worst = np.argsort(-gaps, kind="stable")[:5]
    return ", ".join(capacity.names[worst[gaps[worst] > gaps.max() / 4]])

"""Forecasts of made-up fabs, judged on each product's queue time.

Every fab is simulated in a light and a heavy state. One is the history, and the
other is to be forecast.
"""

from functools import cache, partial

import numpy as np
import pandas as pd

from fabqueues.forecast import Fab
from fabqueues.simulation import simulate_weeks

from . import Family

SEEDS = range(1000, 1080)
VISITS = 3e6


@cache
def states(seed):
    """A fab when light and when heavy: its starts differ, or else its tools."""
    rng = np.random.default_rng(seed)

    def spread(low, high, size=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    count, products = rng.integers(3, 15), ["A", "B", "C"][: rng.integers(1, 4)]
    names = np.array([f"T{k}" for k in range(count)])
    tool_sets = pd.DataFrame(
        {
            "tool_set": names,
            "tools": spread(1, 41, count).astype(int),
            "availability": rng.uniform(0.8, 1, count),
            "equivalency": rng.choice([0.8, 1, 1, 1.25], count),
            "process_scv": rng.uniform(0, 1, count) ** 2,
            "repair_time": spread(1, 8) * spread(1 / 3, 3, count),
        }
    )
    visits = [np.append(names, rng.choice(names, count))]
    visits += [rng.choice(names, rng.integers(5, 25)) for _ in products[1:]]
    routes = pd.concat(
        pd.DataFrame(
            {"product": p, "step": np.arange(len(v)), "tool_set": rng.permutation(v)}
        )
        for p, v in zip(products, visits, strict=True)
    ).astype({"step": str})
    routes["process_time"] = spread(0.5, 2, len(routes))
    routes["move_time"] = rng.uniform(0, 0.3)
    lots = np.array([1, 0.4, 0.1])[: len(products)] * spread(100, 400)
    starts = pd.DataFrame({"product": products, "lots_per_week": lots})
    top = rng.uniform(0.75, 0.97)
    loads = rng.permutation(np.append(top, rng.uniform(0.3, top, count - 1)))
    found = Fab(tool_sets, routes, starts)._capacity.utilization
    routes["process_time"] *= routes.tool_set.map(pd.Series(loads / found, names))
    heavy = Fab(tool_sets, routes, starts)
    if rng.random() < 0.75:
        volumes = rng.uniform(0.6, 0.9) * rng.uniform(0.9, 1.1, len(products))
        fewer = dict(zip(products, lots * volumes, strict=True))
        return heavy.scenario(starts=fewer), heavy
    busiest = np.argsort(-loads)[:3]
    more = {names[k]: int(np.ceil(1.2 * tool_sets.tools[k])) for k in busiest}
    return heavy.scenario(tools=more), heavy


def observe(seed):
    """The mean queue time of every step, in both states."""
    found = []
    for run, fab in enumerate(states(seed)):
        weeks = int(VISITS / (168 * fab._capacity.flow.sum()))
        queues = simulate_weeks(fab, pd.DataFrame(index=range(weeks)), 2 * seed + run)[
            1
        ]
        queues = queues[queues.week >= weeks // 20].eval("hours = lots * queue_time")
        sums = queues.groupby(["product", "step"])[["hours", "lots"]].sum()
        steps = pd.MultiIndex.from_frame(fab.routes[["product", "step"]])
        found.append((sums.hours / sums.lots)[steps].tolist())
    return found


def other_waits(seed, fab):
    """Transport, holds or waits for a batch: one, two or all three of them."""
    rng, capacity = np.random.default_rng([seed, 1]), fab._capacity
    steps, sets = len(capacity.flow), len(capacity.names)
    transport = rng.uniform(0.05, 0.5) * rng.uniform(0.5, 1.5, steps)
    holds = (rng.random(steps) < 0.15) * rng.exponential(4, steps)
    batch = np.where(rng.random(sets) < 0.2, rng.integers(2, 9, sets), 1)
    batching = ((batch - 1) / (2 * capacity.total(1)))[capacity.tool_set]
    kinds = rng.permutation([transport, holds, batching])
    return kinds[: rng.integers(1, 4)].sum(axis=0)


def error(seed, seen, to=None, method=(), other=False, repairs=True):
    """``to`` is the state to forecast; by default the seeds take turns."""
    to = seed % 2 if to is None else to
    fabs = states(seed)
    waits = [
        np.add(queue, other * other_waits(seed, fab))
        for queue, fab in zip(seen, fabs, strict=True)
    ]
    past, planned = fabs[1 - to], fabs[to]
    if method is not None:
        history = past.routes[["product", "step"]].assign(queue_time=waits[1 - to])
        tool_sets = past.tool_sets.drop(columns=[] if repairs else "repair_time")
        fitted = Fab(tool_sets, past.routes, past.starts, history).calibrate(*method)
        planned = fitted.scenario(
            starts=planned.starts.set_index("product").lots_per_week,
            tools=planned.tool_sets.set_index("tool_set").tools,
        )
    true = np.bincount(planned._capacity.product, waits[to])
    return planned.analyze().products.queue_time.to_numpy() / true - 1


FIRST = "Heavier load"
FABS = (
    "Fabs of 3 to 14 tool sets and 1 to 3 products. A set has 1 to 40 tools, an "
    "availability of 0.8 to 1, stops of 20 minutes to 24 hours and a `process_scv` of "
    "0 to 1. The bottleneck's utilization is 0.75 to 0.97 in the heavy state. The "
    "light state has 54% to 99% of each product's starts, or a fifth more tools at the "
    "three busiest sets. The default calibration on the light state forecasts the "
    "heavy one. Errors include the noise of both simulations."
)
OTHER = (
    "Waits that load did not cause are added to both states: transport of up to 45 "
    "minutes a step, holds of 4 hours on average at 15% of the steps, or the time to "
    "gather 2 to 8 lots at a fifth of the tool sets, alone or together."
)
BOTH = "Half of the forecasts go each way."


def family(name, inputs, **options):
    return Family(
        name,
        inputs,
        "a product's queue time",
        SEEDS,
        observe,
        partial(error, **options),
        shares=None if name == FIRST else FIRST,
    )


FAMILIES = [
    family(FIRST, FABS, to=1),
    family("Lighter load", "The same fabs, forecast from heavy to light.", to=0),
    family(
        "Heavier load, with other waits",
        f"From light to heavy. {OTHER}",
        to=1,
        other=True,
    ),
    family(
        "Lighter load, with other waits",
        "From heavy to light, with those other waits.",
        to=0,
        other=True,
    ),
    family(
        "Stops of unknown length",
        f"The same fabs with `repair_time` left at its default. {BOTH}",
        repairs=False,
    ),
    *(
        family(
            f"`{method}`{', with other waits' * other}",
            f'The same fabs{" and other waits" * other}, by `calibrate("{method}")`'
            f"{which}. {BOTH}",
            method=[method],
            other=other,
        )
        for method, which, histories in [
            ("fixed-delay", "", (True,)),
            ("sakasegawa", ", the paper's basic method", (False, True)),
            ("schelasin-eq12", ", the paper's improved method", (False, True)),
            ("whitt", "", (False, True)),
            ("schelasin", "", (True,)),
            ("allen-cunneen", "", (True,)),
        ]
        for other in histories
    ),
    family(
        "No calibration",
        "The same fabs from their tables alone, half light and half heavy.",
        method=None,
    ),
]

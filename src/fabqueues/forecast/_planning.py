"""The planner's questions about starts, and about where the time goes."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .. import _validation as valid
from .._ranges import warn
from . import _plots
from ._answer import Answer
from ._forecast import CAUSES
from ._trials import Plant, Trial, capacity, mix, row_of, shortfall, targets_of

#: The shares of capacity on an operating curve: closer together where it bends.
LOADS = np.array([10, 20, 30, 40, 50, 60, 65, 70, 75, 80, 84, 87, 90, 93, 95, 97]) / 100


def operating_curve(fab: Plant, volumes: Any) -> Answer:
    mix(fab)
    today = fab.starts["lots_per_week"].sum()
    summary = "Cycle times in hours, against the starts at today's mix."
    if volumes is None:
        limit = capacity(fab)
        volumes = [1, *(float(f"{volume:.3g}") for volume in limit * LOADS)]
        summary += f" Capacity is {limit * today:,.1f} lots per week."
    found = valid.array("volumes", volumes, valid.positive)
    if found.ndim > 1 or not 1 <= found.size <= 1000:
        raise valid.refuse("volumes", "a list of 1 to 1,000 numbers", volumes)
    at = _by_volume(fab)
    table = _curve(at, found)
    if doubted := [volume for volume in np.unique(found) if at(volume).doubt]:
        listed = ", ".join(f"{volume:g}" for volume in doubted)
        warn(
            f"the curve is in doubt at volume {listed}. At {doubted[0]:g}, "
            f"{at(doubted[0]).doubt}"
        )
    return Answer(summary, table, partial(_plots.curve, table=table, today=today))


def cycle_time_by_cause(fab: Plant, product: Any) -> Answer:
    products = fab.starts["product"]
    if product is None:
        shares, whose = mix(fab), "The mean lot"
    else:
        row = row_of(fab.starts, "product", product)
        shares = (np.arange(len(products)) == row).astype(float)
        whose = f"A lot of {products.iloc[row]}"
    steps = fab.analyze().steps
    share = shares[pd.Index(products).get_indexer(pd.Index(steps["product"]))]
    hours = steps[CAUSES].mul(share * steps["visits"], axis=0)
    table = hours[share > 0].groupby(steps["tool_set"], sort=False).sum()
    causes = table.sum().sort_values(ascending=False, kind="stable")
    table["cycle_time"] = table.sum(axis=1)
    table = table.sort_values("cycle_time", ascending=False, kind="stable")
    parts = ", ".join(f"{name} {time:,.1f}" for name, time in causes.items() if time)
    summary = f"{whose} takes {causes.sum():,.1f} hours{parts and ': '}{parts}."
    return Answer(summary, table, partial(_plots.causes, table=table))


def most_starts(fab: Plant, cycle_time: Any) -> Answer:
    targets = targets_of(fab, cycle_time)
    limit, at = capacity(fab), _by_volume(fab)

    def ratio(volume: float) -> float:
        return np.nanmax(at(volume).cycle_time / targets)

    # Batches fill slowly at low starts, so the curve may fall before it rises.
    grid = limit * np.array([1e-6, 0.01, 0.05, *LOADS, 1])
    low = next((volume for volume in grid[-2::-1] if ratio(volume) <= 1), None)
    if low is None:
        best = int(np.argmin([ratio(volume) for volume in grid[:-1]]))
        dip = scipy.optimize.minimize_scalar(
            lambda volume: min(ratio(volume), valid.LARGEST),
            bounds=(grid[max(best - 1, 0)], grid[best + 1]),
            options={"xatol": 1e-4 * limit},
        )
        low = min(grid[best], dip.x, key=ratio)
    today = fab.starts["lots_per_week"].sum()
    if ratio(low) > 1:
        raise ValueError(
            f"no starts meet this cycle_time: the best is {shortfall(at(low), targets)}"
            f", at {low * today:,.1f} lots per week. Relax it, or try tools_to_buy()"
        )
    high = grid[grid > low][0]
    while high - low > 1e-4 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if ratio(middle) <= 1 else (low, middle)
    found = at(low)
    table = pd.DataFrame(
        {
            "today": fab.starts["lots_per_week"].to_numpy(),
            "lots_per_week": found.fab.starts["lots_per_week"].to_numpy(),
            "cycle_time": found.cycle_time,
            "target": targets,
        },
        index=pd.Index(fab.starts["product"]),
    )
    found.warn()
    return Answer(
        f"At most {low * today:,.1f} lots per week meet the target: "
        f"{low:.1%} of today's starts.",
        table,
        partial(_draw_most_starts, fab, [low, *(limit * LOADS)], table),
        found.fab,
    )


def _draw_most_starts(
    fab: Plant, volumes: list[float], answer: pd.DataFrame, ax: Any
) -> None:
    """Only the picture needs the whole curve."""
    _plots.most_starts(ax, _curve(_by_volume(fab), volumes), answer)


def _by_volume(fab: Plant) -> Callable[[float], Trial]:
    return cache(lambda volume: Trial.of(fab.scenario(volume=volume)))


def _curve(at: Callable[[float], Trial], volumes: Any) -> pd.DataFrame:
    parts = {}
    for volume in np.unique(volumes):
        trial = at(volume)
        starts, forecast = trial.fab.starts, trial.forecast
        parts[volume] = pd.DataFrame(
            {
                "lots_per_week": starts["lots_per_week"].to_numpy(),
                "cycle_time": trial.cycle_time,
                "hot_cycle_time": forecast.hot_cycle_time if forecast else np.inf,
                "overloaded": forecast is None,
            },
            index=pd.Index(starts["product"]),
        )
    return pd.concat(parts, names=["volume"])

"""The pictures of the planner's answers, drawn on axes that the caller supplies."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .. import _colors as colors

COLORS, MARKERS = (*colors.PALETTE, "#000000"), "osD^v"
CAUSE_COLORS = {
    "processing": "#999999",
    "moving": colors.LIGHT_GREY,
    "setups": colors.GREEN,
    "repairs": colors.VERMILION,
    "batching": colors.SKY_BLUE,
    "stops": colors.ORANGE,
    "queueing": colors.BLUE,
    "fixed_delay": colors.PURPLE,
}
#: More bars or labels than this cannot be read.
MOST_NAMES = 15


def curve(ax: Any, table: pd.DataFrame, today: float) -> None:
    """Each product's cycle time against all starts; ``today`` is those at volume 1."""
    _legend(ax, _curve(ax, table, today, hot=True))


def most_starts(ax: Any, table: pd.DataFrame, answer: pd.DataFrame) -> None:
    """The operating curve, with the targets and the most starts that meet them."""
    keys = _curve(ax, table, answer["today"].sum(), hot=False)
    keys += _targets(ax, answer["target"])
    most = answer["lots_per_week"].sum()
    keys.append((ax.axvline(most, color="black", lw=1), f"most starts: {most:,.1f}"))
    highest = max(answer["target"].max(), answer["cycle_time"].max())
    ax.set_ylim(0, min(ax.get_ylim()[1], 2 * highest))
    _legend(ax, keys)


def causes(ax: Any, table: pd.DataFrame) -> None:
    """A bar for each of the tool sets that take longest, and one for the rest."""
    names, hours = list(table.index), table[list(CAUSE_COLORS)].to_numpy()
    if len(names) > MOST_NAMES:
        shown = MOST_NAMES - 1
        names = [*names[:shown], f"mean of the other {len(names) - shown}"]
        hours = np.vstack([hours[:shown], hours[shown:].mean(axis=0)])
    rows, left, keys = np.arange(len(names)), np.zeros(len(names)), []
    for (cause, color), width in zip(CAUSE_COLORS.items(), hours.T, strict=True):
        if width.any():
            bars = ax.barh(rows, width, left=left, color=color, ec="white", lw=0.5)
            keys.append((bars, cause.replace("_", " ")))
            left = left + width
    ax.set_yticks(rows, names, parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.set_xlim(0, 1.03 * left.max() or 1)
    ax.set(xlabel="time in a lot's cycle (hours)", ylabel="tool set")
    _legend(ax, keys)


def purchases(
    ax: Any, table: pd.DataFrame, hours: pd.DataFrame, targets: "pd.Series[float]"
) -> None:
    """``hours`` has a column for each product, and a row more than the list: today."""
    keys, steps = [], np.arange(len(hours))
    for number, (product, times) in enumerate(hours.items()):
        keys.append((ax.plot(steps, times, **_style(number))[0], str(product)))
    keys += _targets(ax, targets)
    if overloaded := int(np.isinf(hours.iloc[:, 0]).sum()):
        band = ax.axvspan(-0.5, overloaded - 0.5, color=colors.GREY, alpha=0.2, lw=0)
        keys.append((band, "overloaded"))
    # Just short of an overload, times can be so long that they would hide the rest.
    if ax.get_ylim()[1] > (top := 5 * hours.iloc[-1].max()):
        ax.set_ylim(0, top)
    if len(table) <= MOST_NAMES:
        bought = zip(table["buy"], table["tool_set"], strict=True)
        labels = ["today", *(f"+{count} {name}" for count, name in bought)]
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        ax.set_xticks(steps, labels, parse_math=False, **slant)
    else:
        ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="purchases, in order", ylabel="cycle time (hours)")
    _legend(ax, keys)


def _curve(ax: Any, table: pd.DataFrame, today: float, hot: bool) -> list[Any]:
    keys = []
    for number, (product, rows) in enumerate(table.groupby("product", sort=False)):
        starts, style = today * rows.index.get_level_values("volume"), _style(number)
        keys.append((ax.plot(starts, rows["cycle_time"], **style)[0], str(product)))
        if hot and not np.allclose(rows["hot_cycle_time"], rows["cycle_time"]):
            line = ax.plot(starts, rows["hot_cycle_time"], "--", mfc="white", **style)
            keys.append((line[0], f"{product}, hot"))
    over = today * table.index[table["overloaded"]].unique("volume")
    if len(over):
        top = {"transform": ax.get_xaxis_transform(), "color": "black"}
        keys.append((ax.plot(over, [0.97] * len(over), "x", **top)[0], "overloaded"))
    keys.append((ax.axvline(today, color=colors.GREY, ls=":"), "today"))
    ax.set(xlabel="starts of all products (lots per week)", ylabel="cycle time (hours)")
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    return keys


def _targets(ax: Any, targets: "pd.Series[float]") -> list[Any]:
    """One line if all products share a target, or else one in each one's colour."""
    style = {"ls": "-.", "lw": 1}
    if targets.notna().all() and targets.nunique() == 1:
        return [(ax.axhline(targets.iloc[0], color=colors.GREY, **style), "target")]
    return [
        (ax.axhline(hours, color=_style(number)["color"], **style), f"{name}, target")
        for number, (name, hours) in enumerate(targets.items())
        if not np.isnan(hours)
    ]


def _style(number: int) -> dict[str, Any]:
    color, marker = COLORS[number % len(COLORS)], MARKERS[number % len(MARKERS)]
    return {"color": color, "marker": marker, "ms": 3.5}


def _legend(ax: Any, keys: Iterable[tuple[Any, str]]) -> None:
    """Beside the axes. Labels stay text, though they hold a $ or begin with a _."""
    labels = dict(keys)
    legend = ax.legend(
        list(labels),
        ["label"] * len(labels),
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        ncols=1 + len(labels) // 18,
    )
    for text, label in zip(legend.get_texts(), labels.values(), strict=True):
        text.set(text=label, parse_math=False)

"""The look of the book's figures."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

from .. import _colors as colors
from ..simulation import Estimate

#: Blue, vermilion, green, purple, orange, sky blue, and a grey.
COLORS = (*colors.PALETTE, colors.GREY)

_STYLE: Any = {
    "figure.dpi": 130,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ebebeb",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
}

_ACTIVITY_COLORS = {
    "waiting": colors.LIGHT_GREY,
    "processing": colors.BLUE,
    "repair": colors.VERMILION,
    "changeover": colors.GREEN,
    "stop": colors.PURPLE,
    "warm-up": colors.ORANGE,
}


def figure(columns: int = 1, rows: int = 1, height: float = 3.3, **options: Any) -> Any:
    """Start a page-wide figure in the book's style, and return its axes."""
    plt.rcParams.update(_STYLE)
    return plt.subplots(rows, columns, figsize=(7, height), **options)[1]


def dots(axes: Axes, x: Any, estimates: Sequence[Estimate], **options: Any) -> None:
    """Plot simulated values with their 95% intervals."""
    means, widths = np.array([(e.mean, e.half_width) for e in estimates]).T
    style: Any = {"fmt": "o", "ms": 4, "mfc": "white", "elinewidth": 1, "zorder": 3}
    axes.errorbar(x, means, widths, **(style | options))


def timeline(axes: Axes, path: pd.DataFrame) -> None:
    """Draw a sample path with one row per lot. What no lot takes part in is on top."""
    # A wait that never ends is drawn up to the latest time in the path.
    times = path[["start", "end"]]
    path = path.assign(end=path["end"].clip(upper=times[times < np.inf].max().max()))
    for activity, color in _ACTIVITY_COLORS.items():
        rows = path[path["activity"] == activity]
        if rows.empty:
            continue
        axes.barh(
            rows["lot"] + 1,
            rows["end"] - rows["start"],
            left=rows["start"],
            height=0.75,
            color=color,
            label=activity,
        )
    axes.yaxis.set_inverted(True)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(lambda row, _: f"{row:.0f}" if row else "none")
    axes.grid(axis="y", visible=False)
    axes.set_ylabel("lot")

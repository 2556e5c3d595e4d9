"""Divide the cycle time among its causes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import _validation as valid
from .._validation import Floats
from ._events import Breakdown, Events, Interruption, ScheduledStop

if TYPE_CHECKING:
    import pandas as pd


def selections(events: Events) -> list[list[Interruption]]:
    """Every subset. Bit i of its place in the list says whether it has event i."""
    count = valid.whole("the number of interruptions to compare", len(events), 0, 12)
    return [[e for i, e in enumerate(events) if s >> i & 1] for s in range(2**count)]


def by_cause(process_time: float, events: Events, times: Floats) -> "pd.DataFrame":
    """``times`` holds the cycle time with each of the ``selections`` of the events."""
    import pandas as pd

    count, subsets = len(events), np.arange(times.size)
    rows = {
        "processing": (process_time, 0.0),
        "queue without interruptions": (times[0] - process_time, 0.0),
    }
    for i, event in enumerate(events):
        others = subsets[subsets >> i & 1 == 0]
        orders = [count * math.comb(count - 1, int(s).bit_count()) for s in others]
        added = times[others + 2**i] - times[others]
        rows[f"{i + 1}: {_label(event)}"] = (added / orders).sum(), added[-1]
    table = pd.DataFrame(rows.values(), list(rows), ["share", "saved_if_removed"])
    return table.rename_axis("cause")


def _label(event: Interruption) -> str:
    if isinstance(event, Breakdown):
        return f"{event.clock}-based breakdown"
    if isinstance(event, ScheduledStop):
        return f"{event.priority}-priority stop"
    return type(event).__name__.lower()

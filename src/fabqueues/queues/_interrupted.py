"""Tools that share a queue, each with its own interruptions.

Several are approximated by a Markov chain, and their number must be whole. Beside a
buffer, the interruptions only lengthen the process time.
"""

import math

from .. import _validation as valid
from .._ranges import accuracy
from ..distributions import Duration, Gamma
from ..interruptions._events import Events
from ..interruptions._mean_values import MeanValues
from ..interruptions._trust import Bounds, _beyond
from ._interrupted_fit import Fit, fit
from ._range import strain

MOST_TOOLS = 500
MEASURED, MEASURED_TOOLS = Bounds((0.2, 0.97), (0.1, 100), 6, 4, 4, 8), 100
MOST_STRAIN = 0.5
#: The share of time that warm-ups would take if every lot needed them.
MOST_WARMUP = 0.25


def effective_service(service: Duration, events: Events) -> Duration:
    """The time that a lot costs a tool while lots are always waiting, at any load.

    It has the changeovers, repairs and urgent stops, but no warm-ups and no stops
    that wait for an idle tool. Plain tools with this process time have the right
    capacity, but their wait has no measured range.
    """
    values = MeanValues(0, service, events)
    urgent = [
        (values.task(stop.duration), stop)
        for stop in values.stops
        if math.isfinite(stop._patience)
    ]
    share = sum(task.mean / s.mean_interval for task, s in urgent)
    valid.require_stable(share, "the tool set, by its stops alone,")
    spread = sum(2 * t.residual(1 / s.mean_interval, s.interval_scv) for t, s in urgent)
    lot = values.lot
    return Gamma(lot.mean / (1 - share), lot.scv + spread / (1 - share) / lot.mean)


def several(
    rate: float, service: Duration, tools: float, arrival_scv: float, events: Events
) -> tuple[Fit, str]:
    """The wait, and how far to trust it. It refuses an overload, and may warn."""
    values = MeanValues(rate / tools, service, events)
    valid.require_stable(values.utilization, "the tool set")
    if tools % 1 or tools > MOST_TOOLS:
        wanted = f"a whole number up to {MOST_TOOLS} to analyze interruptions"
        raise valid.refuse("tools", wanted, tools)
    found = fit(rate, service, int(tools), arrival_scv, events)
    problems = {
        "the tools are idle too often for variabilities so far from 1": (
            strain(found.load, tools, arrival_scv, found.scv) > MOST_STRAIN
        ),
        f"warm-ups last over {MOST_WARMUP:.0%} of the time between a tool's lots": (
            values.rate * values.warmup.mean > MOST_WARMUP
        ),
        "a stop has a max_delay": any(stop.max_delay for stop in values.stops),
        f"there are over {MEASURED_TOOLS} tools": tools > MEASURED_TOOLS,
    }
    outside = [text for text, applies in problems.items() if applies]
    outside += _beyond(MEASURED, values.utilization, service, events, arrival_scv)
    return found, accuracy("interrupted", "all sets", outside)

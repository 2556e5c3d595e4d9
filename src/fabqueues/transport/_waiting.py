"""A load's wait for an empty vehicle, given the lap time.

The constant minimizes the squared log error of the wait under the platoon model,
against simulation of ``random_bay(seed)`` for seeds 1000 to 1199.
"""

from .._validation import Floats
from ._flows import Flows
from ._platoon import headway

BUNCHING = 0.59  # 0 for evenly spaced vehicles, 1 for a single tight bunch


def waiting_time(
    flows: Flows, travel: Floats, load_time: float, vehicles: int, lap: float
) -> float:
    """The mean over loads. Exact for one vehicle and one machine that sends loads."""
    flow = vehicles / lap
    serving = 2 * load_time * flows.total / vehicles
    irregularity = flows.passing / flow + serving * (1 + 2 * load_time / travel.sum())
    queueing = (1 + irregularity) / (2 * (flow - flows.leaving))
    gap = max(lap - vehicles * headway(travel, load_time, flows.stops / flow), 0)
    between_bunches = BUNCHING * (1 - 1 / vehicles) * gap**2 / (2 * lap)
    return float(flows.picked_up @ queueing / flows.total + between_bunches)

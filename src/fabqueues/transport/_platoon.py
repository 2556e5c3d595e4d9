"""Blocking in a platoon: a stop delays the followers until the slack absorbs it.

The constants are fitted to simulations of ``random_bay(seed)`` for seeds 1000 to 1199,
by least squares on logarithms: PUSH and OVERLAP to the time between empty vehicles,
and LOADED_ODDS to the ratio of the time blocked loaded to the time blocked empty.
"""

import math

from .._validation import Floats

PUSH = 1.6  # how far a stop reaches back through the platoon
OVERLAP = 3.8  # how much is saved by stops that happen at the same time
LOADED_ODDS = 0.37  # leaders take the loads, so those held up are more often empty


def lap_time(travel: Floats, load_time: float, vehicles: int, stops: Floats) -> float:
    """The lap time, given each station's mean number of stops per lap.

    It solves (lap - unblocked) × (lap - platoon) = push, where ``platoon`` is the
    time that the fleet takes to cross the longest segment.
    """
    unblocked = travel.sum() + load_time * stops.sum()
    platoon = vehicles * travel.max()
    push = PUSH * (vehicles - 1) * stops.sum() / (1 + OVERLAP * stops.mean())
    spread = math.hypot(unblocked - platoon, 2 * load_time * math.sqrt(push))
    lap = (unblocked + platoon + spread) / 2 if vehicles > 1 else unblocked
    return float(max(lap, vehicles * headway(travel, load_time, stops)))


def loaded_share(full: float) -> float:
    """The loaded share of blocked time, when a share ``full`` of vehicles is loaded."""
    return LOADED_ODDS * full / (LOADED_ODDS * full + 1 - full)


def headway(travel: Floats, load_time: float, stops: Floats) -> float:
    """The mean time that a vehicle needs in the busiest zone, which holds only one."""
    in_zone = travel[:-1] + load_time * stops[1:]
    return float(in_zone.max(initial=travel[-1] + load_time * stops[0]))

"""Blocking and bunching, from the gaps between the vehicles.

Beyond the least headway, each vehicle has some slack in front of it, counted in
stops. Its own stop adds one, a delay of the vehicle ahead takes one away, and with
none left it is blocked. The gaps thus form a closed ring of queues. A vehicle with a
long gap finds more loads and stops more often, which is why the fleet bunches.

The constants are fitted to simulations by ``python -m ranges.loop`` in ``tests``.
"""

from functools import cache

import numpy as np
import scipy

from .._validation import Floats
from ._flows import Flows

BOTTLENECK = 0.61  # the share of the track's unevenness that every headway bears
EXTRA_SLACK = 0.78  # in stops: slack too short for a whole stop still absorbs a part
MOST_SLACK = 400  # in stops: more is counted in longer units, to bound the work


def spacing(
    flows: Flows,
    travel: Floats,
    load_time: float,
    vehicles: int,
    flow: float,
    lap: float,
) -> tuple[float, float]:
    """The lap time and the headways' SCV that follow from a trial lap time.

    ``flow`` serves only to turn the flows of loads into shares of the vehicles.
    """
    stops = flows.stops / flow
    unblocked = float(travel.sum() + load_time * stops.sum())
    if vehicles == 1:
        return unblocked, 0.0
    pace = paces(travel, load_time, stops)
    uneven = pace.max() - pace.mean() + travel.std()
    # The share of a mean headway, and so of a lap, that is slack.
    spare = max(1 - vehicles * (1 / travel.size + BOTTLENECK * uneven / lap), 0)
    blocked = scv = 0.0
    if flows.total and load_time:
        weights = stops / stops.sum()
        typical = weights @ stops, weights @ np.repeat(flows.passing, 2) / flow
        slack = max(spare * lap / load_time + EXTRA_SLACK, 1)
        whole, part = divmod(min(slack, MOST_SLACK), 1)
        for units, weight in (int(whole), 1 - part), (int(whole) + 1, part):
            headways = 1 + spare * (np.linspace(0, vehicles, units + 1) - 1)
            stop = stop_chances(*typical, vehicles, headways)
            share = shares(stop, vehicles)
            odds = share[0] / share[1:].sum() * min(MOST_SLACK / slack, 1)
            blocked += weight * odds / (1 + odds) * (1 - stop[0])
            scv += weight * float(share @ (headways - 1) ** 2)
    # Each delay is passed back to the next vehicle with the chance `blocked`.
    delayed = unblocked + load_time * stops.sum() * blocked / (1 - blocked)
    return float(max(delayed, vehicles * pace.max())), float(scv)


def longest_lap(travel: Floats, load_time: float, vehicles: int) -> float:
    """More than `spacing` ever gives: all stop everywhere, one after another."""
    return float(vehicles * (travel.sum() + load_time * travel.size))


def paces(travel: Floats, load_time: float, stops: Floats) -> Floats:
    """For each zone and the next, the mean time until both their vehicles are ready."""
    times = np.roll(travel, 1) + np.array([[0], [load_time]])
    chances = np.array([1 - stops, stops])
    slower = np.maximum(times[:, None], np.roll(times, -1, axis=1))
    pace: Floats = (chances[:, None] * np.roll(chances, -1, axis=1) * slower).sum(
        (0, 1)
    )
    return pace


def stop_chances(mean: float, full: float, vehicles: int, headways: Floats) -> Floats:
    """The chance of a stop after each of the ``headways``, which are in mean ones.

    At this station a share ``mean`` of all vehicles stop and ``full`` pass loaded.
    """
    new_load = -np.expm1(-mean * headways)

    def stop(backlog: float) -> Floats:
        found = new_load + backlog * (1 - new_load)
        return np.clip(found / (1 + found * (full / mean)), 1e-300, 1 - 1e-12)

    @cache
    def surplus(backlog: float) -> float:
        chance = stop(backlog)
        return float(shares(chance, vehicles) @ chance / mean - 1)

    # The chance that loads were left behind must be such that all are carried.
    if surplus(0) >= 0:
        return stop(0)
    most = mean / max(1 - full, mean)  # enough even if no new load ever came
    if surplus(most) <= 0:
        return stop(most)
    return stop(scipy.optimize.brentq(surplus, 0, most, xtol=1e-12 * mean))


def shares(stop: Floats, vehicles: int) -> Floats:
    """How one gap is distributed, if a vehicle with slack x stops with ``stop[x]``."""
    slack = np.arange(stop.size)
    logs = np.zeros(stop.size)
    logs[1:] = np.log(stop[:-1] / (1 - stop[1:])).cumsum()
    # A factor per unit of slack cancels, so choose one that keeps the sums in range.
    tilt = logs[-1] / slack[-1] + np.log1p(vehicles / slack[-1])
    logs -= tilt * slack
    weight = np.exp(logs - logs.max())
    others = weight
    for bit in f"{vehicles - 1:b}"[1:]:
        others = np.convolve(others, others)[: stop.size]
        if bit == "1":
            others = np.convolve(others, weight)[: stop.size]
        others = others / others.max()
    share: Floats = weight * others[::-1]
    return share / share.sum()

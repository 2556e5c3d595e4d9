"""The paper's Markov chain for one vehicle, reduced to the vehicle flow θ.

Every vehicle passes every station once a lap, and the loaded share of them is the
loaded flow over θ. That gives all visit ratios, and leaves θ × lap time = vehicles.
"""

from typing import Any

import numpy as np
import scipy

from .._validation import Floats
from ._flows import Flows

EMPTY, FULL, BLOCKED_EMPTY, BLOCKED_FULL, SERVICE = range(5)


def states_per_lap(machines: int, vehicles: int, stops: float) -> float:
    """The sum of all visits in a lap with so many stops: Eq. 6 summed, a quadratic."""
    half = (2 * machines + stops + vehicles - 1) / 2
    return half + (half**2 - (vehicles - 1) * machines) ** 0.5


def blocked_time(machines: int, vehicles: int, stops: float, load_time: float) -> float:
    """Time lost per lap, when a block lasts half a stop."""
    blocks = (vehicles - 1) * (1 - machines / states_per_lap(machines, vehicles, stops))
    return blocks * load_time / 2


def blocking(flows: Flows, vehicles: int, flow: float) -> tuple[Floats, Floats]:
    """Eqs. 6a and 6b: the chances of being held up by each drop-off and pick-up."""
    machines = flows.passing.size
    c = (vehicles - 1) / states_per_lap(machines, vehicles, 2 * flows.total / flow)
    # drop_off[i] = own[i] + c**2 * drop_off[i + 1], around the loop.
    own = c * (1 + (flows.dropped_off + c * flows.picked_up) / flow)
    column = np.zeros(machines)
    column[0] = 1
    column[-1] -= c**2
    drop_off = scipy.linalg.solve_circulant(column, own)
    return drop_off, c * (flows.picked_up / flow + np.roll(drop_off, -1))


def visits_per_lap(
    flows: Flows, flow: float, drop_off: Floats, pick_up: Floats
) -> Floats:
    """By machine, station (drop-off, pick-up) and condition."""
    full_in = np.column_stack([flows.arriving, flows.passing]) / flow
    full_out = np.column_stack([flows.passing, flows.leaving]) / flow
    held = np.column_stack([pick_up, np.roll(drop_off, -1)])
    served = np.column_stack([flows.dropped_off, flows.picked_up]) / flow
    return np.stack(
        [1 - full_in, full_in, held * (1 - full_out), held * full_out, served], axis=2
    )


def transition_matrix(
    encounter: Floats, delivery: Floats, drop_off: Floats, pick_up: Floats
) -> Any:
    """Section 4.2, from the probabilities q, r, p^d and p^p."""
    size = 10 * encounter.size
    matrix = scipy.sparse.lil_array((size, size))
    for station in range(size // 5):
        machine, is_pick_up = divmod(station, 2)
        here, ahead = 5 * station, 5 * (station + 1) % size
        if is_pick_up:
            held = drop_off[(machine + 1) % encounter.size]
            stops, after_service = {EMPTY: encounter[machine], FULL: 0}, FULL
        else:
            held = pick_up[machine]
            stops, after_service = {EMPTY: 0, FULL: delivery[machine]}, EMPTY
        for state, cargo in (EMPTY, EMPTY), (FULL, FULL), (SERVICE, after_service):
            stop = stops.get(state, 0)
            matrix[here + state, here + SERVICE] = stop
            matrix[here + state, ahead + cargo] = (1 - stop) * (1 - held)
            matrix[here + state, here + BLOCKED_EMPTY + cargo] = (1 - stop) * held
            matrix[here + BLOCKED_EMPTY + cargo, ahead + cargo] = 1
    return matrix.tocsr()

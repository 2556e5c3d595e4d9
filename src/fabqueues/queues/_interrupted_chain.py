"""A Markov chain of the queue and the number of tools that are down.

Its level is the number of waiting lots less the number of idle tools, and its phase
the number of tools down. A lot stays on a tool that goes down, so the level moves
only if that tool was idle. From level 0 up the rates repeat, and the chances are
matrix-geometric (Neuts 1981).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from .._validation import Floats


@dataclass(frozen=True)
class Outages:
    """The rates at which tools go down and come back, by the number that are down."""

    #: Of stops that take any tool, only a busy one, and only an idle one. The last
    #: needs an idle tool, and the second is for a set whose tools are all busy.
    any_tool: Floats
    busy_tool: Floats
    idle_tool: Floats
    back: Floats

    def while_busy(self) -> Floats:
        """The chance of each number down, while lots are always waiting."""
        starts = self.any_tool + self.busy_tool
        with np.errstate(divide="ignore"):
            steps = np.log(starts[:-1] / self.back[1:])
        return scipy.special.softmax(np.append(0, steps.cumsum()))


@dataclass(frozen=True)
class Wait:
    """A matrix-exponential wait. What ``start`` lacks of 1 is the chance of no wait."""

    start: Floats
    rates: Floats

    @property
    def chance(self) -> float:
        return float(self.start.sum())

    @cached_property
    def mean(self) -> float:
        return max(float(np.linalg.solve(-self.rates.T, self.start).sum()), 0.0)

    def tail(self, time: float) -> float:
        if time > 1e15 * self.mean:  # by Markov's inequality, next to nothing is left
            return 0.0
        return float((self.start @ scipy.linalg.expm(self.rates * time)).sum())


def wait(rate: float, speed: float, tools: int, outages: Outages) -> Wait:
    """The wait of Poisson lots whose exponential times have a mean of ``1 / speed``."""
    same = np.eye(len(outages.back))
    done, freed, with_lot, without = _by_level(speed, tools, outages)

    def moves(level: int) -> tuple[Floats, Floats, Floats]:
        """The rates to the level below, within this one, and to the one above."""
        row = tools + level
        below = np.diag(done[row]) + np.diag(freed[row, 1:], -1)
        within = np.diag(with_lot[row, :-1], 1)
        within += np.diag((outages.back - freed[row])[1:], -1)
        return below, within, rate * same + np.diag(without[row, :-1], 1)

    def leaving(within: Floats, out: Floats) -> Floats:
        """Minus the generator, whose diagonal is found without a subtraction."""
        within = within * (1 - same)
        return np.diag(within.sum(axis=1) + out.sum(axis=1)) - within

    # Remove the levels below 0 one by one, and keep the time that they stand for.
    returns, time, unit = 0 * same, np.zeros(len(same)), 1.0
    _, within, above = moves(-tools)
    for level in range(1 - tools, 1):
        below, next_within, next_above = moves(level)
        visits = below @ np.linalg.inv(leaving(within + returns, above)).clip(0)
        returns, time = visits @ above, visits @ (unit + time)
        scale = max(time.max(), 1)
        time, unit, within, above = time / scale, unit / scale, next_within, next_above

    below, busy_within, _ = moves(1)
    stay = leaving(busy_within, below + above)
    passage = _first_passage(*(np.linalg.solve(stay, x) for x in (below, above)))
    # The lots that wait are those that came during a wait, which fixes its law.
    rates = rate * same - leaving(busy_within + rate * passage, below)
    balance = leaving(within + returns + rate * passage, 0 * same)
    balance[:, 0] = 1
    at_zero = np.linalg.solve(balance.T, same[0]).clip(0)
    waiting = unit * (at_zero + rate * np.linalg.solve(-rates.T, at_zero))
    return Wait(waiting / (waiting.sum() + at_zero @ time), rates)


def _by_level(speed: float, tools: int, outages: Outages) -> tuple[Floats, ...]:
    """Rates by phase, with a row for each level from ``-tools`` to 1.

    They are those at which a lot is done, a tool comes back empty, and a tool goes
    down with a lot and without one.
    """
    up, level = tools - np.arange(len(outages.back)), np.arange(-tools, 2)[:, None]
    busy = np.maximum(up + np.minimum(level, 0), 0)
    share = np.where(up > 0, busy / np.maximum(up, 1), level >= 0)
    with_lot = share * (outages.any_tool + outages.busy_tool)
    without = (1 - share) * outages.any_tool + outages.idle_tool
    # Tools come back with a lot as often as they would go down with one.
    first = share * (outages.any_tool[0] + outages.busy_tool[0])
    empty = (1 - share) * outages.any_tool[0] + outages.idle_tool[0]
    loaded = first / np.maximum(first + empty, 1e-300)
    done, freed = busy * speed, outages.back * (1 - loaded)
    # In a long queue, none comes back without one to add capacity.
    chances = outages.while_busy()
    scale = chances @ done[-1] / (chances @ (done[-1] + freed[-1]))
    done[-1], freed[-1] = done[-1] * scale, freed[-1] * scale
    return done, freed, with_lot, without * (level < 0)


def _first_passage(down: Any, up: Any) -> Floats:
    """The phase in which the level below is reached, by logarithmic reduction."""
    found, path = down, up
    for _ in range(64):
        stay = np.eye(len(up)) - down @ up - up @ down
        down, up = np.linalg.solve(stay, down @ down), np.linalg.solve(stay, up @ up)
        total = (down + up).sum(axis=1, keepdims=True)  # 1, but for rounding
        down, up = down / total, up / total
        found, path = found + path @ down, path @ up
        if path.max() < 1e-15:
            break
    return found

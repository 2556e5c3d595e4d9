"""Made-up vehicle loops. ``python -m ranges.loop`` fits the default model's constants.

Loads are shares of the capacity that simulation finds, so no model chooses its cases.
Seeds from 10,000, and those of ``random_bay`` from 1,000, chose the formulas, their
constants and the limits of their ranges. The families use none of them.
"""

import math
import warnings
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
import scipy
from tqdm import tqdm

from fabqueues import (
    ApproximationWarning,
    ShortRunWarning,
    UnstableSystemError,
    simulate,
)
from fabqueues.notebook import random_bay
from fabqueues.transport import _gaps, _waiting

from . import Family
from .random_loops import random_loop

WAIT, LAP, CAPACITY, FLEET = range(4)
MEASURES = {
    WAIT: ("wait", "the mean wait"),
    LAP: ("lap time", "the lap time"),
    CAPACITY: ("capacity", "the throughput capacity"),
    FLEET: ("smallest fleet", "the smallest fleet"),
}


def scaled(loop, moves):
    return replace(loop, demand=loop.demand * moves / loop.demand.sum())


def run(loop, seed, replications, loads):
    """Simulate until so many loads have crossed the busiest segment."""
    horizon = loads / loop._flows.leaving.max()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ShortRunWarning)
        return simulate(
            loop, seed, replications, horizon, horizon / 8, threads=1, progress=False
        )


def keeps_up(loop, seed):
    """More vehicles than loads cross the busiest segment."""
    try:
        lap = run(loop, seed, 2, 4000).lap_time.mean
    except ValueError:  # overloaded, or so nearly that a station sees no empty vehicle
        return False
    return loop._flows.leaving.max() * lap < loop.vehicles


def capacity(loop, seed):
    """By bisection, to 0.2%, below the capacity without blocking."""
    high = loop.demand.sum() * loop.vehicles / loop._work()
    low = high / 16
    for _ in range(10):
        middle = math.sqrt(low * high)
        stable = keeps_up(scaled(loop, middle), seed)
        low, high = (middle, high) if stable else (low, middle)
    return math.sqrt(low * high)


def load_of(seed, loads):
    return np.random.default_rng([seed, 1]).uniform(*loads)


def observe(build, loads, seed, fleet=False):
    loop, load = build(seed), load_of(seed, loads)
    most = capacity(loop, seed)
    loop = scaled(loop, load * most)
    seen = run(loop, seed, 4, 8000 * load / (1 - load))
    found = [seen.waiting_time.mean, seen.lap_time.mean, most]
    if fleet:
        sizes = range(math.ceil(loop._work()), loop.vehicles)
        enough = (n for n in sizes if keeps_up(replace(loop, vehicles=n), seed))
        found.append(next(enough, loop.vehicles))
    return found


def error(build, loads, blocking, measure, seed, seen):
    loop = scaled(build(seed), load_of(seed, loads) * seen[CAPACITY])
    try:
        if measure == CAPACITY:
            found = loop.throughput_capacity(blocking=blocking)
        elif measure == FLEET:
            found = loop.smallest_fleet(blocking=blocking)
        else:
            result = loop.analyze(blocking=blocking)
            found = result.waiting_time if measure == WAIT else result.lap_time
    except UnstableSystemError:
        return 1.0
    except ValueError as refusal:
        if "beyond the paper's blocking model" not in str(refusal):
            raise
        return []
    return found / seen[measure] - 1


def waits(name, inputs, seeds, loads=(0.1, 0.8), density=(0, 1), **shape):
    build = partial(random_loop, density=density, **shape)
    return Family(
        name,
        inputs,
        "the mean wait",
        seeds,
        partial(observe, build, loads),
        partial(error, build, loads, "gaps", WAIT),
    )


def any_loop(blocking, measure):
    short, long = MEASURES[measure]
    first, loads = (blocking, measure) == ("gaps", WAIT), (0.05, 0.92)
    inputs = (
        "2 to 60 machines, up to 1.5 vehicles per machine, and 5% to 92% of the "
        "simulated capacity. The demand is a few routes from a stocker, a flow line, "
        "moves between all machines, moves to and from one hub, or a few pairs. "
        "Segments of about 5 s are equal, alternating or random, and a stop takes 3 "
        "to 40 s. A loop wrongly called overloaded counts as an error of 100%."
        if first
        else f'The same loops, with `blocking="{blocking}"`.'
    )
    return Family(
        f"any loop, {blocking}: {short}",
        inputs,
        long,
        range(200),
        partial(observe, random_loop, loads, fleet=True),
        partial(error, random_loop, loads, blocking, measure),
        shares=None if first else "any loop, gaps: wait",
    )


LONG, HEAVY = (40, 60), (0.8, 0.9)
FAMILIES = [
    *(any_loop(b, m) for b in ("gaps", "platoon", "paper") for m in MEASURES),
    waits(
        "roomy loops",
        "Loops of those kinds by the default model, with up to one vehicle per machine "
        "and 10% to 80% of the capacity.",
        range(2000, 2060),
    ),
    waits(
        "flow lines",
        "Roomy loops whose lots visit the machines in their order.",
        range(2100, 2160),
        layout="line",
    ),
    waits(
        "dense demand",
        "Roomy loops with moves between all machines.",
        range(2200, 2240),
        layout="dense",
    ),
    waits(
        "long loops",
        "Roomy loops of 40 to 60 machines.",
        range(2300, 2360),
        machines=LONG,
    ),
    waits(
        "light loads",
        "Roomy loops at 2% to 10% of the capacity.",
        range(2400, 2440),
        (0.02, 0.1),
    ),
    waits(
        "heavy loads",
        "Roomy loops at 80% to 90% of the capacity.",
        range(2500, 2560),
        HEAVY,
    ),
    waits(
        "long flow lines",
        "Flow lines of 40 to 60 machines.",
        range(2600, 2630),
        layout="line",
        machines=LONG,
    ),
    waits(
        "heavy flow lines",
        "Flow lines at 80% to 90% of the capacity.",
        range(2700, 2730),
        HEAVY,
        layout="line",
    ),
    waits(
        "long, heavy loops",
        "Long loops at 80% to 90% of the capacity.",
        range(2800, 2830),
        HEAVY,
        machines=LONG,
    ),
    waits(
        "crowded loops",
        "One to two vehicles per machine, and 10% to 80% of the capacity.",
        range(2900, 2980),
        density=(1, 2),
    ),
    waits(
        "one vehicle",
        "A single vehicle at 5% to 92% of the capacity. The three models are then the "
        "same, and all but the wait is exact.",
        range(3000, 3040),
        (0.05, 0.92),
        (0, 0),
    ),
]


def training():
    """Loops, and their simulated waits and lap times."""
    for seed in tqdm(range(10_000, 10_200), leave=False):
        loop = random_loop(seed)
        if loop.vehicles > 1:
            wait, lap, most = observe(random_loop, (0.05, 0.92), seed)
            yield scaled(loop, load_of(seed, (0.05, 0.92)) * most), wait, lap
    for seed in range(1000, 1050):
        seen = run(loop := random_bay(seed), seed, 4, 8000)
        yield loop, seen.waiting_time.mean, seen.lap_time.mean


def fit(cases):
    """Robust least squares on logarithms: the lap time first, and then the wait."""

    def best(module, names, errors):
        def with_values(values):
            with patch.multiple(module, **dict(zip(names, values, strict=True))):
                return errors()

        found = scipy.optimize.least_squares(
            with_values, [1, 1], loss="soft_l1", f_scale=0.03, diff_step=0.01, ftol=1e-4
        )
        print(dict(zip(names, found.x.round(2).tolist(), strict=True)))

    def lap_errors():
        return [
            math.log(
                loop._lap_time("gaps", loop.vehicles, loop.vehicles / lap, lap) / lap
            )
            for loop, _, lap in cases
        ]

    best(_gaps, ["BOTTLENECK", "EXTRA_SLACK"], lap_errors)
    solved = [
        (loop, wait, loop.analyze().lap_time)
        for loop, wait, _ in cases
        if loop._keeps_up("gaps", loop.vehicles)
    ]
    best(
        _waiting,
        ["JITTER", "PASSING"],
        lambda: [
            math.log(loop._waiting_time("gaps", lap) / w) for loop, w, lap in solved
        ],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ApproximationWarning)
    fit(list(training()))

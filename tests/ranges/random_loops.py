"""Made-up vehicle loops, in every layout of demand that we could think of."""

import numpy as np

from fabqueues import VehicleLoop

LAYOUTS = "routes", "line", "dense", "hub", "pairs"


def random_loop(seed, layout=None, machines=(2, 60), density=(0, 1.5)):
    """A made-up loop of any of ``LAYOUTS``, in seconds, with one move a second.

    The caller scales that demand down. ``density`` bounds the vehicles per machine.
    Segments are equal, short and long by turns, or random; a stop takes 3 to 40.
    """
    rng = np.random.Generator(np.random.PCG64(seed))
    size = round(np.exp(rng.uniform(*np.log(machines))))
    travel = [
        np.full(2 * size, rng.uniform(2, 8)),
        np.tile([rng.uniform(1, 4), rng.uniform(4, 10)], size),
        rng.uniform(2, 8, 2 * size),
        rng.lognormal(1.5, 0.5, 2 * size),
    ][rng.integers(4)]
    stop = rng.uniform(3, 40)
    vehicles = int(np.clip(np.ceil(rng.uniform(*density) * size), 1, 2 * size - 1))
    demand = _demand(rng, layout or LAYOUTS[rng.integers(len(LAYOUTS))], size)
    return VehicleLoop(travel, stop, demand / demand.sum(), vehicles)


def _demand(rng, layout, size):
    demand, tools = np.zeros((size, size)), np.arange(1, size)
    if layout == "dense":
        demand = rng.exponential(1, (size, size)) * (1 - np.eye(size))
    elif layout == "hub":
        demand[0, 1:] = demand[1:, 0] = rng.uniform(0.5, 1.5, size - 1)
    elif layout == "pairs":
        for _ in range(rng.integers(1, size + 1)):
            demand[tuple(rng.choice(size, 2, replace=False))] += rng.uniform(0.5, 1.5)
    elif layout == "routes":
        for _ in range(rng.integers(2, 7)):
            route = [0, *rng.permutation(tools)[: rng.integers(2, 9)], 0]
            demand[route[:-1], route[1:]] += rng.uniform(0.5, 1.5)
    else:
        assert layout == "line", layout
        share = min(rng.uniform(0.5, 1.5), 1)  # half of the lines skip no tool
        for _ in range(rng.integers(1, 4)):
            visited = np.sort(
                rng.permutation(tools)[: max(round(share * tools.size), 1)]
            )
            demand[[0, *visited], [*visited, 0]] += rng.uniform(0.5, 1.5)
    return demand

"""Made-up bays, for measuring the error of the vehicle loop's approximations."""

from dataclasses import replace

import numpy as np

from .. import _validation as valid
from .._validation import Floats
from ..transport import VehicleLoop

LAYOUTS = "routes", "line", "dense", "hub", "pairs"


def random_bay(seed: int, crowded: bool = False) -> VehicleLoop:
    """A made-up bay, in seconds, with 2 to M vehicles or, if crowded, more than M.

    It has 5 to 20 machines, segments of 2 to 8 seconds, a loading time of 5 to 25,
    and 2 to 6 routes from the stocker through 2 to 4 tools and back. The demand is
    20% to 70% of the capacity by the paper's model.
    """
    rng = np.random.Generator(np.random.PCG64(seed))  # NumPy's default may change
    machines = int(rng.integers(5, 21))
    routes = [
        [0, *rng.choice(range(1, machines), rng.integers(2, 5), replace=False), 0]
        for _ in range(rng.integers(2, 7))
    ]
    fewest, most = (machines + 1, 2 * machines - 2) if crowded else (2, machines)
    loop = VehicleLoop.from_routes(
        rng.uniform(2, 8, 2 * machines),
        rng.uniform(5, 25),
        routes,
        rng.uniform(0.5, 1.5, len(routes)).tolist(),
        vehicles=int(rng.integers(fewest, most + 1)),
    )
    capacity = loop._flows.total / loop._utilization("paper", loop.vehicles)
    share = rng.uniform(0.2, 0.7) * capacity / loop.demand.sum()
    return replace(loop, demand=share * loop.demand)


def random_loop(
    seed: int,
    layout: str | None = None,
    machines: tuple[int, int] = (2, 60),
    density: tuple[float, float] = (0, 1.5),
) -> VehicleLoop:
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


def _demand(rng: np.random.Generator, layout: str, size: int) -> Floats:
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
        valid.one_of("layout", layout, LAYOUTS)
        share = min(rng.uniform(0.5, 1.5), 1)  # half of the lines skip no tool
        for _ in range(rng.integers(1, 4)):
            visited = np.sort(
                rng.permutation(tools)[: max(round(share * tools.size), 1)]
            )
            demand[[0, *visited], [*visited, 0]] += rng.uniform(0.5, 1.5)
    return demand

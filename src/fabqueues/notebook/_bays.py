"""Made-up bays, for measuring the error of the vehicle loop's approximations."""

from dataclasses import replace

import numpy as np

from ..transport import VehicleLoop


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

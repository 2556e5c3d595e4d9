"""Measure the library's speed, and print it as Markdown tables: ``make bench``."""

import _thread
import random
import subprocess
import sys
import threading
import time
import timeit
import tracemalloc
import warnings

import ciw
import numpy as np
import pandas as pd
from races import FLOOR, RACES, WITH_PMS, cpu_time, fab_race, race

from fabqueues import (
    ApproximationWarning,
    BatchServer,
    Machine,
    ScheduledStop,
    VehicleLoop,
    ggm_wait,
    simulate,
)
from fabqueues.forecast import Fab


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def fastest(function):
    function()
    return min(timeit.repeat(function, number=1, repeat=3))


def against_the_iteration():
    server = BatchServer(0.99 * 4 / 30, 30, 4)
    wanted, arrivals = server.analyze().at_departures.mean, server.transient(1)[1]

    def iterate():
        """Eq. 13 in plain NumPy, on no more states than this accuracy needs."""
        queue, states = np.zeros(1500), np.arange(1500)
        queue[0] = 1
        while wanted - queue @ states > 1e-8 * wanted:
            queue[4] = queue[:5].sum()
            queue = np.convolve(queue[4:], arrivals.probabilities)[:1500]
            queue /= queue.sum()

    return cpu_time(iterate)[0] / fastest(server.analyze)


def large_fab(size=1):
    """Ten products, with 100 tool sets and 1,000 steps for each unit of size."""
    rng, names = np.random.default_rng(0), [f"T{k}" for k in range(100 * size)]
    steps = 1000 * size
    routes = pd.DataFrame(
        {
            "product": np.repeat(list("ABCDEFGHIJ"), steps // 10),
            "step": np.arange(steps).astype(str),
            "tool_set": rng.choice(names, steps),
            "process_time": 1.0,
            "max_batch": np.where(np.arange(steps) % 30, 1, 4),
        }
    )
    starts = pd.DataFrame({"product": list("ABCDEFGHIJ"), "lots_per_week": 70})
    return Fab(pd.DataFrame({"tool_set": names, "tools": 12}), routes, starts)


def tenfold(model, shorter):
    """The ratios of time and of peak memory, at ten times the horizon."""
    results = []
    for horizon in shorter, 10 * shorter:

        def run(horizon=horizon):
            return simulate(model, 0, 2, horizon, threads=1, progress=False)

        seconds = cpu_time(run)[0]
        tracemalloc.start()
        run()
        results.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    return np.divide(results[1], results[0])


def time_to_stop(model, horizon):
    threading.Timer(1, _thread.interrupt_main).start()
    start = time.perf_counter()
    try:
        simulate(model, horizon=horizon, progress=False)
    except KeyboardInterrupt:
        return time.perf_counter() - start - 1
    sys.exit("the run ended before it was interrupted")


def long_runs(name, model, horizon, endless):
    seconds, memory = tenfold(model, horizon)
    row(f"{name}: time at ten times the horizon", f"{seconds:.1f} ×", "about 10 ×")
    row(f"{name}: peak memory at ten times the horizon", f"{memory:.2f} ×", "about 1 ×")
    row(
        f"{name}: from Ctrl-C to the end of a long run",
        f"{1000 * time_to_stop(model, endless):.0f} ms",
        "under 2,000 ms",
    )


def main():
    warnings.simplefilter("ignore", ApproximationWarning)  # only speed counts here
    random.seed(0)
    ciw.seed(0)
    row("model", "ours", "peer", "theirs", "ratio", "aim")
    row(":--", "--:", ":--", "--:", "--:", "--:")
    for entry in RACES:
        row(*race(*entry))
    row(*fab_race())

    points = (
        np.random.default_rng(0)
        .uniform([0.1, 1, 0.1, 0, 0], [0.99, 50, 5, 3, 3], (10**6, 5))
        .T
    )
    table_1 = [
        (BatchServer(k * 0.4 / 30, 30, 4, 2), dt)
        for k in range(1, 10)
        for dt in (0.5, 0.1)
    ]
    fab, demand = large_fab(), np.full((200, 200), 1e-6)
    timed = [
        (
            "the 18 analytic values of the batch server's Table 1",
            100,
            lambda: [s.analyze(dt) for s, dt in table_1],
        ),
        ("`ggm_wait` on a million points", 1000, lambda: ggm_wait(*points)),
        (
            "a machine with a PM every week",
            50,
            Machine(0.5, 1, [ScheduledStop(168, 12, "high", interval_scv=0)]).analyze,
        ),
        ("a fab of 100 tool sets and 1,000 steps", 100, fab.analyze),
        ("a fab of ten times as many", 1000, large_fab(10).analyze),
        (
            "a vehicle loop of 200 machines",
            50,
            lambda: VehicleLoop([3] * 400, 10, demand, 50).analyze(),
        ),
        (
            "starting Python and `import fabqueues`",
            1000,
            lambda: subprocess.check_call([sys.executable, "-c", "import fabqueues"]),
        ),
    ]
    print()
    row("task", "measured", "aim")
    row(":--", "--:", "--:")
    for task, limit, function in timed:
        row(task, f"{1000 * fastest(function):.0f} ms", f"under {limit:,} ms")
    row(
        "batch server at load 0.99, to 1e-8: the paper's iteration's time over ours",
        f"{against_the_iteration():,.0f} ×",
        "over 100 ×",
    )
    long_runs("a machine", WITH_PMS, 1e7, 1e10)
    long_runs("a fab", FLOOR, 2e5, 1e8)


if __name__ == "__main__":
    main()

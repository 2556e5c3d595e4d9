"""Our simulators against their peers. Each race gives the cells of a table's row."""

import sys
import time

import numpy as np
import peers
from agreement import disagreements
from floor_peer import simpy_fab
from small_fab import small_fab

from fabqueues import (
    BatchServer,
    Erlang,
    Estimate,
    Exponential,
    Machine,
    ScheduledStop,
    ToolSet,
    Uniform,
    VehicleLoop,
    simulate,
)

MM1, MM10 = ToolSet(0.8, Exponential(1), 1), ToolSet(8, Exponential(1), 10)
WITH_PMS = Machine(
    0.13, Uniform(3.425, 4.075), [ScheduledStop(60, Erlang(2, 12), "high")]
)
FURNACE = BatchServer(0.1, 30, capacity=4, min_batch=2)
LOOP = VehicleLoop.from_routes(
    [3, 6] * 8, 10, [[0, 2, 5, 0], [0, 6, 1, 7, 0]], [0.004] * 2, 4
)
FLOOR = small_fab()

# Name, model, lots in a peer's replication, peer, its function, the ratio aimed at.
RACES = [
    ("M/M/1", MM1, 20_000, "SimPy", peers.simpy_tool_set, 300),
    ("M/M/1", MM1, 10_000, "Ciw", peers.ciw_tool_set, None),
    ("M/M/1", MM1, 5_000_000, "bare Lindley loop", peers.lindley, 0.5),
    ("M/M/10", MM10, 20_000, "SimPy", peers.simpy_tool_set, 300),
    ("M/M/10", MM10, 10_000, "Ciw", peers.ciw_tool_set, None),
    ("machine with PMs", WITH_PMS, 20_000, "SimPy", peers.simpy_machine, 150),
    ("batch server", FURNACE, 50_000, "SimPy", peers.simpy_batch_server, 300),
    ("vehicle loop", LOOP, 3_000, "SimPy", peers.simpy_vehicle_loop, 500),
]


def cpu_time(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def race(name, model, lots, peer, function, target):
    """Alternate ten replications of each, and compare their median speeds."""
    rate = model.demand.sum() if model is LOOP else model.arrival_rate
    our_lots = 100_000 if model is LOOP else 2_000_000

    def ours(seed):
        return simulate(model, seed, 2, our_lots / rate, 0, threads=1, progress=False)

    ours(0), function(model, 1000 / rate)  # compile
    ours_runs, peer_runs = zip(
        *[
            (
                cpu_time(lambda s=s: ours(s).waiting_time.mean),
                cpu_time(lambda: function(model, lots / rate)),
            )
            for s in range(10)
        ],
        strict=True,
    )
    (our_times, our_waits), (peer_times, peer_waits) = (
        np.transpose(ours_runs),
        np.transpose(peer_runs),
    )
    a, b = Estimate.from_samples(our_waits), Estimate.from_samples(peer_waits)
    if abs(a.mean - b.mean) > 2 * np.hypot(a.half_width, b.half_width):
        sys.exit(f"{name}: our wait is {a}, but {peer}'s is {b}")
    speed, peer_speed = (
        2 * our_lots / np.median(our_times),
        lots / np.median(peer_times),
    )
    return cells(name, speed, peer, peer_speed, target)


def fab_race():
    """The same for a fab with every feature, in lot moves: steps that lots do."""
    hours, our_hours, warmup = 8000, 200_000, 400

    def ours(seed):
        return simulate(FLOOR, seed, 2, our_hours, warmup, threads=1, progress=False)

    ours(0)  # compile
    our_times, peer_times, runs, moves = [], [], [], 0
    for seed in range(10):
        our_times.append(cpu_time(lambda s=seed: ours(s))[0])
        seconds, (run, count) = cpu_time(
            lambda s=seed: simpy_fab(FLOOR, hours, warmup, s)
        )
        peer_times.append(seconds)
        runs.append(run)
        moves += count
    if found := disagreements(simulate(FLOOR, 0, 100, hours, warmup), runs):
        sys.exit(f"the fab: our means and SimPy's differ: {found}")
    hourly = moves / 10 / (hours + warmup)
    speed = 2 * (our_hours + warmup) * hourly / np.median(our_times)
    peer_speed = moves / 10 / np.median(peer_times)
    return cells("fab, in lot moves", speed, "SimPy", peer_speed, 150)


def cells(name, speed, peer, peer_speed, target):
    ratio = speed / peer_speed
    shown = f"{ratio:,.{2 if ratio < 10 else 0}f}"
    ours, theirs = f"{speed / 1e6:.3g}", f"{peer_speed / 1e6:.3g}"
    return name, ours, peer, theirs, shown, target or ""

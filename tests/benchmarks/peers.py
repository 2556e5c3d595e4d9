"""The same models in SimPy, Ciw and a bare loop. Each returns its mean wait."""

import random
from collections import deque
from statistics import fmean

import ciw
import numba
import numpy as np
import simpy


def _arrive(env, rate, action):
    while True:
        yield env.timeout(random.expovariate(rate))
        action()


def _use(env, request, duration, waits):
    arrived = env.now
    with request as turn:
        yield turn
        waits.append(env.now - arrived)
        yield env.timeout(duration)


def simpy_tool_set(model, horizon):
    env, waits, rate = simpy.Environment(), [], 1 / model.service.mean
    tools = simpy.Resource(env, int(model.tools))

    def lot():
        env.process(_use(env, tools.request(), random.expovariate(rate), waits))

    env.process(_arrive(env, model.arrival_rate, lot))
    env.run(horizon)
    return fmean(waits)


def ciw_tool_set(model, horizon):
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(model.arrival_rate)],
        service_distributions=[ciw.dists.Exponential(1 / model.service.mean)],
        number_of_servers=[int(model.tools)],
    )
    run = ciw.Simulation(network)
    run.simulate_until_max_time(horizon)
    return fmean(record.waiting_time for record in run.get_all_records())


@numba.njit
def _lindley(rng, lots, gap, service):
    wait = total = 0.0
    for _ in range(lots):
        wait = max(0.0, wait + rng.exponential(service) - rng.exponential(gap))
        total += wait
    return total / lots


def lindley(model, horizon):
    rng, rate = np.random.default_rng(random.getrandbits(64)), model.arrival_rate
    return _lindley(rng, int(rate * horizon), 1 / rate, model.service.mean)


def simpy_machine(model, horizon):
    """Uniform process times, and one stream of high-priority stops."""
    env, waits, service = simpy.Environment(), [], model.service
    tool, (stop,) = simpy.PriorityResource(env), model.interruptions
    shape, scale = 1 / stop.duration.scv, stop.duration.mean * stop.duration.scv

    def lot():
        env.process(
            _use(env, tool.request(1), random.uniform(service.low, service.high), waits)
        )

    def pm():
        env.process(_use(env, tool.request(0), random.gammavariate(shape, scale), []))

    env.process(_arrive(env, model.arrival_rate, lot))
    env.process(_arrive(env, 1 / stop.mean_interval, pm))
    env.run(horizon)
    return fmean(waits)


def simpy_batch_server(model, horizon):
    """Runs of a fixed length, and no timer."""
    env, waits, queue = simpy.Environment(), [], deque()
    enough = env.event()

    def lot():
        queue.append(env.now)
        if len(queue) >= model.min_batch and not enough.triggered:
            enough.succeed()

    def furnace():
        nonlocal enough
        while True:
            if len(queue) < model.min_batch:
                enough = env.event()
                yield enough
            for _ in range(min(len(queue), model.capacity)):
                waits.append(env.now - queue.popleft())
            yield env.timeout(model.service.mean)

    env.process(_arrive(env, model.arrival_rate, lot))
    env.process(furnace())
    env.run(horizon)
    return fmean(waits)


def simpy_vehicle_loop(model, horizon):
    env, waits, travel = simpy.Environment(), [], model.travel_times.tolist()
    zones = [simpy.Resource(env) for _ in travel]
    queues, demand = [deque() for _ in model.demand], model.demand.tolist()

    def vehicle(here, zone):
        bound_for = None
        while True:
            if bound_for == here:
                bound_for = None
                yield env.timeout(model.load_time)
            elif bound_for is None and here % 2 and queues[here // 2]:
                waits.append(env.now - queues[here // 2].popleft())
                bound_for = 2 * random.choices(range(len(demand)), demand[here // 2])[0]
                yield env.timeout(model.load_time)
            ahead = (here + 1) % len(zones)
            next_zone = zones[ahead].request()
            yield next_zone
            zones[here].release(zone)
            yield env.timeout(travel[here])
            here, zone = ahead, next_zone

    for queue, rates in zip(queues, demand, strict=True):
        if sum(rates):
            env.process(_arrive(env, sum(rates), lambda q=queue: q.append(env.now)))
    for here in range(model.vehicles):
        env.process(vehicle(here, zones[here].request()))
    env.run(horizon)
    return fmean(waits)

"""Made-up models for the tests of laws, as Hypothesis strategies."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import fabqueues as fq
from fabqueues.forecast import Fab

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=15,
    suppress_health_check=[HealthCheck.too_slow],
)

loads = st.floats(0.05, 0.9)
any_loads = st.just(1.0) | st.floats(-2, 2).map(lambda power: 10**power)
scvs, POISSON = st.sampled_from([0, 0.25, 1, 3]), st.just(1)
factors = st.sampled_from([1e-6, 1e6]) | st.floats(-6, 6).map(lambda power: 10**power)
methods = st.sampled_from(["whitt", "allen-cunneen", "sakasegawa", "schelasin"])
categories = st.sampled_from(["TB/P", "RB/P", "TB/NP", "RB/NP"])
# Each of these makes a duration from its mean.
shapes = st.sampled_from(
    [
        fq.Deterministic,
        fq.Exponential,
        lambda mean: fq.Erlang(3, mean),
        lambda mean: fq.Gamma(mean, 2),
        lambda mean: fq.Uniform(mean / 2, 1.5 * mean),
        lambda mean: fq.Empirical([0, mean / 2, 2.5 * mean]),
        lambda mean: scipy.stats.triang(0.25, scale=2.4 * mean),
    ]
)


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


def assert_scaled(before, after, factor):
    """Times are multiplied by the factor, rates divided, and other numbers stay."""
    for name, value in before.items():
        if isinstance(value, float | np.ndarray):
            power = name.endswith(("_time", "_interarrival")) - (name == "throughput")
            rescaled = after[name] / factor**power
            assert rescaled == pytest.approx(value, rel=1e-6, abs=1e-12), name


def assert_sound(result):
    for name, value in vars(result).items():
        if isinstance(value, float | np.ndarray):
            assert np.all(np.isfinite(value) & (value >= 0)), (name, value)


# The strategies below give a function from a load and a time unit to a model.
@st.composite
def batch_servers(draw):
    shape, capacity = draw(shapes), draw(st.integers(1, 6))
    threshold = draw(st.integers(1, capacity))
    idle = draw(st.sampled_from([None, 0, 1.5]))
    return lambda load, unit=1: fq.BatchServer(
        load * capacity / unit, shape(unit), capacity, threshold, idle and idle * unit
    )


@st.composite
def machines(draw, spacings=POISSON):
    """``spacings`` gives the variabilities of arrivals, failures and stops."""
    service, down = draw(shapes), draw(shapes)
    picks = draw(st.just({6}) | st.sets(st.integers(0, 5)))
    # A limit on a stop's delay is analysed for Poisson streams only.
    lots, *scv = (1 if 6 in picks else draw(spacings) for _ in range(5))

    def build(load, unit=1):
        events = [
            fq.Breakdown(100 * unit, down(2 * unit), "run", uptime_scv=scv[0]),
            fq.Breakdown(200 * unit, down(3 * unit), "time", uptime_scv=scv[1]),
            fq.Changeover(50, down(unit)),
            fq.Warmup(down(unit / 2)),
            fq.ScheduledStop(300 * unit, down(4 * unit), "high", interval_scv=scv[2]),
            fq.ScheduledStop(300 * unit, down(4 * unit), "low", interval_scv=scv[3]),
            fq.ScheduledStop(100 * unit, down(4 * unit), "low", max_delay=3 * unit),
        ]
        return fq.Machine(load / unit, service(unit), [events[i] for i in picks], lots)

    return build


@st.composite
def plans(draw):
    shape, category, types = draw(shapes), draw(categories), draw(st.integers(1, 3))

    def build(load, unit=1):
        tasks = [fq.PMTask(200 * k * unit, 3 * unit, unit) for k in range(1, types + 1)]
        return fq.MaintenancePlan(load / unit, shape(unit), tasks, category)

    return build


@st.composite
def tool_sets(draw):
    shape, tools, scv = draw(shapes), draw(st.integers(1, 8)), draw(scvs.filter(bool))
    return lambda load, unit=1: fq.ToolSet(load * tools / unit, shape(unit), tools, scv)


@st.composite
def interrupted_sets(draw):
    machine, tools = draw(machines(scvs)), draw(st.integers(2, 6))

    def build(load, unit=1):
        parts = vars(machine(load, unit)) | {"arrival_rate": load * tools / unit}
        return fq.ToolSet(**parts, tools=tools)

    return build


@st.composite
def buffered(draw, models):
    build, places = draw(models), draw(st.integers(0, 12))

    def limited(load, unit=1):
        model = build(load, unit)
        return replace(model, buffer=places + getattr(model, "min_batch", 1) - 1)

    return limited


@st.composite
def lines(draw):
    """The load sets the number of lots."""
    tools, visits = st.sampled_from([1, 2, 5, np.inf]), st.sampled_from([1, 0.5, 3])
    station = st.tuples(shapes, st.floats(0.2, 2), tools, visits)
    stations = draw(st.lists(station, min_size=1, max_size=4))
    kinds, means, *others = zip(*stations, strict=True)

    def build(load, unit=1):
        times = [shape(mean * unit) for shape, mean in zip(kinds, means, strict=True)]
        return fq.ConwipLine(times, 1 + int(15 * load), *others)

    return build


def one_tool_set(rate, times, tools, scv):
    steps = {"step": list("123")[: len(times)], "process_time": times}
    return Fab(
        pd.DataFrame({"tool_set": ["Etch"], "tools": tools, "process_scv": scv}),
        pd.DataFrame({"product": "A", "tool_set": "Etch"} | steps),
        pd.DataFrame({"product": ["A"], "lots_per_week": 168 * rate}),
    )


@st.composite
def fabs(draw):
    tools, scv = draw(st.integers(1, 8)), draw(scvs)
    return lambda load, unit=1: one_tool_set(
        load * tools / unit, [0.25 * unit, 0.75 * unit], tools, scv
    )


@st.composite
def loops(draw):
    travel = np.array(draw(st.lists(st.floats(1, 5), min_size=6, max_size=6)))
    mix = np.array([[0, 1, draw(st.floats(0, 2).map(round))], [0, 0, 1], [2, 0, 0]])
    vehicles = draw(st.integers(1, 3))
    most = fq.VehicleLoop(travel, 4, mix, vehicles).throughput_capacity()
    return lambda load, unit=1: fq.VehicleLoop(
        travel * unit, 4 * unit, mix / mix.sum() * most * load / unit, vehicles
    )

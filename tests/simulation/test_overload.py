"""The sample path of an overloaded system holds every lot and its whole wait."""

from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pytest

from fabqueues import (
    BatchServer,
    Breakdown,
    Exponential,
    Machine,
    MaintenancePlan,
    PMTask,
    ScheduledStop,
    ToolSet,
    UnstableSystemError,
    VehicleLoop,
    Warmup,
    sample_path,
    simulate,
)
from fabqueues.notebook import timeline

CATEGORIES = "TB/P", "RB/P", "TB/NP", "RB/NP"
# Each is fully loaded by one lot per time unit.
MODELS = {
    "tool set": lambda rate: ToolSet(rate, Exponential(5), 5),
    "batch": lambda rate: BatchServer(rate, 4, 4, 2),
    "machine": lambda rate: Machine(rate, 0.8, [Breakdown(8, 2, "time"), Warmup(1)]),
    "loop": lambda rate: VehicleLoop([0.125] * 4, 0.25, [[0, rate], [0, 0]], 1),
    **{
        c: lambda rate, c=c: MaintenancePlan(rate, 0.8, [PMTask(10, 1, 1)], c)
        for c in CATEGORIES[:3]
    },
    # One PM in ten lots, whatever their rate.
    "RB/NP": lambda rate: MaintenancePlan(
        rate, 0.8, [PMTask(10 / rate, 1, 1)], "RB/NP"
    ),
}


def waits(model, horizon):
    path = sample_path(model, horizon)
    assert (path.start < horizon).all()
    assert (path.end >= path.start).all()
    return path[path.activity == "waiting"]


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("load", [1, 2, 30])
def test_the_queue_grows_by_the_excess_of_arrivals(name, load):
    model, horizon = MODELS[name](load), 10_000
    lots = waits(model, horizon)
    noise = 4 * ((load + 1) * horizon) ** 0.5
    assert len(lots) == pytest.approx(load * horizon, abs=noise)
    assert sum(lots.end > horizon) == pytest.approx((load - 1) * horizon, abs=noise)
    assert np.isfinite(lots.end).all()
    with pytest.raises(UnstableSystemError):
        simulate(model)


@pytest.mark.parametrize("name", MODELS)
def test_the_horizon_cuts_no_wait_short(name):
    model = MODELS[name](3)
    longer = waits(model, 1000)
    assert longer.end[longer.start < 100].between(200, 1000).any()
    assert np.array_equal(waits(model, 100), longer[longer.start < 100])


def test_the_waits_of_a_clockwork_machine():
    lots = waits(Machine(1, 3, arrival_scv=0), 40_000.5)
    assert np.array_equal(lots.lot, np.arange(40_000))
    assert np.array_equal(lots.end - lots.start, 2 * lots.lot)


@pytest.mark.parametrize(
    "events",
    [
        [ScheduledStop(1, 2, "high", interval_scv=0)],
        [ScheduledStop(1, 2, "low", interval_scv=0, max_delay=1)],
        [Warmup(1e20), Breakdown(1, 1, "time")],
    ],
)
def test_starved_lots_wait_for_ever(events):
    lots = waits(Machine(200, 1, events, arrival_scv=0), 100.001)
    assert np.array_equal(lots.lot, np.arange(20_000))
    assert np.isinf(lots.end[5:]).all()


# Lots that starve are followed for 20 million events, so preemptive plans take turns.
@pytest.mark.parametrize(
    ("category", "work"),
    [
        *product(["TB/NP", "RB/NP"], [9 - 1e-9, 9, 50]),
        *product(["TB/P"], [9, 50]),
        *product(["RB/P"], [9 - 1e-9, 9]),
    ],
)
def test_maintenance_may_fill_the_calendar(category, work):
    plan = MaintenancePlan(1, 1, [PMTask(10, work, 1)], category, arrival_scv=0)
    lots = waits(plan, 1000.5)
    assert len(lots) == 1000
    assert sum(lots.end > 1000) > 400
    with pytest.raises(UnstableSystemError):
        simulate(plan)


def test_a_path_too_allows_one_run_based_pm_per_lot():
    with pytest.raises(ValueError, match="one PM per lot"):
        sample_path(MaintenancePlan(0.01, 1, [PMTask(10, 50, 1)], "RB/NP"), 100)


def test_loads_starve_where_the_vehicle_always_comes_full():
    loop = VehicleLoop([1] * 6, 1, [[0, 0, 100], [0, 0, 40], [0, 0, 0]], 1)
    served, starved = (rows for _, rows in waits(loop, 1000).groupby("station"))
    assert np.isfinite(served.end).all()
    assert set(starved.station) == {3}
    assert len(starved) == pytest.approx(40_000, abs=4 * 200)
    assert np.isinf(starved.end).all()


def test_a_loop_shows_its_loads_once_blocking_overloads_it():
    loop = VehicleLoop([5] * 6, 10, 1 - np.eye(3), 3)
    capacity = loop.demand / 6 * loop.throughput_capacity()
    assert waits(replace(loop, demand=0.9 * capacity), 1e4).empty
    path = sample_path(replace(loop, demand=capacity), 1e4)
    pick_ups = path[(path.activity == "in_service") & (path.station % 2 == 1)]
    ends = path.end[(path.activity == "waiting") & (path.end < 1e4)]
    assert len(ends) > 100
    assert sorted(ends) == sorted(pick_ups.start)


@pytest.mark.parametrize("name", MODELS)
def test_too_many_arrivals_are_refused(name):
    with pytest.raises(ValueError, match=r"limit.*shorten the horizon"):
        sample_path(MODELS[name](1e9), 100)


def test_a_wait_without_end_is_drawn():
    stops = ScheduledStop(0.1, 2, "high", interval_scv=0)
    axes = plt.Figure().subplots()
    timeline(axes, sample_path(Machine(1, 1, [stops], arrival_scv=0), 10.5))
    (bars,) = (c for c in axes.containers if c.get_label() == "waiting")
    assert [10.5 < bar.get_bbox().x1 < 13 for bar in bars] == [True] * 10

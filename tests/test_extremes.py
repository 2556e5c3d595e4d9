"""Overloads are refused, and legal extremes get sound answers."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy
from strategies import assert_sound, one_tool_set

import fabqueues as fq
from fabqueues import pmf
from fabqueues.simulation import simulate_weeks


def models(load, service=1, mean=1):
    """One of each model at a given load. The inputs are made up."""
    rate = load / mean
    return [
        fq.BatchServer(4 * rate, service, 4, 2),
        fq.Machine(rate / 2, service, [fq.Breakdown(mean, service, "time")]),
        fq.MaintenancePlan(rate / 2, service, [fq.PMTask(8, 3, 1)], "TB/P"),
        fq.ToolSet(3 * rate, service, 3),
        one_tool_set(2 * load, [1], 2, 0.25),
        fq.VehicleLoop([5] * 4, 10, [[0, load / 40], [0, 0]], 1),
    ]


@pytest.mark.parametrize("load", [1, 1.5, 1e9])
def test_an_overload_has_no_steady_state(load):
    batch, machine, plan, tools, fab, loop = models(load)
    calls = [
        partial(batch.wait_quantile, 0.5),
        batch.best_min_batch,
        machine.cycle_time_by_cause,
        partial(tools.analyze, "exact"),
        partial(simulate_weeks, fab, pd.DataFrame(index=[0])),
        partial(pmf.waiting_time, pmf.Pmf([1], 2), pmf.Pmf([1], int(2 * load))),
        fq.MaintenancePlan(load, 1, [fq.PMTask(100, 5, 1)], "RB/P").optimize,
    ]
    for model in batch, machine, plan, tools, fab, loop:
        calls += [model.analyze, partial(fq.simulate, model)]
    for call in calls:
        with pytest.raises(fq.UnstableSystemError, match="utilization") as caught:
            call()
        assert caught.value.utilization >= 1 - 1e-12


@pytest.mark.filterwarnings("ignore:.*the load is above:fabqueues.ApproximationWarning")
@pytest.mark.parametrize("load", [1e-9, 0.999999])
def test_extreme_loads_are_analysed(load):
    for model in models(load)[1:]:
        assert_sound(model.analyze())
    exact = load / (1 - load)
    for ca2, cs2, factor in (1, 1, 1), (1, 0, 0.5), (1 + 1e-12, 1, 1):
        wait = fq.ggm_wait(load, 1, 1, ca2, cs2, "exact")
        assert wait == pytest.approx(factor * exact, rel=1e-6, abs=0)


def test_a_batch_server_is_analysed_when_nearly_idle_and_refused_when_nearly_full():
    wait = fq.BatchServer(1e-9, 1, 1).analyze().waiting_time
    assert wait == pytest.approx(0.5e-9, rel=1e-5, abs=0)
    assert fq.BatchServer(1e-9, 1, 4, 2).analyze().waiting_time == pytest.approx(5e8)
    with pytest.raises(ValueError, match=r"load is too close to 1.*limit"):
        models(0.999999)[0].analyze()


@pytest.mark.parametrize("kind", [fq.BatchServer, fq.ToolSet])
def test_a_long_clock_does_not_round_the_process_time_away(kind):
    run = fq.simulate(kind(1e-8, 0.1, 1), replications=2)
    assert run.cycle_time.mean == pytest.approx(0.1, rel=2e-4)
    assert run.waiting_time.mean == 0
    with pytest.raises(ValueError, match=r"horizon.*process times"):
        fq.simulate(kind(1e-15, 0.1, 1), horizon=1e20)


SERVICES = [
    fq.Gamma(1, 0),
    fq.Gamma(1, 1e-20),
    fq.Gamma(1, 1e4),
    fq.Erlang(10**9, 1),
    fq.Uniform(1, 1),
    fq.Uniform(1 - 1e-12, 1 + 1e-12),
    fq.Empirical([1]),
    fq.Empirical([0, 0, 0, 4]),
    scipy.stats.lognorm(0.5, scale=np.exp(-0.125)),
    scipy.stats.triang(0.5, 0, 2),
    scipy.stats.poisson(1),
    scipy.stats.randint(0, 3),
    scipy.stats.rv_discrete(values=([0.5, 1.5], [0.5, 0.5]))(),
]


@pytest.mark.parametrize("service", SERVICES, ids=range(len(SERVICES)))
def test_any_duration_will_do_anywhere(service):
    machine = fq.Machine(0.01, service)
    wait = 0.01 * machine.service.second_moment / 2 / 0.99
    for result in (
        machine.analyze(),
        fq.BatchServer(0.01, service, 1).analyze(),
        fq.ToolSet(0.01, service, 1).analyze("exact"),
    ):
        assert result.waiting_time == pytest.approx(wait, rel=1e-6)
    dt = 1 + machine.service.scv
    assert pmf.discretize(service, dt).mean == pytest.approx(1 / dt)
    events = [
        fq.Breakdown(20, service, "time"),
        fq.Breakdown(20, service, "run"),
        fq.Changeover(5, service),
        fq.Warmup(service),
        fq.ScheduledStop(20, service, "high"),
        fq.ScheduledStop(20, service, "low"),
    ]
    limited = [fq.ScheduledStop(20, service, "low", max_delay=2)]
    for some in events, events[:4], limited:
        machine = fq.Machine(0.3, service, some)
        assert_sound(machine.analyze())
        path = fq.sample_path(machine, 100)
        assert (path.end >= path.start).all()


@pytest.mark.parametrize(
    "event",
    [
        fq.Breakdown(1, 0, "run"),
        fq.Breakdown(1, 0, "time", uptime_scv=1e4),
        fq.Changeover(1, 0),
        fq.Warmup(0),
        fq.ScheduledStop(1, 0, "high"),
        fq.ScheduledStop(1, 0, "low"),
        fq.ScheduledStop(1, 0, "low", max_delay=0),
        fq.ScheduledStop(1, 0, "low", max_delay=2),
    ],
    ids=repr,
)
def test_an_interruption_of_no_length_costs_nothing(event, agrees):
    machine = fq.Machine(0.5, 1, [event])
    assert_sound(machine.analyze())
    assert machine.analyze().waiting_time == pytest.approx(0.5)
    agrees(machine, ["waiting_time"], horizon=1e4)


@pytest.mark.parametrize("clock", ["run", "time"])
def test_a_repair_may_last_a_million_process_times(clock):
    result = fq.Machine(0.25, 1, [fq.Breakdown(1e6, 1e6, clock)]).analyze()
    assert_sound(result)
    assert result.waiting_time == pytest.approx(2.5e5 * (1 + (clock == "time")), 1e-5)


def stopped(load, length, priority, **limit):
    """The waits of lots and of constant stops, which share a load equally."""
    stop = fq.ScheduledStop(2 * (length or 1) / load, length, priority, **limit)
    result = fq.Machine(load / 2, 1, [stop]).analyze()
    assert_sound(result)
    return result.waiting_time, result.stop_waiting_time[0]


@pytest.mark.parametrize("length", [0, 1e-6, 1, 1e6])
@pytest.mark.parametrize("load", [1e-9, 0.5, 0.999999])
def test_the_extreme_limits_on_a_delay_are_high_and_low_priority(load, length):
    for limit, priority in (0, "high"), (1e30, "low"):
        expected = pytest.approx(stopped(load, length, priority), rel=1e-6, abs=0)
        assert stopped(load, length, "low", max_delay=limit) == expected


@pytest.mark.parametrize("length", [1e-6, 1, 1e6])
@pytest.mark.parametrize("limit", [1, 1e3])
def test_a_limit_on_the_delay_lies_between_high_and_low_priority(length, limit):
    least, most = (stopped(0.5, length, priority)[0] for priority in ("low", "high"))
    wait, _ = stopped(0.5, length, "low", max_delay=limit)
    assert least * (1 - 1e-5) <= wait <= most * (1 + 1e-5)  # the inversion's digits


def test_a_limit_on_the_delay_is_refused_where_rounding_would_swamp_the_wait():
    stop = fq.ScheduledStop(2, 1, "low", max_delay=0.5)
    with pytest.raises(ValueError, match=r"max_delay.*simulate"):
        fq.Machine(1e-9, 1, [stop]).analyze()


@pytest.mark.parametrize(
    "method", ["whitt", "allen-cunneen", "sakasegawa", "schelasin"]
)
@pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")
def test_every_corner_of_the_approximations_is_finite(method):
    scvs = [0, 1e-9, 1, 1e4]
    u, m, ca2, cs2 = np.meshgrid([0, 1e-9, 0.999999], [0.01, 1, 1e6], scvs, scvs)
    waits = fq.ggm_wait(u, m, 1, ca2, cs2, method)
    assert np.all(np.isfinite(waits) & (waits >= 0))
    assert not waits[u == 0].any()


def test_every_corner_of_the_exact_formula_is_finite():
    u, m, ca2 = np.meshgrid([0, 1e-9, 0.5, 0.999999], [1, 2, 10_000], [0, 1e-9, 1e4])
    waits = fq.ggm_wait(u, m, 1, ca2, 1, "exact")
    assert np.all(np.isfinite(waits) & (waits >= 0))


@pytest.mark.parametrize("category", ["TB/P", "RB/P", "TB/NP", "RB/NP"])
def test_a_plan_of_twenty_types_is_improved(category):
    tasks = [fq.PMTask(100 * k, k, 0.1 + k % 3) for k in range(1, 21)]
    plan = fq.MaintenancePlan(0.5, 1, tasks, category)
    best = plan.optimize().analyze()
    assert_sound(best)
    assert best.cycle_time < plan.analyze().cycle_time

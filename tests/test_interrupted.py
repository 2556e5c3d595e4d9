"""The analysis of tools that each have their own interruptions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from fabqueues import (
    ApproximationWarning,
    Breakdown,
    Changeover,
    Exponential,
    Gamma,
    Machine,
    ScheduledStop,
    ToolSet,
    UnstableSystemError,
    Warmup,
)
from fabqueues.queues._interrupted import effective_service
from fabqueues.queues._interrupted_chain import Outages, wait

SERVICE, DOWN = Gamma(1, 0.5), Gamma(2, 0.5)
FAILURE = Breakdown(30, DOWN, "time")
ALL = [
    FAILURE,
    Breakdown(40, DOWN, "run"),
    Changeover(20, DOWN),
    Warmup(Gamma(0.2, 0.5)),
    ScheduledStop(50, DOWN, "high"),
    ScheduledStop(50, DOWN, "low"),
]


def test_one_tool_is_a_machine():
    tool, machine = (
        ToolSet(0.5, SERVICE, 1, interruptions=ALL),
        Machine(0.5, SERVICE, ALL),
    )
    for name in "waiting_time", "cycle_time", "utilization", "exact":
        assert getattr(tool.analyze(), name) == getattr(machine.analyze(), name)


@pytest.mark.parametrize(
    "event",
    [
        Breakdown(1e9, 1, "time"),
        Breakdown(10, 1e-7, "run"),
        Breakdown(10, 0, "run"),
        Changeover(1e9, 2),
        Warmup(1e-7),
        ScheduledStop(1e9, 2, "high", interval_scv=0),
        ScheduledStop(10, 1e-7, "low"),
    ],
)
@pytest.mark.parametrize(
    "plain", [ToolSet(1, Exponential(1), 2), ToolSet(28.5, SERVICE, 30, 2)]
)
def test_vanishing_interruptions_leave_the_plain_set(plain, event):
    found = replace(plain, interruptions=[event]).analyze().waiting_time
    assert found == pytest.approx(plain.analyze().waiting_time, rel=1e-5)


def test_the_chain_solves_one_tool_that_fails_while_busy():
    none = np.zeros(2)
    outages = Outages(none, np.array([1 / 8, 0]), none, np.array([0, 1 / 2]))
    machine = Machine(0.6, Exponential(1), [Breakdown(8, Exponential(2), "run")])
    found = wait(0.6, 1, 1, outages)
    assert found.mean == pytest.approx(machine.analyze().waiting_time)
    assert found.tail(5) == pytest.approx(1 - machine.service_level(5), rel=1e-3)


def test_the_percentiles_add_up_to_the_mean():
    model = ToolSet(2.4, SERVICE, 4, interruptions=ALL)
    area, _ = integrate.quad(model._tail(), 0, 200, points=[1, 10])
    assert area == pytest.approx(model.analyze().waiting_time, rel=1e-6)
    assert model.service_level(model.wait_quantile(0.95)) == pytest.approx(0.95)


@pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")
def test_stops_of_an_idle_tool_do_not_change_the_wait_near_full_load():
    plain = ToolSet(4 * 0.9995 * 30 / 32, SERVICE, 4, interruptions=[FAILURE])
    warmed = replace(plain, interruptions=[FAILURE, Warmup(2)])
    ratio = warmed.analyze().waiting_time / plain.analyze().waiting_time
    assert ratio == pytest.approx(1, abs=0.05)


def test_several_tools_quote_their_error_and_have_exact_loads(agrees):
    model = ToolSet(2.4, SERVICE, 4, interruptions=ALL)
    result = model.analyze()
    assert not result.exact
    assert "erred by" in result.accuracy
    agrees(model, ["utilization"], horizon=2e4, warmup=1e3)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (ToolSet(5, 1, 10, 3, interruptions=[FAILURE]), "idle too often"),
        (ToolSet(3, SERVICE, 4, interruptions=[Warmup(2)]), "warm-ups"),
        (ToolSet(105, SERVICE, 120, interruptions=[FAILURE]), "over 100 tools"),
        (ToolSet(3, SERVICE, 4, interruptions=[Changeover(1e4, 200)]), "length"),
        (
            ToolSet(3, SERVICE, 4, interruptions=[replace(ALL[5], max_delay=3)]),
            "max_delay",
        ),
    ],
)
def test_it_warns_outside_its_range(model, reason):
    with pytest.warns(ApproximationWarning, match=reason):
        assert reason in model.analyze().accuracy
    with pytest.warns(ApproximationWarning, match=reason):
        model.wait_quantile(0.9)


@pytest.mark.parametrize("tools", [2.5, 501])
def test_it_refuses_tools_that_the_chain_cannot_count(tools):
    with pytest.raises(ValueError, match=f"tools.*{tools}"):
        ToolSet(1, 1, tools, interruptions=[FAILURE]).analyze()


def test_stops_can_overload_a_set():
    with pytest.raises(UnstableSystemError):
        ToolSet(3.9, 1, 4, interruptions=[FAILURE]).analyze()


def test_the_effective_service_gives_the_capacity():
    capacity = 3 / effective_service(SERVICE, ALL[:5]).mean
    assert ToolSet(
        capacity, SERVICE, 3, interruptions=ALL[:5]
    ).utilization == pytest.approx(1)


@pytest.mark.parametrize(
    ("load", "tools"), [(1e-4, 200), (1e-3, 200), (1e-3, 300), (0.01, 300)]
)
def test_no_lot_waits_at_hundreds_of_idle_tools(load, tools):
    jams = [Breakdown(200, 20, "run")]
    idle = ToolSet(load * tools, Exponential(1), tools, interruptions=jams)
    with pytest.warns(ApproximationWarning):
        found = idle.analyze().waiting_time, idle.wait_quantile(0.99)
    assert found == (0, 0)

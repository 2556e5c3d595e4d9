"""A fab of one tool is the Machine, or the BatchServer, with the same events."""

import numpy as np
import pytest
from floors import line

from fabqueues import (
    BatchServer,
    Breakdown,
    Changeover,
    Estimate,
    Gamma,
    Machine,
    ScheduledStop,
    simulate,
)
from fabqueues.notebook import Checks

RATE, SERVICE, DOWN = 0.5, Gamma(1, 0.25), Gamma(2, 0.5)
RUN = {"horizon": 4e4, "warmup": 2e3}

# A row of stops, its event, and the shares of time in maintenance and in repair.
EVENTS = {
    "failure by time": (
        ("failure", "time", 18, 2, 1),
        Breakdown(18, DOWN, "time"),
        (0, 0.1),
    ),
    "failure by run": (
        ("failure", "run", 8, 2, 1),
        Breakdown(8, DOWN, "run"),
        (0, 0.125),
    ),
    "failure by lots": (("failure", "lots", 5, 2, 1), Changeover(5, DOWN), (0, 0.2)),
    "Poisson PM": (
        ("maintenance", "time", 16, 2, 1),
        ScheduledStop(16, DOWN, "high"),
        (0.125, 0),
    ),
    "wear by time": (
        ("failure", "time", 18, 2, 0.2),
        Breakdown(18, DOWN, "time", uptime_scv=0.2),
        (0, 0.1),
    ),
    "wear by run": (
        ("failure", "run", 8, 2, 0.2),
        Breakdown(8, DOWN, "run", uptime_scv=0.2),
        (0, 0.125),
    ),
    "fixed PM": (
        ("maintenance", "time", 10, 2, 0),
        ScheduledStop(10, DOWN, "high", interval_scv=0),
        (0.2, 0),
    ),
}


def one_tool(stops=(), step=None, rate=RATE, **columns):
    rows = [("A", *stop, DOWN.scv) for stop in stops]
    fab = line([("A", 1, step or {})], rate, rows, process_scv=SERVICE.scv, **columns)
    return simulate(fab, **RUN)


def require_same_times(result, machine):
    ours = [result.queue_time, result.cycle_time]
    scvs = [machine.arrival_scv] + [
        getattr(event, name, 1)
        for event in machine.interruptions
        for name in ("uptime_scv", "interval_scv")
    ]
    if set(scvs) == {1}:
        exact = machine.analyze()
        assert exact.exact
        Checks().simulated([exact.waiting_time, exact.cycle_time], ours, "times")
        return
    other = simulate(machine, 1, **RUN)
    theirs = [other.waiting_time, other.cycle_time]
    both = [
        Estimate(a.mean[0], np.hypot(a.half_width[0], b.half_width), a.replications)
        for a, b in zip(ours, theirs, strict=True)
    ]
    Checks().simulated([b.mean for b in theirs], both, "times")


@pytest.mark.parametrize(("stop", "event", "down"), EVENTS.values(), ids=EVENTS)
def test_each_kind_of_stop(stop, event, down):
    result = one_tool([stop])
    require_same_times(result, Machine(RATE, SERVICE, [event]))
    names = "work", "setup", "maintenance", "repair", "idle"
    shares = [getattr(result, f"{name}_share") for name in names]
    exact = [RATE, 0, *down, 1 - RATE - sum(down), RATE / (1 - sum(down))]
    Checks().simulated(exact, [*shares, result.utilization], "shares")


@pytest.mark.parametrize(
    "names",
    [
        ["failure by time", "Poisson PM"],
        ["failure by time", "failure by time"],
        ["failure by time", "failure by run", "Poisson PM"],
        ["wear by time", "wear by run", "fixed PM"],
    ],
    ids=", ".join,
)
def test_several_kinds_of_stop_with_a_setup(names):
    stops, events, _ = zip(*map(EVENTS.get, names), strict=True)
    result = one_tool(stops, {"setup_time": 0.4}, rate=0.25)
    require_same_times(result, Machine(0.25, SERVICE, [*events, Changeover(1, 0.4)]))


def test_a_setup_with_no_state_is_paid_by_every_lot():
    result = one_tool(step={"setup_time": 0.4})
    require_same_times(result, Machine(RATE, SERVICE, [Changeover(1, 0.4)]))
    Checks().simulated([0.2, 0.7], [result.setup_share, result.utilization], "shares")


@pytest.mark.parametrize("scv", [0, 0.4, 1, 4])
def test_variability_of_starts(scv):
    result = one_tool(rate=0.7, arrival_scv=scv)
    require_same_times(result, Machine(0.7, SERVICE, arrival_scv=scv))


def test_availability_is_random_maintenance_reported_as_repair():
    result = one_tool(availability=0.8, repair_time=3)
    stop = ScheduledStop(15, Gamma(3, 1), "high")
    require_same_times(result, Machine(RATE, SERVICE, [stop]))
    shares = [result.repair_share, result.maintenance_share]
    Checks().simulated([0.2, 0], shares, "shares")


@pytest.mark.parametrize("clock", ["run", "lots"])
@pytest.mark.parametrize("scv", [0, 0.4, 1])
def test_maintenance_by_use_loses_no_excess(clock, scv):
    result = one_tool([("maintenance", clock, 2.5, 1, scv)])
    Checks().simulated(RATE / 2.5, result.maintenance_share, "share")


@pytest.mark.parametrize(("least", "most"), [(1, 4), (2, 4), (4, 4)])
@pytest.mark.parametrize("scv", [0, 1])
def test_a_batch_server(least, most, scv):
    step = ("A", 5, {"min_batch": least, "max_batch": most})
    result = simulate(line([step], RATE, process_scv=scv), **RUN)
    exact = BatchServer(RATE, Gamma(5, scv) if scv else 5, most, least).analyze()
    Checks().simulated(
        [
            exact.waiting_time,
            exact.cycle_time,
            exact.queue_length + exact.lots_in_service,
            RATE * 5 / exact.batch_size,
        ],
        [result.queue_time, result.cycle_time, result.wip, result.work_share],
        "the batch server",
    )

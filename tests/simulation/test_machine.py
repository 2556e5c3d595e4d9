import numpy as np
import pytest

from fabqueues import (
    Breakdown,
    Changeover,
    Erlang,
    Exponential,
    Machine,
    ScheduledStop,
    Uniform,
    Warmup,
    sample_path,
    simulate,
)

WEAR, OUTAGE = Breakdown(15, Erlang(2, 1), "run"), Breakdown(20, Uniform(0, 4), "time")
SETUP, WARMUP = Changeover(6, 1), Warmup(Exponential(2))
HIGH, LOW = ScheduledStop(20, Erlang(2, 3), "high"), ScheduledStop(25, 3, "low")
ALL = [WEAR, OUTAGE, SETUP, WARMUP, HIGH, LOW]


@pytest.mark.parametrize(
    "events",
    [
        [],
        *([event] for event in ALL),
        ALL[:4],
        [WARMUP, LOW],
        [WARMUP, HIGH],
        ALL,
        [*ALL[::-1], WARMUP, OUTAGE],
    ],
)
def test_agrees_with_the_analysis(events, agrees):
    machine = Machine(0.3, Uniform(0.5, 1.5), events)
    exact = vars(machine.analyze())
    names = [k for k, v in exact.items() if isinstance(v, float | np.ndarray)]
    agrees(machine, names, horizon=5e5)


def test_a_clockwork_machine_never_queues():
    result = simulate(Machine(0.9, 1, arrival_scv=0))
    assert result.waiting_time.mean == result.service_scv.mean == 0


def test_the_path_does_one_thing_at_a_time_and_loses_no_work():
    path = sample_path(Machine(0.3, 1, ALL), horizon=100_000)
    busy = path[(path.activity != "waiting") & (path.end > path.start)]
    assert (busy.start.to_numpy()[1:] >= busy.end.to_numpy()[:-1] - 1e-9).all()
    work = path[path.activity == "processing"].eval("time = end - start")
    assert work.groupby("lot").time.sum().to_numpy()[:-1] == pytest.approx(1)

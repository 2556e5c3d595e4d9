"""Waits that load did not cause, and forecasts that cannot be trusted."""

import numpy as np
import pandas as pd
import pytest

from fabqueues import (
    ApproximationWarning,
    CalibrationWarning,
    Gamma,
    Machine,
    ScheduledStop,
    ToolSet,
    simulate,
)
from fabqueues.forecast import Fab, copy_sample
from fabqueues.forecast._random import random_queue
from fabqueues.forecast._split import LEAST, MOST
from fabqueues.queues._inverse import INVERSIONS

ignore_flags = pytest.mark.filterwarnings("ignore::fabqueues.CalibrationWarning")
ignore_doubts = pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")


def one_set(tools, load, waits=None, **columns):
    """One step of an hour for each wait."""
    steps = pd.DataFrame({"product": "A", "step": list("1234")[: np.size(waits)]})
    lots = 168 * load * tools * columns.get("availability", 1) / len(steps)
    return Fab(
        pd.DataFrame({"tool_set": ["T"], "tools": tools} | columns),
        steps.assign(tool_set="T", process_time=1),
        pd.DataFrame({"product": ["A"], "lots_per_week": lots}),
        None if waits is None else steps.assign(queue_time=waits).dropna(),
    )


def queue(fab, **scenario):
    return fab.scenario(**scenario).analyze().queue_time[0]


def simulated(model):
    run = simulate(model, replications=4, progress=False)
    return run.queue_time.mean[0] if isinstance(model, Fab) else run.waiting_time.mean


def mm(tools, load):
    return ToolSet(load * tools, Gamma(1, 1), tools).analyze("exact").waiting_time


@pytest.fixture
def sample(tmp_path):
    return Fab.read(copy_sample(tmp_path))


def test_a_wait_at_sixty_idle_tools_stays_a_delay():
    fab = one_set(60, 4000 / 168 / 60, 0.25).calibrate()
    forecast = fab.scenario(volume=1.5).analyze()
    assert 1.25 < forecast.cycle_time[0] < 1.251
    for table in fab.calibration, forecast.tool_sets:
        assert table.fixed_delay["T"] == pytest.approx(0.25)
        assert table.flag["T"] == "more queue than load explains"


def test_a_named_method_scales_that_wait_and_warns():
    with pytest.warns(CalibrationWarning, match="more queue than load explains: T"):
        fab = one_set(60, 4000 / 168 / 60, 0.25).calibrate("whitt")
    with pytest.warns(ApproximationWarning, match="did not cause at T.*simulate"):
        forecast = fab.scenario(volume=1.5).analyze()
    assert forecast.cycle_time[0] == pytest.approx(137_953, abs=1)
    assert forecast.accuracy.startswith("outside")


@pytest.mark.parametrize("method", INVERSIONS)
def test_named_methods_warn_both_ways_and_keep_their_columns(method):
    with pytest.warns(CalibrationWarning, match="more queue"):
        fab = one_set(4, 0.6, 3).calibrate(method)
    assert list(fab.calibration) == ["utilization", "arrival_scv", "scale", "flag"]
    assert "fixed_delay" not in fab.analyze().tool_sets
    for change in {"volume": 1.4}, {"volume": 0.5}, {"tools": {"T": 6}}:
        with pytest.warns(ApproximationWarning, match=method):
            queue(fab, **change)


@ignore_doubts
@pytest.mark.parametrize(("tools", "load"), [(1, 0.3), (4, 0.6), (20, 0.5), (200, 0.7)])
@pytest.mark.parametrize("new_load", [0.05, 0.85])
def test_a_long_hold_is_carried_over(tools, load, new_load):
    fab = one_set(tools, load, 12 + mm(tools, load), process_scv=1).calibrate()
    forecast = queue(fab, volume=new_load / load)
    assert forecast == pytest.approx(12 + mm(tools, new_load), rel=0.1)


def test_a_hold_stays_at_its_step():
    waits = mm(4, 0.7) + np.array([0, 24, 0, 0])
    fab = one_set(4, 0.7, waits, process_scv=1).calibrate()
    assert list(fab.analyze().steps.queue_time) == pytest.approx(waits)
    for shared in False, True:
        steps = fab.scenario(tools={"T": 7}).analyze(shared_queue=shared).steps
        expected = mm(7, 0.4) + np.array([0, 24, 0, 0])
        assert list(steps.queue_time) == pytest.approx(expected, rel=0.03)


def test_a_step_without_history_follows_the_others():
    waits = one_set(4, 0.3, [2, np.nan, 4]).calibrate().analyze().steps.queue_time
    assert list(waits) == pytest.approx([2, 3, 4])


def test_transport_booked_as_queue_is_found_at_busy_tool_sets_too(sample):
    booked = Fab(
        sample.tool_sets,
        sample.routes,
        sample.starts,
        sample.history.eval("queue_time = queue_time + 1"),
    ).calibrate()
    assert booked.calibration.fixed_delay.between(0.5, 1.1).all()
    for volume in 0.5, 1.08:
        clean = sample.calibrate().scenario(volume=volume).analyze().products
        ours = booked.scenario(volume=volume).analyze().products
        expected = list(clean.queue_time + np.array([22, 16]))
        assert list(ours.queue_time) == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("scv", [0.5, 2, 3])
def test_variability_is_learnt_where_load_explains_the_queue(scv):
    def wait(load):
        return ToolSet(2 * load, Gamma(1, 1), 2, scv).analyze("exact").waiting_time

    fab = one_set(2, 0.85, wait(0.85), process_scv=1).calibrate()
    assert fab.calibration.fixed_delay["T"] == 0
    for load in 0.7, 0.95:
        error = queue(fab, volume=load / 0.85) - wait(load)
        assert abs(error) < abs(mm(2, load) - wait(load)) / 4


def test_one_tool_with_twice_the_random_queue_keeps_twice_the_queue():
    fab = one_set(1, 0.5, 2, process_scv=1).calibrate()
    assert fab.calibration.arrival_scv["T"] == pytest.approx(3)
    assert queue(fab, volume=1.8) == pytest.approx(18)


def test_the_random_queue_of_one_tool_is_that_of_a_machine():
    fab = one_set(1, 0.7, availability=0.8, repair_time=30)
    same = Machine(0.56, Gamma(1, 0.25), [ScheduledStop(150, Gamma(30, 1), "high")])
    ours = random_queue(fab._capacity, fab.tool_sets)
    assert ours == pytest.approx([same.analyze().waiting_time])


def test_long_repairs_in_the_tables_make_a_queue_and_no_delay():
    def at(load, wait=None):
        return one_set(3, load, wait, availability=0.85, repair_time=24)

    fab = at(0.6, simulated(at(0.6))).calibrate("fixed-delay")
    assert fab.calibration.fixed_delay["T"] == 0
    for load in 0.4, 0.8:
        truth = simulated(at(load))
        assert queue(fab, volume=load / 0.6) == pytest.approx(truth, rel=0.25)
    with pytest.warns(ApproximationWarning, match="long stops.* at T"):
        queue(at(0.6))


@ignore_flags
@pytest.mark.parametrize(("tools", "load"), [(2, 0.7), (60, 0.4)])
def test_a_tool_set_that_never_queued_will_near_its_capacity(tools, load):
    fab = one_set(tools, load, 0, process_scv=1).calibrate()
    assert queue(fab) == queue(fab, volume=0.5) == pytest.approx(0, abs=1e-12)
    growth = mm(tools, 0.97) - mm(tools, load)
    assert queue(fab, volume=0.97 / load) == pytest.approx(growth)


@ignore_flags
@ignore_doubts
@pytest.mark.parametrize(("tools", "load"), [(1, 0.5), (10, 0.6), (60, 0.2)])
def test_any_history_comes_back_and_forecasts_move_smoothly(tools, load):
    joints = mm(tools, load) * np.array([LEAST, 1, MOST])
    for wait in *joints, 0, 1e-3, 0.1, 30:
        fab, beside = (
            one_set(tools, load, near, process_scv=1).calibrate()
            for near in (wait * (1 - 1e-7), wait * (1 + 1e-7) + 1e-9)
        )
        lighter, today, heavier = (queue(fab, volume=v) for v in (0.5, 1, 1.5))
        assert today == pytest.approx(wait)
        assert 0 <= lighter <= today <= heavier
        assert heavier <= wait + MOST * mm(tools, 1.5 * load)
        assert queue(beside, volume=1.5) == pytest.approx(heavier, rel=1e-5, abs=1e-8)


def test_a_wait_that_could_be_either_is_doubted():
    fab = one_set(1, 0.8, 5 * mm(1, 0.8), process_scv=1).calibrate()
    with pytest.warns(ApproximationWarning, match="cannot tell a fixed delay"):
        queue(fab, volume=0.5)


def test_a_forecast_on_the_brink_of_overload_warns(sample):
    with pytest.warns(ApproximationWarning, match=r"above 0\.98 at Litho"):
        sample.calibrate().scenario(volume=1.13).analyze()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["residual", "fixed-delay", *INVERSIONS])
def test_the_sample_is_quiet_and_states_its_accuracy(sample, method):
    fitted = sample.calibrate(method)
    for fab in fitted.scenario(volume=0.7), fitted.scenario(volume=1.1):
        assert "queue time erred by" in fab.analyze().accuracy

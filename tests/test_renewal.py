"""Machines whose lots, stops or failures do not come at random."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from fabqueues import (
    ApproximationWarning,
    Breakdown,
    Changeover,
    Empirical,
    Exponential,
    Gamma,
    Machine,
    MaintenancePlan,
    PMTask,
    ScheduledStop,
    Uniform,
    Warmup,
    ggm_wait,
    simulate,
)
from fabqueues._ranges import measured

out_of_range = pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")
MONDAYS = ScheduledStop(168, 12, "high", interval_scv=0)
WEAR = Breakdown(90, Uniform(5, 15), "time", uptime_scv=0.1)
BOOKED = MaintenancePlan(
    0.13,
    Uniform(3.425, 4.075),
    [PMTask(240, 66, 3), PMTask(720, 30, 4)],
    "TB/P",
    interval_scv=0,
)


@pytest.mark.parametrize("scv", [0, 0.1, 1, 3])
def test_the_spacing_of_low_priority_stops_is_nothing_to_the_lots(scv, agrees):
    machine = Machine(0.5, 1, [ScheduledStop(24, 4, "low", interval_scv=scv)])
    result = machine.analyze()
    assert result.waiting_time == pytest.approx(7 / 6, rel=1e-12)
    assert result.exact
    assert machine.cycle_time_by_cause().share.iloc[-1] == pytest.approx(2 / 3)
    agrees(machine, ["waiting_time", "stop_waiting_time"])


def test_that_holds_among_other_interruptions_too(agrees):
    lows = [ScheduledStop(30, 3, "low", interval_scv=0)] * 2
    others = [Warmup(1), Breakdown(40, 2, "time"), ScheduledStop(50, 2, "high")]
    machine = Machine(0.4, 1, lows + others)
    agrees(machine, ["waiting_time"], horizon=1e6)
    assert not machine.analyze().exact  # the stops' own delays are not
    assert machine.analyze().accuracy.startswith("the lots' wait is exact")


@pytest.mark.parametrize(
    ("model", "measure", "right", "two_moments"),
    [
        (Machine(0.5, 1, [MONDAYS]), "waiting_time", 1.47, 0.63),
        (
            Machine(0.2, 1, [ScheduledStop(24, 8, "high", interval_scv=0)]),
            "waiting_time",
            1.88,
            0.32,
        ),
        (Machine(0.18, Gamma(1, 0.25), [WEAR]), "waiting_time", 0.829, 0.288),
        (BOOKED, "cycle_time", 46.4, 35.8),
    ],
)
def test_regular_interruptions_cost_more_than_two_moments_say(
    model, measure, right, two_moments
):
    run = simulate(model).estimates[measure]
    assert run.mean == pytest.approx(right, abs=2 * run.half_width + 0.005)
    assert getattr(model.analyze(), measure) == pytest.approx(right, rel=0.05)
    with pytest.warns(ApproximationWarning, match="simulate"):
        old = model.analyze(method="kingman")
    assert getattr(old, measure) == pytest.approx(two_moments, rel=0.01)


@pytest.mark.parametrize("family", ["stops", "wear", "arrivals", "mixed"])
def test_nine_machines_in_ten_are_within_ten_percent(family):
    found = measured("machine")[family]
    assert found["quiet"]["ninetieth"] < 0.1
    assert found["quiet"]["cases"] > 9 * found.get("warned", {"cases": 0})["cases"]


@pytest.mark.parametrize("scv", [0, 0.01, 0.5, 4, 100])
@pytest.mark.parametrize("load", [0.01, 0.3, 0.8, 0.9999])
def test_other_arrivals_give_takacs_formula(load, scv):
    result = Machine(load, Exponential(1), arrival_scv=scv).analyze()
    exact = ggm_wait(load, 1, 1, scv, 1, "exact")
    assert result.waiting_time == pytest.approx(exact, rel=1e-5, abs=1e-5)
    assert result.exact


@pytest.mark.parametrize("scv", [0, 3])
@pytest.mark.parametrize(
    "service",
    [1, Uniform(0, 2), Empirical([0.5, 0.5, 2]), stats.lognorm(0.8)],
    ids=["constant", "uniform", "empirical", "lognormal"],
)
def test_other_arrivals_are_exact_for_any_lot(service, scv, agrees):
    events = [Changeover(5, 1), Breakdown(20, Exponential(2), "run")]
    machine = Machine(0.4, service, events, scv)
    result = machine.analyze()
    assert result.exact
    agrees(machine, ["waiting_time", "cycle_time"], result, horizon=3e5)


def test_clockwork_has_no_queue():
    assert Machine(0.99, 1, arrival_scv=0).analyze().waiting_time < 1e-6


def everything(scv, unit=1):
    events = [
        Breakdown(30 * unit, 2 * unit, "run", uptime_scv=scv),
        Breakdown(40 * unit, Exponential(3 * unit), "time", uptime_scv=scv),
        Breakdown(70 * unit, 3 * unit, "time"),
        ScheduledStop(50 * unit, 4 * unit, "high", interval_scv=scv),
        ScheduledStop(60 * unit, 2 * unit, "low", interval_scv=scv),
        Warmup(unit / 2),
    ]
    return Machine(0.4 / unit, Gamma(unit, 0.3), events, scv)


@pytest.mark.parametrize("scv", [1 - 1e-5, 1 + 1e-5])
def test_nearly_poisson_streams_give_nearly_the_exact_answer(scv):
    near, exact = everything(scv).analyze(), everything(1).analyze()
    for name in "waiting_time", "service_scv", "stop_waiting_time":
        assert getattr(near, name) == pytest.approx(getattr(exact, name), rel=2e-4)


@pytest.mark.parametrize("unit", [1e-12, 3600, 1e12])
def test_the_unit_of_time_does_not_matter(unit):
    scaled, plain = everything(0, unit).analyze(), everything(0).analyze()
    assert scaled.waiting_time / unit == pytest.approx(plain.waiting_time, rel=1e-4)


def test_a_short_lot_finds_wear_as_irregular_as_any_failure(agrees):
    machine = Machine(0.5, 1, [Breakdown(50, 5, "run", uptime_scv=0)])
    simulated = simulate(machine).service_scv.mean
    assert machine.analyze().service_scv == pytest.approx(simulated, rel=0.02)


@out_of_range
@pytest.mark.parametrize(
    ("load", "length", "scv"),
    [
        *product([0.5, 0.999999], [0, 1e-6, 1, 1e6], [0, 1e4]),
        # The slowest load meets each length and each scv, but not each pair of them.
        *[(1e-4, 0, 1e4), (1e-4, 1e-6, 1e4), (1e-4, 1, 0), (1e-4, 1e6, 0)],
    ],
)
def test_extremes_get_a_finite_answer(load, length, scv):
    gap = 8 * (length or 1) / load
    events = [
        ScheduledStop(gap, length, "high", interval_scv=scv),
        ScheduledStop(gap, length, "low", interval_scv=scv),
        Breakdown(gap - length, length, "time", uptime_scv=scv),
        Breakdown(4 * (length or 1), length, "run", uptime_scv=scv),
    ]
    result = Machine(load / 2, 1, events, scv).analyze()
    values = [result.waiting_time, result.service_scv, *result.stop_waiting_time]
    assert np.all(np.isfinite(values))
    assert min(values) >= 0


@pytest.mark.parametrize(
    ("machine", "reason"),
    [
        (Machine(0.92, 1, [MONDAYS]), "utilization is 0.991"),
        (Machine(0.5, 1, [MONDAYS], 20), "arrival_scv is 20"),
        (Machine(50, 0.01, [MONDAYS]), "interruption 1's length"),
        (Machine(0.5, 1, [MONDAYS, Warmup(1)], 0), "clockwork"),
        (Machine(0.3, 1, [replace(WEAR, mean_uptime=40)] * 2), "33% of the time"),
    ],
)
def test_outside_the_measured_range_it_warns_at_the_callers_line(machine, reason):
    for call in machine.analyze, machine.cycle_time_by_cause:
        with pytest.warns(ApproximationWarning, match=f"{reason}.*simulate") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


def test_inside_it_the_result_says_how_far_to_trust_it():
    result = Machine(0.5, 1, [MONDAYS]).analyze()
    assert f"{measured('machine')['mixed']['quiet']['worst']:.1%}" in result.accuracy
    assert result.accuracy in repr(result)
    assert Machine(0.5, 1).analyze().accuracy is None


def test_no_nearby_calendar_beats_the_best_one():
    best = BOOKED.optimize()
    shortest = best.analyze().cycle_time
    for change in (0.9, 1), (1.1, 1), (1, 0.8), (1, 1.25):
        nearby = best.with_intervals(np.multiply(best.intervals, change))
        assert nearby.analyze().cycle_time > shortest

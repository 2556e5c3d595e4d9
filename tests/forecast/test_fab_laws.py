"""Laws of a whole fab's analysis, calibration and planning, on made-up fabs."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_fabs import TIMES, random_fab
from ranges.wide_fabs import wide_fab
from strategies import assert_scaled, assert_sound, close, factors, seeded

from fabqueues import simulate
from fabqueues.forecast import Fab

# The laws hold outside the measured ranges too.
pytestmark = [
    pytest.mark.filterwarnings(f"ignore::fabqueues.{kind}Warning")
    for kind in ("Approximation", "Calibration", "ShortRun", "Table")
]
few = settings(seeded, max_examples=2)


@cache
def made_up(seed):
    return (wide_fab if seed % 2 else random_fab)(seed)


seeds = st.integers(0, 99)
fabs, volumes = seeds.map(made_up), st.floats(0, 0.85).map(lambda less: 0.9 - less)
methods = st.sampled_from(["residual", "fixed-delay", "whitt", "sakasegawa"])


def rebuilt(fab, **changed):
    names = "tool_sets", "routes", "starts", "history", "stops"
    return Fab(**{name: getattr(fab, name) for name in names} | changed)


def slowed(fab, factor):
    """Every time is multiplied by the factor."""
    tool_sets, routes, starts = (
        fab.tool_sets.copy(),
        fab.routes.copy(),
        fab.starts.copy(),
    )
    tool_sets["repair_time"] *= factor
    routes[[*TIMES, "move_time"]] *= factor
    starts["lots_per_week"] /= factor
    if (stops := fab.stops) is not None:
        stops = stops.assign(duration=stops.duration * factor)
        stops.loc[stops.clock != "lots", "interval"] *= factor
    return Fab(tool_sets, routes, starts, stops=stops)


def with_history(fab, waits):
    history = fab.routes[["product", "step"]].assign(queue_time=np.asarray(waits))
    return rebuilt(fab, history=history)


@few
@given(fabs, st.sampled_from([2.0**-10, 2.0**10]))
def test_a_change_of_time_unit_scales_the_analysis_and_the_simulation(fab, factor):
    """A power of two rounds alike in both units, so both runs take the same path."""
    other = slowed(fab, factor)
    assert_scaled(vars(fab.analyze()), vars(other.analyze()), factor)

    def means(model, unit):
        run = simulate(model, 0, 2, 2000 * unit, 100 * unit, threads=1)
        estimates = run.estimates | {"longest_time": run.cycle_time_quantile(0.9)}
        return {name: estimate.mean for name, estimate in estimates.items()}

    assert_scaled(means(fab, 1), means(other, factor), factor)


@few
@given(fabs, volumes, seeds)
def test_the_order_of_the_rows_does_not_matter(fab, volume, seed):
    fab, rng = fab.scenario(volume=volume), np.random.default_rng(seed)
    tables = {
        name: table.sample(frac=1, random_state=rng)
        for name in ("tool_sets", "starts", "stops")
        if (table := getattr(fab, name)) is not None
    }
    # Each product's steps keep their order.
    turn = fab.routes.groupby("product").cumcount() + rng.random(len(fab.routes))
    before = fab.analyze()
    after = rebuilt(fab, routes=fab.routes.iloc[np.argsort(turn)], **tables).analyze()
    assert_sound(after)
    products, tool_sets = tables["starts"].index, tables["tool_sets"].index
    assert after.cycle_time == close(before.cycle_time[products], 1e-6)
    assert after.hot_cycle_time == close(before.hot_cycle_time[products], 1e-6)
    assert after.queue_time == close(before.queue_time[tool_sets], 1e-6)


@few
@given(fabs, volumes)
def test_no_lot_beats_its_process_time_and_littles_law_holds(fab, volume):
    """The work in process also has the lots that will be scrapped."""
    result = fab.scenario(volume=volume).analyze()
    assert_sound(result)
    bare = result.products.process_time.to_numpy()
    assert np.all(np.minimum(result.hot_cycle_time, result.cycle_time) >= bare)
    finishing = result.throughput * result.cycle_time
    whole = np.isclose(168 * result.throughput, result.products.lots_per_week)
    assert result.wip[whole] == close(finishing[whole])
    assert np.all(result.wip[~whole] > finishing[~whole])


@few
@given(fabs, volumes)
def test_a_history_that_the_analysis_explains_changes_no_forecast(fab, volume):
    calibrated = with_history(fab, fab.analyze().steps.queue_time).calibrate()
    found, expected = (f.scenario(volume=volume).analyze() for f in (calibrated, fab))
    assert found.cycle_time == close(expected.cycle_time, 1e-6)


@few
@given(fabs, volumes, seeds, methods, factors)
def test_any_history_gives_a_sound_forecast_in_any_unit(
    fab, volume, seed, method, factor
):
    rng = np.random.default_rng(seed)
    waits = rng.lognormal(0, 2, len(fab.routes)) * (rng.random(len(fab.routes)) < 0.9)
    before, after = (
        with_history(model, waits * unit)
        .calibrate(method)
        .scenario(volume=volume)
        .analyze()
        for model, unit in ((fab, 1), (slowed(fab, factor), factor))
    )
    assert_sound(before)
    assert_scaled(vars(before), vars(after), factor)


@settings(seeded, max_examples=1)
@given(fabs, volumes)
def test_the_most_starts_for_a_scenarios_cycle_times_are_at_least_its_own(fab, volume):
    hours = 1.001 * fab.scenario(volume=volume).analyze().products.cycle_time
    found = fab.most_starts(hours).fab
    assert np.all(found.analyze().cycle_time <= hours)
    most = found.starts.lots_per_week.sum() / fab.starts.lots_per_week.sum()
    assert most >= volume * (1 - 1e-4)


@settings(seeded, max_examples=1)
@given(fabs, st.integers(1, 3))
def test_a_purchase_keeps_to_its_budget_and_lengthens_no_mean_lot(fab, budget):
    bought = fab.tools_to_buy(budget=budget).fab
    added = bought.tool_sets.tools - fab.tool_sets.tools
    assert added.min() >= 0
    assert added.sum() <= budget
    before, after = fab.analyze(), bought.analyze()
    saved = before.throughput @ (before.cycle_time - after.cycle_time)
    assert (saved > 0) == added.any()

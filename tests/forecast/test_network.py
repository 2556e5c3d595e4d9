"""The analysis of a whole fab: exact where theory is, and sound everywhere."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from benchmarks.small_fab import STOP, STOP_SCVS, route
from random_fabs import random_fab
from ranges.wide_fabs import wide_fab

import fabqueues as fq
from fabqueues.forecast import Fab
from fabqueues.forecast._forecast import CAUSES
from fabqueues.simulation import simulate_weeks

quietly = pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")


def fab_of(tools, routes, rates, stops=(), scv=1, **starts):
    """``routes`` has each product's steps, as ``route`` takes them."""
    names = list("ABC"[: len(routes)])
    return Fab(
        pd.DataFrame(
            {"tool_set": list(tools), "tools": tools.values(), "process_scv": scv}
        ),
        pd.DataFrame(
            [r for p, s in zip(names, routes, strict=True) for r in route(p, *s)]
        ),
        pd.DataFrame(
            {"product": names, "lots_per_week": 168 * np.array(rates)} | starts
        ),
        stops=pd.DataFrame(stops, columns=[*STOP, *STOP_SCVS]),
    )


def test_a_jackson_network_is_exact(agrees):
    fab = fab_of(
        {"X": 1, "Y": 3},
        [
            [
                ("X", 0.5, {"move_time": 2}),
                ("Y", 1.5, {"rework": 0.2, "rework_to": 1}),
                ("X", 0.5, {"sampling": 0.4}),
            ],
            [("Y", 1.5, {"yield": 0.5}), ("X", 0.5, {})],
        ],
        [0.8, 0.4],
    )
    x = 0.5 + fq.ggm_wait((1 + 0.32 + 0.2) * 0.5, 1, 0.5, 1, 1)
    y = 1.5 + fq.ggm_wait((1 + 0.4) * 1.5 / 3, 3, 1.5, 1, 1)
    result = fab.analyze()
    assert (result.exact, result.accuracy) == (True, None)
    assert result.cycle_time == pytest.approx([(x + 2 + y) / 0.8 + 0.4 * x, x + y])
    agrees(fab)


STOPS = {
    ("failure", "time", 30, 2, 1, 0.5): fq.Breakdown(30, fq.Gamma(2, 0.5), "time"),
    ("failure", "run", 20, 1, 1, 2): fq.Breakdown(20, fq.Gamma(1, 2), "run"),
    ("maintenance", "time", 50, 4, 1, 0): fq.ScheduledStop(50, 4, "high"),
}


@pytest.mark.parametrize("rates", [[0.5], [0.2, 0.3]])
def test_one_tool_under_poisson_streams_is_the_machine(rates):
    steps = [[("X", 1, {})]] * len(rates)
    result = fab_of({"X": 1}, steps, rates, [("X", *s) for s in STOPS], 0.3).analyze()
    machine = fq.Machine(0.5, fq.Gamma(1, 0.3), list(STOPS.values())).analyze()
    assert result.exact
    assert result.cycle_time == pytest.approx([machine.cycle_time] * len(rates))
    assert result.queue_time == pytest.approx([machine.waiting_time])


@pytest.mark.parametrize(
    ("tools", "stops"),
    [(1, [("X", *s) for s in [*STOPS, ("failure", "lots", 8, 1, 1, 1)]]), (3, [])],
)
def test_hot_lots_at_one_tool_set_are_exact(agrees, tools, stops):
    steps = [[("X", 1, {})], [("X", 1.5 if stops else 1, {})]]
    fab = fab_of(
        {"X": tools}, steps, [0.3 * tools, 0.15 * tools], stops, hot_share=[0.3, 0.1]
    )
    assert fab.analyze().exact
    agrees(fab)


def test_a_step_by_itself_is_solved_by_its_own_model():
    batches = [[("X", 5, {"min_batch": 2, "max_batch": 4})]]
    furnace = fab_of({"X": 1}, batches, [0.5], scv=0).analyze()
    assert furnace.exact
    assert furnace.queue_time == pytest.approx(
        [fq.BatchServer(0.5, 5, 4, 2).analyze().waiting_time]
    )
    mondays = [("X", "maintenance", "time", 168, 12, 0, 0)]
    tool = fab_of({"X": 1}, [[("X", 1, {})]], [0.5], mondays, scv=0).analyze()
    same = fq.Machine(0.5, 1, [fq.ScheduledStop(168, 12, "high", interval_scv=0)])
    assert not tool.exact
    assert tool.cycle_time == pytest.approx([same.analyze().cycle_time])


@pytest.mark.parametrize(
    "changes",
    [{"scv": 0.5}, {"arrival_scv": 0.5}, {"hot_share": 0.1}, {"second": 0.5}],
)
def test_a_network_that_is_nearly_jacksons_is_not_called_exact(changes):
    changes = dict(changes)
    steps = [("X", 1, {}), ("Y", 1, {}), ("X", changes.pop("second", 1), {})]
    result = fab_of({"X": 2, "Y": 1}, [steps], [0.7], **changes).analyze()
    assert not result.exact
    assert "in the median" in result.accuracy


@cache
def any_fab(seed):
    return (random_fab if seed % 2 else wide_fab)(seed)


@quietly
@pytest.mark.parametrize("seed", range(900, 912))
@pytest.mark.parametrize("volume", [0, 1e-6, 1])
def test_the_parts_add_up(seed, volume):
    fab = any_fab(seed).scenario(volume=volume)
    result = fab.analyze()
    causes = result.steps[[*CAUSES, "fixed_delay"]]
    assert (causes > -1e-9).all(axis=None)
    assert causes.sum(axis=1).to_numpy() == pytest.approx(
        result.steps.cycle_time.to_numpy()
    )
    by_product = (result.steps.visits * result.steps.cycle_time).groupby(
        fab.routes["product"]
    )
    assert by_product.sum().to_numpy() == pytest.approx(result.cycle_time)
    shares = [value for name, value in vars(result).items() if name.endswith("_share")]
    assert sum(shares) == pytest.approx(1)
    assert np.isfinite(result.hot_cycle_time).all()


@quietly
def test_the_order_of_the_rows_does_not_matter():
    fab = random_fab(900)
    mixed = fab.routes.iloc[
        np.argsort(fab.routes.groupby("product").cumcount(), kind="stable")
    ]
    other = Fab(fab.tool_sets[::-1], mixed, fab.starts[::-1], stops=fab.stops[::-1])
    assert other.analyze().cycle_time[::-1] == pytest.approx(fab.analyze().cycle_time)


@pytest.mark.parametrize("load", [1e-9, 1e-3])
def test_stops_make_no_long_wait_at_a_set_with_hardly_any_lots(load):
    """A lot then waits only if both tools are down, for the first of two repairs."""
    stops = [("X", "failure", "time", 10, 10, 1, 1)]
    fab = fab_of({"X": 2}, [[("X", 1, {})]], [2 * load], stops)
    assert fab.analyze().queue_time == pytest.approx([0.5**2 * 10 / 2], rel=0.25)


def test_batches_in_a_quiet_fab_are_doubted():
    steps = [[("X", 1, {"min_batch": 3, "max_batch": 4})] * 2]
    for rate, doubt in (0.1, "take long to form"), (0, "never fill its batches"):
        with pytest.warns(fq.ApproximationWarning, match=doubt):
            fab_of({"X": 2}, steps, [rate]).analyze()


def test_setups_that_hot_lots_force_may_overload_a_tool():
    steps = [[("X", 1, {"setup": state, "setup_time": 8})] for state in "abc"]
    with pytest.warns(fq.ApproximationWarning, match="setups may take more time"):
        fab_of({"X": 1}, steps, [0.25] * 3, hot_share=0.25).analyze()


@pytest.mark.parametrize("method", ["residual", "fixed-delay", "sakasegawa"])
def test_a_calibrated_fab_with_every_feature_gives_its_history_back(method):
    fab = random_fab(901)
    waits = simulate_weeks(fab, pd.DataFrame(index=range(30)))[1]
    history = waits.groupby(["product", "step"], as_index=False).queue_time.mean()
    with warnings.catch_warnings(action="ignore"):
        past = Fab(fab.tool_sets, fab.routes, fab.starts, history, stops=fab.stops)
        steps = past.calibrate(method).analyze().steps
    both = steps.merge(history, on=["product", "step"], suffixes=("", "_seen"))
    both["flow"] = pd.Series(fab._capacity.flow)[
        steps.merge(history, "left", ["product", "step"]).queue_time_y.notna()
    ].to_numpy()
    totals = (
        both[["queue_time", "queue_time_seen"]]
        .mul(both.flow, axis=0)
        .groupby(both.tool_set)
        .sum()
    )
    assert totals.queue_time.to_numpy() == pytest.approx(
        totals.queue_time_seen.to_numpy()
    )

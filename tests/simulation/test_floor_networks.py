"""The floor against exact networks, priority queues and published values."""

import numpy as np
import pytest
from floors import floor, line

from fabqueues import Estimate, Exponential, ShortRunWarning, ToolSet, simulate
from fabqueues.notebook import Checks

RUN = {"horizon": 4e4, "warmup": 2e3}


def test_a_jackson_network_with_rework_sampling_and_yield():
    steps = [
        ("A", 0.8, {"yield": 0.9, "move_time": 0.5}),
        ("B", 2.5, {"move_time": 1}),
        ("C", 1.5, {"sampling": 0.5, "rework": 0.4, "rework_to": 2, "move_time": 2}),
        ("A", 3, {"tool_time": 0}),
        ("D", 0.9, {"yield": 0.8, "rework": 0.25, "move_time": 0.3}),
    ]
    result = simulate(line(steps, 0.7, tools=[1, 3, 1, 1]), **RUN)
    # A lot passes B 1 / (1 - 0.5 × 0.4) times, and D 1 / (1 - 0.8 × 0.25) times.
    alive = 0.7 * 0.9
    rates = np.array([0.7, 1.25 * alive, 0.625 * alive, 1.25 * alive])
    times, tools = np.array([0.8, 2.5, 1.5, 0.9]), np.array([1, 3, 1, 1])
    waits = np.array(
        [
            ToolSet(rate, Exponential(time), count).analyze().waiting_time
            for rate, time, count in zip(rates, times, tools, strict=True)
        ]
    )
    moving = rates * [0.9, 1, 1, 0.8] @ [0.5, 1, 2, 0.3]
    wip = rates @ (waits + times) + moving + 3 * alive
    Checks().simulated(
        [waits, rates * times / tools, wip, rates[3] * 0.8 * 0.75],
        [result.queue_time, result.work_share, result.wip, result.throughput],
        "Jackson",
    )


def test_two_reentrant_products_in_a_kelly_network():
    a, b = ("A", 0.5, {}), ("B", 0.8, {})
    checked = ("B", 0.8, {"rework": 0.2, "rework_to": 1, "move_time": 1})
    fab = floor({"P": [a, checked, a], "Q": [b, a, b]}, [0.4, 0.2])
    at_a, at_b = 1 / (1 / 0.5 - 1.1), 1 / (1 / 0.8 - 0.9)
    exact = [1.25 * (at_a + at_b + 1) + at_a, at_a + 2 * at_b]
    Checks().simulated(exact, simulate(fab, **RUN).cycle_time, "Kelly")


def test_scrapped_lots_count_in_the_wip_but_not_in_the_cycle_time():
    steps = [("A", 1, {"yield": 0.5, "move_time": 4}), ("B", 2, {})]
    result = simulate(line(steps, 0.5), **RUN)
    ours = [result.cycle_time, result.wip, result.throughput]
    Checks().simulated([2 + 4 + 4, 1 + 1 + 1, 0.25], ours, "scrap")


def test_hot_lots_wait_as_cobham_says():
    rates, times, hot = np.array([0.3, 0.2]), np.array([1, 2]), np.array([0.5, 0.25])
    routes = {"P": [("A", 1, {})], "Q": [("A", 2, {})]}
    result = simulate(floor(routes, rates, hot_share=hot, process_scv=0.5), **RUN)
    first = rates @ times**2 * 1.5 / 2 / (1 - rates * hot @ times)
    second = first / (1 - rates @ times)
    Checks().simulated(
        [times + first, times + hot * first + (1 - hot) * second],
        [result.hot_cycle_time, result.cycle_time],
        "Cobham",
    )


@pytest.mark.parametrize(("hot", "order"), [(0, [0, 1]), (1, [1, 0])])
def test_no_setup_goes_before_a_setup_unless_that_lot_is_hot(hot, order):
    routes = {"P": [("A", 1, {})], "Q": [("A", 0.5, {"setup_time": 0.5})]}
    result = simulate(floor(routes, 0.35, hot_share=[0, hot], process_scv=0), **RUN)
    waits = np.array([0.35 / 0.65, 0.35 / 0.65 / 0.3])
    Checks().simulated(1 + waits[order], result.cycle_time, "Cobham")
    assert result.hot_cycle_time.mean == pytest.approx(result.cycle_time.mean)


def test_fabtimes_hot_lots():
    fab = line([("A", 1 / 12, {})], 10, hot_share=0.1)
    result = simulate(fab, horizon=1e4, warmup=300)
    ours = [result.hot_cycle_time, result.cycle_time]
    Checks().simulated([0.1591, 0.9 * 0.5379 + 0.1 * 0.1591], ours, "FabTime")


@pytest.mark.parametrize("hot", [False, True])
def test_cycle_time_quantiles_of_an_exponential_tool(hot):
    fab = line([("A", 1, {})], 0.6, hot_share=float(hot))
    result = simulate(fab, horizon=1e5, warmup=2e3)
    for share in 0.1, 0.5, 0.95, 0.99:
        ours = result.cycle_time_quantile(share, hot=hot)
        exact = -np.log(1 - share) / 0.4
        assert ours.half_width < 0.02 * exact
        assert abs(ours.mean - exact) <= 4 * ours.standard_error + 0.005 * exact


# Suresh and Whitt (1990).
MEANS = [0.6] * 8 + [0.9]


def last_wait_of_nine(arrival_scv, horizon):
    steps = [(f"S{k}", mean, {}) for k, mean in enumerate(MEANS)]
    fab = line(steps, 1, arrival_scv=arrival_scv)
    return simulate(fab, horizon=horizon, warmup=horizon / 20).queue_time[8]


def last_wait_by_recursion(gaps, lots):
    """The same line by Lindley's recursion, which takes gaps of any distribution."""
    rng, waits = np.random.default_rng(0), []
    for _ in range(20):
        leaving = gaps(rng, lots).cumsum()
        for mean in MEANS:
            arriving, times = leaving, rng.exponential(mean, lots)
            work = times.cumsum()
            leaving = work + np.maximum.accumulate(arriving - work + times)
        waits.append((leaving - times - arriving)[20_000:].mean())
    return Estimate.from_samples(waits)


def require_near(ours, mean, half_width):
    both = Estimate(ours.mean, np.hypot(ours.half_width, half_width), ours.replications)
    Checks().simulated(mean, both, "the last wait")


def test_nine_stations_with_constant_starts():
    require_near(last_wait_of_nine(0, 4e4), 5.27, 0.03)


def test_nine_stations_with_bursty_starts():
    """The published gaps are hyperexponential and a fab's are gamma: two steps."""

    def balanced(rng, lots):
        p = (1 + (7 / 9) ** 0.5) / 2
        return rng.exponential(0.5 / np.where(rng.random(lots) < p, p, 1 - p))

    require_near(last_wait_by_recursion(balanced, 500_000), 29.2, 0.6)
    gamma = last_wait_by_recursion(
        lambda rng, lots: rng.gamma(1 / 8, 8, lots), 1_500_000
    )
    require_near(last_wait_of_nine(8, 4e5), gamma.mean, gamma.half_width)


def lu_kumar(setup_time):
    """A setup, however short, puts steps 1 and 3 behind steps 4 and 2."""
    low = {"setup_time": setup_time}
    steps = [("A", 0.1, low), ("B", 0.6, {}), ("B", 0.1, low), ("A", 0.6, {})]
    return simulate(line(steps, 1), horizon=2e4, warmup=2e3)


def test_lu_and_kumars_priorities_overload_tools_with_loads_of_70_percent():
    with pytest.warns(ShortRunWarning, match="growing"):
        result = lu_kumar(1e-6)
    # Steps 2 and 4 never run at once, so they finish at most 1 / 1.2 lots an hour.
    assert result.throughput.mean < 1 / 1.2
    Checks().simulated(1, lu_kumar(0).throughput, "first come, first served")


def with_changes_of_state(hot_share):
    routes = {
        name: [("Clean", 0.3, {}), ("Implant", 0.6, {"setup": name, "setup_time": 3})]
        for name in "PQ"
    }
    return simulate(floor(routes, 0.5, hot_share=hot_share), horizon=2e4, warmup=2e3)


def test_an_overload_by_setups_warns_and_names_the_tool_set():
    """Each hot lot of the other product costs a change of state."""
    with pytest.warns(ShortRunWarning, match="growing") as caught:
        result = with_changes_of_state(0.5)
    message = " ".join(str(warning.message) for warning in caught)
    assert "Implant" in message
    assert "Clean" not in message
    assert result.throughput.mean.sum() < 0.95


def test_long_setups_alone_do_not_overload_or_warn():
    """With no hot lots this is exhaustive polling, and runs lengthen as needed."""
    result = with_changes_of_state(0)
    Checks().simulated([0.5, 0.5], result.throughput, "throughput")

"""What must hold in any fab, tried on random ones with every feature."""

import numpy as np
import pandas as pd
import pytest
import scipy
from benchmarks.small_fab import small_fab
from random_fabs import flows, random_fab

from fabqueues import Estimate, simulate
from fabqueues.notebook import Checks
from fabqueues.simulation import simulate_weeks

SEEDS, HORIZON, REPLICATIONS = range(8), 30_000, 10
ACTIVITIES = "work", "setup", "maintenance", "repair", "idle"
# Standard errors that one of up to 40 comparisons for each fab exceeds once in 1,000.
LIMIT = scipy.stats.t.isf(0.001 / 2 / (40 * len(SEEDS)), REPLICATIONS - 1)


def require_between(estimate, low, high):
    error = LIMIT * estimate.standard_error + 1e-9
    assert np.all(estimate.half_width <= 0.05 * high + 1e-9), "too few samples"
    assert np.all(low - error <= estimate.mean), (low, estimate.mean)
    assert np.all(estimate.mean <= high + error), (high, estimate.mean)


@pytest.mark.parametrize("seed", SEEDS)
def test_lots_and_time_are_conserved(seed):
    fab = random_fab(seed)
    result = simulate(fab, seed, REPLICATIONS, HORIZON, 5000)
    doing, finishing = flows(fab.routes, fab.starts)
    require_between(result.throughput, finishing, finishing)

    shares = [getattr(result, f"{name}_share").mean for name in ACTIVITIES]
    assert np.min(shares) >= 0
    assert np.sum(shares, axis=0) == pytest.approx(1, abs=1e-9)

    # The two bounds are equal wherever there are no batches.
    steps, tools = fab.routes, fab.tool_sets.set_index("tool_set")
    work = [
        (doing * steps.tool_time / size).groupby(steps.tool_set).sum()[tools.index]
        / (tools.tools * tools.equivalency)
        for size in (steps.max_batch, steps.min_batch)
    ]
    require_between(result.work_share, *np.array(work))

    # Little's law holds on each path, but for the ages of the lots at its two ends.
    finished = result.throughput.mean * result.cycle_time.mean
    edges = result.cycle_time_quantile(0.99).mean / HORIZON
    assert result.wip.mean[0] == pytest.approx(finished[0], rel=edges[0])
    # The other products also hold lots that will be scrapped, for part of the route.
    started = fab.starts.lots_per_week / 168 * result.cycle_time.mean
    assert np.all(finished[1:] < result.wip.mean[1:] * (1 + edges[1:]))
    require_between(result.wip[1:], 0, started.to_numpy()[1:])
    assert np.all(result.hot_cycle_time.mean < result.cycle_time.mean)


def test_the_seed_alone_fixes_the_result():
    def run(seed, threads):
        result = simulate(small_fab(), seed, 5, 8000, 400, threads=threads)
        estimates = [*result.estimates.values(), result.cycle_time_quantile(0.9)]
        return np.concatenate([[e.mean, e.half_width] for e in estimates], axis=1)

    alone = run(1, threads=1)
    assert np.array_equal(alone, run(1, threads=2))
    assert np.array_equal(alone, run(1, threads=7))
    assert not np.array_equal(alone, run(2, threads=1))


def test_steady_weeks_agree_with_the_steady_state():
    fab, weeks = small_fab(), pd.DataFrame(index=range(100))
    steady, means = simulate(fab, 0, 20, 1.5e4, 1000), []
    for seed in range(1, 21):
        cycles = simulate_weeks(fab, weeks, seed)[0].query("week > 3")
        cycles["hours"] = cycles.cycle_time * cycles.lots
        totals = cycles.groupby("product")[["hours", "lots"]].sum()
        means.append([totals.hours / totals.lots, totals.lots / (96 * 168)])
    weekly = Estimate.from_samples(means)
    Checks().simulated(flows(fab.routes, fab.starts)[1], weekly[1], "throughput")
    width = np.hypot(weekly[0].half_width, steady.cycle_time.half_width)
    both = Estimate(weekly[0].mean, width, 20)
    Checks().simulated(steady.cycle_time.mean, both, "cycle times")

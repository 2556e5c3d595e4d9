import pickle

import mpmath
import numpy as np
import pytest
from scipy import special

from fabqueues import (
    ApproximationWarning,
    BatchServer,
    Empirical,
    Exponential,
    Gamma,
    UnstableSystemError,
)
from fabqueues.batching import _percentiles


def test_outside_value():
    wait = BatchServer(1.5, Exponential(1), 3).analyze().waiting_time
    assert wait == pytest.approx(1.23886145, abs=5e-9)


@pytest.mark.parametrize("capacity", [1, 7, 200])
@pytest.mark.parametrize("load", [1e-6, 0.5, 0.999])
def test_exponential_runs_against_the_geometric_solution(capacity, load):
    rate = load * capacity
    with mpmath.workdps(40):
        r = mpmath.findroot(
            lambda r: sum(r**i for i in range(1, capacity + 1)) - rate,
            (0, 1),
            solver="bisect",
            maxsteps=200,
        )
        wait = float(r / (1 - r) / (1 - r + rate))
    result = BatchServer(rate, Exponential(1), capacity).analyze()
    assert result.waiting_time == pytest.approx(wait, rel=1e-8, abs=0)
    assert result.at_departures(3) == pytest.approx(float((1 - r) * r**3), rel=1e-8)


@pytest.mark.parametrize("capacity", [2, 200])
@pytest.mark.parametrize("load", [0.9, 0.999])
def test_constant_runs_against_the_roots(capacity, load):
    with mpmath.workdps(40):
        rho, turns = mpmath.mpf(load), mpmath.unitroots(capacity)[1:]
        roots = [-mpmath.lambertw(-rho * w * mpmath.exp(-rho)) / rho for w in turns]
        mean = capacity * rho
        left = sum(1 / (1 - z) for z in roots)
        left += (mean**2 - capacity * (capacity - 1)) / (2 * (capacity - mean))
    result = BatchServer(load * capacity, 1, capacity).analyze()
    assert result.at_departures.mean == pytest.approx(float(left.real + mean), 1e-8)


def test_the_iteration_starts_empty_and_reaches_the_steady_state():
    server = BatchServer(0.1, 30, 4)
    history = server.transient(600, dt=0.5)
    assert [queue.mean for queue in history[:2]] == pytest.approx([0, 3])
    steady = server.analyze(dt=0.5).at_departures
    assert history[-1](range(99)) == pytest.approx(steady(range(99)), abs=1e-12)


def test_the_timer_spans_greedy_to_no_timer():
    def wait(*rule):
        return BatchServer(0.05, 30, 4, *rule).analyze().waiting_time

    assert wait(4, 0) == pytest.approx(wait(1))
    assert wait(4, 1e6) == pytest.approx(wait(4))


@pytest.mark.parametrize("max_idle", [None, 10])
@pytest.mark.parametrize("rate", [0.02, 0.12, 0.16, 0.19])
def test_best_threshold_by_trying_all(rate, max_idle):
    servers = [BatchServer(rate, 30, 6, least, max_idle) for least in range(1, 7)]
    waits = [server.analyze().waiting_time for server in servers]
    assert servers[2].best_min_batch() == np.argmin(waits) + 1


@pytest.mark.parametrize("load", [0.6, 0.9, 0.99])
def test_percentiles_of_mm1(load):
    levels = np.array([0.5, 0.9, 0.999])
    exact = np.log(load / (1 - levels)) / (1 - load)
    server = BatchServer(load, Exponential(1), 1)
    none, *waits = server.wait_quantile([0.99 - load, *levels])
    assert waits == pytest.approx(exact, rel=1e-3)
    assert none == 0


@pytest.mark.parametrize("rule", [(1, None), (3, None), (4, 3)])
@pytest.mark.parametrize("dt", [None, 0.5])
def test_percentiles_average_to_the_mean(rule, dt):
    server = BatchServer(0.4, Empirical([4, 10]), 4, *rule)
    levels, weights = special.roots_sh_legendre(60)
    if dt:  # Gauss's rule gains nothing on a staircase
        levels, weights = (np.arange(400) + 0.5) / 400, None
    mean = np.average(server.wait_quantile(levels, dt), weights=weights)
    assert mean == pytest.approx(server.analyze(dt).waiting_time, rel=2e-3)


def test_overload_carries_its_utilization():
    with pytest.raises(UnstableSystemError, match=r"utilization is 1\.5") as caught:
        BatchServer(0.2, 30, 4).analyze()
    assert pickle.loads(pickle.dumps(caught.value)).utilization == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BatchServer(0.1, 30, 4, 5), "min_batch .* got 5"),
        (lambda: BatchServer(0.1, 30, 10**9), "capacity"),
        (lambda: BatchServer(0.1, 0, 4), "service"),
        (lambda: BatchServer(0.1, 30, 4).analyze(dt=11), "dt .* got 11"),
        (lambda: BatchServer(0.1, 30, 4).analyze(dt=1e-12), "too small"),
        (lambda: BatchServer(0.1, 30, 4, 2, 1).analyze(dt=0.3), "max_idle"),
        (lambda: BatchServer(1 - 1e-9, 1, 1).analyze(), "too close to 1"),
        (lambda: BatchServer(0.1, 30, 4).wait_quantile(1), "probability"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_results_say_whether_they_are_exact():
    server = BatchServer(0.1, 30, 4)
    assert "Exact" in server.analyze()._repr_markdown_()
    assert "Approximate" in repr(server.analyze(dt=1))
    assert server.analyze().accuracy is None


def test_slots_state_their_error():
    # For one lot at a time they scale the wait by 1 - dt / run.
    assert "by -10.0%" in BatchServer(0.02, 30, 1).analyze(dt=3).accuracy
    with pytest.warns(ApproximationWarning, match=r"by -50\.0%.*Leave out dt"):
        BatchServer(0.02, 30, 1).analyze(dt=15)
    assert "too long" in BatchServer(1 - 1e-9, 1, 1).analyze(dt=1).accuracy


def random_server(seed):
    rng = np.random.default_rng([1, seed])
    capacity = int(rng.integers(1, 9))
    times = rng.lognormal(0, 1, 3)
    service = [1, Gamma(1, rng.uniform(0, 1)), Empirical(times / times.mean())][
        seed % 3
    ]
    rule = int(rng.integers(1, capacity + 1)), rng.uniform(0, 3)
    return BatchServer(capacity * rng.uniform(0.1, 0.8), service, capacity, *rule)


@pytest.mark.parametrize("seed", range(9))
def test_the_timer_is_exact_for_any_run_length(seed, agrees):
    agrees(random_server(seed))


@pytest.mark.parametrize("seed", range(9))
def test_a_coarse_grid_is_within_two_percent_or_warns(seed, monkeypatch):
    server, levels = random_server(seed), [0.3, 0.5, 0.9, 0.99]
    fine, quiet = server.wait_quantile(levels), 0
    for cells in 10**3, 10**4, 10**5:
        monkeypatch.setattr(_percentiles, "MOST_CELLS", cells)
        for level, wait in zip(levels, fine, strict=True):
            try:
                assert server.wait_quantile(level) == pytest.approx(wait, rel=0.02)
                quiet += 1
            except (ApproximationWarning, ValueError):  # doubted, or refused
                pass
    assert quiet


def test_a_short_percentile_on_a_coarse_grid_warns():
    server = BatchServer(4, Empirical([0.1] * 99 + [90.1]), 20, 5, 0.3)
    with pytest.warns(ApproximationWarning, match="too coarse.*simulate"):
        server.wait_quantile(0.1)

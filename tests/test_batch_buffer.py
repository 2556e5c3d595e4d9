"""A batch server with few waiting places."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fabqueues import BatchServer, Exponential, Gamma, Uniform, sample_path, simulate
from fabqueues.notebook import Checks

SERVERS = [
    BatchServer(0.8, Exponential(1), 1, buffer=0),
    BatchServer(3.5, 1, 4, buffer=9),
    BatchServer(8, Gamma(1, 2), 4, 2, buffer=14),
    BatchServer(2.5, Uniform(0.5, 1.5), 4, 4, buffer=3),
    BatchServer(2.5, Gamma(1, 1.5), 4, 4, buffer=5),
    BatchServer(3, Gamma(1, 1.5), 5, 5, 0.5, buffer=12),
    BatchServer(1.5, 2, 6, 4, 1.0, buffer=3),
]


@pytest.fixture(scope="module", params=SERVERS)
def server(request):
    """Each of the servers, whose grid of waits is built once for all its tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BatchServer, "_waits", cache(BatchServer._waits))
        yield request.param


@pytest.mark.parametrize("load", [0.01, 0.5, 1, 1.001, 3, 200])
@pytest.mark.parametrize("buffer", [0, 1, 2, 7, 60])
def test_batches_of_one_are_the_mm1k_queue(load, buffer):
    present = float(load) ** np.arange(buffer + 2)
    present /= present.sum()
    queue = present[1:] @ np.arange(buffer + 1)
    found = BatchServer(load, Exponential(1), 1, buffer=buffer).analyze()
    assert found.exact
    assert found.blocking == pytest.approx(present[-1], rel=1e-7, abs=1e-18)
    assert found.waiting_time == pytest.approx(queue / load / present[:-1].sum())


def test_the_simulation_agrees(server):
    exact, run = server.analyze(), simulate(server, horizon=2e4, warmup=500)
    names = list(run.estimates)
    assert "blocking" in names
    Checks().simulated(
        [getattr(exact, name) for name in names], list(run.estimates.values()), "means"
    )
    limits = server.wait_quantile([0.6, 0.8, 0.95])
    Checks().simulated(server.service_level(limits), run.service_level(limits), "tail")


@pytest.mark.parametrize("dt", [None, 0.05])
def test_the_percentiles_add_up_to_the_mean(server, dt):
    if dt:
        times, weights = np.arange(0, 30, dt), dt
    else:  # Gauss's rule, with panels that end where the tail jumps or bends
        edges = np.c_[[0, 0.5, 1, 1.5, 2, 3, 4, 6, 10, 18, 30]]
        nodes, weights = np.polynomial.legendre.leggauss(4)
        half = np.diff(edges, axis=0) / 2
        times, weights = edges[:-1] + half * (1 + nodes), half * weights
    mean = np.sum(weights * (1 - server.service_level(times, dt)))
    assert mean == pytest.approx(server.analyze(dt).waiting_time, rel=1e-3, abs=1e-12)


def test_a_large_buffer_changes_nothing():
    free = BatchServer(3.6, Gamma(1, 0.5), 4, 3, 2.0)
    large = replace(free, buffer=20_000)
    assert large.analyze().waiting_time == pytest.approx(free.analyze().waiting_time)
    assert large.wait_quantile(0.95) == pytest.approx(free.wait_quantile(0.95), 1e-4)
    assert free.analyze().blocking == 0 == simulate(free, horizon=1e5).blocking.mean


@settings(deadline=None, max_examples=60)
@given(
    load=st.floats(-2, 2).map(lambda power: 10**power),
    scv=st.sampled_from([0, 0.3, 1]),
    capacity=st.integers(1, 8),
    buffer=st.integers(0, 40),
)
@example(load=100, scv=1, capacity=8, buffer=40)
def test_more_places_turn_fewer_away(load, scv, capacity, buffer):
    server = BatchServer(load * capacity, Gamma(1, scv), capacity, buffer=buffer)
    found, larger = server.analyze(), replace(server, buffer=buffer + 1).analyze()
    assert 1 - 1 / load - 1e-9 <= larger.blocking <= found.blocking + 1e-12 < 1
    assert 0 <= found.queue_length <= buffer + 1e-9
    assert 1 - 1e-9 <= found.batch_size <= capacity + 1e-9


@pytest.mark.parametrize("server", SERVERS[1:])
def test_the_best_threshold_and_the_transient_know_of_it(server):
    choices = range(1, min(server.capacity, server.buffer + 1) + 1)
    waits = [replace(server, min_batch=n).analyze().waiting_time for n in choices]
    assert server.best_min_batch() == 1 + np.argmin(waits)
    steady = server.analyze().at_departures
    assert server.transient(400)[-1].mean == pytest.approx(steady.mean)


def test_a_path_accounts_for_every_lot():
    path = sample_path(SERVERS[2], horizon=300)
    waits, lost = (path[path.activity == name] for name in ("waiting", "turned away"))
    assert sorted([*waits.lot, *lost.lot]) == list(range(len(waits) + len(lost)))
    assert {sum((waits.start <= t) & (t < waits.end)) for t in lost.start} == {14}


@pytest.mark.parametrize("buffer", [-1, 1, 2.5, True, "3", np.inf])
def test_a_bad_buffer_is_named(buffer):
    with pytest.raises(ValueError, match="buffer must be"):
        BatchServer(1, 1, 4, 3, buffer=buffer)

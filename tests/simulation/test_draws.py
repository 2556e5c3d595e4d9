import numpy as np
import pytest
import scipy

from fabqueues import BatchServer, Erlang, Exponential, Gamma, Uniform
from fabqueues.simulation._system import _stream

SCIPY = BatchServer(0.1, scipy.stats.expon(scale=3), 4).service


@pytest.mark.parametrize(
    "duration",
    [Exponential(3), Erlang(1, 0.7), Gamma(2, 1), Gamma(2, 0.5), Uniform(1, 2), SCIPY],
)
def test_a_stream_is_the_durations_own_sample(duration):
    seed = np.random.SeedSequence(1)
    fill, drawn = _stream(duration, seed), np.empty(20_000)
    for piece in np.split(drawn, [0, 1, 2, 100, 5000]):
        fill(piece)
    wanted = duration.sample(np.random.default_rng(seed), drawn.size)
    np.testing.assert_allclose(drawn, wanted, rtol=1e-15)

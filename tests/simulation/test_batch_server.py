import pytest
from scipy import stats

from fabqueues import BatchServer, Exponential, Uniform, sample_path


@pytest.mark.parametrize(
    "server",
    [
        BatchServer(0.7, Exponential(1), 1),
        BatchServer(1.5, stats.lognorm(0.4), 3, 2),
        BatchServer(2, Uniform(1, 2), 8, 6, max_idle=0.5),
        BatchServer(900, 1, 1000, 950),
    ],
)
def test_agrees_with_the_analysis(server, agrees):
    agrees(server)


def test_the_path_obeys_the_starting_rule():
    path = sample_path(BatchServer(0.05, 30, 4, 3, max_idle=20), horizon=20_000)
    runs = path[path.activity == "processing"].groupby("start").size()
    idle = runs.index.to_series().diff().dropna() - 30
    assert runs.max() == 4
    assert idle.min() > -1e-9
    early = idle[runs.iloc[1:] < 3]
    assert len(early) > 50
    assert early.min() > 20 - 1e-9
    assert idle[runs.iloc[1:] > 1].max() < 20 + 1e-9

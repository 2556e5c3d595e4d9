"""The made-up fabs that come with the package."""

import pytest

from fabqueues.forecast import Fab, copy_sample
from fabqueues.forecast._schema import lacking


@pytest.mark.filterwarnings("error")
def test_the_whole_fab_reads_cleanly_and_has_every_feature(tmp_path):
    fab = Fab.read(copy_sample(tmp_path, name="whole"))
    assert fab.routes.duplicated(["product", "tool_set"]).any()
    for name in "routes", "starts", "stops":
        table = getattr(fab, name)
        assert not lacking(name, table)
    assert (fab.routes.nunique() > 1).all()
    assert (fab.stops.nunique() > 1).all()
    assert set(fab.stops.clock) == {"time", "run", "lots"}
    assert fab.tool_sets.min_run.max() > 1
    assert fab.starts.hot_share.all()


def test_an_unknown_sample_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(ValueError, match="'small', 'whole'"):
        copy_sample(tmp_path / "fab", name="large")
    assert not list(tmp_path.iterdir())

import pytest

from fabqueues import simulate
from fabqueues.notebook import Checks


@pytest.fixture
def agrees():
    """Require that a model's simulation confirms every measure of its analysis."""

    def compare(model, names=None, exact=None, **run):
        exact, estimates = exact or model.analyze(), simulate(model, **run).estimates
        names = names or list(estimates)
        values = [getattr(exact, name) for name in names]
        Checks().simulated(values, [estimates[name] for name in names], str(names))

    return compare

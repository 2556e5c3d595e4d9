"""A group of simulated values is judged as a whole, too."""

import numpy as np
import pytest

from fabqueues import Estimate
from fabqueues.notebook import CheckFailed, PaperChecks
from fabqueues.papers import Paper

GROUP, CELLS = "Table 1, simulation", 81
check = PaperChecks(Paper("", "", (), (), {GROUP: "100.00 " * CELLS}))


def runs(gaps):
    """Estimates with a standard error of 1, which the print exceeds by ``gaps``."""
    return Estimate(100 - gaps, np.full(CELLS, 1.96), 10**6)


@pytest.mark.parametrize(
    "gaps",
    [np.full(CELLS, 0.5), np.resize([2.0, -2.0], CELLS)],
    ids=["same", "opposed"],
)
def test_gaps_that_pass_one_by_one_fail_together(gaps):
    assert check.agreement(GROUP, runs(gaps), 0).all()
    with pytest.raises(CheckFailed, match="as a whole"):
        check.consistent(GROUP, runs(gaps), 0)


def test_the_offset_and_its_error_are_those_of_a_mean():
    found = check.discrepancy(GROUP, runs(np.full(CELLS, 20.0)), 0)
    assert found.offset == pytest.approx(20 / 80)
    assert found.offset_error == pytest.approx(1 / 80 / 9, rel=1e-3)


def test_only_the_selected_cells_count():
    estimates = runs(np.where(np.arange(CELLS) < 40, 0.0, 2.0))
    check.consistent(GROUP, estimates, 0, where=slice(40))
    check.inconsistent(GROUP, estimates, 0, "2.0%", "", where=slice(40, None))


def test_runs_that_share_their_noise_count_as_one():
    estimates = runs(np.full(CELLS, 2.0))
    check.consistent(GROUP, estimates, 0, correlation=1)
    with pytest.raises(CheckFailed, match="agrees as a whole"):
        check.inconsistent(GROUP, estimates, 0, "2.0%", "", correlation=1)


@pytest.mark.parametrize("correlation", [0, 0.3, 0.9])
def test_two_runs_of_one_system_are_seldom_told_apart(correlation):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(500):
        shared, own = rng.normal(size=(20, 1)), rng.normal(size=(20, CELLS))
        noise = correlation**0.5 * shared + (1 - correlation) ** 0.5 * own
        estimates = Estimate.from_samples(100 + noise)
        found = check.discrepancy(GROUP, estimates, 0, correlation=correlation)
        alarms += found.significant
    assert alarms <= 20  # two tests at 1% each make 10, give or take 3


@pytest.mark.parametrize("correlation", [-0.1, 1.1, np.nan])
def test_an_impossible_correlation_is_refused(correlation):
    with pytest.raises(ValueError, match="correlation"):
        check.consistent(GROUP, runs(np.zeros(CELLS)), 0, correlation=correlation)


EXACT = Estimate(np.full(CELLS, 97.0), np.zeros(CELLS), 10**6)
# With errors of this size, a gap of 3 in every cell is just significant.
CRITICAL = 3 * 9 / 2.576
VERDICTS = {
    "consistent": (lambda error: check.consistent(GROUP, EXACT, error), -1),
    "inconsistent": (
        lambda error: check.inconsistent(GROUP, EXACT, error, "3.1%", ""),
        1,
    ),
}


@pytest.mark.parametrize("name", VERDICTS)
def test_noise_in_the_errors_makes_a_close_call_and_no_more(name, capsys):
    verdict, against = VERDICTS[name]

    def errors(factor):
        error = CRITICAL * factor**against
        return Estimate(error, 0.1 * error, 200)  # a standard error of 5%

    verdict(errors(0.9))
    assert "≈" not in capsys.readouterr().out
    verdict(errors(1.1))
    assert "close call" in capsys.readouterr().out
    for error in errors(1.1).mean, errors(1.6):
        with pytest.raises(CheckFailed, match="as a whole"):
            verdict(error)


def test_one_cell_with_a_noisy_error_is_a_close_call_too(capsys):
    def one_gap(size):
        return Estimate(100 - size * np.eye(CELLS)[0], np.zeros(CELLS), 10**6)

    error = Estimate(np.ones(CELLS), np.full(CELLS, 0.1), 200)
    check.consistent(GROUP, one_gap(4.2), error)  # the limit is 3.8
    assert "close call" in capsys.readouterr().out
    with pytest.raises(CheckFailed, match="outside sampling error"):
        check.consistent(GROUP, one_gap(6), error)


def test_noisy_weights_may_move_the_offset_a_little(capsys):
    exact = Estimate(np.resize([90.0, 98.0], CELLS), np.zeros(CELLS), 10**6)
    error = Estimate(np.ones(CELLS), np.full(CELLS, 0.3), 200)
    check.inconsistent(GROUP, exact, error, "6.6%", "")
    assert "this run 6.4" in capsys.readouterr().out
    for their_error, offset in (error.mean, "6.6%"), (error, "7.5%"):
        with pytest.raises(CheckFailed, match="the offset is"):
            check.inconsistent(GROUP, exact, their_error, offset, "")

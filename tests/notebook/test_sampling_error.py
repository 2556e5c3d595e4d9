"""Checks on simulated numbers hold for other random numbers, and can still fail."""

import numpy as np
import pytest

from fabqueues import Estimate
from fabqueues.notebook import CheckFailed, Checks, propagate

WAIT = Estimate(10.0, 0.2, 20)  # a standard error of 0.096


def shown(capsys, check):
    check.summary()
    return capsys.readouterr().out


def test_a_number_from_another_run_passes_and_says_so(capsys):
    check = Checks(folded=True)
    check.quoted(("10.0", WAIT), ("10%", WAIT / 100))
    assert "≈" not in shown(capsys, check)
    check.quoted(("10.3", WAIT), ("9.7%", WAIT / 100))
    assert "≈ 2 statements" in shown(capsys, check)


@pytest.mark.parametrize(
    "pair", [("11.0", WAIT), ("9.0%", WAIT / 100), ("10.3", WAIT.mean), ("10%", WAIT)]
)
def test_a_number_beyond_sampling_error_fails(pair):
    with pytest.raises(CheckFailed, match="out of date"):
        Checks().quoted(pair)


def test_bounds_allow_for_sampling_error_and_no_more(capsys):
    check = Checks(folded=True)
    check.between(9, [WAIT, 2 * WAIT], [10.1, np.inf], "inside")
    assert "≈" not in shown(capsys, check)
    check.between(0, WAIT, 9.8, "just outside")
    assert "≈ Within sampling error: just outside" in shown(capsys, check)
    for low, high in (0, 9), (11, np.inf), (np.nan, 20), (0, [20, 20]):
        with pytest.raises(CheckFailed):
            check.between(low, WAIT, high, "wrong")


def test_the_errors_of_independent_estimates_add_in_squares():
    total = propagate(lambda a, rest: a + rest.sum(), WAIT, [[WAIT], [WAIT], [WAIT]])
    assert total.mean == 40
    assert total.half_width == pytest.approx(2 * WAIT.half_width, rel=0.2)


def test_a_plain_number_has_no_error_to_propagate():
    with pytest.raises(ValueError, match="estimates"):
        propagate(np.sum, [WAIT, 3.0])

import numpy as np
import pytest

from fabqueues import Exponential, UnstableSystemError
from fabqueues.pmf import Pmf, discretize, waiting_time


def test_operators():
    x = Pmf([0.1, 0.2, 0.3, 0.4], start=-1)
    assert x.shift(2)([-3, 0, 1]) == pytest.approx([0.1, 0.4, 0])
    assert x.sweep(1)([0, 1, 2]) == pytest.approx([0, 0.6, 0.4])
    assert x.sweep(-5).mean == x.mean
    assert x.sweep(9)(9) == pytest.approx(1)
    assert x.convolve(x)([-2, -1, 4]) == pytest.approx([0.01, 0.04, 0.16])
    assert [x.quantile(q) for q in (0, 0.1, 0.31, 0.6, 1)] == [-1, -1, 1, 1, 2]


def test_a_time_on_the_grid_stays_in_one_slot():
    assert discretize(0.3, 0.1)(3) == 1


def test_waiting_time_is_a_fixed_point_of_lindleys_recursion():
    gaps, work = Pmf([0.2, 0, 0.5, 0.3], start=2), Pmf([0.6, 0, 0, 0, 0, 0.4], start=1)
    wait = waiting_time(gaps, work)
    minus_gaps = Pmf([0.3, 0.5, 0, 0.2], start=-5)
    again = wait.convolve(work).convolve(minus_gaps).sweep(0)
    assert again(range(200)) == pytest.approx(wait(range(200)), abs=1e-14)


def test_fine_slots_approach_mm1():
    wait = waiting_time(*(discretize(Exponential(m), 0.01) for m in (1.25, 1)))
    assert wait.mean * 0.01 == pytest.approx(4, rel=1e-4)


def test_a_lattice_walk_and_a_queue_that_never_forms():
    walk = waiting_time(Pmf([1.0], 2), Pmf([0.75, 0, 0, 0, 0.25]))
    assert walk([0, 1, 2, 4]) == pytest.approx([2 / 3, 0, 2 / 9, 2 / 27])
    assert waiting_time(Pmf([1.0], 3), Pmf([0.5, 0.5], 2)).mean == 0


def test_refusals():
    with pytest.raises(UnstableSystemError):
        waiting_time(Pmf([1.0], 2), Pmf([1.0], 2))
    with pytest.raises(ValueError, match="dt=1e-12 is too small"):
        discretize(Exponential(1), 1e-12)
    with pytest.raises(ValueError, match="sum of probabilities"):
        Pmf([0.5, 0.6])
    with pytest.raises(ValueError, match="probabilities"):
        Pmf([np.nan, 1])

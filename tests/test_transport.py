from dataclasses import replace

import numpy as np
import pytest

from fabqueues import UnstableSystemError, VehicleLoop, sample_path, simulate
from fabqueues.notebook import random_bay

SMALL = VehicleLoop([5] * 6, 10, [[0, 0.004, 0.002], [0, 0, 0.004], [0.006, 0, 0]], 1)
# More is sent than comes back, and one machine sends to itself.
UNBALANCED = VehicleLoop(
    [3, 5, 4, 8, 2, 6], 7, [[0, 0.004, 0.006], [0, 0.002, 0], [0, 0.001, 0]], 1
)
SHARES = "travelling_empty travelling_loaded in_service blocked_empty blocked_loaded"


def test_outside_value():
    assert SMALL.analyze().lap_time == pytest.approx(750 / 17)


def test_routes_become_the_from_to_matrix():
    loop = VehicleLoop.from_routes(
        [5] * 6, 10, [[0, 1, 2, 0], [0, 2, 0]], [0.004, 0.002], 1
    )
    assert loop.demand == pytest.approx(SMALL.demand)


@pytest.mark.parametrize("loop", [SMALL, UNBALANCED])
def test_one_vehicle_is_exact(loop, agrees):
    names = "lap_time empty_interarrival load_encounter delivery " + SHARES
    agrees(loop, names.split())


@pytest.mark.parametrize(
    "loop", [replace(UNBALANCED, vehicles=3), *map(random_bay, range(5))]
)
def test_the_reduced_solution_solves_the_papers_equations(loop):
    result, n = loop.analyze(), loop.vehicles
    v, matrix = result.visit_ratios, result.transition_matrix()
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert v.ravel() @ matrix == pytest.approx(v.ravel())
    assert v[0, 1, 0] == 1
    assert result.drop_off_blocking == pytest.approx((n - 1) * v[:, 0].sum(1) / v.sum())
    assert result.pick_up_blocking == pytest.approx(
        (n - 1) * v[:, 1, 2:].sum(1) / v.sum()
    )
    moves = v[..., :2].sum(axis=2).ravel() @ np.roll(loop.travel_times, 1)
    cycle = moves + loop.load_time * (v[..., 4].sum() + v[..., 2:4].sum() / 2)
    assert v[:, 1, 4] == pytest.approx(loop.demand.sum(axis=1) * cycle / n)
    assert sum(getattr(result, name) for name in SHARES.split()) == pytest.approx(1)


def test_capacity_and_the_smallest_fleet_are_where_stability_ends():
    loop = random_bay(3)
    full = loop.demand * loop.throughput_capacity() / loop.demand.sum()
    assert replace(loop, demand=0.9999 * full).analyze().load_encounter.max() > 0.999
    with pytest.raises(UnstableSystemError, match=r"1\.01"):
        replace(loop, demand=1.01 * full).analyze()
    assert replace(loop, demand=0.9999 * full).smallest_fleet() == loop.vehicles
    with pytest.raises(UnstableSystemError, match="largest fleet"):
        replace(loop, demand=100 * full).smallest_fleet()


@pytest.mark.parametrize("vehicles", range(1, 6))
def test_with_no_load_the_longest_segment_limits_the_headway(vehicles):
    loop = replace(UNBALANCED, demand=np.zeros((3, 3)), vehicles=vehicles)
    headway = simulate(loop).empty_interarrival.mean
    assert headway == pytest.approx(max(28 / vehicles, 8), rel=1e-3)


def test_vehicles_never_share_a_zone_or_pass():
    path = sample_path(replace(SMALL, vehicles=4, demand=2 * SMALL.demand), 20_000)
    moves = path[path.activity.str.startswith("travelling")]
    leaving = [moves[moves.station == station] for station in range(6)]
    for station, rows in enumerate(leaving):
        assert (np.diff(rows.vehicle) % 4 == 1).all()
        both = np.concatenate([rows.start, leaving[station - 1].start])
        change = np.repeat([-1, 1], [len(rows), len(leaving[station - 1])])
        inside = (station < 4) + np.cumsum(change[np.lexsort((change, both))])
        assert set(inside) == {0, 1}


def test_an_overload_that_only_blocking_causes_is_found_by_the_simulation():
    with pytest.raises(UnstableSystemError, match="in the simulation"):
        simulate(replace(SMALL, vehicles=5, demand=9.8 * SMALL.demand), horizon=1e5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vehicles": 6}, "deadlock"),
        ({"travel_times": [5] * 5}, "travel_times"),
        ({"demand": [[1]]}, "shape of demand"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(ValueError, match=message):
        replace(SMALL, **change)

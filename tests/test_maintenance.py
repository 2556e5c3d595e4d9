from dataclasses import replace

import numpy as np
import pytest

from fabqueues import (
    ApproximationWarning,
    MaintenancePlan,
    PMTask,
    Uniform,
    UnstableSystemError,
)

CATEGORIES = "TB/P", "RB/P", "TB/NP", "RB/NP"
TASKS = PMTask(240, 66, 3), PMTask(720, 30, 4)


def plan(category="TB/NP", tasks=TASKS, rate=0.13, **options):
    return MaintenancePlan(rate, Uniform(3.425, 4.075), tasks, category, **options)


def cycle_time(plan):
    try:
        return plan.analyze().cycle_time
    except ValueError:
        return np.inf


def test_splitting_keeps_the_work_per_hour():
    split = plan().with_intervals(120, 180)
    assert split == plan().with_intervals([120, 180])
    assert [(t.work, t.setup) for t in split.tasks] == [(33, 3), (7.5, 4)]
    assert (split.mean_interval, split.downtime.mean) == pytest.approx((72, 26.2))


@pytest.mark.parametrize("category", CATEGORIES)
def test_simulation_agrees(category, agrees):
    agrees(plan(category).with_intervals(60, 450), ["cycle_time", "utilization"])


@pytest.mark.parametrize("category", CATEGORIES)
@pytest.mark.parametrize(("row", "load"), list(enumerate([0.05, 0.5, 0.9, 0.995])))
def test_no_nearby_plan_beats_the_optimum(category, row, load):
    """A Latin square: each number of tasks meets each category and each load."""
    column = CATEGORIES.index(category)
    rng, count = np.random.default_rng([row, column]), (1, 3, 5, 6)[row - column]
    tasks = [
        PMTask(
            500,
            rng.uniform(1, 200 / count),
            10 ** rng.uniform(-2, 1.3),
            scv=rng.uniform(0, 2),
        )
        for _ in range(count)
    ]
    free = 1 - sum(task.work / 500 for task in tasks)
    best = plan(category, tasks, load * free / 3.75).optimize()
    shortest = best.analyze().cycle_time
    for scale in [0.001, 0.01, 0.3] * 15:
        nearby = best.with_intervals(
            best.intervals * np.exp(rng.normal(0, scale, count))
        )
        assert cycle_time(nearby) >= shortest * (1 - 1e-9)


def test_bounds_hold():
    tasks = PMTask(240, 66, 3, min_interval=100), PMTask(720, 30, 4, max_interval=300)
    assert plan(tasks=tasks).optimize().intervals == pytest.approx((100, 300))
    fixed = PMTask(240, 66, 3, 200, 200)
    assert plan(tasks=[fixed]).optimize().intervals == (200,)


@pytest.mark.parametrize("category", CATEGORIES)
@pytest.mark.parametrize("intervals", [(12, 200), (1, 1)])
def test_an_overloaded_start_finds_the_same_plan(category, intervals):
    start = plan(category).with_intervals(intervals)
    with pytest.raises(UnstableSystemError):
        start.analyze()
    best = plan(category).optimize()
    assert start.optimize().intervals == pytest.approx(best.intervals, rel=1e-4)


def test_variability_enters_as_in_the_papers_formulas():
    poisson, smooth = plan(), plan(arrival_scv=0, interval_scv=0)
    down = poisson.downtime.mean
    work = (down**2 / 180 + 0.13 * 3.75**2) / 2
    saved = work / poisson.availability / (poisson.availability - 0.13 * 3.75)
    with pytest.warns(ApproximationWarning):
        by_the_paper = smooth.analyze(method="kingman").cycle_time
    assert cycle_time(poisson) - by_the_paper == pytest.approx(saved)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plan(rate=0.19).optimize(), "even with the longest intervals"),
        (
            lambda: plan(tasks=[PMTask(240, 66, 3, max_interval=10)]).optimize(),
            "longest",
        ),
        (lambda: plan(tasks=[PMTask(240, 66, 0)]).optimize(), "task 1 has no setup"),
        (lambda: plan(tasks=[PMTask(240, 0, 3)]).optimize(), "task 1 has no work"),
        (lambda: plan("RB/NP", rate=0.001).analyze(), "one PM per lot"),
        (lambda: plan("RB/P", interval_scv=0), "interval_scv"),
        (lambda: plan().with_intervals(50), "one per task"),
        (lambda: replace(plan(), tasks=[]), "tasks"),
        (lambda: PMTask(240, 66, 3, 100, 50), "max_interval"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()

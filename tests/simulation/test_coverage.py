"""A 95% interval should hold the exact value in about 95% of the runs.

Run this file with Python to count that share over some seeds. The tests get as sharp
an answer from far fewer replications, by drawing many groups from one pool of them.
"""

import argparse

import numpy as np
import pandas as pd
import pytest
import scipy

import fabqueues as fq
from fabqueues.forecast import Fab

REPLICATIONS, POOL, GROUPS = 5, 200, 10_000
# With normal samples, the share leaves this band less than once in 2,000 pools.
BAND = 0.91, 0.98

# Three areas that share no tool. A's is a Jackson network. B and C each have one
# exponential tool at half load, and half of B's lots are hot.
FAB = Fab(
    pd.DataFrame(
        {"tool_set": ["Etch", "Litho", "CVD", "CMP"], "tools": [3, 1, 1, 1]}
    ).assign(process_scv=1),
    pd.DataFrame(
        {
            "product": list("AAABC"),
            "step": list("12311"),
            "tool_set": ["Etch", "Litho", "Etch", "CVD", "CMP"],
            "process_time": [2, 1, 2, 1, 1],
        }
    ),
    pd.DataFrame(
        {"product": list("ABC"), "lots_per_week": 84, "hot_share": [0, 0.5, 0]}
    ),
)
TOOLS = fq.ToolSet(2.1, fq.Exponential(1), 3)
FAILURES = [fq.Breakdown(20, fq.Exponential(3), "time")]


def means(model, horizon, **labels):
    """A case that compares some of a model's measures with its exact analysis."""

    def errors(run, exact):
        assert exact.exact
        return {
            label: run.estimates[name] - getattr(exact, name)
            for name, label in labels.items()
        }

    return model, horizon, errors


def tool_set_errors(run, exact):
    """Erlang's formula: a wait is 0, or else exponential with the rate 3 - 2.1."""
    waiting = 0.9 * exact.waiting_time
    return {
        "mean wait": run.waiting_time - exact.waiting_time,
        "90th percentile": run.wait_quantile(0.9) - np.log(waiting / 0.1) / 0.9,
        "service level": run.service_level(1) - (1 - waiting * np.exp(-0.9)),
    }


def fab_errors(run, _):
    """By the formulas for M/M/m queues and Cobham's. C's cycle time is exponential."""
    return {
        "cycle time in a Jackson network": run.cycle_time[0] - (2 * 26 / 9 + 2),
        "hot lots' cycle time": run.hot_cycle_time[1] - (1 + 0.5 / 0.75),
        "90th percentile of the cycle time": run.cycle_time_quantile(0.9)[2]
        - 2 * np.log(10),
        "work in process": run.wip[0] - (2 * 26 / 9 + 2) / 2,
    }


WAIT, BLOCKING = {"waiting_time": "mean wait"}, {"blocking": "blocking"}
# Made-up models with exact answers. Each horizon holds 2,000 to 10,000 lots.
CASES = {
    "batch server": means(fq.BatchServer(0.09, fq.Erlang(2, 30), 4, 2), 1e5, **WAIT),
    "batch server with a buffer": means(
        fq.BatchServer(0.12, fq.Erlang(2, 30), 4, 2, buffer=6), 3e4, **BLOCKING
    ),
    "machine": means(fq.Machine(0.5, fq.Erlang(2, 1), FAILURES), 1e4, **WAIT),
    "maintenance plan": means(
        fq.MaintenancePlan(0.5, 1, [fq.PMTask(30, 2, 1), fq.PMTask(90, 4, 1)], "TB/NP"),
        1e4,
        **WAIT,
    ),
    "tool set": (TOOLS, 4e3, tool_set_errors),
    "tool set with a buffer": means(
        fq.ToolSet(4, fq.Exponential(1), 3, buffer=4), 2e3, **BLOCKING
    ),
    "tool set with interruptions": means(
        fq.ToolSet(0.5, 1, 1, interruptions=FAILURES), 1e4, **WAIT
    ),
    "closed line": means(
        fq.ConwipLine([fq.Exponential(2), fq.Exponential(1)], 6, tools=[3, 1]),
        4e3,
        cycle_time="cycle time",
    ),
    "fab": (FAB, 4e3, fab_errors),
    "vehicle loop": means(
        fq.VehicleLoop([5] * 4, 10, [[0, 0.01], [0, 0]], vehicles=1), 2e5, **WAIT
    ),
}


def regrouped(errors):
    """The share of random groups of replications whose interval holds 0."""
    rng = np.random.Generator(np.random.PCG64(0))
    rounds = np.tile(errors, (GROUPS * REPLICATIONS // POOL, 1))
    groups = rng.permuted(rounds, axis=1).reshape(GROUPS, REPLICATIONS)
    found = fq.Estimate.from_samples(groups.T)
    return np.mean(abs(found.mean) <= found.half_width)


def unpooled(samples):
    """In place of an estimate: the value of each replication, along the last axis."""
    values = np.moveaxis(samples, 0, -1)
    return fq.Estimate(values, 0 * values, len(samples))


@pytest.mark.parametrize("name", CASES)
def test_intervals_hold_the_exact_value_as_often_as_they_claim(name, monkeypatch):
    model, horizon, errors = CASES[name]
    with monkeypatch.context() as patch:
        patch.setattr(fq.Estimate, "from_samples", unpooled)
        run = fq.simulate(model, 0, POOL, horizon, threads=1, progress=False)
        found = errors(run, model.analyze())
    for label, error in found.items():
        assert BAND[0] <= regrouped(error.mean) <= BAND[1], label


def test_a_bias_of_half_a_replications_deviation_would_show():
    errors = scipy.special.ndtri((np.arange(POOL) + 0.5) / POOL)
    assert regrouped(errors + 0.5) < BAND[0] < regrouped(errors) < BAND[1]


def coverage(name, seeds):
    """By measure, the share of the seeds whose interval holds the exact value."""
    model, horizon, errors = CASES[name]
    exact, hits = model.analyze(), []
    for seed in range(seeds):
        run = fq.simulate(model, seed, REPLICATIONS, horizon, threads=1, progress=False)
        found = errors(run, exact).items()
        hits.append({label: abs(e.mean) <= e.half_width for label, e in found})
    return pd.DataFrame(hits).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="?", type=int, default=400)
    if (seeds := parser.parse_args().seeds) < 1:
        parser.error("seeds must be 1 or more")
    print("| simulator | measure | intervals that hold it |\n|:--|:--|--:|")
    for name in CASES:
        for label, share in coverage(name, seeds).items():
            print(f"| {name} | {label} | {share:.1%} |", flush=True)


if __name__ == "__main__":
    main()

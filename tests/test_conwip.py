"""The CONWIP line's exact cases, against methods that share nothing with it."""

import itertools
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from fabqueues import ConwipLine, Erlang, Exponential, Gamma, Uniform, sweep


def exponential(means, *arguments, **keywords):
    return ConwipLine([Exponential(mean) for mean in means], *arguments, **keywords)


@pytest.mark.parametrize("lots", range(1, 9))
def test_penny_fab_one(lots):
    best = ConwipLine([2] * 4, lots).analyze()
    random = exponential([2] * 4, lots).analyze()
    assert best.throughput == pytest.approx([0.125, 0.25, 0.375, 0.5][min(lots, 4) - 1])
    assert random.cycle_time == pytest.approx(8 + 2 * (lots - 1))
    assert best.exact
    assert random.exact
    assert random.accuracy is None


def test_jains_example():
    services = [*map(Exponential, (0.125, 0.3, 0.2)), 4]
    result = ConwipLine(services, 20, [1, 1, 1, math.inf], [16, 10, 5, 1]).analyze()
    assert result.exact
    assert result.throughput == pytest.approx(0.333, abs=5e-4)
    assert result.wip[:3] == pytest.approx([1.991, 16.177, 0.500], abs=5e-4)


def by_markov_chain(means, lots, tools, visits):
    """Follow how many lots each station holds, when they choose the next at random."""
    size, chances = len(means), np.divide(visits, sum(visits))
    states = itertools.product(range(lots + 1), repeat=size)
    index = {s: k for k, s in enumerate(s for s in states if sum(s) == lots)}
    held = np.array(list(index))
    busy = np.minimum(held, tools)
    rates = np.zeros((len(held), len(held)))
    for k, i, j in itertools.product(index.values(), range(size), range(size)):
        if held[k, i] and i != j:
            after = held[k] - np.eye(size)[i] + np.eye(size)[j]
            rates[k, index[tuple(after)]] += busy[k, i] / means[i] * chances[j]
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    share = np.linalg.solve(balance, np.eye(len(held))[0])
    flows = share @ busy / means
    waits = share @ (held - busy) / flows
    return flows[0] / visits[0], share @ held, share @ busy / tools, waits


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_the_markov_chain(seed):
    rng = np.random.default_rng(seed)
    size, lots = rng.integers(2, 5), rng.integers(1, 9)
    means, visits = rng.uniform(0.2, 3, (2, size))
    tools = rng.choice([1, 1, 2, 3, 5, math.inf], size)
    result = exponential(means, lots, tools, visits).analyze()
    found = result.throughput, result.wip, result.utilization, result.waiting_time
    chain = by_markov_chain(means, lots, tools, visits)
    assert np.hstack(found) == pytest.approx(np.hstack(chain), rel=1e-8, abs=1e-12)


def by_textbook_recursion(means, lots, tools, number):
    """Mean value analysis, whose subtraction is harmless given enough digits."""
    means = [number(mean) for mean in means]
    chances = [[number(1)] + [number(0)] * (m - 1) for m in tools]
    wip = [0] * len(means)
    for n in range(1, lots + 1):
        stays = [
            mean / m * (1 + held + sum((m - 1 - j) * p[j] for j in range(m)))
            for mean, m, held, p in zip(means, tools, wip, chances, strict=True)
        ]
        throughput = n / sum(stays)
        wip = [throughput * stay for stay in stays]
        for mean, m, p in zip(means, tools, chances, strict=True):
            busy = throughput * mean
            p[1:] = [busy / j * p[j - 1] for j in range(1, m)]
            p[0] = 1 - (busy + sum((m - j) * p[j] for j in range(1, m))) / m
    return [float(x) for x in (throughput, *wip)]


@pytest.mark.parametrize(
    ("means", "lots", "tools", "number"),
    [
        ([3, 7, 2, 40], 60, [1, 3, 1, 14], Fraction),
        ([40, 39, 38, 20, 1], 500, [40, 40, 40, 40, 1], Decimal),
        ([40] * 8, 500, [40] * 8, Decimal),
        ([200, 150, 1e-3], 400, [200, 151, 1], Decimal),
        ([1e6, 2e6, 1e-6], 5000, [1, 2, 3], Decimal),
    ],
)
def test_keeps_its_digits_in_large_lines(means, lots, tools, number):
    with localcontext(prec=400):
        true = by_textbook_recursion(means, lots, tools, number)
    result = exponential(means, lots, tools).analyze()
    assert [result.throughput, *result.wip] == pytest.approx(true, rel=1e-9, abs=0)


def test_the_most_lots_in_a_balanced_line():
    result = exponential([2] * 5, 100_000).analyze()
    assert result.cycle_time == pytest.approx(10 + 2 * 99_999, rel=1e-9)
    assert result.wip == pytest.approx([20_000] * 5, rel=1e-8)


@pytest.mark.parametrize(
    ("line", "throughput", "wip"),
    [
        (
            ConwipLine([Gamma(1, 5), Uniform(1, 2)], 1, visits=[1, 2]),
            0.25,
            [0.25, 0.75],
        ),
        (ConwipLine([Gamma(1, 5), 3], 4, [4, 9]), 1, [1, 3]),
        (ConwipLine([Gamma(2, 3)], 7, 3), 1.5, [7]),
        (ConwipLine([Gamma(2, 3), 9], 7, visits=[2, 0]), 0.25, [7, 0]),
        (ConwipLine([2, 5, 10, 3], 10, [1, 2, 6, 2]), 0.4, [0.8, 4, 4, 1.2]),
    ],
)
def test_other_exact_cases(line, throughput, wip):
    result = line.analyze()
    assert result.exact
    assert [result.throughput, *result.wip] == pytest.approx([throughput, *wip])


@pytest.mark.parametrize("law", [Gamma(2, 1), Erlang(1, 2), stats.expon(scale=2)])
def test_an_exponential_time_is_known_under_any_name(law):
    assert ConwipLine([law] * 4, 3).analyze().exact


def test_a_variability_of_one_is_not_enough():
    assert not ConwipLine([stats.lognorm(np.log(2) ** 0.5)] * 4, 3).analyze().exact


def test_a_sweep_over_lots():
    table = sweep(exponential([2] * 4, 1), lots=range(1, 6))
    assert list(table.cycle_time) == pytest.approx([8, 10, 12, 14, 16])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("services", Exponential(1)),
        ("services", [1, 0]),
        ("services", {1, 2}),
        ("services", itertools.repeat(1)),
        ("lots", 0),
        ("lots", 2.5),
        ("lots", 100_001),
        ("tools", [1, 0]),
        ("tools", -math.inf),
        ("tools", {0: 1, 1: 2}),
        ("tools", [[1, 2], [1, 2]]),
        ("visits", [0, 0]),
        ("visits", [1]),
        ("visits", 1001),
    ],
)
def test_bad_input_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        ConwipLine(**{"services": [1, 2], "lots": 3, name: value})

"""Any scipy.stats distribution will do as a duration. All inputs are made up."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import fabqueues as fq
from fabqueues.pmf import discretize

EXPON = stats.make_distribution(stats.expon)()
Pareto = stats.make_distribution(stats.pareto)
Triangle = stats.make_distribution(stats.triang)
UNIT = stats.Uniform(a=0, b=1)
GAPPED = stats.rv_histogram(([3, 0, 4], [0, 1, 4, 5]), density=False)
ROUNDED = stats.randint(1, 3, loc=0.5)
MIXED = stats.Mixture([UNIT, UNIT + 5, EXPON], weights=[0.3, 0.3, 0.4])

# Each with its mean and second moment, worked out by hand.
KNOWN = {
    "fractional loc": (ROUNDED, 2, 4.25),
    "positional loc": (stats.poisson(3, 0.1), 3.1, 12.61),
    "negative loc": (stats.randint(1, 3, loc=-0.7), 0.8, 0.89),
    "rounded bound": (stats.truncnorm(-7 / 0.3, np.inf, 7, 0.3), 7, 49.09),
    "rounded atom": (stats.bernoulli(0.1, loc=0.3 - 0.1 - 0.2), 0.1, 0.1),
    "values": (stats.rv_discrete(values=([-1, 0.5, 2], [0, 0.5, 0.5])), 1.25, 2.125),
    "histogram": (GAPPED, 39 / 14, 247 / 21),
    "unfrozen": (stats.halfnorm, (2 / np.pi) ** 0.5, 1),
    "wild far quantiles": (stats.invgauss(0.4), 0.4, 0.224),
    "the same, made": (stats.make_distribution(stats.invgauss)(mu=0.4), 0.4, 0.224),
    "uniform": (stats.Uniform(a=0.2, b=0.5), 0.35, 0.13),
    "scaled": (2 * UNIT + 1, 2, 13 / 3),
    "mirrored": (1 - Triangle(c=0.5), 0.5, 7 / 24),
    "truncated": (stats.truncate(stats.Normal(), lb=0), (2 / np.pi) ** 0.5, 1),
    "narrow": (
        stats.exp(stats.Normal(mu=5, sigma=1e-3)),
        *np.exp([5 + 5e-7, 10 + 2e-6]),
    ),
    "folded": (stats.abs(stats.Uniform(a=-1, b=3)), 1.25, 7 / 3),
    "order statistic": (stats.order_statistic(UNIT, r=2, n=5), 1 / 3, 1 / 7),
    "mixture": (MIXED, 2.2, 10),
    "binomial": (stats.Binomial(n=10, p=0.3), 3, 11.1),
    "made discrete": (stats.make_distribution(stats.poisson)(mu=3), 3, 12),
}


def duration(law):
    return fq.Warmup(law).duration


@pytest.mark.parametrize(("law", "mean", "square"), KNOWN.values(), ids=KNOWN)
def test_every_analysis_sees_the_right_moments(law, mean, square):
    law, rate = duration(law), 0.5 / mean
    assert (law.mean, law.second_moment) == pytest.approx((mean, square), rel=1e-8)
    wait = fq.BatchServer(rate, law, 1).analyze().waiting_time
    assert wait == pytest.approx(rate * square, rel=1e-8)  # Pollaczek and Khinchine
    assert discretize(law, mean / 7).mean == pytest.approx(7, rel=1e-8)
    nearly_poisson = fq.Machine(rate, law, arrival_scv=1 + 1e-6).analyze()
    assert nearly_poisson.waiting_time == pytest.approx(wait, rel=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bounded_tail_is_not_searched_by_integrating_the_density(sign):
    asked = []

    class Ramp:
        __make_distribution_version__ = "1.16.0"
        parameters, support = {"k": (1, 9)}, (0, 1)

        def pdf(self, x, k):
            asked.append(x)
            return k * x ** (k - 1)

        def cdf(self, x, k):
            return x**k

        def icdf(self, p, k):
            return p ** (1 / k)

    law = duration(sign * stats.make_distribution(Ramp())(k=2) + 1)
    assert law.mean == pytest.approx(1 + sign * 2 / 3, rel=1e-9)
    assert not asked


sizes, shares = st.floats(0.3, 4), st.floats(0.05, 0.95)
shifts = st.just(0) | st.floats(1e-3, 3)
counts = st.lists(st.integers(0, 9), min_size=2, max_size=12).filter(any)
variables = st.one_of(
    st.builds(lambda a, w: stats.Uniform(a=a, b=a + w), shifts, sizes),
    st.builds(
        lambda m, s: stats.truncate(stats.Normal(mu=m, sigma=s), 0), sizes, sizes
    ),
    st.builds(lambda s: stats.exp(stats.Normal(mu=0, sigma=s)), shares),
    st.builds(lambda c: Triangle(c=c), shares),
    st.builds(lambda r: stats.order_statistic(EXPON, r=r, n=4), st.integers(1, 4)),
)
laws = st.one_of(
    st.builds(stats.gamma, sizes, shifts, sizes),
    st.builds(stats.triang, shares, shifts, sizes),
    st.builds(stats.invgauss, shares, shifts),
    st.builds(stats.poisson, sizes, shifts),
    st.builds(stats.geom, shares, loc=shifts),
    st.builds(stats.Binomial, n=st.integers(1, 30), p=shares),
    st.builds(
        lambda n, loc: stats.rv_histogram(
            (n, np.arange(len(n) + 1) ** 2), density=False
        )(loc),
        counts,
        shifts,
    ),
    st.builds(
        lambda n, loc: stats.rv_discrete(
            values=(np.arange(len(n)) / 3, np.divide(n, sum(n)))
        )(loc),
        counts,
        shifts,
    ),
    st.builds(lambda x, scale, shift: scale * x + shift, variables, sizes, shifts),
    st.builds(
        lambda x, y, p: stats.Mixture([x, y + 3], weights=[p, 1 - p]),
        variables,
        variables,
        shares,
    ),
)


@given(laws)
@settings(max_examples=80, deadline=None, derandomize=True)
def test_draws_and_atoms_have_one_distribution(law):
    law, size = duration(law), 50_000
    draws = law.sample(np.random.default_rng(0), size)
    cuts = np.quantile(draws, np.linspace(0.01, 0.99, 25))
    cuts = np.outer(cuts, [1 - 1e-9, 1 + 1e-9]).ravel()  # both sides of any atom
    times, weights = law._atoms(lambda longest: cuts)
    assert min(draws.min(), times.min()) >= 0
    assert weights @ times == pytest.approx(law.mean, rel=1e-7)
    assert weights @ times**2 == pytest.approx(law.second_moment, rel=1e-7)
    # By Dvoretzky, Kiefer and Wolfowitz, a right law fails once in 30 million.
    gaps = (draws < cuts[:, None]).mean(axis=1) - (times < cuts[:, None]) @ weights
    assert abs(gaps).max() < 3 / size**0.5
    for power, moment in (1, law.mean), (2, law.second_moment):
        error = 6 * np.std(draws**power) / size**0.5
        assert np.mean(draws**power) == pytest.approx(moment, abs=error, rel=1e-9)


@pytest.mark.parametrize("name", ["fractional loc", "histogram", "mixture", "binomial"])
def test_analysis_and_simulation_agree(name, agrees):
    law, mean, _ = KNOWN[name]
    events = [fq.Breakdown(10 * mean, law, "time"), fq.Warmup(law)]
    for model in (
        fq.Machine(0.5 / mean, law, events),
        fq.BatchServer(2 / mean, law, 4, 2),
    ):
        agrees(model, ["waiting_time", "cycle_time"], horizon=1e5 * mean)


@pytest.mark.parametrize("name", ["fractional loc", "histogram", "mixture"])
def test_the_renewal_method_agrees_with_simulation(name, agrees):
    law, mean, _ = KNOWN[name]
    machine = fq.Machine(0.7 / mean, law, arrival_scv=0.3)
    agrees(machine, ["waiting_time"], horizon=1e5 * mean)


def test_a_shifted_lattice_keeps_its_shift():
    assert fq.Machine(0.4, ROUNDED).analyze().waiting_time == pytest.approx(4.25)
    assert set(duration(ROUNDED).sample(np.random.default_rng(0), 99)) == {1.5, 2.5}
    assert discretize(ROUNDED, 0.5)([3, 5]) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    "law", [stats.lognorm(0.5), stats.weibull_min(1), stats.poisson(3, loc=2)]
)
def test_a_classic_law_is_drawn_by_scipy_and_survives_pickling(law):
    expected = law.rvs(size=50, random_state=np.random.default_rng(1))
    for same in duration(law), pickle.loads(pickle.dumps(duration(law))):
        assert (same.sample(np.random.default_rng(1), 50) == expected).all()
    assert duration(law) == duration(law)


def test_no_draw_from_a_truncated_tail_is_infinite():
    law = duration(stats.truncate(stats.Normal(), lb=6.5))
    assert np.isfinite(law.sample(np.random.default_rng(0), 5_000_000)).all()


@pytest.mark.parametrize(
    "law",
    [
        stats.expon,
        stats.expon(),
        stats.gamma(1),
        stats.weibull_min(1),
        stats.chi2(2, scale=0.5),
        3 * stats.order_statistic(EXPON, r=1, n=3),
        -stats.log(UNIT),
        stats.Mixture([EXPON, EXPON, UNIT], weights=[0.5, 0.5, 0]),
    ],
)
def test_an_exponential_law_gets_the_exact_formulas(law):
    for method in "exact", "whitt":
        result = fq.ToolSet(3, law, 4).analyze(method)
        assert result.exact
        assert result.waiting_time == pytest.approx(27 / 53, rel=1e-12)  # Erlang's C


@pytest.mark.parametrize(
    "law",
    [
        stats.lognorm(np.log(2) ** 0.5, scale=0.5**0.5),
        stats.gamma(0.25, loc=0.5, scale=2),
        stats.poisson(1),
        stats.expon(loc=1e-3),
    ],
)
def test_a_law_that_only_resembles_one_does_not(law):
    assert not fq.ToolSet(3, law, 4).analyze().exact
    with pytest.raises(ValueError, match="no exact formula"):
        fq.ToolSet(3, law, 4).analyze("exact")


CUT_NORMAL = "truncate(stats.Normal(mu=0.5, sigma=0.1), lb=0)"
CUT_TAIL = "stats.truncate(stats.make_distribution(stats.pareto)(b=1.5), ub=100)"


@pytest.mark.parametrize(
    ("law", "cause", "cure"),
    [
        (stats.norm(0.5, 0.1), "lowest value", CUT_NORMAL),
        (stats.Normal(mu=50, sigma=0.1), "lowest value", CUT_NORMAL),
        (stats.Mixture([UNIT, UNIT - 1e-6]), "lowest value", CUT_NORMAL),
        (stats.poisson(3, loc=-0.5), "lowest value", CUT_NORMAL),
        (stats.pareto(1.5), "variance", CUT_TAIL),
        (Pareto(b=2), "variance", CUT_TAIL),
        (1 / UNIT, "variance", CUT_TAIL),
        (stats.truncate(Pareto(b=1.5), lb=2), "variance", CUT_TAIL),
        (stats.exp(EXPON / 2), "variance", CUT_TAIL),
        (stats.expon(scale=[1, 2]), "arrays", "a single number"),
        (stats.Uniform(a=[0, 1], b=2), "arrays", "a single number"),
        (stats.uniform(1, 0), "does not allow", "a plain number"),
        (stats.expon(scale=Fraction(1, 2)), "parameters", "ints or floats"),
        (stats.truncate(stats.Normal(), lb=8), "digits", "stats.truncnorm"),
        (stats.truncate(stats.Normal(), lb=40), "digits", "stats.truncnorm"),
        (stats.multivariate_normal([1, 1]), "one variable", "stats.lognorm(0.5)"),
        (stats.gamma, "frozen", "stats.gamma(a)"),
        (stats.Uniform, "not a class", "with its parameters"),
        (fq.Exponential, "not a class", "Exponential(2)"),
        ([1.2, 0.8], "a number", "Empirical(times)"),
        (np.array([1.2, 0.8]), "a number", "Empirical(times)"),
    ],
)
def test_what_cannot_work_is_refused_with_a_cure(law, cause, cure):
    with pytest.raises(ValueError, match=cause) as caught:
        fq.Machine(0.1, law)
    assert "service" in str(caught.value)
    assert cure in str(caught.value)


def test_too_heavy_a_tail_for_a_batch_server_is_refused_with_a_cure():
    with pytest.raises(ValueError, match="heavy-tailed") as caught:
        fq.BatchServer(1e-4, stats.pareto(2.5), 1).analyze()
    assert CUT_TAIL in str(caught.value)


@pytest.mark.parametrize(
    ("cure", "mean"),
    [
        (CUT_NORMAL, stats.truncnorm(-5, np.inf, 0.5, 0.1).mean()),
        (CUT_TAIL, 100 / 37),
        ("stats.truncnorm(8, inf)", stats.norm.pdf(8) / stats.norm.sf(8)),
        ("stats.gamma(2)", 2),
        ("Empirical([1.2, 0.8])", 1),
    ],
)
def test_the_cures_work(cure, mean):
    names = {"stats": stats, "truncate": stats.truncate, "inf": np.inf, **vars(fq)}
    result = fq.BatchServer(0.1, eval(cure, names), 2).analyze()
    assert result.cycle_time - result.waiting_time == pytest.approx(mean, rel=1e-9)

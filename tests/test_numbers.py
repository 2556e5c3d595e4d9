"""Any real number counts as its float, and an argument out of place gets a cure."""

from dataclasses import fields, is_dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import stats
from test_bad_input import CALLS, COIN, TASK

import fabqueues as fq
from fabqueues._validation import real
from fabqueues.pmf import Pmf

# Each turns a float into another type without changing its value, if it can.
TYPES = {
    "Fraction": Fraction,
    "Decimal": Decimal,
    "Rational": sympy.Rational,
    "Float": sympy.Float,
    "mpf": mpmath.mpf,
    "float16": np.float16,
    "float32": np.float32,
    "longdouble": np.longdouble,
    "int8": lambda x: np.int8(x) if x % 1 == 0 and abs(x) < 128 else x,
    "uint8": lambda x: np.uint8(x) if x % 1 == 0 and 0 <= x < 256 else x,
    "0-d": np.array,
    "0-d object": lambda x: np.array(Fraction(x)),
}
SPANS = [np.timedelta64(90, "m"), timedelta(minutes=90), pd.Timedelta(minutes=90)]


def converted(value, kind):
    """A copy with every number of another type; None if it holds no number."""
    if isinstance(value, list | dict):
        keys = value if isinstance(value, dict) else range(len(value))
        new = {key: converted(value[key], kind) for key in keys}
        if not new or any(entry is None for entry in new.values()):
            return None
        return new if isinstance(value, dict) else list(new.values())
    return kind(value) if type(value) in (int, float) else None


def contents(result):
    """Every value in a result, and its type."""
    if isinstance(result, pd.DataFrame | pd.Series):
        return result.to_csv()
    if isinstance(result, np.ndarray):
        return result.dtype, result.tolist()
    if is_dataclass(result):
        return [contents(getattr(result, field.name)) for field in fields(result)]
    if isinstance(result, list | tuple):
        return [contents(entry) for entry in result]
    return type(result), repr(result)


@pytest.mark.parametrize("function", CALLS, ids=lambda f: f.__qualname__)
def test_every_numeric_argument_takes_every_type_but_a_timedelta(function):
    good = {name: value for name, (value, _) in CALLS[function].items()}
    call = partial(function, **good)
    for name, value in good.items():
        if converted(value, float) is None:
            continue
        expected = {}  # by the floats, which most types have in common
        for label, kind in TYPES.items():
            plain = converted(value, lambda x, kind=kind: float(kind(x)))
            if repr(plain) not in expected:
                expected[repr(plain)] = contents(call(**{name: plain}))
            found = call(**{name: converted(value, kind)})
            assert contents(found) == expected[repr(plain)], (name, label)
        for span in SPANS:
            with pytest.raises(ValueError, match=f"{name}.*one unit"):
                call(**{name: converted(value, lambda _, span=span: span)})


@pytest.mark.parametrize("kind", TYPES.values(), ids=TYPES)
def test_a_checked_value_replaces_the_one_given(kind):
    server = fq.BatchServer(1, 2, 4, 2, max_idle=200)
    for call in (
        server.analyze,
        server.best_min_batch,
        partial(server.wait_quantile, 0.9),
    ):
        assert contents(call(dt=kind(0.125))) == contents(call(dt=0.125))
    assert contents(COIN.sweep(kind(1))) == contents(COIN.sweep(1))


@pytest.mark.parametrize(
    "holder", [list, tuple, np.array, pd.Series, partial(pd.array, dtype=object)]
)
def test_a_collection_may_mix_types(holder):
    mixed = [
        Fraction(1, 3),
        Decimal("0.1"),
        sympy.sqrt(2) / 2,
        sympy.pi / 4,
        mpmath.e / 3,
    ]
    floats = [float(value) for value in mixed]
    assert fq.Empirical(holder(mixed)) == fq.Empirical(floats)
    route = holder([Fraction(0), sympy.Integer(1)])
    loop = fq.VehicleLoop.from_routes(holder(mixed[:4]), 1, [route], mixed[:1], 1)
    assert loop.demand.tolist() == [[0, 1 / 3], [0, 0]]
    assert (
        fq.ggm_wait(holder(mixed), 2, 1, 1, 1) == fq.ggm_wait(floats, 2, 1, 1, 1)
    ).all()


@pytest.mark.parametrize(
    "value",
    [
        *(True, np.True_, np.array(True), sympy.true, "1", np.str_("1"), b"1"),
        *(1j, np.complex64(1), mpmath.mpc(1, 1), sympy.I, sympy.Symbol("x"), float),
        *(None, pd.NA, pd.NaT, np.ma.masked, Decimal("sNaN"), np.datetime64(1, "ns")),
        *([1], np.ones(1), pd.Series([1.0]), np.timedelta64(1, "ns"), *SPANS),
    ],
    ids=repr,
)
def test_what_is_no_real_number(value):
    assert real(value) is None
    with pytest.raises(ValueError, match="samples"):
        fq.Empirical([Fraction(1), value])
    with pytest.raises(ValueError, match="service"):
        fq.Machine(0.5, value)


@pytest.mark.parametrize("kind", [int, Fraction, Decimal, sympy.Integer, np.array])
def test_huge_numbers_are_infinite_but_huge_seeds_are_exact(kind):
    assert (real(kind(10**400)), real(kind(-(10**400)))) == (np.inf, -np.inf)
    path = partial(fq.sample_path, fq.Machine(0.5, 1), 20)
    assert path(seed=kind(2**100 + 1)).equals(path(seed=2**100 + 1))
    assert not path(seed=kind(2**100 + 1)).equals(path(seed=2**100))
    with pytest.raises(ValueError, match="seed"):
        path(seed=Fraction(2**100 + 1, 2))


@pytest.mark.parametrize("holder", [list, np.array, pd.Series, pd.to_timedelta])
@pytest.mark.parametrize("span", SPANS, ids=repr)
def test_the_cure_for_a_timedelta_works(span, holder):
    times = holder([span, span])
    for call in fq.Empirical, fq.Warmup, fq.Exponential:
        with pytest.raises(ValueError, match=r"to_timedelta\(times\) / .*hours=1"):
            call(times)
    hour = pd.Timedelta(hours=1)
    assert fq.Empirical(pd.to_timedelta(times) / hour).mean == 1.5
    assert fq.Exponential(pd.to_timedelta(span) / hour).mean == 1.5


@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_short_floats_need_only_sum_to_one_in_their_own_digits(kind):
    assert Pmf(np.full(10, 0.1, kind)).mean == pytest.approx(4.5, rel=1e-12)
    with pytest.raises(ValueError, match="sum"):
        Pmf(np.full(10, 0.101, kind))


FAILURE = fq.Breakdown(45, 5, "time")


@pytest.mark.parametrize(
    ("model", "arguments", "cure"),
    [
        (fq.ToolSet, (3, 1, 4, [FAILURE]), "interruptions="),
        (fq.ToolSet, (3, 1, 4, FAILURE), "interruptions="),
        (fq.ToolSet, (3, 1, (fq.Warmup(1),)), "interruptions="),
        (fq.ToolSet, (3, 1, 4, [TASK]), "MaintenancePlan"),
        (fq.ToolSet, (fq.Exponential(1), 1, 4), "1 / mean"),
        (fq.BatchServer, (1, 2, 4, [FAILURE]), "add the lost time"),
        (fq.Machine, (0.5, [FAILURE]), "third argument"),
        (fq.Machine, (0.5, 1, 4), "use a ToolSet"),
        (fq.Machine, (0.5, 1, [FAILURE, TASK]), "MaintenancePlan"),
        (fq.MaintenancePlan, (0.5, 1, [FAILURE], "TB/P"), "takes PMTask"),
        (fq.Breakdown, (stats.expon(scale=45), 5, "time"), "matching scv"),
        (fq.PMTask, (100, fq.Erlang(2, 5), 1), "matching scv"),
        (fq.ggm_wait, (0.8, 2, fq.Exponential(1), 1, 1), "give the mean"),
    ],
)
def test_an_argument_out_of_place_gets_a_cure(model, arguments, cure):
    with pytest.raises(ValueError, match=cure):
        model(*arguments)


def test_the_effective_process_time_is_exact_for_one_tool_that_jams():
    one = fq.Machine(0.75, 1, [fq.Breakdown(45, 5, "run")]).analyze()
    service = fq.Gamma(one.effective_process_time, one.effective_process_scv)
    wait = fq.ToolSet(0.75, service, 1).analyze("exact").waiting_time
    assert wait == pytest.approx(one.waiting_time)
    assert fq.ToolSet(3, service, 4).analyze().utilization == pytest.approx(0.75 / 0.9)

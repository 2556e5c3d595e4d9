"""Every argument of every public function refuses bad values, by its name."""

import importlib
import inspect
import itertools
import pkgutil
from functools import cache, partial, wraps
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
import scipy

import fabqueues as fq
from fabqueues import pmf
from fabqueues.forecast import Answer, Fab, copy_sample, read_smt2020
from fabqueues.forecast._schema import SCHEMA
from fabqueues.interruptions import classify
from fabqueues.queues import implied_arrival_scv
from fabqueues.simulation import SimulationResult, simulate_weeks
from fabqueues.simulation._fab_result import FabResult

# What each kind of argument must refuse.
NOT_NUMBERS = [nan, inf, -inf, "1", 1j, True, {"x": 1}, object(), [[1], [1, 2]]]
SHAPES = [[1, 1], [], np.ones((2, 2)), np.array(nan), pd.Series([1.0, 1.0])]
ENTRIES = [*NOT_NUMBERS, -1, 1e31, 10**400, 1e-31]
OPTIONAL = [*ENTRIES, *SHAPES]
TIME = [*OPTIONAL, None]
POSITIVE = [*TIME, 0]
SCV = [*TIME, 10_001]
COUNT = [*POSITIVE, 1.5, 10**10]
INTEGER = [*NOT_NUMBERS, *SHAPES, None, 1.5, 1e30]
SEED = [*NOT_NUMBERS, *SHAPES, None, 1.5, -1, 2**200]
CHOICE = [*POSITIVE, "", "other"]
FLAG = [nan, -1, "no", None, [1, 1], np.ones(2)]
ARRAY = [*ENTRIES, None, [1, nan], [1, -1], [1, None], ["1", "1"]]
LIST = [nan, -1, 0, "1", None, {"x": 1}, [1], [None], np.array(1), itertools.count()]
DURATION = [
    *TIME,
    fq.Exponential,
    scipy.stats.gamma,
    scipy.stats.norm(5, 1),
    scipy.stats.pareto(1.5),
    scipy.stats.expon(scale=-1),
    scipy.stats.expon(scale=[1, 2]),
]
SERVICE = [*DURATION, 0, fq.Deterministic(0), fq.Empirical([0, 0])]
BUFFER = [*OPTIONAL, 1.5, 10**7]
DT = [*OPTIONAL, 0, 1e-12, 1e6]

COIN = pmf.Pmf([0.5, 0.5])
FURNACE = fq.BatchServer(0.1, 30, 4)
TASK = fq.PMTask(100, 5, 1)
PLAN = fq.MaintenancePlan(0.5, 1, [TASK], "TB/NP")
TOOLS = fq.ToolSet(1, fq.Exponential(1), 2)
DEMAND = [[0, 0.01], [0, 0]]
LOOP = fq.VehicleLoop([5] * 4, 10, DEMAND, 1)
TABLES = {
    "tool_sets": pd.DataFrame({"tool_set": ["Etch"], "tools": 2}),
    "routes": pd.DataFrame(
        {"product": ["A"], "step": "1", "tool_set": "Etch", "process_time": 1}
    ),
    "starts": pd.DataFrame({"product": ["A"], "lots_per_week": 168}),
    "history": pd.DataFrame({"product": ["A"], "step": "1", "queue_time": 1}),
}
FAB = Fab(**TABLES)
STOPS = pd.DataFrame(
    {"tool_set": ["Etch"], "kind": "failure", "interval": 100, "duration": 1}
)
NOT_PATHS = [nan, -1, 0, True, [1], {"x": 1}, np.ones(2)]
NOT_TABLES = [*NOT_PATHS, pd.DataFrame()]

STREAM = {"arrival_rate": (0.1, POSITIVE), "service": (1, SERVICE)}
QUEUE = {
    "utilization": (0.5, [*ARRAY, 1, 2, [0.5, 1]]),
    "tools": (2, [*ARRAY, 0, 1e9]),
    "mean_service": (1, [*ARRAY, 0]),
    "service_scv": (1, [*ARRAY, 10_001]),
    "method": ("whitt", CHOICE),
}
TRACK = {
    "travel_times": ([5] * 4, [*ARRAY, 5, [], [5] * 3, [5, 5, 5, 0], [5] * 4002]),
    "load_time": (10, TIME),
    "vehicles": (1, [*COUNT, 4]),
}
TARGET = {
    "model": (fq.ToolSet(1, fq.Exponential(1), 2, buffer=3), [*POSITIVE, FAB]),
    "wait": (1, [*OPTIONAL, None]),
    "share": (0.9, [*OPTIONAL, 0, 1]),
    "blocking": (0.1, [*OPTIONAL, 0, 1]),
}
BLOCKING = {"blocking": ("paper", CHOICE)}
READING = {
    "rename": (None, [nan, -1, 0, True, "x", [1], {"x": 1}, np.ones(2)]),
    "ignore": ((), [nan, -1, 0, True, [1], [None], np.ones(2), itertools.count()]),
    "lot_size": (None, [nan, inf, -1, 0, "1", True, [1, 1], 1e31]),
    "encoding": (None, [*NOT_PATHS, "other"]),
    "decimal": (None, [*NOT_PATHS, "other"]),
}
HOURS = [*OPTIONAL, 0, {}, *({"A": bad} for bad in POSITIVE)]


# These two stand in for functions that take some arguments only by position.
@wraps(fq.MaintenancePlan.with_intervals)
def with_intervals(intervals):
    return PLAN.with_intervals(intervals)


@wraps(fq.sweep)
def sweep(model, parameters, measure):
    return fq.sweep(model, parameters, measure=measure)


def of_a_run(model, method):
    """The method of a simulation's result, which is simulated when first needed."""
    run = cache(lambda: fq.simulate(model, 0, 2, 1e4))
    return wraps(method)(lambda **arguments: method(run(), **arguments))


# For each callable and argument: a good value, and the values to refuse.
CALLS = {
    fq.Deterministic: {"value": (0, TIME)},
    fq.Exponential: {"mean": (1, POSITIVE)},
    fq.Erlang: {"k": (2, COUNT), "mean": (1, POSITIVE)},
    fq.Gamma: {"mean": (1, POSITIVE), "scv": (0, SCV)},
    fq.Uniform: {"low": (1, [*TIME, 3]), "high": (2, POSITIVE)},
    fq.Empirical: {"samples": ([0, 1], [*ARRAY, 1, [], np.ones((2, 2))])},
    fq.Exponential(1).sample: {
        "rng": (np.random.default_rng(0), POSITIVE),
        "size": (0, [*TIME, 1.5, 10**12]),
    },
    pmf.Pmf: {
        "probabilities": ([1], [*ARRAY, 1, [], [0], [0.5, 0.6], [[1]]]),
        "start": (-1, INTEGER),
    },
    COIN.__call__: {"value": (0, [*NOT_NUMBERS, None, 0.5, [0, 0.5, 1]])},
    COIN.quantile: {"probability": (0, [*NOT_NUMBERS, *SHAPES, None, -1, 2])},
    COIN.convolve: {"other": (COIN, POSITIVE)},
    COIN.shift: {"by": (0, INTEGER)},
    COIN.sweep: {"floor": (0, INTEGER)},
    pmf.discretize: {"duration": (1, DURATION), "dt": (1, [*POSITIVE, 1e-12])},
    pmf.waiting_time: {
        "interarrival": (COIN.shift(-1), [*POSITIVE, COIN.shift(1), pmf.Pmf([1])]),
        "service": (COIN, [*POSITIVE, COIN.shift(1)]),
    },
    fq.BatchServer: STREAM
    | {
        "capacity": (4, [*COUNT, 1001]),
        "min_batch": (2, [*COUNT, 5]),
        "max_idle": (0, OPTIONAL),
        "buffer": (1, [*BUFFER, 0]),
    },
    FURNACE.analyze: {"dt": (1, DT)},
    FURNACE.best_min_batch: {"dt": (1, DT)},
    FURNACE.transient: {"runs": (0, [*TIME, 1.5, 10**9]), "dt": (1, DT)},
    FURNACE.wait_quantile: {"probability": (0, [*ARRAY, 1]), "dt": (1, DT)},
    FURNACE.service_level: {"limit": (0, ARRAY), "dt": (1, DT)},
    fq.Breakdown: {
        "mean_uptime": (1, POSITIVE),
        "repair": (0, DURATION),
        "clock": ("run", CHOICE),
        "uptime_scv": (0, SCV),
    },
    fq.Changeover: {"jobs_between": (1, [*POSITIVE, 0.5]), "duration": (0, DURATION)},
    fq.Warmup: {"duration": (0, DURATION)},
    fq.ScheduledStop: {
        "mean_interval": (1, POSITIVE),
        "duration": (0, DURATION),
        "priority": ("low", CHOICE),
        "interval_scv": (0, SCV),
        "max_delay": (0, OPTIONAL),
    },
    fq.Machine: STREAM
    | {
        "interruptions": ([], [*LIST, [TASK], itertools.repeat(fq.Warmup(1))]),
        "arrival_scv": (0, SCV),
    },
    classify: {"activity": ("setup", [nan, 0, None, ["setup"], "no such thing"])},
    fq.PMTask: {
        "interval": (100, POSITIVE),
        "work": (1, POSITIVE),
        "setup": (0, TIME),
        "min_interval": (10, [*OPTIONAL, 0, 300]),
        "max_interval": (200, [*OPTIONAL, 0, 5]),
        "scv": (0, SCV),
    },
    fq.MaintenancePlan: STREAM
    | {
        "tasks": ([TASK], [*LIST, [], [TASK] * 101]),
        "category": ("TB/P", CHOICE),
        "arrival_scv": (0, SCV),
        "interval_scv": (0, SCV),
    },
    with_intervals: {"intervals": (50, POSITIVE)},
    PLAN.machine.analyze: {"method": ("kingman", CHOICE)},
    PLAN.analyze: {"method": ("kingman", CHOICE)},
    PLAN.optimize: {"method": ("kingman", CHOICE)},
    fq.ggm_wait: QUEUE | {"arrival_scv": (1, [*ARRAY, 10_001])},
    implied_arrival_scv: QUEUE
    | {"wait": (1, [*ARRAY, 0, 1e9]), "utilization": (0.5, [*ARRAY, 0, 1])},
    fq.ToolSet: STREAM
    | {
        "tools": (2, [*POSITIVE, 1e9]),
        "arrival_scv": (0, SCV),
        "interruptions": ([], [*LIST, [TASK]]),
        "buffer": (0, BUFFER),
    },
    TOOLS.wait_quantile: {"probability": (0, [*ARRAY, 1])},
    TOOLS.service_level: {"limit": (0, ARRAY)},
    PLAN.machine.wait_quantile: {"probability": (0, [*ARRAY, 1])},
    PLAN.machine.service_level: {"limit": (0, ARRAY)},
    fq.ConwipLine: {
        "services": ([1, 2], [nan, -1, "1", None, [], [1, nan], [1, -1], [None]]),
        "lots": (2, COUNT),
        "tools": ([1, 2], [nan, -1, 0, 1.5, "1", None, True, [1], [1, 1, 1]]),
        "visits": (1, [*ARRAY, 0, [1, 1, 1]]),
    },
    fq.fewest_tools: TARGET,
    fq.max_arrival_rate: TARGET,
    TOOLS.analyze: {"method": ("exact", CHOICE)},
    sweep: {
        "model": (TOOLS, [*POSITIVE, TASK]),
        "parameters": ({"tools": range(2, 3)}, [*SHAPES, nan, 0, "tools", {1: [2]}]),
        "measure": (None, [*OPTIONAL, "waiting_time"]),
    },
    Fab: {name: (table, NOT_TABLES) for name, table in TABLES.items()}
    | {"stops": (None, NOT_PATHS)}
    | READING,
    FAB.cycle_time_by_cause: {"product": ("A", [*OPTIONAL, "", "B"])},
    FAB.calibrate: {"method": ("whitt", CHOICE)},
    FAB.analyze: {"shared_queue": (True, FLAG)},
    FAB.scenario: {
        "starts": ({"A": 0}, [*OPTIONAL, *({"A": bad} for bad in TIME)]),
        "tools": ({"Etch": 1}, [*OPTIONAL, *({"Etch": bad} for bad in COUNT)]),
        "volume": (0, TIME),
    },
    fq.VehicleLoop: TRACK
    | {"demand": (DEMAND, [*ARRAY, *SHAPES[:2], 0, [[0, nan], [0, 0]]])},
    fq.VehicleLoop.from_routes: TRACK
    | {
        "routes": (
            [[0, 1]],
            [*LIST, [[0]], [[0, 2]], [[0, -1]], [[0, nan]], [np.array(1)]],
        ),
        "rates": ([0], [*ARRAY, 1, [1, 1], [nan], [-1]]),
    },
    LOOP.analyze: BLOCKING,
    LOOP.throughput_capacity: BLOCKING,
    LOOP.smallest_fleet: BLOCKING,
    fq.simulate: {
        "model": (TOOLS, [*POSITIVE, fq.ToolSet, TASK]),
        "seed": (0, SEED),
        "replications": (2, [*COUNT, 1]),
        "horizon": (1e4, [*OPTIONAL, 0, 1e30, 1e-20]),
        "warmup": (100, [*OPTIONAL, 1e30]),
        "threads": (1, [*OPTIONAL, 0, 1.5, 10**9]),
        "progress": (False, FLAG),
    },
    fq.sample_path: {
        "model": (TOOLS, [*POSITIVE, FAB]),
        "horizon": (10, [*POSITIVE, 1e30]),
        "seed": (0, SEED),
    },
    simulate_weeks: {
        "fab": (FAB, [*POSITIVE, TOOLS]),
        "starts": (
            pd.DataFrame({"A": [0, 100]}),
            [
                *POSITIVE,
                pd.DataFrame({"B": [1]}),
                *(pd.DataFrame({"A": [bad, 1]}) for bad in (nan, inf, -1, "1", 1e30)),
                pd.DataFrame({"A": [1e9, 1]}),
            ],
        ),
        "seed": (0, SEED),
    },
    fq.Estimate: {
        "mean": (-1, [*NOT_NUMBERS, None, [1, nan]]),
        "half_width": (0, [*NOT_NUMBERS, None, -1, [1, 1]]),
        "replications": (2, [*COUNT, 1]),
    },
    fq.Estimate.from_samples: {
        "samples": ([-1, 0], [*NOT_NUMBERS, None, 1, [], [1], [1, nan], [1, inf]])
    },
}
# Likewise for those that are slow or need files. The tests of number types skip these.
OTHER_CALLS = {
    copy_sample: {"folder": ("copy", [*NOT_PATHS, None]), "name": ("whole", CHOICE)},
    read_smt2020: {"folder": (None, [*NOT_PATHS, None])},
    Fab.read: {"path": ("sample", [*NOT_PATHS, None])} | READING,
    FAB.save: {"path": ("saved", [*NOT_PATHS, None])},
    FAB.operating_curve: {
        "volumes": ([1], [*ENTRIES, 0, [], [1, nan], [1, 0], [[1]], [1] * 1001])
    },
    FAB.most_starts: {"cycle_time": (5, [*HOURS, None])},
    partial(FAB.tools_to_buy, budget=None): {"cycle_time": (5, HOURS)},
    FAB.tools_to_buy: {
        "budget": (1, TIME),
        "prices": (None, [*OPTIONAL, {}, *({"Etch": bad} for bad in POSITIVE)]),
    },
    Answer("", pd.DataFrame(), print).plot: {"ax": (None, OPTIONAL)},
    of_a_run(TOOLS, SimulationResult.wait_quantile): {"probability": (0, [*ARRAY, 1])},
    of_a_run(TOOLS, SimulationResult.service_level): {"limit": (0, ARRAY)},
    of_a_run(FAB, FabResult.cycle_time_quantile): {
        "q": (0.5, [*POSITIVE, 1]),
        "hot": (True, FLAG),
    },
}


def accepted(call, name, values):
    """What happened to each value that did not get a ValueError with the name."""
    failures = []
    for value in values:
        try:
            call(**{name: value})
        except Exception as error:
            if not (isinstance(error, ValueError) and name in str(error)):
                failures.append(f"{name}={value!r:.40}: {error!r:.90}")
        else:
            failures.append(f"{name}={value!r:.40}: accepted")
    return failures


def defined(function):
    """The function or class behind a method, a partial or a stand-in."""
    function = getattr(function, "func", function)
    return inspect.unwrap(getattr(function, "__func__", function))


def public_callables():
    """All functions, classes and methods, but for the book's own helpers."""
    modules = [
        importlib.import_module(f"fabqueues.{name}")
        for _, name, _ in pkgutil.iter_modules(fq.__path__)
        if not name.startswith("_") and name not in ("notebook", "papers", "errors")
    ]
    found = [FabResult]
    for module in fq, *modules:
        own = [
            name
            for name, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__ and name[0] != "_"
        ]
        found += [getattr(module, name) for name in getattr(module, "__all__", own)]
    for value in found:
        if inspect.isfunction(value):
            yield value
        elif inspect.isclass(value) and not issubclass(value, Exception):
            # Users call the methods of results, but do not build them.
            if not value.__name__.endswith(
                ("Result", "Forecast", "Answer", "Activity")
            ):
                yield value
            for name, method in inspect.getmembers(value, inspect.isroutine):
                home = getattr(method, "__module__", None) or ""
                if name[0] != "_" and home.startswith("fabqueues"):
                    yield defined(method)


def test_every_public_argument_has_bad_values_to_refuse():
    cases = (CALLS | OTHER_CALLS).items()
    tried = {(defined(function), name) for function, names in cases for name in names}
    public = {
        (function, name)
        for function in public_callables()
        for name, parameter in inspect.signature(function).parameters.items()
        if name not in ("self", "cls") and parameter.kind != parameter.VAR_KEYWORD
    }
    assert not public - tried
    assert tried - public == {(pmf.Pmf.__call__, "value")}


@pytest.mark.parametrize(
    "function", CALLS | OTHER_CALLS, ids=lambda f: defined(f).__qualname__
)
def test_every_bad_argument_is_refused_by_name(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_sample("sample")
    arguments = (CALLS | OTHER_CALLS)[function]
    call = partial(function, **{name: good for name, (good, _) in arguments.items()})
    if len(arguments) > 1:
        call()  # so that no other argument is what is refused
    failures = [
        line
        for name, (_, bad) in arguments.items()
        for line in accepted(call, name, bad)
    ]
    assert not failures, "; ".join(failures)


def test_a_run_of_no_weeks_is_refused():
    with pytest.raises(ValueError, match="number of weeks"):
        simulate_weeks(FAB, pd.DataFrame({"A": []}))


@pytest.mark.parametrize(
    ("table", "column"),
    [
        pytest.param(table, column, id=f"{table}.{column.name}")
        for table, columns in SCHEMA.items()
        for column in columns
        if column.range and not column.tentative
    ],
)
def test_every_bad_cell_of_a_fab_is_refused_by_its_column(table, column):
    def build(**cell):
        tables = TABLES | {"stops": STOPS}
        return Fab(**TABLES | {table: tables[table].assign(**cell)})

    bad = [inf, -1, 1e300] + [nan] * (column.default is None)
    if not column.added:  # an older table may use such a heading for something else
        bad += ["many", 1j, True]
    assert not accepted(build, column.name, bad)

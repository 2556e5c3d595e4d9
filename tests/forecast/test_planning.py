"""The planner's questions, against closed forms, brute force and simulation."""

import io
import itertools
import re
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from fabqueues import ApproximationWarning, UnstableSystemError, simulate
from fabqueues.forecast import Fab, copy_sample

# Only the tests of the warning itself depend on where the measured range ends.
pytestmark = pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")


def line(hours, tools=1, rate=0.5, names="XYZ", product="A", **columns):
    """Exponential tool sets in series, with Poisson starts at a rate per hour."""
    names = list(names[: len(hours)])
    route = {"product": product, "step": range(len(hours)), "tool_set": names}
    return Fab(
        pd.DataFrame({"tool_set": names, "tools": tools, "process_scv": 1}),
        pd.DataFrame(route | {"process_time": hours} | columns),
        pd.DataFrame([{"product": product, "lots_per_week": 168 * rate}]),
    )


def furnace():
    """Its batches take long to fill at low starts."""
    return line([4], min_batch=4, max_batch=4)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return Fab.read(copy_sample(tmp_path_factory.mktemp("small"))).calibrate()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return Fab.read(copy_sample(tmp_path_factory.mktemp("whole"), name="whole"))


def test_the_curve_of_one_tool_is_that_of_mm1_and_marks_overloads():
    table = line([1]).operating_curve([3, 0.5, 1.5, 2]).table.xs("A", level="product")
    assert list(table.index) == [0.5, 1.5, 2, 3]
    assert list(table.lots_per_week) == [42, 126, 168, 252]
    assert list(table.cycle_time) == pytest.approx([4 / 3, 4, np.inf, np.inf])
    assert list(table.overloaded) == [False, False, True, True]


@pytest.mark.parametrize("rate", [1e-4, 40])
def test_the_default_curve_ends_near_capacity_wherever_today_is(rate):
    answer = line([1], rate=rate).operating_curve()
    stable = answer.table[~answer.table.overloaded]
    assert stable.lots_per_week.max() == pytest.approx(0.97 * 168, rel=0.005)
    assert answer.table.overloaded[1, "A"] == (rate > 1)
    assert "168.0 lots per week" in answer.summary


def test_the_curve_gives_hot_lots_their_own_times(whole):
    table, forecast = whole.operating_curve([1]).table, whole.analyze()
    assert list(table.cycle_time) == list(forecast.cycle_time)
    assert list(table.hot_cycle_time) == list(forecast.hot_cycle_time)
    assert (table.hot_cycle_time < table.cycle_time).all()


def test_causes_are_those_of_mm1_queues_longest_first():
    table = line([1, 1.5], move_time=0.25).cycle_time_by_cause().table
    assert list(table.index) == ["Y", "X"]
    found = table[["processing", "moving", "queueing", "cycle_time"]].to_numpy()
    assert found == pytest.approx(
        np.array([[1.5, 0.25, 4.5, 6.25], [1, 0.25, 1, 2.25]])
    )


@pytest.mark.parametrize("name", ["small", "whole", "paper"])
def test_causes_add_up_to_the_cycle_time(name, request):
    fab = request.getfixturevalue(name.replace("paper", "small"))
    fab = fab.calibrate("sakasegawa") if name == "paper" else fab
    forecast = fab.analyze()
    mean = np.average(forecast.cycle_time, weights=forecast.throughput)
    for product, hours in (None, mean), (" sensor", forecast.cycle_time[1]):
        table = fab.cycle_time_by_cause(product).table
        assert table.drop(columns="cycle_time").sum().sum() == pytest.approx(hours)


@pytest.mark.parametrize(("rate", "target"), [(0.1, 500), (3, 1.001)])
def test_most_starts_invert_mm1(rate, target):
    answer = line([1], rate=rate).most_starts(target)
    most = answer.table.lots_per_week["A"]
    assert most == pytest.approx(168 * (1 - 1 / target), rel=1e-4)
    assert answer.fab.starts.lots_per_week[0] == most
    assert answer.fab.analyze().cycle_time[0] <= target


def test_most_starts_keep_the_mix_and_the_calibration(small):
    answer = small.most_starts({"Sensor": 45})
    assert answer.fab.analyze().cycle_time[1] == pytest.approx(45, rel=1e-3)
    logic, sensor = answer.table.lots_per_week
    assert logic / sensor == pytest.approx(90 / 60)
    assert answer.table.cycle_time["Logic"] > 45


def test_most_starts_find_the_far_side_of_a_dip_however_narrow():
    fab = furnace()
    with pytest.raises(ValueError, match="no starts meet") as error:
        fab.most_starts(5)
    best = float(re.search(r"best is (\S+) hours for A", str(error.value))[1])
    curve = fab.operating_curve([0.6, 0.9, 1, 1.1, 1.2]).table.cycle_time
    assert 0.99 * curve.min() < best < curve.min() * 1.00001 < curve.iloc[0]
    found = fab.most_starts(best * 1.0001).fab
    assert found.analyze().cycle_time[0] <= best * 1.0001
    assert found.scenario(volume=1.001).analyze().cycle_time[0] > best * 1.0001


def by_brute_force(fab, prices, most):
    """The cost and cycle time of all purchases. These sets' times are independent."""
    today = fab.tool_sets.set_index("tool_set").tools
    hours = np.array(
        [
            fab.scenario(tools=today + more).analyze().steps.cycle_time
            for more in range(most + 1)
        ]
    )
    counts = np.array(list(itertools.product(range(most + 1), repeat=len(today))))
    return counts @ prices, hours[counts, range(len(today))].sum(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_at_equal_prices_the_greedy_list_is_the_best(seed):
    random = np.random.default_rng(seed)
    tools = random.integers(1, 6, 3)
    fab = line(2 * tools * random.uniform(0.6, 0.95, 3), tools)
    cost, hours = by_brute_force(fab, np.ones(3), 4)
    best = [hours[cost <= budget].min() for budget in (1, 2, 3, 4)]
    assert list(fab.tools_to_buy(budget=4).table.cycle_time) == pytest.approx(best)
    assert fab.tools_to_buy((best[1] + best[2]) / 2).table.spent.iloc[-1] == 3


def test_at_unequal_prices_it_can_miss_the_best():
    fab, prices = line([1.2, 1.6]), {"X": 1, "Y": 4}
    cost, hours = by_brute_force(fab, [1, 4], 4)
    table = fab.tools_to_buy(budget=4, prices=prices).table
    assert set(table.tool_set) == {"X"}
    assert table.cycle_time.iloc[-1] > hours[cost <= 4].min() + 1


def test_a_cheap_tool_that_a_dear_one_makes_needless_is_dropped():
    fab = line([1.2, 1.6])
    cost, hours = by_brute_force(fab, [1, 10], 4)
    table = fab.tools_to_buy(5, prices={"X": 1, "Y": 10}).table
    assert list(table.tool_set) == ["Y"]
    assert table.spent.iloc[-1] == cost[hours <= 5].min()


def test_only_tools_with_a_price_are_bought_and_only_while_they_help():
    fab = line([1.2, 1.6])
    table = fab.tools_to_buy(budget=1000, prices={"x": 0.1}).table
    assert set(table.tool_set) == {"X"}
    assert len(table) < 6
    assert len(fab.tools_to_buy(budget=0.3, prices={"X": 0.1}).table) == 3
    for nothing in fab.tools_to_buy(budget=0), fab.tools_to_buy(100):
        assert nothing.table.empty
        assert repr(nothing).startswith("Buy nothing")
        assert list(nothing.fab.tool_sets.tools) == [1, 1]


def test_an_overload_is_ended_first_with_the_fewest_tools():
    fab = line([3, 1, 8])
    answer = fab.tools_to_buy(budget=5)
    assert answer.table[["tool_set", "buy", "tools", "spent"]].values.tolist() == [
        ["Z", 4, 5, 4],
        ["X", 1, 2, 5],
    ]
    assert list(answer.table.cycle_time) == [np.inf, answer.fab.analyze().cycle_time[0]]
    with pytest.raises(ValueError, match=r"budget must be at least 5 .*4 Z, 1 X"):
        fab.tools_to_buy(budget=4)
    with pytest.raises(ValueError, match="overloaded at Z, which prices leaves out"):
        fab.tools_to_buy(50, prices={"X": 1})
    with pytest.raises(UnstableSystemError, match="Z"):
        fab.scenario(volume=5000).tools_to_buy(50)


def test_a_target_out_of_reach_is_refused_after_two_analyses(monkeypatch):
    fab, calls, analyze = line([1, 1.5]), [], Fab.analyze
    monkeypatch.setattr(Fab, "analyze", lambda f: calls.append(f) or analyze(f))
    with pytest.raises(ValueError, match=r"about 2.5 hours for A \(target 2.4\)"):
        fab.tools_to_buy(2.4)
    assert len(calls) == 2
    with pytest.raises(ValueError, match="about 7 hours"):
        fab.tools_to_buy(5, prices={"X": 1})


def test_simulation_confirms_the_purchase():
    """It meets the target, and no other tool would have."""
    batch = {"min_batch": [2, 1, 1], "max_batch": [4, 1, 1]}
    fab = line([4, 3.5, 1], [1, 2, 1], **batch)
    answer = fab.tools_to_buy(17)
    (bought,) = answer.table.tool_set
    for name, tools in zip("XYZ", [2, 3, 2], strict=True):
        run = simulate(fab.scenario(tools={name: tools}), 1, 20, 5e4, 5e3).cycle_time
        assert abs(run.mean[0] - 17) > 2 * run.half_width[0]
        assert (run.mean[0] < 17) == (name == bought)


QUESTIONS = {
    "curve": lambda fab: fab.operating_curve([0.5, 1, 3]),
    "causes": lambda fab: fab.cycle_time_by_cause(),
    "starts": lambda fab: fab.most_starts(20),
    "tools": lambda fab: fab.tools_to_buy(3),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_only_the_answer_warns_and_at_the_users_line(question, monkeypatch):
    def analyze(fab, real=Fab.analyze):
        forecast = real(fab)
        warnings.warn("made-up doubt", ApproximationWarning, stacklevel=2)
        return forecast

    monkeypatch.setattr(Fab, "analyze", analyze)
    with pytest.warns(ApproximationWarning, match="made-up doubt") as caught:
        QUESTIONS[question](line([1, 1.5]))
    assert len(caught) == 1
    assert question == "causes" or caught[0].filename == __file__


@pytest.mark.parametrize("question", QUESTIONS)
def test_answers_show_and_plot_names_as_text(question):
    name = r"_$\nonsense{$ <b>"
    answer = QUESTIONS[question](line([1, 1.5], names=[name, "Y"], product=name))
    assert name in repr(answer)
    assert "<table" in answer._repr_html_()
    assert "<b>" not in answer._repr_html_()
    ax = Figure().subplots()
    assert answer.plot(ax) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    texts = ax.get_legend().get_texts() + ax.get_yticklabels()
    assert name in [text.get_text() for text in texts]
    assert "(hours)" in ax.get_xlabel() + ax.get_ylabel()


def test_a_plot_makes_its_own_axes_or_says_what_is_missing(monkeypatch):
    answer = line([1]).operating_curve([0.5, 1.5])
    ax = answer.plot()
    plt.close(ax.figure)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[42, 4 / 3], [126, 4]]))
    with pytest.raises(ValueError, match="ax must be"):
        answer.plot("left")
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        answer.plot()


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("operating_curve", {"volumes": []}, "volumes must"),
        ("operating_curve", {"volumes": [1, -1]}, "volumes must"),
        ("operating_curve", {"volumes": [[1, 2]]}, "volumes must"),
        ("operating_curve", {"volumes": "high"}, "volumes must"),
        ("cycle_time_by_cause", {"product": "B"}, "product 'B' which is unknown"),
        ("most_starts", {"cycle_time": np.nan}, "cycle_time must"),
        ("most_starts", {"cycle_time": pd.Timedelta(days=1)}, "For hours"),
        ("most_starts", {"cycle_time": {}}, "cycle_time must"),
        ("most_starts", {"cycle_time": {"A": 0}}, r"cycle_time\['A'\] must"),
        ("most_starts", {"cycle_time": {"A": 5, "a": 6}}, "'a' twice"),
        ("tools_to_buy", {}, "either a cycle_time or a budget"),
        ("tools_to_buy", {"cycle_time": 5, "budget": 1}, "not both"),
        ("tools_to_buy", {"budget": -1}, "budget must"),
        ("tools_to_buy", {"budget": 1, "prices": [1]}, "prices must"),
        ("tools_to_buy", {"budget": 1, "prices": {"X": 0}}, r"prices\['X'\] must"),
        ("tools_to_buy", {"budget": 1, "prices": {"W": 1}}, "'W' which is unknown"),
    ],
)
def test_bad_input_is_refused_by_name(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(line([1]), method)(**arguments)


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_fab_with_no_starts_has_no_mix(question):
    with pytest.raises(ValueError, match="starts no lots"):
        QUESTIONS[question](line([1], rate=0))


def test_a_fab_that_needs_no_tool_has_no_capacity():
    with pytest.raises(ValueError, match="no limit"):
        line([0], move_time=1).most_starts(5)

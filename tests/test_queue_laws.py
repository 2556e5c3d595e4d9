"""Laws of a single queue's buffer, percentiles and targets, on made-up models."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import (
    any_loads,
    assert_sound,
    batch_servers,
    buffered,
    close,
    factors,
    interrupted_sets,
    loads,
    machines,
    scvs,
    seeded,
    tool_sets,
)

import fabqueues as fq

# The laws hold outside the measured ranges too.
pytestmark = pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")

QUEUES = {
    "BatchServer": batch_servers() | buffered(batch_servers()),
    "Machine": machines(scvs),
    "ToolSet": tool_sets(),
    "ToolSet with interruptions": interrupted_sets(),
    "ToolSet with a buffer": buffered(tool_sets() | interrupted_sets()),
}
shares = st.floats(0.05, 0.999)


@seeded
@given(buffered(tool_sets() | batch_servers()), any_loads)
def test_lots_that_a_buffer_lets_in_obey_littles_law_and_fit(build, load):
    model = build(load)
    result = model.analyze()
    assert_sound(result)
    assert 1 - 1 / load - 1e-9 <= result.blocking < 1
    accepted = model.arrival_rate * (1 - result.blocking)
    assert result.queue_length == close(accepted * result.waiting_time)
    assert result.queue_length <= model.buffer + 1e-9


@seeded
@given(buffered(tool_sets()), any_loads)
def test_one_more_place_or_tool_turns_no_more_lots_away(build, load):
    model = build(load)
    now = model.analyze()
    place = replace(model, buffer=model.buffer + 1).analyze()
    tool = replace(model, tools=model.tools + 1).analyze()
    assert max(place.blocking, tool.blocking) <= now.blocking + 1e-9
    assert tool.waiting_time <= now.waiting_time + 1e-9
    if place.exact:  # the approximate wait can fall, as its docstring says
        assert now.waiting_time <= place.waiting_time + 1e-9


@pytest.mark.parametrize("kind", QUEUES)
@settings(seeded, max_examples=4)
@given(st.data(), loads, shares, factors)
def test_a_percentile_in_any_unit_inverts_the_service_level(
    kind, data, load, share, factor
):
    """Where many lots wait equally long, the service level jumps past the share."""
    build = data.draw(QUEUES[kind])
    wait = build(load, factor).wait_quantile(share) / factor
    times = [0, wait * 0.999, wait * 1.001, 2 * wait + 1, 1e4 * (wait + 1)]
    levels = build(load).service_level(times)
    # Percentiles are documented to about four decimals.
    assert np.all(np.diff([0, *levels, 1]) >= -1e-4)
    assert levels[2] >= share - 1e-4
    assert wait == 0 or levels[1] <= share + 1e-4
    assert levels[-1] == close(1, 1e-4)


@pytest.mark.filterwarnings("ignore::fabqueues.ShortRunWarning")
@pytest.mark.parametrize("kind", QUEUES)
@settings(seeded, max_examples=3)
@given(st.data(), loads, shares)
def test_simulated_percentiles_scale_with_the_unit(kind, data, load, share):
    """A power of two rounds alike in both units, so both runs take the same path."""
    build = data.draw(QUEUES[kind])

    def answers(unit):
        run = fq.simulate(build(load, unit), 0, 2, 2000 * unit, 0, threads=1)
        return run.wait_quantile(share).mean / unit, run.service_level(unit).mean

    assert answers(2.0**20) == close(answers(1))


@pytest.mark.parametrize("kind", QUEUES)
@settings(seeded, max_examples=2)
@given(st.data(), loads)
def test_the_highest_rate_for_a_models_own_wait_is_at_least_its_own(kind, data, load):
    model = data.draw(QUEUES[kind])(load)
    now = model.analyze()
    target = {"wait": 1.01 * now.waiting_time + 1e-3}
    if getattr(model, "buffer", None) is not None:
        target["blocking"] = 1.01 * now.blocking + 1e-3
    rate = fq.max_arrival_rate(model, **target)
    assert rate >= model.arrival_rate
    found = replace(model, arrival_rate=rate).analyze()
    reached = [found.waiting_time / target["wait"]]
    if "blocking" in target:
        reached.append(found.blocking / target["blocking"])
    assert 1 - 1e-5 <= max(reached) <= 1


@settings(seeded, max_examples=8)
@given(tool_sets() | interrupted_sets() | buffered(tool_sets()), loads, st.floats(1, 3))
def test_the_fewest_tools_are_the_first_in_a_sweep_that_meet_the_target(
    build, load, slack
):
    model = build(load)
    wait = slack * model.analyze().waiting_time + 1e-6
    table = fq.sweep(model, tools=range(1, int(model.tools) + 1))
    assert (
        fq.fewest_tools(model, wait=wait)
        == table.tools[table.waiting_time <= wait].min()
    )

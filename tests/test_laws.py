"""Laws that hold whatever the parameters, tried on made-up models."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import (
    assert_scaled,
    assert_sound,
    batch_servers,
    buffered,
    categories,
    close,
    fabs,
    factors,
    interrupted_sets,
    lines,
    loads,
    loops,
    machines,
    methods,
    one_tool_set,
    plans,
    scvs,
    seeded,
    shapes,
    tool_sets,
)

import fabqueues as fq
from fabqueues import pmf
from fabqueues.queues import implied_arrival_scv

# The laws hold outside the measured ranges too.
pytestmark = pytest.mark.filterwarnings("ignore::fabqueues.ApproximationWarning")

MODELS = {
    "BatchServer": batch_servers(),
    "Machine": machines(),
    "MaintenancePlan": plans(),
    "ToolSet": tool_sets(),
    "Fab": fabs(),
    "VehicleLoop": loops(),
    "ConwipLine": lines(),
    "Machine with other streams": machines(scvs),
    "ToolSet with interruptions": interrupted_sets(),
    "ToolSet with a buffer": buffered(tool_sets() | interrupted_sets()),
    "BatchServer with a buffer": buffered(batch_servers()),
}


@pytest.mark.parametrize("kind", MODELS)
@seeded
@given(st.data(), loads, factors)
def test_a_change_of_time_unit_scales_every_answer(kind, data, load, factor):
    build = data.draw(MODELS[kind])
    before, after = (build(load, unit).analyze() for unit in (1, factor))
    assert_sound(before)
    assert_scaled(vars(before), vars(after), factor)


@pytest.mark.filterwarnings("ignore::fabqueues.ShortRunWarning")
@pytest.mark.parametrize("kind", MODELS)
@settings(seeded, max_examples=4)
@given(st.data(), st.floats(0.3, 0.6), st.sampled_from([2.0**-20, 2.0**20]))
def test_a_change_of_time_unit_scales_a_simulation(kind, data, load, factor):
    """A power of two rounds alike in both units, so both runs take the same path."""
    build = data.draw(MODELS[kind])

    def means(unit):
        run = fq.simulate(build(load, unit), 0, 2, 5000 * unit, 100 * unit, threads=1)
        return {name: estimate.mean for name, estimate in run.estimates.items()}

    assert_scaled(means(1), means(factor), factor)


@settings(seeded, max_examples=6)
@given(batch_servers(), plans(), st.floats(0.2, 0.7), factors)
def test_a_change_of_time_unit_changes_no_decision(server, plan, load, factor):
    before, after = server(load), server(load, factor)
    assert after.best_min_batch() == before.best_min_batch()
    slotted = after.wait_quantile(0.9, factor / 8) / factor
    assert slotted == close(before.wait_quantile(0.9, 1 / 8))
    best = np.array(plan(load).optimize().intervals)
    assert plan(load, factor).optimize().intervals == close(best * factor, 1e-4)


@pytest.mark.parametrize("kind", list(MODELS)[:6])
@seeded
@given(st.data(), loads, st.floats(0.3, 0.95))
def test_waits_rise_with_the_load(kind, data, load, share):
    """Waiting for a batch to fill, or for a cold machine, can fall with the load."""
    build = data.draw(MODELS[kind])

    def wait(model):
        if kind == "BatchServer":
            model = replace(model, min_batch=1)
        if kind == "Machine":
            warm = [e for e in model.interruptions if not isinstance(e, fq.Warmup)]
            model = replace(model, interruptions=warm)
        result = model.analyze()
        return result.queue_time[0] if kind == "Fab" else result.waiting_time

    assert 0 < wait(build(load * share)) < wait(build(load))


@seeded
@given(batch_servers(), tool_sets(), fabs(), loads)
def test_littles_law_in_the_analysis(server, tools, fab, load):
    for model in server(load), tools(load):
        result, rate = model.analyze(), model.arrival_rate
        at_work = getattr(result, "lots_in_service", None) or load * model.tools
        assert result.queue_length == close(rate * result.waiting_time)
        assert result.queue_length + at_work == close(rate * result.cycle_time)
    forecast = fab(load).analyze()
    waited = forecast.products.lots_per_week / 168 @ forecast.products.queue_time
    assert forecast.tool_sets.lots_waiting.sum() == close(waited)


@seeded
@given(batch_servers() | tool_sets(), st.floats(0.4, 0.7))
def test_littles_law_in_a_simulation(build, load):
    """The queue is an average over time, and the wait one over lots."""
    model = build(load)
    run = fq.simulate(model, 0, 2, 1e5 / model.arrival_rate, threads=1)
    # The count of 200,000 arrivals has a standard deviation of at most 0.4%.
    expected = model.arrival_rate * run.waiting_time.mean
    assert run.queue_length.mean == close(expected, 0.02)


@seeded
@given(lines(), loads)
def test_a_closed_line_holds_its_lots_and_its_stations_may_swap(build, load):
    line = build(load)
    result, times = line.analyze(), np.array([time.mean for time in line.services])
    assert result.wip.sum() == close(line.lots)
    assert (result.waiting_time + times) @ line.visits == close(result.cycle_time)
    more = replace(line, lots=line.lots + 1).analyze()
    assert more.throughput >= result.throughput * (1 - 1e-9)
    back = line.services[::-1], line.lots, line.tools[::-1], line.visits[::-1]
    assert fq.ConwipLine(*back).analyze().throughput == close(result.throughput, 1e-6)


@seeded
@given(machines(scvs) | interrupted_sets(), loads)
def test_the_order_of_the_interruptions_does_not_matter(build, load):
    model = build(load)
    other = replace(model, interruptions=model.interruptions[::-1])
    assert other.analyze().cycle_time == close(model.analyze().cycle_time, 1e-6)


@seeded
@given(loops(), loads, st.integers(1, 2), st.sampled_from(["gaps", "platoon", "paper"]))
def test_a_loop_may_be_numbered_from_any_machine(build, load, first, blocking):
    loop = build(load / 2)
    turned = replace(
        loop,
        travel_times=np.roll(loop.travel_times, -2 * first),
        demand=np.roll(loop.demand, -first, axis=(0, 1)),
    )
    before, after = (each.analyze(blocking=blocking) for each in (loop, turned))
    assert after.waiting_time == close(before.waiting_time)
    assert after.empty_interarrival == close(np.roll(before.empty_interarrival, -first))


@seeded
@given(loops(), loads, st.sampled_from(["gaps", "platoon", "paper"]))
def test_a_vehicles_time_and_loads_add_up(build, load, blocking):
    loop = build(load / 2)
    result = loop.analyze(blocking=blocking)
    empty = result.travelling_empty + result.blocked_empty
    loaded = result.travelling_loaded + result.blocked_loaded
    assert empty + loaded + result.in_service == close(1)
    taken = result.load_encounter / result.empty_interarrival
    assert taken == close(loop.demand.sum(axis=1))
    if blocking == "paper":
        assert result.transition_matrix().sum(axis=1) == close(1)


@seeded
@given(batch_servers(), loads, st.sampled_from([None, 1 / 8]))
def test_a_batch_servers_distributions_sum_to_one_and_are_steady(build, load, dt):
    server = build(load)
    result, history = server.analyze(dt), server.transient(2, dt)
    found, arrivals = result.at_departures, history[1]
    for law in found, result.at_arrivals, *history:
        assert law.probabilities.sum() == close(1, 1e-12)
    again = found.shift(server.capacity).sweep(0).convolve(arrivals)
    assert again(found.values) == pytest.approx(found.probabilities, abs=1e-12)


@seeded
@given(shapes, st.floats(0.1, 20), factors)
def test_discretizing_keeps_the_total_and_the_mean(shape, mean, dt):
    slots = pmf.discretize(shape(mean * dt), dt)
    assert slots.probabilities.sum() == close(1, 1e-12)
    assert slots.mean == close(mean)


@seeded
@given(machines(), loads)
def test_the_causes_add_up_to_the_cycle_time(build, load):
    machine = build(load)
    machine = replace(machine, interruptions=machine.interruptions[:3])
    assert machine.cycle_time_by_cause().share.sum() == close(
        machine.analyze().cycle_time
    )


@seeded
@given(shapes, loads, categories)
def test_every_model_reduces_to_pollaczek_khinchine(shape, load, category):
    service = fq.Machine(load, shape(1)).service
    wait = close(load * (1 + service.scv) / 2 / (1 - load))
    for model in (
        fq.BatchServer(load, service, capacity=1),
        fq.Machine(load, service),
        fq.ToolSet(load, service, tools=1),
        fq.MaintenancePlan(load, service, [fq.PMTask(100, 1e-12, 0)], category),
    ):
        if isinstance(model, fq.ToolSet):
            assert model.analyze("exact").waiting_time == wait
        else:
            assert model.analyze().waiting_time == wait


@seeded
@given(loads, st.integers(1, 20), scvs)
def test_a_fab_of_one_step_is_a_tool_set(load, tools, scv):
    scv = scv if tools == 1 else float(scv > 0.5)  # for an exact formula
    result = fq.ToolSet(load * tools, fq.Gamma(1, scv), tools).analyze("exact")
    forecast = one_tool_set(load * tools, [1], tools, scv).analyze()
    assert forecast.queue_time == close(result.waiting_time)
    assert forecast.cycle_time == close(result.cycle_time)


@seeded
@given(shapes, loads)
def test_a_slotted_batch_server_of_one_is_lindleys_queue(shape, load):
    service, chance = shape(4), load / 4
    gaps = pmf.Pmf(chance * (1 - chance) ** np.arange(int(40 / chance)), start=1)
    wait = pmf.waiting_time(gaps, pmf.discretize(service, 1))
    slotted = fq.BatchServer(chance, service, capacity=1).analyze(dt=1)
    assert slotted.waiting_time == close(wait.mean)


@seeded
@given(loads, st.integers(1, 20), st.floats(0.1, 20), scvs, methods)
def test_the_implied_variability_gives_the_wait_back(load, tools, ca2, cs2, method):
    wait = fq.ggm_wait(load, tools, 1, ca2, cs2, method)
    implied = implied_arrival_scv(wait, load, tools, 1, cs2, method)
    assert fq.ggm_wait(load, tools, 1, implied, cs2, method) == close(wait)

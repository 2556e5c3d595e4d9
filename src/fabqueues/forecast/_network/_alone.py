"""Where theory is exact, and the steps that one of the library's own models solves."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...batching import BatchServer
from ...distributions import Gamma
from ...interruptions import Breakdown, Machine, ScheduledStop
from ...queues import ToolSet
from .._flows import Flows

#: Beyond these, a model's own solution is slow.
MOST_STOPS, MOST_STEPS, MOST_TOOLS = 4, 4, 200


def lone_waits(flows: Flows) -> Iterator[tuple[int, float, bool]]:
    """Steps that have a tool set and a stream of starts to themselves.

    Each comes with its wait, and whether that is exact.
    """
    visits = np.bincount(flows["tool_set"], flows.flow > 0)
    first = flows.first[~_reworked(flows)]
    first = first[(visits[flows["tool_set"][first]] == 1) & (flows.flow[first] > 0)]
    for index in first[:MOST_STEPS].tolist():
        step = flows.steps.iloc[index]
        scv = flows.starts["arrival_scv"].iloc[step["product"]]
        if not step["setup_time"] and (scv == 1 or step["sampling"] == 1):
            try:
                yield index, *_solve(flows, step, flows.flow[index], scv)
            except ValueError:  # that model cannot describe it, or cannot solve it
                continue


def _solve(flows: Flows, step: Any, rate: float, scv: float) -> tuple[float, bool]:
    at = step["tool_set"]
    tools, process_scv = (flows.sets[c].iloc[at] for c in ("tools", "process_scv"))
    stops = flows.stops[flows.stop_columns["tool_set"] == at]
    service = Gamma(step["held"], process_scv)
    if step["max_batch"] > 1:
        if tools > 1 or len(stops) or scv != 1:
            raise ValueError
        server = BatchServer(rate, service, step["max_batch"], step["min_batch"])
        return server.analyze().waiting_time, True
    if tools > 1:
        if len(stops) or tools > MOST_TOOLS:
            raise ValueError
        return ToolSet(rate, service, tools, arrival_scv=scv).analyze(
            "exact"
        ).waiting_time, True
    if len(stops) > MOST_STOPS:
        raise ValueError
    events = [_event(**stop) for stop in stops.to_dict("records")]
    solver = Machine(rate, service, events, scv)._solver("renewal")
    return solver.waiting_time(), solver.exact


def _event(
    kind: str, clock: str, interval: float, duration: float, **stop: Any
) -> Breakdown | ScheduledStop:
    length, scv = Gamma(duration, stop["duration_scv"]), stop["interval_scv"]
    if kind == "failure":
        return Breakdown(interval, length, clock, uptime_scv=scv)
    if clock != "time":
        raise ValueError
    return ScheduledStop(interval, length, "high", interval_scv=scv)


def exact_sets(flows: Flows) -> tuple[bool, Any]:
    """Whether the fab is a Jackson network, or else which sets' formulas are exact.

    Those are M/M/m and one tool under Poisson streams, with hot lots or without.
    """
    sets, at, used = flows.sets, flows["tool_set"], flows.needs_tool
    stops, setups = flows.stop_columns, flows["setup_time"] > 0

    def anywhere(steps: Any) -> Any:
        return np.bincount(at, steps & used, len(sets)) > 0

    def stopped(rows: Any) -> Any:
        return np.bincount(stops["tool_set"], rows, len(sets)) > 0

    mean = flows.total(flows["held"]) / np.maximum(flows.total(1), 1e-300)
    scv, hot = (
        flows.starts[name].to_numpy()[flows["product"]]
        for name in ("arrival_scv", "hot_share")
    )
    simple = ~anywhere((flows["max_batch"] > 1) | (flows["state"] > 0))
    simple &= ~anywhere(scv != 1)
    markov = (
        simple
        & (sets["process_scv"].to_numpy() == 1)
        & ~stopped(np.ones(len(flows.stops)))
    )
    markov &= ~anywhere(setups | ~np.isclose(flows["held"], mean[at], 1e-12, 0))
    idle = ~anywhere(used)
    if (markov | idle).all() and not anywhere(hot > 0).any():
        return True, markov | idle
    counted = (stops["kind"] == "maintenance") & (stops["clock"] != "time")
    single = simple & (flows.tools == 1) & ~(anywhere(setups) & anywhere(~setups))
    single &= ~stopped(counted | (stops["interval_scv"] != 1))
    again = (np.bincount(flows["product"], used) > 1) | _reworked(flows)
    return False, idle | (markov | single) & ~anywhere(again[flows["product"]])


def _reworked(flows: Flows) -> Any:
    """By product, whether rework brings lots back to the first tool of its route."""
    before = np.cumsum(flows.needs_tool) - flows.needs_tool
    early = before[flows["back"]] == before[flows.first[flows["product"]]]
    return np.bincount(flows["product"], (flows["rework"] > 0) & early) > 0

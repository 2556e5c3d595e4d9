"""The parts put together: a few rounds between the streams and the tool sets."""

from dataclasses import dataclass

import numpy as np

from ..._validation import Floats
from .._flows import Flows
from . import _fitted as fitted
from ._alone import exact_sets, lone_waits
from ._backlog import Backlog
from ._batches import companions, size_seen
from ._links import Links
from ._priorities import conserved, hot_wait, setups_last, with_least_runs
from ._runs import Crowding, Runs, Steps, adapted, adaptive_wait, setup_chances
from ._scales import Scales, ratio
from ._stops import Stops

#: The method is defined by this many rounds, which were used to fit its constants.
ROUNDS = 4
MOST_BUNCHED = 20


@dataclass(frozen=True, eq=False)
class Network:
    """Hours per visit, by step in the order of the flows, and shares by tool set."""

    wait: Floats
    #: The parts of that wait that have these causes.
    for_batch: Floats
    for_stops: Floats
    for_setups: Floats
    #: A lot's own setup, and the repairs that interrupt it.
    setup: Floats
    repair: Floats
    hot_wait: Floats
    hot_setup: Floats
    work_share: Floats
    setup_share: Floats
    exact: bool


@dataclass(frozen=True, eq=False)
class _Round:
    """The tool sets, as they answer one set of streams."""

    # By tool set: the wait at full batches with no changes, and what those add.
    base: Floats
    extra: Floats
    busy: Floats
    crowding: Crowding
    runs: Runs
    # By step.
    hot_setups: Floats
    arrivals: Floats  # the variability that batches and setups meet
    held: Floats  # a run with its repairs, and its variance
    variance: Floats
    seen: Floats  # the size of a lot's batch
    ready: Floats  # those of its lots that came together
    for_batch: Floats
    for_tool: Floats
    added: Floats  # the part of the extra wait that a lot feels
    wait: Floats


class _Fab:
    """What stays the same from round to round, and the streams that do not."""

    def __init__(self, flows: Flows) -> None:
        self.flows, self.steps = flows, (steps := Steps(flows))
        self.fewest = fewest = Runs.fewest(steps)
        self.scales = scales = _scales_of(flows, fewest)
        self.stops, self.links = Stops(flows, scales), Links(flows, scales)
        self.backlog = Backlog(scales, fewest, self.stops)
        adapts = steps.changes | (steps.most > steps.least)
        self.flexible = np.isin(steps.at, steps.at[adapts])
        self.adapting = Steps(flows, self.flexible) if adapts.any() else None
        # The scales at which a set's variability matters to its batches and setups.
        slow = scales.slower_than(fewest.length / steps.tools / (1 - self.backlog.busy))
        band = slow * (1 - slow)
        self.band = ratio(band, band.sum(axis=1)[:, None])
        self.elsewhere = flows["rest"] + flows["move_time"]

    def base_wait(self, last: _Round | None, stops: bool = True) -> Floats:
        held, wait = (last.held, last.wait) if last else (self.fewest.mean, 0)
        returns = self.links.returns(self.fewest, held + self.elsewhere, wait)
        return self.backlog.wait(self.links.runs(self.steps.most), returns, stops)

    def answer(self, last: _Round | None) -> _Round:
        flows, steps, stops, at = self.flows, self.steps, self.stops, self.steps.at
        before = last.crowding if last else Crowding.of(self.backlog.busy, steps.tools)
        base = self.base_wait(last)
        arrivals = (self.band[at] * self.links.lots).sum(axis=1)
        trial = extra = np.zeros(len(base))
        if self.adapting:
            lost = (self.band * stops.spectrum).sum(axis=1)
            lost = ratio(lost, self.fewest.load * self.fewest.length)
            trial, extra = adaptive_wait(
                self.adapting, stops.down, before, arrivals[self.flexible], lost
            )
        runs = adapted(steps, trial, before)
        busy = np.minimum(runs.load / steps.tools + stops.down, 1 - 1e-12)
        crowding = Crowding.of(busy, steps.tools)
        if last:  # damped, or it would swing from round to round
            crowding = crowding._replace(waits=(before.waits + 2 * crowding.waits) / 3)

        held, variance = stops.interrupt(runs.lots, runs.mean, runs.variance)
        for_tool, seen = (
            (base + extra)[at] * flows.needs_tool,
            size_seen(runs, crowding),
        )
        spread = variance + (steps.most == 1) * for_tool**2 / 2
        ready = companions(flows, runs, held, spread)
        for_batch = ratio((seen - 1 - ready) * (steps.flow > 0), 2 * steps.flow)
        # Waiting for a tool while the batch fills costs nothing more.
        overflow = (extra[at] - ratio(runs.lots - steps.least, steps.flow)).clip(0)
        added = np.where(
            steps.most > steps.least, fitted.OVERFLOW * overflow, extra[at]
        )
        queued = (base[at] + added) * setups_last(runs, busy) * flows.needs_tool
        return _Round(
            *(base, extra, busy, crowding, runs),
            setup_chances(steps, trial, before, 1),
            *(arrivals, held, variance, seen, ready, for_batch, for_tool, added),
            wait=for_batch + queued,
        )

    def pass_on(self, now: _Round) -> None:
        flows, steps, scales, runs = self.flows, self.steps, self.scales, now.runs
        memory = now.base + now.extra + runs.length / steps.tools
        memory *= fitted.MEMORY / (1 - self.backlog.busy)
        shaping = (now.crowding.waits * now.busy)[:, None]
        shaping = shaping * (1 - scales.slower_than(memory))
        output = scales.renewal(
            ratio(1, runs.length), (runs.variability(1) - 1).clip(0)
        )
        output += ratio(self.stops.spectrum, (runs.load * runs.length)[:, None])
        bypass = flows["sampling"] * (1 - flows["sampling"]) + flows["rework"]
        spread = runs.variance + fitted.SHUFFLE_BY_REPAIRS * (
            now.variance - runs.variance
        )
        spread += (
            fitted.SHUFFLE_BY_BYPASS
            * bypass
            * (now.wait + now.held + self.elsewhere) ** 2
        )
        # Lots that waited for their state leave together, much as a batch does.
        bunched = np.minimum(steps.flow * now.extra[steps.at], MOST_BUNCHED)
        bunched *= fitted.BUNCHING * steps.changes * (1 - steps.state_share)
        self.links.pass_on(
            runs, now.seen, bunched, shaping, output, spread, now.for_tool
        )


def solve(flows: Flows) -> Network:
    """The fab must be stable."""
    fab, before = _Fab(flows), None
    last = fab.answer(before)
    for _ in range(ROUNDS - 1):
        fab.pass_on(last)
        before, last = last, fab.answer(last)
    steps, runs, at = fab.steps, last.runs, fab.steps.at

    wait, (jackson, exact) = last.wait.copy(), exact_sets(flows)
    for step, alone, solved in [] if jackson else lone_waits(flows):
        wait[step] = alone
        exact[at[step]] |= solved and not steps.hot[step]
    hot = hot_wait(runs, fab.stops, last.busy, last.arrivals)
    hot = np.minimum(hot, last.base + last.extra)[at]
    hot = np.minimum(with_least_runs(steps, hot, last.ready), wait)
    hot, mixed = conserved(runs, last.held, wait, hot)

    # Each cause keeps its share of the wait, whoever the priorities pass it to.
    for_batch = np.minimum(last.for_batch, wait)
    each = ratio(wait - for_batch, last.base[at] + last.added) * ratio(mixed, wait)
    stopped = (last.base - fab.base_wait(before, stops=False)).clip(0)
    by_batches = (steps.most > 1) & ~steps.changes | (steps.total @ steps.changes == 0)[
        at
    ]
    return Network(
        wait=mixed,
        for_batch=for_batch * ratio(mixed, wait) + each * last.added * by_batches,
        for_stops=each * (stopped * (fab.stops.down > 0))[at],
        for_setups=each * last.added * ~by_batches,
        setup=runs.setups * steps.setup,
        repair=(last.held - runs.mean) * flows.needs_tool,
        hot_wait=hot,
        hot_setup=last.hot_setups * steps.setup,
        work_share=steps.total @ (runs.rate * steps.held) / steps.tools,
        setup_share=steps.total @ (runs.rate * runs.setups * steps.setup) / steps.tools,
        exact=bool(exact.all()),
    )


def _scales_of(flows: Flows, runs: Runs) -> Scales:
    """From well within the shortest run to well beyond the slowest queue's memory."""
    lengths = runs.length[runs.length > 0]
    if not lengths.size:
        return Scales(1, 2)
    stops, spare = flows.stop_columns, 1 - flows.least_utilization
    spells = np.zeros(len(spare))
    np.maximum.at(
        spells, stops["tool_set"], stops["duration"] * (1 + stops["duration_scv"])
    )
    bursts = runs.variability(
        max(flows.starts["arrival_scv"].max(), flows["max_batch"].max())
    )
    slowest = ((runs.length * (1 + bursts) + spells) / spare**2).max()
    return Scales(lengths.min() / 32, 16 * slowest)

"""A lot's way through the fab: its start, the lanes that it waits in, and its end."""

import math
from typing import Any

from numpy.random import Generator

from ..._validation import Floats
from ...forecast._capacity import HOURS_PER_WEEK
from .._compiled import gamma, helper, inlined
from ._agenda import schedule
from ._state import (
    CYCLE,
    FINISHED,
    LOTS,
    NONE,
    OCTAVES,
    PER_OCTAVE,
    QUEUED,
    SCRAPPED,
    VISITS,
    Floor,
)


@helper
def next_start(now: float, lots: float, rates: Floats) -> float:
    """When so many more lots are due. The last week's rate holds for ever."""
    for week in range(int(now // HOURS_PER_WEEK), len(rates) - 1):
        due = rates[week] * ((week + 1) * HOURS_PER_WEEK - now)
        if lots < due:
            return now + lots / rates[week]
        now, lots = (week + 1.0) * HOURS_PER_WEEK, lots - due
    return now + lots / rates[-1] if rates[-1] else math.inf


@inlined
def plan_start(floor: Floor, product: int, lots: float) -> None:
    """Schedule a product's next start, for when so many more lots are due."""
    time = next_start(floor.clock[0].now, lots, floor.rates[:, product])
    schedule(floor, len(floor.tools) + product, time)


@inlined
def start(floor: Floor, rng: Generator, index: int) -> None:
    clock, product = floor.clock[0], floor.products[index]
    item = clock.spare
    lot = floor.items[item]
    clock.spare = lot.next
    lot.started, lot.product = clock.now, index
    lot.hot = rng.random() < product.hot_share
    lot.step = _not_skipped(floor, rng, product.first)
    schedule(floor, item, clock.now)
    _count(product, clock.now, 1)
    clock.pending += clock.now < clock.end
    plan_start(floor, index, gamma(rng, 1.0, product.scv))


@inlined
def arrive(floor: Floor, rng: Generator, item: int) -> None:
    lot = floor.items[item]
    if lot.step < 0:
        _end(floor, item)
    elif floor.steps[lot.step].lane == NONE:
        move_on(floor, rng, item, lot.time)
    else:
        _join(floor, item, floor.steps[lot.step].lane)


@inlined
def move_on(floor: Floor, rng: Generator, item: int, time: float) -> None:
    """Send a lot to its next step, once it has left its tool at some time."""
    lot = floor.items[item]
    step = floor.steps[lot.step]
    time += step.rest
    if step.survive < 1 and rng.random() >= step.survive:
        lot.step = SCRAPPED
    else:
        again = step.rework > 0 and rng.random() < step.rework
        lot.step = _not_skipped(floor, rng, step.back if again else step.next)
        time += step.move
    schedule(floor, item, time)


@inlined
def leave_lane(floor: Floor, lane: Any) -> int:
    """Take out the first hot lot, or else the first lot, and tally its wait."""
    item = lane.regular if lane.hot == NONE else lane.hot
    lot = floor.items[item]
    if lot.hot:
        lane.hot = lot.next
    else:
        lane.regular = lot.next
    lane.count -= 1
    _tally(floor, lot.step, VISITS, QUEUED, lot.time)
    return item


@inlined
def mark_changed(floor: Floor, index: int) -> None:
    tool_set, clock = floor.sets[index], floor.clock[0]
    if tool_set.ready and tool_set.idle != NONE and not tool_set.changed:
        tool_set.changed, floor.changed[clock.changed] = 1, index
        clock.changed += 1


@inlined
def _join(floor: Floor, item: int, index: int) -> None:
    lot, lane = floor.items[item], floor.lanes[index]
    lot.next = NONE
    if lot.hot:
        if lane.hot == NONE:
            lane.hot = item
        else:
            floor.items[lane.last_hot].next = item
        lane.last_hot = item
    else:
        if lane.regular == NONE:
            lane.regular = item
        else:
            floor.items[lane.last_regular].next = item
        lane.last_regular = item
    lane.count += 1
    if lane.count == lane.least:
        tool_set = floor.sets[lane.set]
        floor.ready[tool_set.first_lane + tool_set.ready] = index
        tool_set.ready += 1
        mark_changed(floor, lane.set)


@inlined
def _not_skipped(floor: Floor, rng: Generator, index: int) -> int:
    while index != FINISHED:
        step = floor.steps[index]
        if step.sampling == 1 or rng.random() < step.sampling:
            break
        index = step.next
    return index


@inlined
def _end(floor: Floor, item: int) -> None:
    clock, lot = floor.clock[0], floor.items[item]
    product = floor.products[lot.product]
    if lot.step == FINISHED and _tally(floor, product.first, LOTS, CYCLE, lot.started):
        cycle = clock.now - lot.started
        floor.cycles[lot.product, 0] += lot.hot
        floor.cycles[lot.product, 1] += lot.hot * cycle
        octave = min(
            max(math.log2(cycle / product.scale) + OCTAVES / 2, 0), OCTAVES - 1
        )
        floor.histogram[lot.product, lot.hot, int(octave * PER_OCTAVE)] += 1
    _count(product, clock.now, -1)
    clock.pending -= lot.started < clock.end
    lot.next, clock.spare = clock.spare, item


@inlined
def _tally(floor: Floor, step: int, count: int, hours: int, since: float) -> bool:
    """Count a spell that ends now, in the period in which it began or ends."""
    clock = floor.clock[0]
    time = since if clock.by_start else clock.now
    if not clock.begin <= time < clock.end:
        return False
    period = 0
    if len(floor.tally) > 1:
        period = min(int((time - clock.begin) / clock.period), len(floor.tally) - 1)
    floor.tally[period, step, count] += 1
    floor.tally[period, step, hours] += clock.now - since
    return True


@inlined
def _count(product: Any, now: float, change: int) -> None:
    product.area += product.inside * (now - product.since)
    product.inside, product.since = product.inside + change, now

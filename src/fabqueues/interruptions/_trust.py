"""Where the approximations for a machine have been measured, and found good."""

from typing import NamedTuple

from .._ranges import accuracy
from ..distributions import Duration
from ._events import Breakdown, Events, Interruption, Warmup, kind_of, length_of, scv_of


class Bounds(NamedTuple):
    """A family of machines. Lengths are in mean process times."""

    load: tuple[float, float]
    length: tuple[float, float]
    arrival_scv: float
    timing_scv: float
    duration_scv: float
    interruptions: int


ORDINARY = Bounds((0.2, 0.9), (1, 20), 4, 2, 2, 5)
WIDE = Bounds((0.05, 0.96), (0.1, 100), 10, 5, 4, 10)
#: Below this sum of the variabilities of arrivals and process times, the wait depends
#: on just how the times fit into each other.
CLOCKWORK = 0.2
MOST_SHARED_DOWNTIME = 0.25


def of_renewal(
    load: float, service: Duration, events: Events, arrival_scv: float
) -> str:
    machine = load, service, events, arrival_scv
    clockwork = arrival_scv + service.scv < CLOCKWORK
    family = "wide" if _beyond(ORDINARY, *machine) else "mixed"
    return accuracy("machine", "clockwork" if clockwork else family, _doubts(*machine))


def of_percentiles(
    load: float, service: Duration, events: Events, arrival_scv: float
) -> str:
    """They are fitted to the mean wait, and are in doubt wherever that is."""
    outside = _doubts(load, service, events, arrival_scv)
    if arrival_scv + service.scv < CLOCKWORK and not outside:
        outside.append("lots come and go almost like clockwork")
    return accuracy("percentiles", "mixed", outside)


def of_deadline(load: float, service: Duration, events: Events) -> str:
    return accuracy(
        "percentiles", "deadline", _beyond(ORDINARY, load, service, events, 1)
    )


def _doubts(
    load: float, service: Duration, events: Events, arrival_scv: float
) -> list[str]:
    outside = _beyond(WIDE, load, service, events, arrival_scv)
    clockwork = arrival_scv + service.scv < CLOCKWORK
    if clockwork and any(map(_fits_between_lots, events)):
        outside.append(
            "lots come and go almost like clockwork, and there are warm-ups, "
            "low-priority stops or run-based failures from wear"
        )
    outages = [e for e in events if isinstance(e, Breakdown) and e.clock == "time"]
    down = 1 - 1 / (1 + sum(e.repair.mean / e.mean_uptime for e in outages))
    if len(outages) > 1 and down > MOST_SHARED_DOWNTIME:
        outside.append(f"several time-based failures take {down:.0%} of the time")
    return outside


def of_delays() -> str:
    return f"the lots' wait is exact; {accuracy('machine', 'delays')}"


def of_kingman(
    load: float, service: Duration, events: Events, arrival_scv: float
) -> str:
    outside = _beyond(WIDE, load, service, events, arrival_scv)
    if any(scv_of(event) != 1 for event in events):
        outside.append("two moments do not describe stops or failures that are spaced")
    elif load < 0.8 or not 0.25 <= arrival_scv <= 2:
        outside.append(
            "two moments need a load from 0.8 and an arrival_scv of 0.25 to 2"
        )
    return accuracy("machine", "two moments, busy", outside)


def _fits_between_lots(event: Interruption) -> bool:
    kind = kind_of(event)
    return kind in ("warm-up", "low") or (kind == "run" and scv_of(event) < 1)


def _beyond(
    bounds: Bounds,
    load: float,
    service: Duration,
    events: Events,
    arrival_scv: float,
) -> list[str]:
    found = [
        ("the utilization", load, *bounds.load),
        ("arrival_scv", arrival_scv, 0, bounds.arrival_scv),
        ("the process time's scv", service.scv, 0, bounds.duration_scv),
        ("the number of interruptions", len(events), 0, bounds.interruptions),
    ]
    for number, event in enumerate(events, 1):
        lasts = length_of(event)
        if lasts.mean:
            name = f"interruption {number}'s"
            # Only its timing can make a short interruption hard to analyse.
            shortest = bounds.length[0] if scv_of(event) != 1 else 0
            longest = bounds.length[1] / (10 if isinstance(event, Warmup) else 1)
            length = lasts.mean / service.mean
            found += [
                (f"{name} length in process times", length, shortest, longest),
                (f"{name} variability of timing", scv_of(event), 0, bounds.timing_scv),
                (f"{name} variability of length", lasts.scv, 0, bounds.duration_scv),
            ]
    return [
        f"{name} is {value:.3g}, not {low:g} to {high:g}"
        for name, value, low, high in found
        if not low * (1 - 1e-9) <= value <= high * (1 + 1e-9)
    ]

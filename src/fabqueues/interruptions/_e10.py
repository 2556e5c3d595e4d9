"""Which model each activity of the SEMI E10 standard needs.

The assignments are those of Wu, McGinnis and Zwart (2008), Section 4.
"""

from typing import NamedTuple

from .. import _validation as valid


class Activity(NamedTuple):
    """An E10 activity and its state, its class in queueing terms and its model."""

    state: str
    name: str
    category: str
    model: str


_STOP = "time-based non-preemptive", "ScheduledStop"
_OUTAGE = "time-based preemptive", 'Breakdown(clock="time")'
_CONTENTION = "resource contention", "add it to the event that it delays"

_TABLE = [
    ("non-scheduled", _STOP, "unworked shift, installation, modification, rebuild"),
    ("non-scheduled", _STOP, "upgrade, off-line training, shutdown, start-up"),
    ("unscheduled downtime", _OUTAGE, "repair, change of consumables, facilities"),
    (
        "unscheduled downtime",
        ("run-based preemptive", 'Breakdown(clock="run")'),
        "out-of-spec input",
    ),
    ("unscheduled downtime", _CONTENTION, "maintenance delay"),
    ("scheduled downtime", _STOP, "preventive maintenance, production test"),
    ("scheduled downtime", _STOP, "change of consumables, facilities"),
    (
        "scheduled downtime",
        ("run-based non-preemptive", "Changeover or Warmup"),
        "setup",
    ),
    ("scheduled downtime", _CONTENTION, "maintenance delay"),
    ("engineering", _STOP, "process experiment, equipment experiment"),
    ("engineering", _STOP, "software qualification"),
    ("standby", ("idle time", "none"), "no product"),
    ("standby", _CONTENTION, "no operator, no support tool"),
    (
        "productive",
        ("natural variability", "service"),
        "regular production, work for third party, rework, engineering run",
    ),
    ("productive", ("run-based non-preemptive", "Warmup"), "load, unload"),
]
_ACTIVITIES = [
    Activity(state, name, *kind)
    for state, kind, names in _TABLE
    for name in names.split(", ")
]


def classify(activity: str = "") -> list[Activity]:
    """The E10 activities whose name contains a text; by default, all of them.

    >>> [(a.state, a.model) for a in classify("Consumables")]
    [('unscheduled downtime', 'Breakdown(clock="time")'),
     ('scheduled downtime', 'ScheduledStop')]
    """
    if not isinstance(activity, str):
        raise valid.refuse("activity", "text", activity)
    found = [a for a in _ACTIVITIES if activity.strip().casefold() in a.name]
    if not found:
        raise valid.refuse("activity", "part of a name that classify() lists", activity)
    return found

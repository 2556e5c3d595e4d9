"""One machine that breaks down, changes over, warms up and stops for maintenance.

The classification is that of Wu, McGinnis and Zwart (2008). Two machines with the
same availability give different waits if one can also fail while idle:

>>> from fabqueues import Exponential
>>> for clock in "run", "time":
...     failures = Breakdown(mean_uptime=40, repair=Exponential(10), clock=clock)
...     machine = Machine(arrival_rate=0.4, service=1, interruptions=[failures])
...     print(clock, round(machine.analyze().waiting_time, 3))
run 2.625
time 4.625
"""

from ._e10 import Activity, classify
from ._events import Breakdown, Changeover, ScheduledStop, Warmup
from ._machine import Machine, MachineResult

__all__ = [
    "Activity",
    "Breakdown",
    "Changeover",
    "Machine",
    "MachineResult",
    "ScheduledStop",
    "Warmup",
    "classify",
]

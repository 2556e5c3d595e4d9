"""Play out a model event by event, and estimate what ``analyze`` computes.

>>> from fabqueues import BatchServer, simulate
>>> furnace = BatchServer(arrival_rate=0.08, service=30, capacity=4, min_batch=2)
>>> wait = simulate(furnace).waiting_time
>>> abs(wait.mean - furnace.analyze().waiting_time) < 2 * wait.half_width
True
"""

from ._estimates import Estimate, SimulationResult
from ._runner import sample_path, simulate, simulate_weeks

__all__ = ["Estimate", "SimulationResult", "sample_path", "simulate", "simulate_weeks"]

"""A tool that processes several lots at once, after Dümmler and Schömig (1998).

A furnace holds four lots, runs for 30 time units and starts once two lots wait:

>>> furnace = BatchServer(arrival_rate=0.12, service=30, capacity=4, min_batch=2)
>>> round(furnace.analyze().waiting_time, 4)
44.4231
"""

from ._server import BatchResult, BatchServer

__all__ = ["BatchResult", "BatchServer"]

"""Vehicles that carry lots around a one-way loop, after Nazzal and McGinnis (2006).

A stocker (machine 0) sends lots through machines 1 and 2 and back:

>>> loop = VehicleLoop.from_routes(
...     [5] * 6, load_time=10, routes=[[0, 1, 2, 0]], rates=[0.005], vehicles=1
... )
>>> round(loop.analyze().lap_time, 3)
42.857
"""

from ._loop import LoopResult, VehicleLoop

__all__ = ["LoopResult", "VehicleLoop"]

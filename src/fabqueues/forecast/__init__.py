"""Forecast a fab's cycle times from its tables.

Times are in hours. The tables alone give a forecast. With a history, calibrate on it
first, as Schelasin (2013) does, and then ask what if:

>>> import pandas as pd
>>> fab = Fab(
...     tool_sets=pd.DataFrame({"tool_set": ["Etch"], "tools": [2]}),
...     routes=pd.DataFrame(
...         {"product": "A", "step": ["1", "2"], "tool_set": "Etch", "process_time": 1}
...     ),
...     starts=pd.DataFrame({"product": ["A"], "lots_per_week": [140]}),
...     history=pd.DataFrame({"product": "A", "step": ["1", "2"], "queue_time": 3}),
... ).calibrate()
>>> fab.analyze().cycle_time.round(1)
array([8.])
>>> fab.scenario(tools={"Etch": 3}).analyze().cycle_time.round(1)
array([2.7])
"""

from ._answer import Answer
from ._fab import Fab
from ._forecast import Forecast
from ._sample import copy_sample
from ._smt2020 import read_smt2020

__all__ = ["Answer", "Fab", "Forecast", "copy_sample", "read_smt2020"]

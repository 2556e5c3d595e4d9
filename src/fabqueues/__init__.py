"""Queueing models of semiconductor fabs: the library of *Queues in the Wafer Fab*.

Describe a system, then ask for the same measures in two independent ways, with
``model.analyze()`` and ``simulate(model)``. Use any one time unit throughout.
"""

from .batching import BatchServer
from .distributions import (
    Deterministic,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Uniform,
)
from .errors import ShortRunWarning, UnstableSystemError
from .simulation import Estimate, sample_path, simulate

__all__ = [
    "BatchServer",
    "Deterministic",
    "Empirical",
    "Erlang",
    "Estimate",
    "Exponential",
    "Gamma",
    "ShortRunWarning",
    "Uniform",
    "UnstableSystemError",
    "sample_path",
    "simulate",
]

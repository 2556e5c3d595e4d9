"""Numba's settings, and the small steps that every kernel takes."""

import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from .._validation import Floats
from ._cache import cached

Ints = NDArray[np.int64]
P = ParamSpec("P")
T = TypeVar("T")
#: An index of this type is faster, since it cannot count from the end.
unsigned = np.uint64

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Counting references would take most of the time where arrays are passed around.
_BARE = {"_nrt": False}
_FIRST_CALL = threading.Lock()


def compiled(function: Callable[P, T], **options: bool) -> Callable[P, T]:
    """A kernel for Python to call. It is cached, and lets other threads run."""
    kernel = cache(lambda: cached(function, _OPTIONS | options | {"nogil": True}))

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        with _FIRST_CALL:
            ready = kernel()
        return ready(*args, **kwargs)

    return call


def bare(function: Callable[P, T]) -> Callable[P, T]:
    """A kernel that allocates nothing."""
    return compiled(function, **_BARE)


def helper(function: Callable[P, T], **options: bool) -> Callable[P, T]:
    """A part of a kernel. It allocates nothing, and Python never calls it."""
    return numba.njit(**_OPTIONS, **_BARE, **options, no_cpython_wrapper=True)(function)


def inlined(function: Callable[P, T]) -> Callable[P, T]:
    """A helper that is copied into its callers."""
    return helper(function, forceinline=True)


@inlined
def gamma(rng: np.random.Generator, mean: float, scv: float) -> float:
    return mean * scv * rng.standard_gamma(1 / scv) if scv > 1e-30 else mean


@inlined
def draw(draws: Floats, used: Ints, stream: int) -> Any:
    used[stream] += 1
    return draws[stream, used[stream] - 1]


@inlined
def overlap(start: float, stop: float, begin: float, end: float) -> float:
    """How much of the time from start to stop is measured."""
    return max(0.0, min(stop, end) - max(start, begin))


@inlined
def note(log: Floats, row: int, what: int, who: int, start: float, stop: float) -> int:
    """Write a row of the log, and return the next row."""
    log[row, 0], log[row, 1], log[row, 2], log[row, 3] = what, who, start, stop
    return row + 1

"""Checks of parameters. Each returns the clean value or names what is wrong."""

import math
import reprlib
from collections.abc import Callable, Collection
from datetime import timedelta
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import UnstableSystemError

Floats = NDArray[np.float64]

# Products and ratios of a few such numbers stay clear of overflow and underflow.
SMALLEST, LARGEST = 1e-30, 1e30
# Rounding can leave an exact 1, such as 49 * (1 / 49), just short of it.
FULL_LOAD = 1 - 1e-12


def refuse(name: str, wanted: str, value: object, cure: str = "") -> ValueError:
    numeric = isinstance(value, np.generic) and value.dtype.kind not in "mM"
    shown = reprlib.repr(np.asarray(value).item() if numeric else value)
    return ValueError(f"{name} must be {wanted}, got {shown}{cure and '. '}{cure}")


def advice(value: Any) -> str:
    """The cure for a value, or a list of them, of a kind that belongs elsewhere.

    A class of the library gives its own as ``_advice``.
    """
    if hasattr(value, "dtype"):
        value = np.ravel(value)
    entries = value if isinstance(value, list | tuple | np.ndarray) else [value]
    return next(filter(None, map(_advice, entries)), "")


def _advice(value: object) -> str:
    if isinstance(value, timedelta | np.timedelta64):
        return (
            "Times are plain numbers, in one unit throughout the model. For hours, "
            "convert with pandas.to_timedelta(times) / pandas.Timedelta(hours=1)"
        )
    return getattr(type(value), "_advice", "")


def real(value: Any) -> float | None:
    """A real number of any type as a float, infinite if too large; otherwise None."""
    if type(value) is float:  # by far the commonest, and searches check thousands
        return value
    try:
        if isinstance(value, np.ndarray):
            value = value[()]  # unwraps it if it has no dimensions
        if isinstance(value, np.generic) and value.dtype.kind not in "iuf":
            return None
        if isinstance(value, bool) or not hasattr(value, "__float__"):
            return None
        if isinstance(value, np.ndarray) or getattr(value, "shape", None):
            return None
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
    except Exception:  # a symbol, or whatever else a foreign type objects to
        return None


def number(name: str, value: Any) -> float:
    """As `real`, but NaN if it is no number, since that fails every range check."""
    if (found := real(value)) is not None:
        return found
    cure = advice(value)
    if hasattr(value, "second_moment") or hasattr(value, "support"):
        cure = (
            "It takes no distribution: give the mean, or 1 / mean for a rate, and "
            "any variability as the matching scv, such as arrival_scv"
        )
    if cure:
        raise refuse(name, "a number", value, cure)
    return math.nan


def non_negative(name: str, value: Any) -> float:
    found = number(name, value)
    if not 0 <= found < math.inf:
        raise refuse(name, "a finite number, 0 or more", value)
    if found and not SMALLEST <= found <= LARGEST:
        raise refuse(name, f"of a size between {SMALLEST:g} and {LARGEST:g}", value)
    return found


def positive(name: str, value: Any) -> float:
    if not 0 < number(name, value) < math.inf:
        raise refuse(name, "a finite number above 0", value)
    return non_negative(name, value)


def at_least_one(name: str, value: Any) -> float:
    if not 1 <= (found := number(name, value)) <= LARGEST:
        raise refuse(name, "a finite number, 1 or more", value)
    return found


def scv(name: str, value: Any) -> float:
    # Far above this, nearly every draw from a gamma distribution underflows to 0.
    if (found := non_negative(name, value)) > 1e4:
        raise refuse(name, "at most 10,000", value)
    return found


def whole(name: str, value: Any, low: int, high: int) -> int:
    found = number(name, value)
    if found.is_integer():
        exact, rest = int(found), 0
        if abs(found) >= 2**53 and hasattr(value, "__int__"):  # floats drop digits
            exact, rest = int(value), value - int(value)
        if low <= exact <= high and not real(rest):
            return exact
    raise refuse(name, f"a whole number from {low:,} to {high:,}", value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        raise refuse(name, "one of " + ", ".join(map(repr, choices)), value)
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refuse(name, "True or False", value)
    return bool(value)


def path(name: str, value: Any) -> Path:
    if not isinstance(value, str | PathLike):
        raise refuse(name, "the name of a file or folder", value)
    return Path(value)


def finite(name: str, value: Any) -> float:
    if not math.isfinite(found := number(name, value)):
        raise refuse(name, "finite", value)
    return found


def array(name: str, values: Any, check: Callable[[str, Any], float]) -> Floats:
    """Copy numbers into a float array whose every entry passes a range check."""
    try:
        raw = np.asarray(values)
    except (TypeError, ValueError):
        raise refuse(name, "numbers in rows of equal length", values) from None
    if raw.dtype.kind in "Om":
        raw = np.reshape([number(name, entry) for entry in raw.flat], raw.shape)
        if np.isnan(raw).any():
            raise refuse(name, "a number or an array of numbers", values)
    if raw.dtype.kind not in "iuf":
        raise refuse(name, "a number or an array of numbers", values)
    with np.errstate(over="ignore"):  # the check refuses what became infinite
        result = raw.astype(float)
    if result.size:
        for extreme in result.min(), result.max():
            check(name, extreme)
    return result


def plain(values: Any) -> Any:
    """An array, or a float in place of an array with no dimensions."""
    return values if np.ndim(values) else float(values)


def items(name: str, value: Any, kind: Any, wanted: str, low: int, high: int) -> Any:
    """A tuple of ``low`` to ``high`` instances of a class; one alone will do."""
    try:
        found = tuple(islice(value, high + 1))  # an iterator may never end
    except TypeError:
        found = (value,)
    if isinstance(value, str) or not all(isinstance(item, kind) for item in found):
        strays = [item for item in found if not isinstance(item, kind)]
        raise refuse(name, f"a list of {wanted}", value, advice(strays))
    if not low <= len(found) <= high:
        raise refuse(name, f"a list of {low} to {high:,} items", value)
    return found


def clean(model: object, **checks: Callable[[str, Any], object]) -> None:
    """Replace fields of a frozen dataclass by their checked values."""
    for name, check in checks.items():
        object.__setattr__(model, name, check(name, getattr(model, name)))


def require_stable(utilization: float, subject: str) -> None:
    if utilization > FULL_LOAD:
        raise UnstableSystemError(float(utilization), subject)

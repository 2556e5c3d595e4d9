"""The sampling error of a number worked out from simulated ones."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from .. import _validation as valid
from ..simulation import Estimate

TRIALS = 200


def propagate(function: Callable[..., Any], *estimates: Any) -> Estimate:
    """Apply a function to the means of estimates, and keep their sampling error.

    Each argument is an estimate or a nested list of them, and reaches the function
    as an array of means. The interval comes from shaking each mean by its standard
    error, so it takes the estimates to be independent.

    >>> propagate(lambda a, b: a / b, Estimate(30, 0.6, 20), Estimate(10, 0.2, 20))
    3.000 ± 0.08...
    """
    means, errors, counts = (
        [np.array(_fields(argument, name)) for argument in estimates]
        for name in ("mean", "standard_error", "replications")
    )
    rng = np.random.default_rng(0)
    shaken = [function(*map(rng.normal, means, errors)) for _ in range(TRIALS)]
    replications = min(count.min() for count in counts)
    half_width = scipy.special.stdtrit(replications - 1, 0.975) * np.std(shaken, axis=0)
    return Estimate(function(*means), half_width, replications)


def _fields(estimates: Any, name: str) -> Any:
    if isinstance(estimates, Estimate):
        return getattr(estimates, name)
    if isinstance(estimates, str) or not np.iterable(estimates):
        raise valid.refuse("estimates", "estimates, or lists of them", estimates)
    return [_fields(item, name) for item in estimates]

"""From an observed wait back to the variability that would explain it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _validation as valid
from ._formulas import APPROXIMATIONS, checked, gamma, markov_wait, variability

INVERSIONS = *APPROXIMATIONS, "schelasin-eq12"


def implied_arrival_scv(
    wait: ArrayLike,
    utilization: ArrayLike,
    tools: ArrayLike,
    mean_service: ArrayLike,
    service_scv: ArrayLike,
    method: str = "whitt",
) -> Any:
    """The ``arrival_scv`` for which :func:`ggm_wait` gives an observed wait.

    ``method`` is one of that function's approximations, which is inverted exactly,
    or ``"schelasin-eq12"``, the paper's approximate inverse of ``"schelasin"``. A
    wait too short or too long for any variability raises ValueError.

    >>> round(implied_arrival_scv(9, 0.9, tools=1, mean_service=1, service_scv=0.5), 6)
    1.5
    """
    valid.one_of("method", method, INVERSIONS)
    u, m, observed, service, cs2 = checked(
        utilization=utilization,
        tools=tools,
        wait=wait,
        mean_service=mean_service,
        service_scv=service_scv,
    )
    valid.array("utilization", u, valid.positive)
    ca2, scale = invert(observed / service, u, m, cs2, method)
    for wrong, problem in (
        (scale < 1, "a negative one"),
        (scale > 1, "one above 10,000"),
    ):
        if wrong.any():
            raise ValueError(
                f"no arrival_scv explains wait={observed[wrong].flat[0]:g} at "
                f"utilization={u[wrong].flat[0]:g}: it would take {problem}"
            )
    return valid.plain(ca2)


def invert(wait: Any, u: Any, m: Any, cs2: Any, method: str) -> tuple[Any, Any]:
    """The best ``arrival_scv`` from 0 to 10,000, and the factor still unexplained."""
    from scipy.optimize.elementwise import find_root

    base = markov_wait(u, m, forward(method))
    if method == "schelasin-eq12":
        base, method = base * (1 + gamma(u, m)), "sakasegawa"
    wanted = wait / np.maximum(base, 1e-200)

    def excess(ca2: Any, u: Any, m: Any, cs2: Any, target: Any) -> Any:
        return variability(u, m, ca2, cs2, method) - target

    least, most = (excess(np.float64(ca2), u, m, cs2, 0) for ca2 in (0, 1e4))
    reached = np.clip(wanted, least, most)
    ca2 = find_root(excess, (0.0, 1e4), args=(u, m, cs2, reached)).x
    fits = np.isclose(wanted, reached, rtol=1e-12, atol=0)
    return ca2, np.where(fits, 1.0, wanted / np.maximum(reached, 1e-200))


def forward(method: str) -> str:
    """The approximation that an inversion belongs to."""
    return method.removesuffix("-eq12")

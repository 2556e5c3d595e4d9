"""A duration's random stream, written into a kernel's block of draws.

Exponential draws would take most of a simple kernel's time. So they are compiled:
NumPy's own numbers, from PCG64 (O'Neill 2014) and the ziggurat (Marsaglia and Tsang
2000), without its call through a pointer for each one.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numba.np.random._constants import fe_double as HEIGHTS
from numba.np.random._constants import ke_double as INNER
from numba.np.random._constants import we_double as WIDTHS
from numba.np.random._constants import ziggurat_exp_r as TAIL

from .._validation import Floats
from ..distributions import Duration, Erlang, Exponential, Gamma
from ._compiled import bare, inlined, unsigned

MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


def stream(
    duration: Duration, seed: np.random.SeedSequence
) -> Callable[[Floats], None]:
    """What fills an array with a duration's next draws."""
    rng = np.random.Generator(np.random.PCG64(seed))
    exponential = type(duration) in (Exponential, Erlang, Gamma) and duration.scv == 1
    if exponential and not numba.config.DISABLE_JIT:
        state = rng.bit_generator.state["state"]
        halves = *divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)
        return partial(_exponentials, np.array(halves, np.uint64), duration.mean)
    return lambda out: np.copyto(out, duration._sample(rng, out.size))


@bare
def _exponentials(state: Any, mean: float, out: Floats) -> None:
    """Take a random point of a random layer, and keep it if it is under the density."""
    now, increment = (state[0], state[1]), (state[2], state[3])
    done, size = unsigned(0), unsigned(len(out))
    while done < size:
        while True:  # 98% lie under the layer above; a loop of their own is faster
            now, bits = _next(now, increment)
            layer, point = (bits >> 3) & 255, bits >> 11
            x = np.int64(point) * WIDTHS[layer]
            out[done] = mean * x
            done += unsigned(1)
            if point >= INNER[layer] or done == size:
                break
        if point >= INNER[layer]:
            now, bits = _next(now, increment)
            share, low = (bits >> 11) * 2.0**-53, HEIGHTS[layer]
            if layer == 0:
                out[done - unsigned(1)] = mean * (TAIL - math.log1p(-share))
            elif low + share * (HEIGHTS[layer - 1] - low) >= math.exp(-x):
                done -= unsigned(1)
    state[0], state[1] = now


@inlined
def _next(state: Any, increment: Any) -> tuple[Any, Any]:
    """The next state, and its 64 random bits."""
    high, low = _step(state, increment)
    mixed, turn = high ^ low, high >> 58
    return (high, low), (mixed >> turn) | (mixed << ((64 - turn) & 63))


@intrinsic  # type: ignore[untyped-decorator]
def _step(_: Any, state: Any, increment: Any) -> Any:
    """state × MULTIPLIER + increment, on 128 bits held as a high and a low half."""

    def build(context: Any, ir: Any, signature: Any, pairs: Any) -> Any:
        half = pairs[0].type.element
        whole = type(half)(128)

        def joined(pair: Any) -> Any:
            high, low = (ir.zext(ir.extract_value(pair, i), whole) for i in range(2))
            return ir.or_(ir.shl(high, whole(64)), low)

        new = ir.add(ir.mul(joined(pairs[0]), whole(MULTIPLIER)), joined(pairs[1]))
        halves = [ir.trunc(part, half) for part in (ir.lshr(new, whole(64)), new)]
        return context.make_tuple(ir, state, halves)

    return state(state, increment), build

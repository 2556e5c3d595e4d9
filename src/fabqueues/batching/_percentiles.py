"""The distribution of a lot's wait at a batch server.

Follow one lot. Let V be the time until the tool has served all the full batches
ahead of it, and E the time until enough later lots have come to reach the
threshold. Its wait is ``max(V, min(E, V + max_idle))``, and given its place in its
batch, E is independent of V.

A buffer can spoil that for one batch: the last that it holds, if the places run out
before the threshold. Such a *pinched* lot is followed to the end of the present run,
when places come free, and the same formula holds from there.
"""

import numpy as np
import scipy

from .._ranges import accuracy
from .._validation import Floats
from ..distributions import Duration
from ..pmf import Pmf, discretize
from ._arrivals import Arrivals

MOST_CELLS = 10**7


class Waits:
    """The waits of the lots that are let in.

    ``left`` is the queue as a run starts and ``found`` as it ends. In a cycle,
    ``idle_lots`` lots arrive to an idle tool.
    """

    def __init__(
        self,
        arrivals: Arrivals,
        service: Duration,
        *,
        capacity: int,
        threshold: int,
        timer: float,
        buffer: int | None,
        left: Pmf,
        found: Pmf,
        idle_lots: float,
    ) -> None:
        self.arrivals, self.timer, self.below = arrivals, timer, np.arange(threshold)
        self.found = found(self.below)
        self.step, run, ahead = _lots_ahead(arrivals, service, capacity, left, buffer)
        self.coarse = arrivals.dt is None and self.step > service.mean / 100
        self.lots, self.pinched = idle_lots, None
        if buffer is not None:
            ahead[:, buffer:] = 0
            batches, places = divmod(buffer, capacity)
            if 0 < places < threshold and buffer <= ahead.shape[1]:
                last = ahead[:, buffer - places : buffer]
                self.pinched = self._at_end_of_run(last), _cdf_of_sum(run, batches)
                self.lots += last.sum()
                last[:] = 0
        # cleared[i, d]: lots per cycle that need d more and have V below edges[i]
        clearing = _clearing_times(ahead, run, capacity, threshold)
        self.cleared = np.cumsum(np.pad(clearing, ((1, 0), (0, 0))), axis=0)
        self.lots += self.cleared[-1].sum()
        slotted = arrivals.dt is not None
        self.rows = np.arange(len(self.cleared), dtype=float)
        self.edges = self.step * (self.rows - slotted)

    def longer_than(self, time: float) -> float:
        arrivals, below, timer = self.arrivals, self.below, self.timer
        if arrivals.dt:
            time = arrivals.dt * np.floor(time / arrivals.dt + 1e-9)
        still_short = 1 - arrivals.more_than(below - 1, time)
        cleared = self._by(time)
        held = cleared - self._by(time - timer)
        if time < timer:  # lots that came to an idle tool, early enough to be held
            latest = timer - time - (arrivals.dt or 0)
            ahead = np.convolve(self.found, arrivals.more_than(below, latest))
            held += ahead[: below.size][::-1]
        lots = (self.cleared[-1] - cleared).sum() + held @ still_short
        if self.pinched:
            lots += self._pinched_longer_than(time, *self.pinched)
        return float(lots) / self.lots

    def quantile(self, level: float) -> float:
        if self.longer_than(0) <= 1 - level + 1e-12:
            return 0.0
        # Bisect on a grid: the slots, or one much finer than the interpolation.
        unit = self.arrivals.dt or self.step / 2**20
        low, high = 0, 1
        while self.longer_than(high * unit) > 1 - level:
            low, high = high, 16 * high
        while high - low > max(1, 1e-9 * high):
            middle = (low + high) // 2
            if self.longer_than(middle * unit) > 1 - level:
                low = middle
            else:
                high = middle
        return high * unit

    def doubt(self, times: Floats, what: str) -> None:
        """Warn of any time that the grid hardly resolves."""
        short = times[(times > 0) & (times < 10 * self.step)]
        if self.coarse and short.size:
            reason = (
                f"the queue or the service tail is so long that the grid's step is "
                f"{self.step:.3g}, too coarse for a {what} of {short[0]:.3g}"
            )
            accuracy("batch_server", "percentiles", [reason])

    def _by(self, time: float) -> Floats:
        edges, cleared = self.edges, self.cleared
        place = np.interp(time, edges, self.rows)
        row = min(int(place), edges.size - 2)
        return cleared[row] + (place - row) * (cleared[row + 1] - cleared[row])

    def _remaining(self, rows: int) -> Floats:
        return self.step * (np.arange(rows) + (0 if self.arrivals.dt else 0.5))

    def _at_end_of_run(self, lots: Floats) -> Floats:
        """From lots by their place in the batch to lots by its size, as a run ends."""
        places, remaining = lots.shape[1], self._remaining(len(lots))
        more = self.arrivals.exactly(np.arange(places), remaining[:, None])
        sizes = scipy.signal.fftconvolve(lots, more, axes=1)[:, :places]
        sizes[:, -1] += lots.sum(axis=1) - sizes.sum(axis=1)
        return sizes

    def _pinched_longer_than(self, time: float, sizes: Floats, cdf: Floats) -> float:
        later = time - self._remaining(len(sizes))
        steps = self._remaining(cdf.size + 1) - self.step
        cleared, overdue = (
            np.interp(t, steps, np.append(0, cdf)) for t in (later, later - self.timer)
        )
        counts = np.arange(self.below.size - 1)
        so_far = self.arrivals.exactly(counts, np.maximum(later, 0)[:, None])
        still_short = so_far.cumsum(axis=1)[:, ::-1][:, : sizes.shape[1]]
        held = (sizes * still_short).sum(axis=1)
        return float(sizes.sum(axis=1) @ (1 - cleared) + held @ (cleared - overdue))


def _cdf_of_sum(run: Floats, count: int) -> Floats:
    size = scipy.fft.next_fast_len(count * run.size + 1, real=True)
    return np.cumsum(scipy.fft.irfft(scipy.fft.rfft(run, size) ** count, size))


def _lots_ahead(
    arrivals: Arrivals, service: Duration, capacity: int, left: Pmf, buffer: int | None
) -> tuple[float, Floats, Floats]:
    """A time step, a run in steps, and lots per run by steps left and lots ahead."""
    queue = left.probabilities[: left.quantile(1 - 1e-9) + 1]
    longest = discretize(service, service.mean / 8).quantile(1 - 1e-10) / 8  # in runs
    counts = np.arange(arrivals.likely(longest * service.mean)[-1] + 1)
    counts = counts[: None if buffer is None else buffer + 1]
    batches = -(-(queue.size + counts.size) // capacity)
    cells_per_step = longest * batches * capacity
    steps = min(512, int(MOST_CELLS / cells_per_step))
    step = arrivals.dt or service.mean / max(steps, 4)
    if (cells := cells_per_step * service.mean / step) > MOST_CELLS * 1.01:
        load = arrivals.rate * service.mean / capacity
        raise ValueError(
            f"percentiles at a load of {load:.6g} would need {cells:.3g} grid "
            f"cells, and the limit is {MOST_CELLS:,}: lower the load, or simulate"
        )
    slots = discretize(service, step)
    run = slots.probabilities[: slots.quantile(1 - 1e-10) + 1]
    # A slotted arrival comes as its slot ends, after those of the earlier slots.
    elapsed = step * (np.arange(run.size - 1) + (0 if arrivals.dt else 0.5))
    so_far = arrivals.exactly(counts, elapsed[:, None])
    convolve = scipy.signal.fftconvolve
    by_remaining = convolve(run[:, None], so_far[::-1], axes=0)[run.size - 1 :]
    ahead = convolve(by_remaining, queue[None, :], axes=1) * arrivals.rate * step
    return step, run, np.pad(ahead, ((0, 0), (0, batches * capacity - ahead.shape[1])))


def _clearing_times(
    ahead: Floats, run: Floats, capacity: int, threshold: int
) -> Floats:
    """The lots per run by V in steps, and by lots still needed."""
    convolve = scipy.signal.fftconvolve
    by_place = ahead.reshape(len(ahead), -1, capacity)
    enough = by_place[..., threshold - 1 :].sum(axis=2, keepdims=True)
    times = np.concatenate([enough, by_place[..., : threshold - 1][..., ::-1]], axis=2)
    # Add one run for each full batch ahead, folding neighbours together in pairs.
    while times.shape[1] > 1:
        times = np.pad(times, ((0, 0), (0, times.shape[1] % 2), (0, 0)))
        later = convolve(times[:, 1::2], run[:, None, None], axes=0)
        later[: len(times)] += times[:, ::2]
        run = convolve(run, run)
        beyond = np.cumsum(later.sum(axis=(1, 2))[::-1])[::-1]
        times = later[beyond >= 1e-12 * beyond[0]]
        run = run[np.cumsum(run[::-1])[::-1] > 1e-12]
    return np.maximum(times[:, 0], 0)

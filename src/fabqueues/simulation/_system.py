"""The contract between the runner and a model's kernel.

A kernel is a compiled generator, called as::

    kernel(draws, used, totals, log, begin, end, *parameters)

``draws[s]`` holds ``BLOCK`` fresh values of the duration ``s``, and ``used[s]``
counts those taken. The kernel plays events, adds what happens between ``begin`` and
``end`` to ``totals``, and writes rows to ``log`` unless that has none. Before it
could run out of draws or rows, it yields its clock and the number of rows written.
Python then replaces the used draws, which is why any distribution can be simulated,
memory stays flat and Ctrl-C is heard. Its last yield is at ``end`` or later. Where it
yields decides the order of the draws, and so every seeded result.

A model's module has two functions that give a ``System``. ``transient(model)`` is for
a sample path and takes any load. ``system(model)`` is for the steady state: it refuses
an overload, and adds the ``memory``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._validation import Floats
from ..distributions import Duration, Erlang, Exponential, Gamma
from ._estimates import SimulationResult
from ._waits import Tally

BLOCK = 2**14
# The blocks of events that a path may play after its end, to see how long lots wait.
OVERTIME = 2 * 10**7 // BLOCK
# The activities in a log, unless a system names its own.
WAITING, PROCESSING, TURNED_AWAY = range(3)


@dataclass(frozen=True, kw_only=True)
class Replicable(ABC):
    """What the runner needs. A fab's floor is one without being a `System`."""

    #: Events per time unit, and roughly how long the system remembers its state.
    #: These two choose run lengths and warnings; no estimate uses them.
    event_rate: float
    memory: float = np.inf
    most_default_events: float = 2e7
    #: The mean time that the clock must still resolve when the run ends.
    process_time: float = np.inf

    @abstractmethod
    def replicate(
        self, seed: np.random.SeedSequence, warmup: float, horizon: float
    ) -> Iterator[tuple[float, Mapping[str, Any]]]:
        """Give the clock now and then, and with it the measures at the end.

        Those whose names start with an underscore get no estimate.
        """

    def review(self, runs: Sequence[Mapping[str, Any]]) -> bool:
        """Warn of what the runs show to be amiss, and tell if anything is."""
        return False

    def present(
        self, result: SimulationResult, runs: Sequence[Mapping[str, Any]]
    ) -> SimulationResult:
        return result


@dataclass(frozen=True)
class System(Replicable):
    kernel: Callable[..., Iterator[tuple[float, int]]]
    parameters: tuple[Any, ...]
    durations: Sequence[Duration]
    totals: int
    #: From the totals and the horizon to the measures of one replication.
    measure: Callable[[Floats, float], Mapping[str, Any]]
    #: The log's first column indexes the activities; the rest are named here.
    activities: Sequence[str] = ("waiting", "processing", "turned away")
    columns: Sequence[str] = ("lot", "start", "end")

    def replicate(
        self, seed: np.random.SeedSequence, warmup: float, horizon: float
    ) -> Iterator[tuple[float, Mapping[str, Any]]]:
        for clock, totals, _ in self.play(seed, warmup, warmup + horizon, False):  # noqa: B007
            yield clock, {}
        yield clock, self.measure(totals, horizon)

    def play(
        self, seed: np.random.SeedSequence, begin: float, end: float, logging: bool
    ) -> Iterator[tuple[float, Floats, Floats]]:
        """Run one replication, giving the clock, totals and new log at each pause."""
        streams = list(map(_stream, self.durations, seed.spawn(len(self.durations))))
        draws = np.empty((len(streams), BLOCK))
        used = np.full(len(streams), BLOCK)
        totals = np.zeros(self.totals)
        log = np.empty((4 * BLOCK if logging else 0, 1 + len(self.columns)))

        def refill() -> None:
            for s, count in enumerate(used.tolist()):
                if count:
                    streams[s](draws[s, :count])
            used.fill(0)

        refill()
        for clock, rows in self.kernel(
            draws, used, totals, log, begin, end, *self.parameters
        ):
            yield clock, totals, log[:rows]
            refill()


def _stream(
    duration: Duration, seed: np.random.SeedSequence
) -> Callable[[Floats], None]:
    """What fills an array with a duration's next draws."""
    rng = np.random.default_rng(seed)
    exponential = type(duration) in (Exponential, Erlang, Gamma) and duration.scv == 1

    def fill(out: Floats) -> None:
        if exponential:  # the same numbers, by NumPy's fastest way
            rng.standard_exponential(out=out)
            out *= duration.mean
        else:
            out[:] = duration._sample(rng, out.size)

    return fill


@dataclass(frozen=True)
class Logged(Replicable):
    """A system played with its log on, to tally the waits that end in the horizon."""

    system: System
    start: Callable[[float], Tally]

    def replicate(
        self, seed: np.random.SeedSequence, warmup: float, horizon: float
    ) -> Iterator[tuple[float, Mapping[str, Any]]]:
        end, system = warmup + horizon, self.system
        tally = self.start(4 * float(np.spacing(end)))
        waiting = system.activities.index("waiting")
        came, left = (1 + system.columns.index(name) for name in ("start", "end"))
        for clock, _, log in system.play(seed, warmup, end, True):
            rows = log[log[:, 0] == waiting]
            measured = (warmup <= rows[:, left]) & (rows[:, left] < end)
            tally.add((rows[:, left] - rows[:, came])[measured])
            yield clock, {}
        yield clock, {"waits": tally.result()}

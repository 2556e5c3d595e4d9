"""What follows from the demand alone, whatever the vehicles do to each other."""

from dataclasses import dataclass

import numpy as np

from .._validation import Floats


@dataclass(frozen=True, eq=False)
class Flows:
    """Loads per time unit at each machine."""

    picked_up: Floats
    dropped_off: Floats
    passing: Floats  # on the track from its drop-off to its pick-up station

    @classmethod
    def of(cls, demand: Floats) -> "Flows":
        machines = np.arange(len(demand))
        # ahead[i, k]: loads from i that pass the k-th machine after it.
        by_distance = demand[
            machines[:, None], (machines[:, None] + 1 + machines) % len(demand)
        ]
        ahead = np.cumsum(by_distance[:, :0:-1], axis=1)[:, ::-1]
        places = (machines[:, None] + machines[1:]) % len(demand)
        passing = np.bincount(places.ravel(), ahead.ravel(), len(demand))
        return cls(demand.sum(axis=1), demand.sum(axis=0), passing.astype(float))

    @property
    def total(self) -> float:
        return float(self.picked_up.sum())

    @property
    def arriving(self) -> Floats:
        return self.passing + self.dropped_off

    @property
    def leaving(self) -> Floats:
        return self.passing + self.picked_up

    @property
    def stops(self) -> Floats:
        """By station: the first drop-off, the first pick-up, and so on."""
        return np.column_stack([self.dropped_off, self.picked_up]).ravel()

    @property
    def on_segments(self) -> Floats:
        return np.column_stack([self.passing, self.leaving]).ravel()

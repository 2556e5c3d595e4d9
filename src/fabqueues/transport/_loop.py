"""The vehicle loop and its results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
import scipy

from .. import _validation as valid
from .._results import Result
from .._validation import Floats
from ..errors import UnstableSystemError
from . import _chain, _platoon
from ._flows import Flows
from ._waiting import waiting_time

MOST_MACHINES = 2000
Blocking = Literal["platoon", "paper"]


@dataclass(frozen=True, eq=False, repr=False)
class LoopResult(Result):
    """The steady state of a loop. Arrays have one entry per machine.

    Attributes
    ----------
    lap_time, empty_interarrival
        The mean time of a lap, and between empty vehicles at each pick-up station.
    waiting_time
        The mean over loads of the time until the pick-up starts. None with no demand.
    load_encounter, delivery
        The chance that an empty vehicle finds a load at the pick-up station (q),
        and that a loaded one unloads at the drop-off station (r).
    drop_off_blocking, pick_up_blocking
        The chance that a vehicle is held up by one at, or heading for, the station.
        None unless ``blocking="paper"``.
    travelling_empty, travelling_loaded, in_service, blocked_empty, blocked_loaded
        Shares of a vehicle's time, which sum to 1. The split of blocked time into
        empty and loaded is rough under both blocking models.
    visit_ratios
        The paper's v, by machine, station (drop-off, pick-up) and condition (empty,
        full, blocked empty, blocked full, in service).
        None unless ``blocking="paper"``.
    """

    lap_time: float
    empty_interarrival: Floats
    waiting_time: float | None
    load_encounter: Floats
    delivery: Floats
    drop_off_blocking: Floats | None
    pick_up_blocking: Floats | None
    travelling_empty: float
    travelling_loaded: float
    in_service: float
    blocked_empty: float
    blocked_loaded: float
    visit_ratios: Floats | None

    def transition_matrix(self) -> Any:
        """The paper's R, a sparse array over the flattened ``visit_ratios``."""
        if self.drop_off_blocking is None or self.pick_up_blocking is None:
            raise ValueError('the transition matrix needs analyze(blocking="paper")')
        return _chain.transition_matrix(
            self.load_encounter,
            self.delivery,
            self.drop_off_blocking,
            self.pick_up_blocking,
        )


@dataclass(frozen=True, eq=False)
class VehicleLoop:
    """Vehicles that circle past M machines, never pass, and take the first load met.

    Each machine has a drop-off station and then a pick-up station. A station and the
    track into it hold one vehicle.

    Parameters
    ----------
    travel_times
        The 2M times from each station to the next, starting at the first drop-off.
    load_time
        The time to load, and to unload.
    demand
        M × M rates of Poisson move requests, from the row's machine to the column's.
    vehicles
        Fewer than 2M, which would deadlock.
    """

    travel_times: Floats | Any
    load_time: float
    demand: Floats | Any
    vehicles: int

    def __post_init__(self) -> None:
        times = _travel_times(self.travel_times)
        demand = valid.array("demand", self.demand, valid.non_negative)
        if demand.shape != (times.size // 2,) * 2:
            wanted = f"{(times.size // 2,) * 2}, for {times.size} travel times"
            raise valid.refuse("the shape of demand", wanted, demand.shape)
        times.flags.writeable = demand.flags.writeable = False
        vars(self).update(travel_times=times, demand=demand)
        valid.clean(
            self,
            load_time=valid.non_negative,
            vehicles=lambda name, value: valid.whole(name, value, 1, 10**9),
        )
        if self.vehicles >= times.size:
            wanted = f"fewer than the {times.size} stations, or they deadlock"
            raise valid.refuse("vehicles", wanted, self.vehicles)

    @classmethod
    def from_routes(
        cls,
        travel_times: Any,
        load_time: float,
        routes: Sequence[Sequence[int]],
        rates: Sequence[float],
        vehicles: int,
    ) -> "VehicleLoop":
        """A loop whose demand comes from routes: lists of machines, counted from 0."""
        machines = _travel_times(travel_times).size // 2
        routes = valid.items(
            "routes",
            routes,
            list | tuple | range | np.ndarray,
            "lists of machines",
            0,
            10**5,
        )
        lots = valid.array("rates", rates, valid.non_negative)
        if lots.shape != (len(routes),):
            raise valid.refuse("rates", f"{len(routes)} numbers, one per route", rates)
        demand = np.zeros((machines, machines))
        for route, rate in zip(routes, lots, strict=True):
            listed = np.atleast_1d(route) if isinstance(route, np.ndarray) else route
            stops = [
                valid.whole("a machine in routes", i, 0, machines - 1) for i in listed
            ]
            if len(stops) < 2:
                raise valid.refuse("each of routes", "two or more machines", route)
            np.add.at(demand, (stops[:-1], stops[1:]), rate)
        return cls(travel_times, load_time, demand, vehicles)

    def analyze(self, *, blocking: Blocking = "platoon") -> LoopResult:
        """The lap time, the supply of empty vehicles and a load's wait.

        With one vehicle all but the wait is exact, and the wait too if only one
        machine sends loads. With more vehicles than machines, simulate instead.

        Parameters
        ----------
        blocking
            How vehicles delay each other. In ``"platoon"`` a stop holds up all that
            follow closely; its constants are fitted to simulations of made-up bays.
            ``"paper"`` solves the paper's Eqs. 1 to 7. The wait follows from the lap
            time in the same way under both.
        """
        flows, n, travel = self._flows, self.vehicles, self.travel_times
        valid.require_stable(self._utilization(blocking, n), f"the fleet of {n}")
        flow = scipy.optimize.brentq(
            lambda flow: flow * self._lap_time(blocking, n, flow) - n,
            max(flows.leaving.max(), 1e-100),
            2 * n / travel.sum(),
            xtol=1e-300,
            rtol=1e-14,
        )
        lap = n / flow
        loaded = float(travel @ flows.on_segments / n)
        in_service = 2 * self.load_time * flows.total / n
        drop_off = pick_up = visits = None
        if blocking == "paper":
            drop_off, pick_up = _chain.blocking(flows, n, flow)
            if (worst := max(drop_off.max(), pick_up.max())) > 1:
                raise ValueError(
                    f"vehicles={n} is beyond the paper's blocking model here: it gives "
                    f"a probability of {worst:.3g}. Simulate the loop instead"
                )
            visits = _chain.visits_per_lap(flows, flow, drop_off, pick_up)
            blocks = visits.sum(axis=(0, 1))[
                [_chain.BLOCKED_EMPTY, _chain.BLOCKED_FULL]
            ]
            blocked = blocks * self.load_time / 2 / lap
            visits = visits / visits[0, 1, _chain.EMPTY]
        else:
            lost = max(1 - travel.sum() / lap - in_service, 0) if n > 1 else 0
            full = _platoon.loaded_share(flows.on_segments.mean() / flow)
            blocked = lost * np.array([1 - full, full])
        exact = n == 1 and int(np.count_nonzero(flows.picked_up)) <= 1
        if n > 1:
            name = "paper's" if blocking == "paper" else "platoon"
            method = f"the {name} blocking model"
        else:
            method = "one vehicle" + ("" if exact else "; only the wait is approximate")
        return LoopResult(
            lap_time=lap,
            empty_interarrival=1 / (flow - flows.passing),
            waiting_time=(
                waiting_time(flows, travel, self.load_time, n, lap)
                if flows.total
                else None
            ),
            load_encounter=flows.picked_up / (flow - flows.passing),
            delivery=flows.dropped_off / np.maximum(flows.arriving, 1e-300),
            drop_off_blocking=drop_off,
            pick_up_blocking=pick_up,
            travelling_empty=float(travel.sum() / lap - loaded),
            travelling_loaded=loaded,
            in_service=in_service,
            blocked_empty=float(blocked[0]),
            blocked_loaded=float(blocked[1]),
            visit_ratios=visits,
            exact=exact,
            method=method,
        )

    def throughput_capacity(self, *, blocking: Blocking = "platoon") -> float:
        """The most moves per time unit, if all demand grew in proportion.

        ``blocking`` is as in `analyze`.
        """
        total = valid.positive("the total demand", self._flows.total)
        return total / self._utilization(blocking, self.vehicles)

    def smallest_fleet(self, *, blocking: Blocking = "platoon") -> int:
        """The fewest vehicles that keep up with the demand, however narrowly.

        ``blocking`` is as in `analyze`.
        """
        for vehicles in range(1, self.travel_times.size):
            if (utilization := self._utilization(blocking, vehicles)) < valid.FULL_LOAD:
                return vehicles
        raise UnstableSystemError(utilization, "even the largest fleet")

    @cached_property
    def _flows(self) -> Flows:
        return Flows.of(self.demand)

    def _lap_time(self, blocking: Blocking, vehicles: int, flow: float) -> float:
        travel, load_time = self.travel_times, self.load_time
        if blocking == "platoon":
            by_station = self._flows.stops / flow
            return _platoon.lap_time(travel, load_time, vehicles, by_station)
        stops = 2 * self._flows.total / flow
        blocked = _chain.blocked_time(len(self.demand), vehicles, stops, load_time)
        return float(travel.sum() + stops * load_time + blocked)

    def _utilization(self, blocking: Blocking, vehicles: int) -> float:
        """Demand over capacity. At capacity, every vehicle is full on some segment."""
        valid.one_of("blocking", blocking, get_args(Blocking))
        busiest = self._flows.leaving.max()
        if not busiest:
            return 0.0
        return float(busiest * self._lap_time(blocking, vehicles, busiest) / vehicles)


def _travel_times(value: Any) -> Floats:
    times = valid.array("travel_times", value, valid.positive)
    if times.ndim != 1 or times.size % 2 or not 2 <= times.size <= 2 * MOST_MACHINES:
        wanted = f"a list of two times for each of 1 to {MOST_MACHINES:,} machines"
        raise valid.refuse("travel_times", wanted, value)
    return times

"""A fab, described by its tables."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any, Self, SupportsFloat, TypeAlias

import numpy as np
import pandas as pd

from .. import _validation as valid
from .._ranges import warn
from .._tables import Account, Names, Rename, at_home, find
from ..errors import CalibrationWarning
from . import _buying, _planning
from ._answer import Answer
from ._baseline import Baseline
from ._calibration import METHODS, RESIDUAL, Fit
from ._capacity import Capacity
from ._features import features
from ._flows import Flows
from ._forecast import Forecast, forecast
from ._reading import Tables, read_tables
from ._saving import save_tables
from ._schema import OPTIONAL, SCHEMA
from ._trust import trust, trust_tables

#: A DataFrame or the path of a CSV file.
Table: TypeAlias = pd.DataFrame | str | PathLike[str]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Fab:
    """Tool sets, routes and starts; perhaps also stops, and past queue times.

    Each table is a DataFrame or the path of a CSV file; the book's page on fab
    tables lists the columns and their units. The attributes of the same names are
    checked copies in hours and lots per week, to be read and not edited.

    Parameters
    ----------
    rename
        From your headings to ours, such as ``{"Dauer": "process_time (min)"}``.
    ignore
        Headings, files and sheets to leave out without a warning.
    lot_size
        Wafers in a lot, for starts that are given in wafers.
    encoding, decimal
        Needed only if an error or a warning asks for them.

    Attributes
    ----------
    reading
        What was made of each file, sheet and column.
    calibration, method
        What :meth:`calibrate` found by tool set (None before), and with what.

    Warns
    -----
    TableWarning
        Once, naming all that was passed over and every empty cell that was filled.
    """

    tool_sets: pd.DataFrame
    routes: pd.DataFrame
    starts: pd.DataFrame
    history: pd.DataFrame | None = None
    stops: pd.DataFrame | None = field(default=None, kw_only=True)
    reading: pd.DataFrame = field(init=False)
    calibration: pd.DataFrame | None = field(default=None, init=False)
    method: str = field(default="whitt", init=False)
    _fit: Fit | None = field(default=None, init=False)

    def __init__(
        self,
        tool_sets: Table,
        routes: Table,
        starts: Table,
        history: Table | None = None,
        *,
        stops: Table | None = None,
        rename: Rename | None = None,
        ignore: str | Iterable[str] = (),
        lot_size: SupportsFloat | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> None:
        account = Account(SCHEMA, encoding, decimal, rename, ignore)
        tables = read_tables(
            account, lot_size, tool_sets, routes, starts, history, stops
        )
        vars(self).update(tables._asdict())

    def __repr__(self) -> str:
        return (
            f"<Fab: {len(self.tool_sets)} tool sets, {len(self.starts)} products, "
            f"{len(self.routes)} steps>"
        )

    @classmethod
    def read(
        cls,
        path: str | PathLike[str],
        *,
        rename: Rename | None = None,
        ignore: str | Iterable[str] = (),
        lot_size: SupportsFloat | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> Self:
        """Read an Excel workbook, or a folder of CSV files, named after the tables.

        The options are those of the class. ``rename`` also takes files and sheets,
        as in ``{"Week 12": "history"}``.
        """
        account = Account(SCHEMA, encoding, decimal, rename, ignore)
        sources = find(account, at_home(valid.path("path", path)), OPTIONAL)
        return cls._of(read_tables(account, lot_size, **sources))

    @classmethod
    def _of(cls, tables: Tables) -> Self:
        fab = cls.__new__(cls)
        vars(fab).update(tables._asdict())
        return fab

    def save(self, path: str | PathLike[str]) -> Path:
        """Write a folder of CSV files, or a workbook if the path ends in ``.xlsx``.

        :meth:`read` gives the same tables back. All tables already there are replaced
        or removed, unless the save fails; other files stay, and a workbook with other
        sheets is refused. The history is stored and a calibration is not, so calibrate
        again after reading.

        Warns
        -----
        CalibrationWarning
            For a calibrated scenario, which has no history to calibrate on again.
        """
        path = at_home(valid.path("path", path))
        if self.calibration is not None and self.history is None:
            warn(
                "this scenario's calibration is not saved, and it has no history; to "
                "get it back, save the fab that it came from, and calibrate that",
                CalibrationWarning,
            )
        save_tables(path, {name: getattr(self, name) for name in SCHEMA})
        return path

    def calibrate(self, method: str = "residual") -> "Fab":
        """The fab with its queues fitted to the history.

        By default only what :meth:`analyze` leaves unexplained is fitted. A step's
        wait of a quarter to three times the analysis's is put down to variability,
        and follows the load. What no such queue explains stays a ``fixed_delay``, and
        so does a delay that all tool sets share. ``"fixed-delay"`` does the same from
        a simpler start, in a fab of format 1: the queue of random arrivals.

        ``method`` may instead be one of :func:`~fabqueues.queues.implied_arrival_scv`.
        These put the whole wait down to variability, and scale it all. The paper's
        basic method is ``"sakasegawa"`` and its improved one ``"schelasin-eq12"``.
        Where no variability from 0 to 10,000 fits, they take the nearer of those and
        a ``scale`` on the queue that makes up the rest.

        Warns
        -----
        CalibrationWarning
            Naming the tool sets that have no history, which get a variability of 1,
            and those that queued less than any variability explains. The other
            methods also name those that need a variability above 10.
        """
        valid.one_of("method", method, METHODS)
        if self.history is None:
            raise ValueError(
                "this fab has no history to calibrate on; a scenario never has one, "
                "so calibrate first and make scenarios afterwards"
            )
        steps = self.routes[["product", "step"]].merge(self.history, how="left")
        waits = steps["queue_time"].to_numpy(float)
        fit = Fit.of(self._baseline(method), self.tool_sets, waits, method)
        return self._with(calibration=fit.table, method=method, _fit=fit)

    def scenario(
        self,
        *,
        starts: Mapping[str, float] | None = None,
        tools: Mapping[str, int] | None = None,
        volume: float = 1.0,
    ) -> "Fab":
        """The fab with other starts or tool counts, and the same calibration.

        ``starts`` (lots per week) and ``tools`` go by name, and leave the others as
        they are. ``volume`` then multiplies all starts.
        """
        new_starts = _edited(
            self.starts, "lots_per_week", "starts", starts, valid.non_negative
        )
        new_starts["lots_per_week"] *= valid.non_negative("volume", volume)
        tool_sets = _edited(
            self.tool_sets,
            "tools",
            "tools",
            tools,
            lambda n, v: valid.whole(n, v, 0, 10_000),
        )
        for row in np.flatnonzero(tool_sets["tools"].to_numpy() == 0):
            if (flows := self._flows).needs_tool[flows["tool_set"] == row].any():
                name = tool_sets["tool_set"].iloc[row]
                wanted = "1 or more, since a route uses it"
                raise valid.refuse(f"tools[{name!r}]", wanted, 0)
        return self._with(starts=new_starts, tool_sets=tool_sets, history=None)

    def analyze(self, *, shared_queue: bool = False) -> Forecast:
        """Forecast the cycle times.

        Without calibration, the fab is solved one tool set at a time, with the
        variability that each passes on. That is exact for a Jackson network, and for
        one tool under Poisson streams.

        After the default calibration, each step's wait follows its own history. After
        one of the paper's, it is in proportion to the step's length. With
        ``shared_queue``, all steps at a tool set then get the same queue, as they would
        under first come, first served, and keep their own fixed delays.
        UnstableSystemError names any overloaded tool sets.

        Warns
        -----
        ApproximationWarning
            If the fab is outside the measured range, or if another fair reading of
            its history gives a product a very different queue time.
        """
        shared = valid.flag("shared_queue", shared_queue)
        if fit := self._fit:
            baseline = self._baseline(fit.method)
            accuracy: Any = partial(trust, fit, baseline, not self._features)
        else:
            baseline = self._baseline(RESIDUAL)
            accuracy = partial(trust_tables, self._flows, baseline)
        tables = self.tool_sets, self.routes, self.starts
        return forecast(*tables, baseline, fit, shared, accuracy)

    def operating_curve(self, volumes: Iterable[float] | None = None) -> Answer:
        """Each product's cycle time against the starts, at today's mix.

        ``volumes`` multiply today's starts. By default they are 1, and 10% to 97% of
        capacity. The table has a row for each volume and product; where the fab is
        ``overloaded``, the cycle times are infinite.
        """
        return _planning.operating_curve(self, volumes)

    def cycle_time_by_cause(self, product: str | None = None) -> Answer:
        """Where a product's cycle time goes, or that of the mean lot that finishes.

        The table has a row for each tool set, longest first, and a column of hours for
        each cause in a forecast's ``steps``. They add up to the cycle time.
        """
        return _planning.cycle_time_by_cause(self, product)

    def most_starts(self, cycle_time: float | Mapping[str, float]) -> Answer:
        """The most starts, at today's mix, that keep mean cycle times within a target.

        ``cycle_time`` is in hours: one number for every product that is started, or a
        dict for some products. The answer's ``fab`` has those starts. Far fewer may
        miss the target too, since batches then fill slowly. If no starts meet it, a
        ValueError gives the best that can be reached.
        """
        return _planning.most_starts(self, cycle_time)

    def tools_to_buy(
        self,
        cycle_time: float | Mapping[str, float] | None = None,
        *,
        budget: float | None = None,
        prices: Mapping[str, float] | None = None,
    ) -> Answer:
        """A shopping list that meets a target, or that cuts the most within a budget.

        ``cycle_time`` is as in :meth:`most_starts`. A ``budget`` is spent on the cycle
        time of the mean lot, but not on a tool that saves under 0.01% of its process
        time. ``prices`` go by tool set, and one that they leave out is not for sale.
        Without them, every tool costs 1.

        The list begins with the tools that end any overload. Then it is greedy: each
        tool saves the most time for its price, among the most promising. A better
        list may exist, above all if prices differ widely. The table gives the money
        ``spent`` and the cycle times after each purchase, and the answer's ``fab`` has
        the new tools. A target that is out of reach raises a ValueError.
        """
        return _buying.tools_to_buy(self, cycle_time, budget, prices)

    @property
    def _capacity(self) -> Capacity:
        plain = Capacity.of(self.tool_sets, self.routes, self.starts)
        return self._flows.folded_into(plain) if self._features else plain

    @cached_property
    def _flows(self) -> Flows:
        return Flows.of(self.tool_sets, self.routes, self.starts, self.stops)

    @cached_property
    def _features(self) -> list[str]:
        return features(self.routes, self.starts, self.stops)

    def _baseline(self, method: str) -> Baseline:
        if method == RESIDUAL or self._features:
            return Baseline.of_network(self._capacity, self._flows)
        return Baseline.at_random(self._capacity, self.tool_sets)

    def _with(self, **changes: object) -> "Fab":
        """A changed copy, without checking the tables again."""
        fab = copy.copy(self)
        vars(fab).pop("_flows", None)
        vars(fab).update(changes)
        return fab


def rows_named(table: pd.DataFrame, argument: str, names: Any) -> list[int]:
    """The rows of a table whose first column has the given names."""
    known = Names(table.iloc[:, 0])
    rows: list[int] = []
    for name in names:
        row = known.find(str(name))
        if row is None or row in rows:
            problem = "which is unknown" if row is None else "twice"
            raise ValueError(
                f"{argument} names the {table.columns[0]} {name!r} {problem}"
            )
        rows.append(row)
    return rows


def _edited(
    table: pd.DataFrame,
    column: str,
    argument: str,
    changes: Any,
    check: Callable[[str, Any], float],
) -> pd.DataFrame:
    table = table.copy()
    if changes is not None:
        if not isinstance(changes, Mapping | pd.Series):
            raise valid.refuse(argument, "a dict from names to numbers", changes)
        rows = rows_named(table, argument, changes.keys())
        values = [check(f"{argument}[{name!r}]", v) for name, v in changes.items()]
        table.loc[rows, column] = values
    return table

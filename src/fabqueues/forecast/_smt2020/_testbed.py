"""The testbed's files, put together as a fab."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from statistics import fmean
from typing import Any

import pandas as pd

from ... import _validation as valid
from ..._tables import Account, at_home, too_many
from .._fab import Fab
from .._reading import MAX_TOOL_SETS, read_tables
from .._schema import SCHEMA
from ._calendars import read_stops
from ._lines import Folder, Line, by_name
from ._orders import read_orders
from ._setups import add_setups, min_runs
from ._steps import Step, cascades, load_time, read_steps


def read_smt2020(folder: str | PathLike[str]) -> Fab:
    """Read a fab of the SMT2020 testbed (Kopp et al. 2020) from its text files.

    ``folder`` holds ``part.txt``, the routes that it names, and the other files in
    the AutoSched format. The products are the parts, in their order. A file that is
    missing or damaged, or says what a fab's tables cannot, raises ValueError with its
    name and line.

    Warns
    -----
    TableWarning
        Once, naming all that was left out or simplified. So does ``fab.reading``.
    """
    files = Folder(at_home(valid.path("folder", folder)))
    parts = by_name(files.read(["part.txt"], "PART ROUTEFILE ROUTE"), "PART")
    for part in parts.values():
        part.find("ROUTEFILE", files.named, "the folder")
    tools = by_name(files.read(["tool.txt", "tool.txt.1l"], "STNFAM STNQTY"), "STNFAM")
    if len(tools) > MAX_TOOL_SETS:
        raise too_many(next(iter(tools.values())).path, MAX_TOOL_SETS, "tool sets")
    starts, sizes = read_orders(files, parts)
    steps = read_steps(files, sizes, tools)
    visits: dict[Line, list[Step]] = {tool: [] for tool in tools.values()}
    for step in steps:
        visits[step.tool].append(step)
    add_setups(files, visits)
    runs = min_runs(files, visits)
    sets = [(t, _tool_set(t, own) | {"min_run": runs[t]}) for t, own in visits.items()]
    spare = 0.0 if all(visits.values()) else _lot_size(steps, starts)
    wafers = {t: _lot_size(own, starts) if own else spare for t, own in visits.items()}
    stops = read_stops(files, wafers)
    account = Account(SCHEMA)
    account.notes += files.notes()
    own = len(account.notes)
    tables = read_tables(
        account,
        None,
        _frame(sets),
        _frame((step.line, step.row) for step in steps),
        _frame(starts.items()),
        stops=_frame(stops) if stops else None,
    )
    # Of how those tables were read, only what was warned of concerns the user.
    reading = tables.reading[
        (tables.reading.index < own) | (tables.reading.remark != "")
    ]
    return Fab._of(tables._replace(reading=reading.reset_index(drop=True)))


def _tool_set(tool: Line, steps: Sequence[Step]) -> dict[str, Any]:
    # These check the line even if no route uses it.
    load_time(tool)
    cascades(tool)
    scvs = [step.line.scv("PDIST", "PTIME") for step in steps] or [0.0]
    if max(scvs) - min(scvs) > 1e-9:
        tool.remark("its steps' variabilities", "averaged for each tool set")
    return {
        "tool_set": tool["STNFAM"],
        "tools": tool.count("STNQTY", 1 if steps else 0),
        "process_scv": fmean(scvs),
    }


def _lot_size(steps: Sequence[Step], starts: Mapping[Line, Mapping[str, Any]]) -> float:
    """The mean size of the lots that do some steps, rework aside."""
    sizes = [step.wafers for step in steps]
    if len(set(sizes)) == 1:
        return sizes[0]
    flows = [starts[s.part]["lots_per_week"] * s.row["sampling"] for s in steps]
    steps[0].tool.remark("lots of different sizes", "stops count them at their mean")
    return fmean(sizes, flows if any(flows) else None)


def _frame(rows: Iterable[tuple[Line, dict[str, Any]]]) -> pd.DataFrame:
    """A table whose index leads from any error back to the file."""
    lines, cells = zip(*rows, strict=True)
    return pd.DataFrame(cells, [f"from {x.path}, line {x.row}" for x in lines])

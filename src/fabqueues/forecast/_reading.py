"""A fab's tables read together: how they refer to each other."""

from typing import NamedTuple, SupportsFloat

import numpy as np
import pandas as pd

from .. import _validation as valid
from .._tables import (
    Account,
    Checked,
    Names,
    Source,
    brief,
    name_key,
    read,
    refer,
    too_many,
    unique,
)
from ._features import check_counts, check_routes, read_stops
from ._schema import LOTS, PERIODS, WAFERS

MAX_TOOL_SETS = 2_000


class Tables(NamedTuple):
    """Checked tables, with every column present and every name spelled one way."""

    tool_sets: pd.DataFrame
    routes: pd.DataFrame
    starts: pd.DataFrame
    history: pd.DataFrame | None
    stops: pd.DataFrame | None
    reading: pd.DataFrame


def read_tables(
    account: Account,
    lot_size: SupportsFloat | None,
    tool_sets: Source,
    routes: Source,
    starts: Source,
    history: Source | None = None,
    stops: Source | None = None,
) -> Tables:
    steps = read(account, "routes", routes)

    def in_use(*columns: str) -> set[str]:
        return {name_key(name) for c in columns for name in set(steps.columns[c])}

    sets = read(account, "tool_sets", tool_sets, in_use("tool_set"))
    if len(sets.rows) > MAX_TOOL_SETS:
        raise too_many(sets.label, MAX_TOOL_SETS, "tool sets")
    sets.columns["tools"] = sets.columns["tools"].astype(np.int64)
    products = read(account, "starts", starts, in_use("product"))
    _count_in_lots(products, lot_size)

    set_names, product_names = unique(sets, "tool_set"), unique(products, "product")
    visited = np.array(refer(steps, ["tool_set"], sets, set_names))
    timed = steps.columns["process_time"] + steps.columns["load_time"] > 0
    for position in set(visited[timed | (steps.columns.get("setup_time", 0) > 0)]):
        if not sets.columns["tools"][position]:
            problem = f"must be 1 or more, since {steps.label} uses this tool set"
            raise sets.error(position, "tools", problem)
    _require_routes(products, steps, refer(steps, ["product"], products, product_names))
    step_names = unique(steps, "product", "step")
    check_routes(steps, step_names)
    if "tool_time" in steps.columns:
        steps.require_size("tool_time", steps.columns["tool_time"], "its default")
    check_counts(sets, "min_run")

    past = None
    if history is not None:
        waits = read(account, "history", history, in_use("product", "step"))
        refer(waits, ["product"], products, product_names)
        past = _history(waits, steps, step_names)
    halts = None if stops is None else read_stops(account, stops, sets, set_names)
    return Tables(
        pd.DataFrame(sets.columns),
        pd.DataFrame(steps.columns),
        pd.DataFrame(products.columns),
        past,
        halts,
        pd.DataFrame(account.report()),
    )


def _count_in_lots(starts: Checked, lot_size: SupportsFloat | None) -> None:
    column, sizes = "lots_per_week", starts.columns.pop("lot_size")
    if lot_size is not None:
        sizes[np.isnan(sizes)] = valid.positive("lot_size", lot_size)
    units = starts.units[column]
    for position, stated in enumerate(units):
        if stated.isdisjoint(PERIODS):
            problem = "say whether these starts are per week or per day"
        elif WAFERS in stated and np.isnan(sizes[position]):
            problem = "starts in wafers need lot_size=, or a column lot_size"
        elif stated.isdisjoint([LOTS, WAFERS]) and not np.isnan(sizes[position]):
            problem = "say whether these starts are in lots or in wafers"
        else:
            continue
        raise starts.error(position, column, problem)
    if any(stated.isdisjoint([LOTS, WAFERS]) for stated in units):
        starts.remark(column, "taken to be in lots, not wafers")
    wafers = np.array([WAFERS in stated for stated in units])
    starts.columns[column][wafers] /= sizes[wafers]
    starts.require_size(column, starts.columns[column], "in lots, it")
    if "lot_size" in starts.headings and not wafers.any():
        starts.remark("lot_size", "not needed, since the starts are in lots")


def _require_routes(products: Checked, steps: Checked, product_of: list[int]) -> None:
    hours = sum(steps.columns[c] for c in ("process_time", "load_time", "move_time"))
    hours = (hours + steps.columns.get("setup_time", 0)) * steps.columns.get(
        "sampling", 1
    )
    totals = np.bincount(product_of, hours, len(products.rows))
    for position in np.flatnonzero(totals == 0).tolist():
        name = products.columns["product"][position]
        lack = "no step that takes any time" if position in product_of else "no route"
        raise products.error(
            position, "product", f"{brief(name)} has {lack} in {steps.label}"
        )


def _history(waits: Checked, steps: Checked, step_names: Names) -> pd.DataFrame:
    """One row for each step, though the table may have one for each lot."""
    step_of = refer(waits, ["product", "step"], steps, step_names)
    del waits.columns["lot"]
    frame = pd.DataFrame(waits.columns)
    if "lot" not in waits.headings:
        cure = "; if each row is one lot's wait, add a column lot"
        unique(waits, "product", "step", cure=cure)
        return frame
    frame["queue_time"] = (
        frame["queue_time"].groupby(np.array(step_of)).transform("mean")
    )
    waits.require_size("queue_time", frame["queue_time"], "the step's mean")
    waits.note(f"{len(frame):,} rows of lots", "a mean for each step")
    return frame[~pd.Index(step_of).duplicated()].reset_index(drop=True)

"""Orders, merged into one stream of starts for each part."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..._tables import brief
from .._capacity import HOURS_PER_WEEK
from ._lines import Folder, Line

REGULAR = 10


def read_orders(
    folder: Folder, parts: Mapping[str, Line]
) -> tuple[dict[Line, dict[str, Any]], dict[Line, int]]:
    """By part, its row of the starts, and the wafers in its lots."""
    lines = folder.read(["order.txt"], "PART PRIOR PIECES RDIST REPEAT RUNITS")
    orders: dict[Line, list[Line]] = {part: [] for part in parts.values()}
    for line in lines:
        orders[line.find("PART", parts, "part.txt")].append(line)
    sizes, usual = {}, 0
    for part, own in orders.items():
        if not own:
            usual = usual or _lot_size(part, lines)
            part.remark(part["PART"], "has no orders, so no starts")
        sizes[part] = _lot_size(part, own) if own else usual
    return {part: _merged(part, own) for part, own in orders.items()}, sizes


def _lot_size(part: Line, orders: Sequence[Line]) -> int:
    size = orders[0].count("PIECES")
    for line in orders:
        if line.count("PIECES") != size:
            problem = f"differs from line {orders[0].row}, so {brief(part['PART'])}"
            raise line.error("PIECES", f"{problem} has no one lot size")
    return size


def _merged(part: Line, orders: Sequence[Line]) -> dict[str, Any]:
    total = hot = variance = 0.0
    priorities: dict[bool, set[float]] = {False: set(), True: set()}
    for line in orders:
        gap = line.time("RDIST", "REPEAT", "RUNITS")
        line.check_unused("RPT#")
        if not gap.mean or line.cells.get("RPT#") in ("0", "1"):
            problem = "an order must repeat, at intervals above 0"
            raise line.error("RPT#" if gap.mean else "REPEAT", problem)
        lots = line.count("LOTSPERRPT") if line["LOTSPERRPT"] else 1
        if lots > 1:
            line.remark("LOTSPERRPT", "lots that start together start one by one")
        rate, priority = lots * HOURS_PER_WEEK / gap.mean, line.number("PRIOR")
        total += rate
        hot += rate * (priority > REGULAR)
        # That of the count of lots over a long time, which adds up over the orders.
        variance += rate * lots * gap.scv
        priorities[priority > REGULAR].add(priority)
        if len(priorities[True]) > 1:
            line.remark("super-hot lots", "merged with the hot ones")
        if len(priorities[False]) > 1:
            line.remark(f"priorities up to {REGULAR}", "all taken as regular")
    if len(orders) > 1:
        orders[0].remark("a part's orders", "merged into one stream of starts")
    if 0 < hot < total:
        orders[0].remark(
            "hot lots", "a random share of the starts, not their own stream"
        )
    return {
        "product": part["PART"],
        "lots_per_week": total,
        "arrival_scv": variance / total if total else 0.0,
        "hot_share": hot / total if total else 0.0,
    }

"""Routes: each step's times, batch, sampling, rework and transport."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._tables import MAX_ROWS, brief, name_key, too_many
from ._lines import Folder, Line, by_name

_COLUMNS = "ROUTE STEP STNFAM PDIST PTIME PTUNITS PTPER"
#: Each step may lead to each place.
MAX_MOVES = 2_000_000


@dataclass(eq=False)
class Step:
    """The lines that describe a step, and its row of the routes."""

    part: Line
    line: Line
    tool: Line
    wafers: int
    row: dict[str, Any]


def read_steps(
    folder: Folder, sizes: Mapping[Line, int], tools: Mapping[str, Line]
) -> list[Step]:
    moves = _read_moves(folder, tools)
    steps: list[Step] = []
    routes = _read_routes(folder, sizes)
    users, pairs = Counter(map(id, routes.values())), 0
    for part, own in routes.items():
        route = []
        for line in own.values():
            tool = line.find("STNFAM", tools, "the tool file")
            step = Step(part, line, tool, sizes[part], {})
            step.row |= {"product": part["PART"], "step": line["STEP"]}
            step.row |= {"tool_set": tool["STNFAM"], **_times(step), **_batch(step)}
            step.row |= _chances(line, own)
            line.check_unused("CQT")
            if users[id(own)] > 1 and step.row["max_batch"] > 1:
                part.remark("parts with one route", "they share no batches")
            route.append(step)
        places = {name_key(tool["STNFAMLOC"]) for tool in {s.tool for s in route}}
        if (pairs := pairs + len(route) * len(places)) > MAX_MOVES:
            things = "steps times places on their routes"
            raise too_many(f"{part.path}, line {part.row}: the fab", MAX_MOVES, things)
        _add_moves(route, moves)
        steps += route
    return steps


def _read_routes(folder: Folder, parts: Iterable[Line]) -> dict[Line, dict[str, Line]]:
    """Each part's lines by step. Parts with one route get the same dict."""
    files: dict[Path, dict[str, dict[str, Line]]] = {}
    routes, count = {}, 0
    for part in parts:
        lines = folder.read([part.text("ROUTEFILE")], _COLUMNS)
        if (path := lines[0].path) not in files:
            grouped: dict[str, list[Line]] = {}
            for line in lines:
                grouped.setdefault(name_key(line.text("ROUTE")), []).append(line)
            files[path] = {name: by_name(own, "STEP") for name, own in grouped.items()}
        routes[part] = part.find("ROUTE", files[path], path.name)
        if (count := count + len(routes[part])) > MAX_ROWS:
            raise too_many(f"{part.path}, line {part.row}: the fab", MAX_ROWS, "steps")
    used = set(map(id, routes.values()))
    for route in (route for file in files.values() for route in file.values()):
        if id(route) not in used:
            line = next(iter(route.values()))
            raise line.error("ROUTE", f"{brief(line['ROUTE'])} is not in part.txt")
    return routes


def load_time(tool: Line) -> float:
    pairs = ("LTIME", "LTUNITS"), ("ULTIME", "ULTUNITS")
    return sum(tool.hours(time, unit) for time, unit in pairs if tool[time])


def cascades(tool: Line) -> bool:
    if tool["STNCAP"] and tool.count("STNCAP") > 2:
        raise tool.error("STNCAP", "must be 1, or 2 for a cascading tool")
    return bool(tool["STNCAP"]) and tool.count("STNCAP") == 2


def _times(step: Step) -> dict[str, float]:
    line, load = step.line, load_time(step.tool)
    one = line.hours("PTIME", "PTUNITS")
    per = line.choice("PTPER", "per_piece", "per_lot", "per_batch")
    process = held = one * (step.wafers if per == "per_piece" else 1)
    column = "PartInterval" if line["PARTINTERVAL"] else "BatchInterval"
    if line["PARTINTERVAL"]:
        if line["BATCHINTERVAL"] or per == "per_batch":
            raise line.error(column, "cannot go with a BatchInterval or per_batch")
        gap = line.hours("PARTINTERVAL", "PARTINTUNITS")
        process, held = one + (step.wafers - 1) * gap, step.wafers * gap
    elif line["BATCHINTERVAL"]:
        held = line.hours("BATCHINTERVAL", "BATCHINTUNITS")
    held += 0 if cascades(step.tool) else load
    if held > (process + load) * (1 + 1e-9):
        raise line.error(column, "would hold the tool for longer than the lot takes")
    return {"process_time": process, "load_time": load, "tool_time": held}


def _batch(step: Step) -> dict[str, int]:
    line = step.line
    if name_key(line["PTPER"]) != "per_batch":
        if line["BATCHMN"] or line["BATCHMX"]:
            raise line.error("PTPER", "must be per_batch, since the step has a batch")
        return {"min_batch": 1, "max_batch": 1}
    step.tool.choice("BATCHCRITF", "", "crit_sameroutestep")
    size = (
        1 if step.tool.choice("BATCHPER", "", "piece", "lot") == "lot" else step.wafers
    )
    least, most = math.ceil(line.count("BATCHMN") / size), line.count("BATCHMX") // size
    if least > most:
        problem = "no whole number of lots lies between BATCHMN and this"
        raise line.error("BATCHMX", problem)
    return {"min_batch": least, "max_batch": most}


def _chances(line: Line, route: Mapping[str, Line]) -> dict[str, Any]:
    sampling = line.number("STEPPERCENT", 100) / 100 if line["STEPPERCENT"] else 1.0
    if not (line["REWORK"] or line["RWKSTEP"]):
        return {"sampling": sampling, "rework": 0.0, "rework_to": ""}
    line.choice("RWKTYPE", "", "lot")
    back, share = line.find("RWKSTEP", route, "this route"), line.number("REWORK", 100)
    if back.row > line.row:
        raise line.error("RWKSTEP", "must be this step or an earlier one")
    if back is not line:
        line.name("RWKSTEP")
    if share == 100:
        raise line.error("REWORK", "must be below 100, or no lot would get past")
    return {"sampling": sampling, "rework": share / 100, "rework_to": back["STEP"]}


def _read_moves(
    folder: Folder, tools: Mapping[str, Line]
) -> dict[tuple[str, str], float]:
    places = {name_key(t["STNFAMLOC"]): t["STNFAMLOC"] for t in tools.values()}
    moves = {}
    for line in folder.read(["fromto.txt"], "FROMLOC TOLOC DDIST DTIME DUNITS", False):
        for column in "FROMLOC", "TOLOC":
            line.find(column, places, "the tool file's STNFAMLOC")
        if (pair := (name_key(line["FROMLOC"]), name_key(line["TOLOC"]))) in moves:
            raise line.error("TOLOC", "an earlier line has the same two places")
        moves[pair], scv = line.time("DDIST", "DTIME", "DUNITS")
        if scv:
            line.remark("random transport times", "taken as constant, at their means")
    return moves


def _add_moves(route: Sequence[Step], moves: Mapping[tuple[str, str], float]) -> None:
    """A step's move is the mean over the places where a lot may do its next step."""
    # From each step onwards, the chance that each place is the first one visited.
    ahead: list[dict[str, float]] = [{}]
    for step in reversed(route):
        share, place = step.row["sampling"], name_key(step.tool["STNFAMLOC"])
        chances = {later: (1 - share) * p for later, p in ahead[-1].items()}
        ahead.append(chances | {place: chances.get(place, 0) + share})
    ahead.reverse()
    position = {step.row["step"]: at for at, step in enumerate(route)}
    for at, step in enumerate(route):
        here, rework = name_key(step.tool["STNFAMLOC"]), step.row["rework"]
        back = position.get(step.row["rework_to"], at)
        step.row["move_time"] = 0.0
        for share, chances in (1 - rework, ahead[at + 1]), (rework, ahead[back]):
            for there, chance in chances.items():
                step.row["move_time"] += share * chance * moves.get((here, there), 0)
                if share * chance and (here, there) not in moves:
                    found = f"transport from {brief(here)} to {brief(there)}"
                    step.tool.remark(found, "not in fromto.txt, so it takes no time")

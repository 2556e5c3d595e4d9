"""The testbed's files as lines of named cells, and notes on what was not used."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..._tables import (
    TIME,
    Note,
    brief,
    list_folder,
    name_key,
    read_csv,
    regular,
    says_none,
    tidy,
    to_number,
)
from ..._validation import LARGEST, SMALLEST

T = TypeVar("T")
_LABELS = "DESC", "IGNORE", "LOT", "ORDER", "PARTFAM", "PARTGRP", "STN"
_LEFT_OUT = {
    "SVESTN FORSTEP": "a lot need not return to the same tool",
    "STEP_CQT CQT CQTUNITS": "there are no queue-time limits",
    "DUE": "lots have no due dates",
    "START RPT#": "orders repeat with no beginning or end",
    "HOTLOT": "PRIOR alone makes a lot hot",
    "FOADIST FOA FOAUNITS": "first stops are staggered over a set's tools, or random",
    "RULE FWLRANK WAKERESRANK PRERULERWL STNFAMSTEP_ACTLIST": "the floor's rules apply",
}


class Time(NamedTuple):
    mean: float
    scv: float


@dataclass(eq=False)
class Line:
    folder: "Folder"
    path: Path
    row: int
    cells: dict[str, str]
    asked: set[str] = field(default_factory=set)

    def __getitem__(self, column: str) -> str:
        self.asked.add(column)
        return self.cells.get(column, "")

    def error(self, column: str, problem: str) -> ValueError:
        return ValueError(f"{self.path}, line {self.row}, column {column}: {problem}")

    def remark(self, found: str, remark: str) -> None:
        self.folder.note(self.path, found, "", remark)

    def text(self, column: str) -> str:
        if not self[column]:
            raise self.error(column, "the value is missing")
        return self[column]

    def name(self, column: str) -> str:
        """A name for a column of the tables in which a dash would stand for none."""
        if says_none(self.text(column)):
            raise self.error(column, f"{self[column]!r} cannot be a name here")
        return self[column]

    def choice(self, column: str, *choices: str) -> str:
        """A word in lower case. The cell may be empty if "" is a choice."""
        word = name_key(self[column] if "" in choices else self.text(column))
        if word not in choices:
            wanted = " or ".join(filter(None, choices))
            raise self.error(column, f"must be {wanted}, not {self[column][:60]!r}")
        return word

    def find(self, column: str, known: Mapping[str, T], home: str) -> T:
        if (key := name_key(self.text(column))) not in known:
            raise self.error(column, f"{self[column][:60]!r} is not in {home}")
        return known[key]

    def number(self, column: str, most: float = LARGEST) -> float:
        text = self.text(column)
        if "," in text:
            problem = f"{text[:60]!r} is not a number with a decimal point and no comma"
            raise self.error(column, problem)
        try:
            number = to_number(text, ".", ".", False)
        except ValueError:
            raise self.error(column, f"{text[:60]!r} is not a number") from None
        if not 0 <= number <= most:
            raise self.error(column, f"must be from 0 to {most:g}, not {text[:60]}")
        if 0 < number < SMALLEST:
            raise self.error(column, f"must be 0, or at least {SMALLEST:g}")
        return number

    def count(self, column: str, least: int = 1) -> int:
        number = self.number(column)
        if number < least or number % 1:
            raise self.error(column, f"must be a whole number, {least} or more")
        return int(number)

    def hours(self, column: str, unit: str) -> float:
        number, units = self.number(column), TIME.parse(name_key(self.text(unit)))
        if not units:
            problem = f"the unit {self[unit][:60]!r} is unknown; write {TIME.advice}"
            raise self.error(unit, problem)
        size = next(iter(units)).size
        return number * size.numerator / size.denominator

    def scv(self, law: str, column: str) -> float:
        """A uniform time has its mean in ``column``, and half its width in the next."""
        shape = self.choice(law, "constant", "uniform", "exponential")
        if shape != "uniform":
            return float(shape == "exponential")
        mean = self.number(column)
        offset = self.number(f"{column}2", most=mean)
        if offset and law != "DDIST":
            self.remark("uniform times", "taken as gamma, with the same variability")
        return (offset / mean) ** 2 / 3 if offset else 0.0

    def time(self, law: str, column: str, unit: str) -> Time:
        return Time(self.hours(column, unit), self.scv(law, column))

    def check_unused(self, column: str) -> None:
        """Refuse a bad number in a column that is left out: the line is damaged."""
        if self[column]:
            self.number(column)
        self.asked.remove(column)


def by_name(lines: Iterable[Line], column: str) -> dict[str, Line]:
    found: dict[str, Line] = {}
    for line in lines:
        first = found.setdefault(name_key(line.text(column)), line)
        if first is not line:
            problem = f"{brief(line[column])} is already in line {first.row}"
            raise line.error(column, problem)
    return found


class Folder:
    def __init__(self, path: Path) -> None:
        try:
            self.files = list_folder(path)
        except OSError as error:
            raise ValueError(f"{path} is no folder to read: {error.strerror}") from None
        self.path = path
        self.named: dict[str, list[Path]] = {}
        for file in self.files:
            self.named.setdefault(name_key(file.name), []).append(file)
        self._lines: dict[Path, list[Line]] = {}
        self._notes: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)

    def note(self, file: Path, found: str, read_as: str, remark: str = "") -> None:
        self._notes[found, read_as, remark][file.name] = None

    def read(self, names: Sequence[str], columns: str, rows: bool = True) -> list[Line]:
        """The file with one of the names, which needs the columns and perhaps rows."""
        found = [file for name in names for file in self.named.get(name_key(name), [])]
        if len(found) != 1:
            problem = "more than one" if found else "no"
            raise ValueError(f"{self.path} has {problem} file {' or '.join(names)}")
        if (path := found[0]) not in self._lines:
            self._lines[path] = self._split(path, columns.split())
        if rows and not self._lines[path]:
            raise ValueError(f"{path} has nothing below line 1, its header")
        return self._lines[path]

    def _split(self, path: Path, columns: Sequence[str]) -> list[Line]:
        def score(row: Sequence[Any]) -> tuple[int, int]:
            return len(set(map(_heading, row)).intersection(columns)), 0

        try:
            sheet = read_csv(regular(path), score, None)
        except OSError as error:
            raise ValueError(f"{path} cannot be read: {error.strerror}") from None
        except ValueError as error:
            problem = str(error).replace(f"{path}, row ", f"{path}, line ", 1)
            raise ValueError(problem) from None
        rows = {number: list(map(tidy, row)) for number, row in sheet.rows.items()}
        top = min(rows, default=1)
        header = list(map(_heading, rows.pop(top, [])))
        counts = Counter(header)
        for column in [*columns, *filter(None, header)]:
            if (count := counts[column]) != 1:
                problem = f"{'more than one' if count else 'no'} column {column[:60]}"
                raise ValueError(f"{path}, line {top}: the header has {problem}")
        lines = []
        for number, row in rows.items():
            for place, cell in enumerate(row):
                if cell and not any(header[place : place + 1]):
                    problem = f"{cell[:60]!r} has no heading; look for a stray tab"
                    raise ValueError(f"{path}, line {number}: {problem}")
            lines.append(Line(self, path, number, dict(zip(header, row, strict=False))))
        _require_whole(lines, header)
        return lines

    def notes(self) -> list[Note]:
        """All that was noted, and every file and column that nothing asked for."""
        for file in self.files:
            if file not in self._lines:
                wip = name_key(file.name) == "wip.txt"
                why = ": a simulation begins with an empty fab" * wip
                self.note(file, "the file", "", f"left out{why}")
                continue
            lines = self._lines[file]
            asked = set().union(*(line.asked for line in lines))
            filled = {c: None for line in lines for c, v in line.cells.items() if v}
            self.note(file, f"{len(lines):,} lines", "read")
            spare = [c for c in filled if c not in asked and c not in _LABELS]
            for group, why in _LEFT_OUT.items():
                if found := [c for c in group.split() if c in spare]:
                    self.note(file, ", ".join(found), "", f"left out: {why}")
                    spare = [c for c in spare if c not in found]
            for column in spare:
                self.note(file, column, "", "left out")
        return [Note(", ".join(files), *note) for note, files in self._notes.items()]


def _heading(cell: str) -> str:
    return tidy(cell).replace(" ", "").upper()


def _require_whole(lines: Sequence[Line], header: Sequence[str]) -> None:
    """A line may leave off its empty cells, but not what all the many others fill."""
    shortest = min(lines, key=lambda line: len(line.cells), default=None)
    lacking = [c for c in header if shortest and c and c not in shortest.cells]
    if shortest and len(lines) > 3 and set(lacking) - {"IGNORE"}:
        for column in lacking:
            if all(line.cells.get(column) for line in lines if line is not shortest):
                problem = "the line is cut short; if the rest is empty, add its tabs"
                raise shortest.error(lacking[0][:60], problem)

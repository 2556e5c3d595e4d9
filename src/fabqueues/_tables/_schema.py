"""What a column should hold, and what a table is found to hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .._validation import LARGEST, SMALLEST
from ._cells import brief, heading_key
from ._units import Dimension, Units

_key = cache(heading_key)


class Range(NamedTuple):
    """The values that a column allows, in words and as a test."""

    words: str
    allows: Callable[[Any], Any]


class Column(NamedTuple):
    """Names if there is no range, and required if there is no default."""

    name: str
    range: Range | None = None
    default: float | str | None = None
    dimension: Dimension | None = None
    #: Other headings for it, and those that are clear only with a unit.
    called: tuple[str, ...] = ()
    short: tuple[str, ...] = ()
    #: If there are any, a heading that starts so, or that resembles the name, must
    #: not pass for an extra column while the default takes its place.
    near: tuple[str, ...] = ()
    #: Under a heading with %, numbers this small are fractions all the same.
    fractions_up_to: float = 0
    #: Whether a row that is called a total must hold this column's sum to be one.
    adds_up: bool = False
    #: Whether its names refer to nothing, so that a total is known by its name alone.
    tags_rows: bool = False
    #: Whether cells that cannot be read show that it is some other column.
    tentative: bool = False
    #: Whether older tables may use its heading for something else. A table gets such
    #: a column only if its file has one.
    added: bool = False
    #: The names that it allows, if not any.
    choices: tuple[str, ...] = ()
    #: In words, a default that the caller works out where this one is left.
    worked_out: str = ""

    @property
    def key(self) -> str:
        return _key(self.name)

    @property
    def usual(self) -> str:
        """The default, in words."""
        if self.worked_out:
            return self.worked_out
        if isinstance(self.default, str):
            return self.default or "none"
        return f"{self.default:g}".replace("nan", "none")


class Note(NamedTuple):
    """What became of one thing in a file. Those with a remark are warned of."""

    source: str
    found: str
    read_as: str
    remark: str = ""


@dataclass
class Checked:
    """Columns by name, with the row labels that the user sees."""

    label: str
    rows: Sequence[Any]
    notes: list[Note]
    columns: dict[str, Any] = field(default_factory=dict)
    #: For the columns that the file has: its heading, and each cell's units.
    headings: dict[str, str] = field(default_factory=dict)
    units: dict[str, list[Units]] = field(default_factory=dict)

    def error(self, position: int, column: str, problem: str) -> ValueError:
        heading = self.headings.get(column, column)
        if heading_key(heading) != heading_key(column):
            column = f"{brief(heading)} ({column})"
        return ValueError(
            f"{self.label}, row {self.rows[position]}, column {column}: {problem}"
        )

    def require_size(self, column: str, values: Any, what: str = "") -> None:
        """Refuse numbers whose products could overflow, read or worked out."""
        wrong = (values > LARGEST) | (values > 0) & (values < SMALLEST)
        if wrong.any():
            problem = f"{what} must be of a size between {SMALLEST:g} and {LARGEST:g}"
            raise self.error(int(np.argmax(wrong)), column, problem.lstrip())

    def note(self, found: str, read_as: str, remark: str = "") -> None:
        self.notes.append(Note(self.label, found, read_as, remark))

    def remark(self, column: str, remark: str) -> None:
        """Have the user warned about a column that was read."""
        self.note(f"column {brief(self.headings[column])}", column, remark)

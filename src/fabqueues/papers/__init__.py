"""What the papers print, as data. It is only ever compared with.

The modules ``duemmler_schoemig``, ``wu_mcginnis_zwart``, ``lee_morrison_kalir``,
``schelasin`` and ``nazzal_mcginnis`` each hold one ``PAPER``. Numbers are kept as
text, so that the count of printed digits is known:

>>> from fabqueues.papers.duemmler_schoemig import PAPER
>>> str(PAPER.printed("Table 1, analysis")[1, 0])
'20.520'
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _validation as valid

__all__ = ["Paper"]


@dataclass(frozen=True)
class Paper:
    """A paper's citation, its numbered items and its published results.

    Attributes
    ----------
    equations, exhibits
        The labels of its numbered equations; its tables, figures and theorems.
    numbers
        Groups of results, as lines of text. A group's name starts with the place
        where it is printed, followed by a comma.
    """

    authors: str
    citation: str
    equations: tuple[str, ...]
    exhibits: tuple[str, ...]
    numbers: Mapping[str, str]

    def printed(self, group: str) -> NDArray[np.str_]:
        """A group of numbers as printed: a list if it is one line, else a matrix."""
        text = self.numbers[valid.one_of("group", group, self.numbers)]
        rows = [line.split() for line in text.strip().splitlines()]
        return np.array(rows if len(rows) > 1 else rows[0])

    def values(self, group: str) -> valid.Floats:
        """The same, as floats."""
        return self.printed(group).astype(float)


def _numbered(last: int, prefix: str = "") -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, last + 1))

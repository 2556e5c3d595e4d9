"""What the chapters share: checks, tables, formulas and the look of figures.

Needs the ``notebooks`` extra.
"""

from ._bays import random_bay
from ._checks import CheckFailed, Checks
from ._display import board, table
from ._ledger import PaperChecks
from ._propagation import propagate
from ._slider import slider
from ._style import COLORS, dots, figure, timeline

__all__ = [
    "COLORS",
    "CheckFailed",
    "Checks",
    "PaperChecks",
    "board",
    "dots",
    "figure",
    "propagate",
    "random_bay",
    "slider",
    "table",
    "timeline",
]

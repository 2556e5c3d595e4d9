"""Schelasin on forecasting cycle time. The fab's data is not published."""

from . import Paper, _numbered

PAPER = Paper(
    authors="Schelasin",
    citation=(
        "R. E. A. Schelasin, Estimating wafer processing cycle time using an improved "
        "G/G/m queue. Winter Simulation Conference, 2013, 3789-3795."
    ),
    equations=_numbered(12),
    exhibits=_numbered(4, "Figure "),
    # From weeks 1 and 15 with the basic method, and from week 30 with the improved.
    numbers={"Figure 4, mean errors in percent": "6 11 3"},
)

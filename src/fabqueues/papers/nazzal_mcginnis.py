"""Nazzal and McGinnis on vehicle loops. Table 1 has fleets of 3 to 15, in minutes."""

from . import Paper, _numbered

PAPER = Paper(
    authors="Nazzal and McGinnis",
    citation=(
        "D. Nazzal and L. F. McGinnis, An analytical model of vehicle-based automated "
        "material handling systems in semiconductor fabs. Winter Simulation "
        "Conference, 2006."
    ),
    equations=(*_numbered(5), "6a", "6b", "7", "§4.2"),  # the last: the transitions
    exhibits=("Table 1", *_numbered(2, "Figure ")),
    numbers={
        "Table 1, analysis": (
            "6.57 5.15 4.63 4.40 4.29 4.25 4.25 4.27 4.32 4.38 4.45 4.52 4.61"
        ),
        "Table 1, simulation": (
            "7.01 5.74 5.24 4.86 4.59 4.45 4.35 4.33 4.40 4.55 4.83 5.19 5.70"
        ),
        "Table 1, relative error": (
            "-0.06 -0.10 -0.12 -0.10 -0.06 -0.05 -0.02 -0.01 -0.02 -0.04 -0.08 -0.13 "
            "-0.19"
        ),
    },
)

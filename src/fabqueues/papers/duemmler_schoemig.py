"""Dümmler and Schömig on batch servers. Rows are loads of 0.1, 0.2, ..., 0.9."""

from . import Paper, _numbered

PAPER = Paper(
    authors="Dümmler and Schömig",
    citation=(
        "M. A. Dümmler and A. K. Schömig, Using discrete-time analysis in the "
        "performance evaluation of manufacturing systems. Report 215, Department of "
        "Computer Science, University of Würzburg, 1998."
    ),
    equations=(*_numbered(27), "§4.2"),  # the last is an algorithm
    exhibits=("Table 1", *_numbered(5, "Figure ")),
    numbers={
        # Columns: Δt = 1/2 and Δt = 1/10.
        "Table 1, analysis": """
            38.003 38.022
            20.520 20.578
            15.988 16.093
            14.832 14.992
            15.145 15.373
            16.484 16.814
            19.157 19.656
            24.802 25.637
            42.122 43.962
        """,
        "Table 1, error in percent": """
            0.82 0.87
            0.10 0.38
            0.39 0.27
            1.23 0.17
            1.61 0.12
            2.15 0.19
            3.81 1.30
            5.57 2.39
            7.58 3.55
        """,
        "Table 1, simulation": (
            "37.695 20.499 16.050 15.017 15.392 16.845 19.915 26.264 45.579"
        ),
        "Table 1, half-widths": "0.508 0.176 0.098 0.066 0.076 0.107 0.242 0.833 4.015",
        "Section 4.4, longest wait at low load": "25",
    },
)

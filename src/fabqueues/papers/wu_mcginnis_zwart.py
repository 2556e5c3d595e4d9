"""Wu, McGinnis and Zwart on interruptions. The paper prints no numerical results."""

from . import Paper, _numbered

PAPER = Paper(
    authors="Wu, McGinnis and Zwart",
    citation=(
        "K. Wu, L. F. McGinnis and B. Zwart, Queueing models for single machine "
        "manufacturing systems with interruptions. Winter Simulation Conference, 2008."
    ),
    equations=(
        *"1 2 3 3a 3b 4 4a 4b 5 6 7 8 9 10 11a 11b 12 13 14 15 16 16a".split(),  # noqa: SIM905
        *_numbered(34)[16:],
    ),
    exhibits=("Table 1", "Figure 1", "Figure 2", "Theorem 1"),
    numbers={},
)

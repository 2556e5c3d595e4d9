"""Nothing that a paper numbers or publishes is left without a status."""

from collections import Counter
from pathlib import Path

import ledger
import pytest

BOOK = Path(__file__).parents[2] / "book"
each_chapter = pytest.mark.parametrize("chapter", ledger.CHAPTERS)


def test_every_chapter_is_on_the_scorecard_and_the_errata_page():
    assert {path.stem for path in BOOK.glob("papers/*.ipynb")} == set(ledger.CHAPTERS)
    for page in "scorecard", "errata":
        text = (BOOK / "reference" / f"{page}.md").read_text(encoding="utf-8")
        for chapter in ledger.CHAPTERS:
            assert f"{{{page}}} {chapter}" in text


@each_chapter
def test_every_equation_has_one_status(chapter):
    records = [r for r in ledger.records(chapter) if r["kind"] == "equation"]
    found = Counter(item for record in records for item in record["items"])
    assert found == Counter(ledger.paper(chapter).equations)


@each_chapter
def test_every_table_and_figure_is_accounted_for(chapter):
    records = ledger.records(chapter)
    assert not [
        e for e in ledger.paper(chapter).exhibits if not ledger.about(records, e)
    ]


@each_chapter
def test_every_published_number_has_one_verdict(chapter):
    paper, records = ledger.paper(chapter), ledger.records(chapter)
    found = Counter(
        (r["items"][0], cell) for r in records for cell in r.get("cells", [])
    )
    printed = [
        (g, cell) for g in paper.numbers for cell in range(paper.printed(g).size)
    ]
    assert found == Counter(printed)


@each_chapter
def test_every_chapter_has_eight_solved_exercises_and_a_slider(chapter):
    text = "".join(cell.source for cell in ledger.cells(chapter))
    assert text.count("{exercise}") == text.count("{solution-start}") >= 8
    assert "slider(" in text

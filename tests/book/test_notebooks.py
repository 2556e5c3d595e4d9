"""What nbval does not look at."""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted(BOOK.glob("*.ipynb")) + sorted(BOOK.glob("[a-z]*/*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if path.parent.name != "guides"]
EXERCISE = re.compile(
    r":label: (\S+)\n\n\*(Easy|Medium|Hard), (?:pencil|computer)\.\*(.+?)\n::::", re.S
)


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def cells(request):
    return nbformat.read(request.param, as_version=4).cells


def outputs(cell, kind):
    return [o.data[kind] for o in cell.get("outputs", []) if kind in o.get("data", {})]


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def prose(cells):
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def test_every_cell_ran_in_order_and_cleanly(cells):
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"


def test_every_figure_has_a_caption_and_alt_text(cells):
    for cell, after in pairwise(cells):
        assert tagged(after, "caption") == bool(outputs(cell, "image/png"))
        if tagged(after, "caption"):
            assert len(cell.outputs) == 1, "a caption would be put on every output"
            assert cell.metadata.mystnb.image.alt
            assert list(cell.metadata.mystnb.figure) == ["name"]
            assert after.source.startswith("**Figure.** ")


def test_checks_show_only_in_a_few_summaries(cells):
    summaries = [cell for cell in cells if tagged(cell, "checks")]
    assert len(summaries) <= 15
    assert all(cell.source == "check.summary()" for cell in summaries)
    if any("check." in cell.source for cell in cells if cell.cell_type == "code"):
        assert tagged(cells[-1], "checks")
    for cell in cells:
        for text in outputs(cell, "text/markdown"):
            assert "As quoted" not in text
            assert tagged(cell, "checks") or not re.search("^[✓≠○]", text, re.M)


def test_references_are_those_that_jupyterlab_can_follow(cells):
    text = prose(cells)
    assert not re.findall(r"\{cite.*?\}`.+?`|\{numref\}`fig-.+?`", text)
    labels = re.findall(r"\$\$ \((eq-[\w-]+)\)$|^:label: (\S+)", text, re.M)
    cited = re.findall(r"\{(?:eq|numref)\}`(.+?)`", text)
    assert set(cited) <= {equation or exercise for equation, exercise in labels}


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_opens_and_closes_for_its_reader(path):
    text = prose(nbformat.read(path, as_version=4).cells)
    assert re.search(r"\*\*You need:\*\* .+ \*\*Time:\*\* ", text.split("\n## ")[0])
    headings = re.findall("^## (.+)", text, re.M)
    assert headings[-2:] == ["What to remember", "Exercises"]
    exercises = EXERCISE.findall(text)
    assert 0 < len(exercises) == text.count("{exercise}")
    for label, grade, rest in exercises:
        assert f"{{solution-start}} {label}\n" in text
        assert grade != "Hard" or "{admonition} Hint" in rest, label


def test_the_book_has_a_hundred_exercises():
    texts = [prose(nbformat.read(path, as_version=4).cells) for path in CHAPTERS]
    assert sum(len(EXERCISE.findall(text)) for text in texts) >= 100


def test_the_text_quotes_the_stored_run_itself(cells):
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    records = [output.get("metadata", {}).get("fabqueues", {}) for output in outputs]
    assert [record["adrift"] for record in records if "adrift" in record] == []


def test_pinned_numbers_stand_in_the_text(cells):
    text = " ".join(
        cell.source if cell.cell_type == "markdown" else str(cell.metadata)
        for cell in cells
    )
    text = text.replace(r"\%", "%")
    for cell in cells:
        for output in cell.get("outputs", []):
            record = output.get("metadata", {}).get("fabqueues", {})
            for number in record.get("quoted", []):
                assert re.search(rf"(?<![\d.]){re.escape(number)}(?!\.?\d)", text), (
                    number
                )

"""What nbval does not look at."""

import re
from pathlib import Path

import nbformat
import pytest

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted(BOOK.glob("*.ipynb")) + sorted(BOOK.glob("[a-z]*/*.ipynb"))


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def cells(request):
    return nbformat.read(request.param, as_version=4).cells


def outputs(cell, kind):
    return [o.data[kind] for o in cell.get("outputs", []) if kind in o.get("data", {})]


def test_every_cell_ran_in_order_and_cleanly(cells):
    code = [cell for cell in cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"


def test_every_figure_has_a_caption_and_alt_text(cells):
    for cell in cells:
        if outputs(cell, "image/png"):
            assert len(cell.outputs) == 1, "a caption would be put on every output"
            assert cell.metadata.mystnb.image.alt
            assert cell.metadata.mystnb.figure.caption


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

"""The handouts read as plain Markdown and need nothing that they leave out."""

import re
import subprocess
import sys
from pathlib import Path

import handouts
import nbformat
import pytest

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted(BOOK.glob("*.ipynb")) + sorted(BOOK.glob("[a-z]*/*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_kind = pytest.mark.parametrize("kind", ["student", "solutions"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handouts")
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("GITHUB_REPOSITORY", raising=False)
        handouts.write(folder)
    return folder


def cells(path):
    return nbformat.read(path, as_version=4).cells


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def code(some_cells):
    return [cell.source for cell in some_cells if cell.cell_type == "code"]


@each_notebook
def test_students_get_an_empty_cell_in_place_of_each_solution(folder, path):
    expected = [
        "" if tagged(cell, "exercise") else cell.source
        for cell in cells(path)
        if tagged(cell, "exercise")
        or (cell.cell_type == "code" and not tagged(cell, "solution"))
    ]
    assert code(cells(folder / "student" / path.name)) == expected
    assert "**Solution.**" not in (folder / "student" / path.name).read_text("utf-8")
    assert code(cells(folder / "solutions" / path.name)) == code(cells(path))


@each_notebook
def test_exactly_the_cells_inside_solutions_are_tagged(path):
    inside = False
    for cell in cells(path):
        inside |= "{solution-start}" in cell.source
        assert tagged(cell, "solution") == inside, cell.source
        inside &= "{solution-end}" not in cell.source


@each_kind
@each_notebook
def test_the_text_is_plain_markdown_with_its_captions(folder, kind, path):
    notebook = nbformat.read(folder / kind / path.name, as_version=4)
    nbformat.validate(notebook)
    text = "\n".join(c.source for c in notebook.cells if c.cell_type == "markdown")
    assert not re.search(r"\}`|^:::|^```\{|^:\w+:", text, re.MULTILINE)
    for target in re.findall(r"\]\(([^\s)]+\.(?:md|ipynb)|#[^\s)]+)", text):
        assert (folder / kind / target).exists()
    assert text.count("### Exercise ") == sum(
        tagged(c, "exercise") for c in cells(path)
    )
    pictures = sum("image/png" in str(c.get("outputs")) for c in notebook.cells)
    assert len(re.findall(r"^\*\*Figure [A-Z]\.", text, re.MULTILINE)) == pictures


def test_no_student_notebook_needs_a_name_from_a_solution(folder):
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache"]
    result = subprocess.run(
        [*ruff, "--select=F821", *folder.glob("student/*.ipynb")],
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    ("myst", "expected"),
    [
        ("[Bailey (1954)](../reference/bibliography.md#bailey1954)", "Bailey (1954)"),
        ("{numref}`fig-a` and [the figure](#fig-a)", "Figure A and Figure A"),
        ("[one](../papers/batching.ipynb#the-model)", "[one](batching.ipynb)"),
        ("the [errata](../reference/errata.md)", "the errata"),
        (
            ":::{admonition} Hint\n:class: dropdown\nCount.\n:::",
            "<details><summary>Hint</summary>\n\nCount.\n\n</details>",
        ),
        ("$E[S](1-p)$ [web](https://example.org)", None),
    ],
)
def test_markup(myst, expected):
    assert handouts.plain(myst, {"fig-a": "Figure A"}) == (expected or myst)


def test_unknown_markup_is_refused():
    with pytest.raises(ValueError, match=r"no plain form for ```\{note"):
        handouts.plain("```{note}\nText\n```", {})


def test_a_known_repository_adds_an_installation_cell(monkeypatch):
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    monkeypatch.setenv("GITHUB_REF_NAME", "v1")
    first = handouts.handout(NOTEBOOKS[0], solutions=False).cells[0]
    assert "git+https://github.com/owner/name@v1" in first.source
    monkeypatch.setenv("GITHUB_REPOSITORY", "name")
    with pytest.raises(ValueError, match="owner/name"):
        handouts.handout(NOTEBOOKS[0], solutions=False)

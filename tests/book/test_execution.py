"""A run is reused after a change to prose, and after no other."""

import execution
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    monkeypatch.delenv("STORED_OUTPUTS", raising=False)
    monkeypatch.setattr(execution, "RUNS", tmp_path / "runs")
    monkeypatch.setattr(execution, "LIBRARY", tmp_path / "library")
    (tmp_path / "library" / "part").mkdir(parents=True)
    (tmp_path / "library" / "part" / "table.csv").write_text("1")
    return write(tmp_path / "chapter.ipynb")


def write(path, code="open('library/part/table.csv').read()", prose="Text", **metadata):
    cells = [new_markdown_cell(prose), new_code_cell(code, metadata=metadata)]
    nbformat.write(new_notebook(cells=cells), path)
    return path


def shown(path):
    return [
        output.data["text/plain"] for output in execution.read(path).cells[1].outputs
    ]


def test_a_run_outlives_prose_and_captions_but_not_the_library(chapter, capsys):
    execution.update([chapter])
    write(chapter, prose="Other text", mystnb={"image": {"alt": "new"}})
    execution.update([chapter])
    prose, code = execution.read(chapter).cells
    assert (prose.source, code.metadata.mystnb.image.alt) == ("Other text", "new")
    assert shown(chapter) == ["'1'"]
    assert capsys.readouterr().out.count("executed") == 1

    (execution.LIBRARY / "part" / "table.csv").write_text("2")
    assert shown(chapter) == []
    execution.update([chapter])
    assert shown(chapter) == ["'2'"]


def test_code_data_and_versions_each_call_for_a_new_run(chapter, monkeypatch):
    def place():
        return execution.kept(chapter, nbformat.read(chapter, 4))

    places = [place()]
    for change in (
        lambda: write(chapter, code="1 + 1"),
        lambda: chapter.with_name("lots.csv").write_text("3"),
        lambda: (execution.LIBRARY / "new.py").touch(),
        lambda: monkeypatch.setattr(execution, "versions", lambda: {"numpy": "9"}),
    ):
        change()
        places.append(place())
    assert len(set(places)) == 5


def test_the_versions_reach_indirect_needs_and_leave_out_the_tests():
    assert {"python", "numpy", "llvmlite", "sympy"} <= execution.versions().keys()
    assert "playwright" not in execution.versions()


def test_a_failed_run_is_not_kept(chapter):
    write(chapter, code="1 / 0")
    with pytest.raises(execution.NotebookFailed, match=r"(?s)chapter.ipynb.+division"):
        execution.update([chapter])
    assert not execution.RUNS.exists()

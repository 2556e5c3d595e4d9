"""What a published site links to: Colab, Binder and the downloads."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.resources import files
from pathlib import Path
from types import ModuleType

import nbformat
import pytest
from bs4 import BeautifulSoup

from fabqueues.notebook import _slider

ROOT = Path(__file__).parents[2]
CONFIG = """
extensions = ["myst_nb", "downloads", "hosting"]
html_theme, html_theme_options, nb_execution_mode = "sphinx_book_theme", {}, "off"
"""


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("made")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, built = tmp_path_factory.mktemp("book"), tmp_path_factory.mktemp("built")
    for name in "slides/index.html", "queues-in-the-wafer-fab.pdf":
        touch(built / name)
    for kind in "student", "solutions":
        touch(built / "handouts" / kind / "batching.ipynb")
    (source / "conf.py").write_text(CONFIG)
    (source / "index.md").write_text("# A\n```{toctree}\npapers/batching\n```")
    (source / "papers").mkdir()
    cell = nbformat.v4.new_markdown_cell("# B\n```{downloads}\n```")
    notebook = nbformat.v4.new_notebook(cells=[cell])
    nbformat.write(notebook, source / "papers" / "batching.ipynb")
    settings = {"GITHUB_REPOSITORY": "owner/name", "GITHUB_REF_NAME": "trunk"}
    settings |= {"DOWNLOADS": "1", "PYTHONPATH": str(ROOT / "book" / "_tools")}
    command = [sys.executable, "-m", "sphinx", "-q", source, built / "html"]
    subprocess.run(command, env=os.environ | settings, check=True)
    return built / "html"


def links(site, part):
    page = BeautifulSoup((site / "papers/batching.html").read_bytes(), "html.parser")
    return [a["href"] for a in page.select(f"a[href*='{part}']")]


def test_the_downloads_are_there(site):
    targets = [site / "papers" / link for link in links(site, "downloads/")]
    assert [target.is_file() for target in targets] == [True] * 4
    with zipfile.ZipFile(targets[-1]) as handouts:
        assert "handouts/student/batching.ipynb" in handouts.namelist()


def test_binder_opens_the_chapter_on_the_published_branch(site):
    wanted = "/v2/gh/owner/name/trunk?urlpath=lab/tree/papers/batching.ipynb"
    assert links(site, "mybinder") == [f"https://mybinder.org{wanted}"]


@pytest.mark.skipif(
    os.name == "nt" or not shutil.which("git"), reason="needs bash and git"
)
def test_colab_opens_a_file_that_the_workflow_pushes(site, tmp_path):
    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=tmp_path, text=True)

    git("init", "-q", "--bare", "remote")
    git("init", "-q")
    git("remote", "add", "origin", "./remote")
    author = "-c", "user.name=test", "-c", "user.email=test@example.org"
    git(*author, "commit", "-q", "--allow-empty", "--no-gpg-sign", "-m", "First")
    shutil.copytree(site.parent / "handouts", tmp_path / "_build" / "handouts")
    subprocess.run([ROOT / ".ci/colab", "_build/handouts"], cwd=tmp_path, check=True)

    (link,) = links(site, "colab.research")
    repository, _, rest = link.partition("/blob/")
    assert repository == "https://colab.research.google.com/github/owner/name"
    assert git("-C", "remote", "show", rest.replace("/", ":", 1)) == "made"


def test_a_slider_in_colab_fetches_its_own_script(browser, monkeypatch):
    shown = []
    monkeypatch.setattr(_slider, "display", lambda forms, raw: shown.append(forms))
    monkeypatch.setitem(sys.modules, "google.colab", ModuleType("google.colab"))
    names = {"label": "slope", "xlabel": "x", "ylabel": "y"}
    _slider.slider(lambda k: {"y": [0, k]}, [0, 1], [1, 2], start=1, top=2, **names)

    page = browser.new_page(offline=True)
    script = str(files("plotly") / "package_data" / "plotly.min.js")
    anyone = {"Access-Control-Allow-Origin": "*"}
    page.route("**/plotly-*.min.js", lambda r: r.fulfill(path=script, headers=anyone))
    page.set_content(shown[0]["text/html"])
    assert page.locator(".slider-rail-touch-rect").count() == 1
    assert page.locator(".js-line").count() == 1
    page.close()

"""Execute the notebooks side by side, and keep each run for as long as it holds.

A run is kept under a fingerprint of all that it depends on: the notebook's code, the
data files beside it, the whole library, and the versions of Python and the packages.
As a Sphinx extension, it gives each page the outputs of such a run, unless
``STORED_OUTPUTS=1`` asks for those in the repository.
"""

import gc
import hashlib
import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache
from importlib import metadata, util
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from packaging.requirements import Requirement
from sphinx.errors import SphinxError

BOOK = Path(__file__).resolve().parents[1]
RUNS = BOOK.parent / "_build" / ".runs"
LIBRARY = Path(util.find_spec("fabqueues").origin).parent


class NotebookFailed(SphinxError):
    category = "A notebook failed"


def notebooks():
    return sorted(
        p for p in BOOK.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts
    )


def code_cells(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


@cache
def versions():
    """Of Python, and of each package that a notebook needs, however indirectly."""
    found, needed = {"python": sys.version}, ["fabqueues"]
    while needed:
        if (name := needed.pop()) not in found:
            package = metadata.distribution(name)
            found[name] = package.version
            for need in map(Requirement, package.requires or []):
                if not need.marker or need.marker.evaluate({"extra": "notebooks"}):
                    needed.append(need.name)
    return found


def kept(path, notebook):
    """Where the run of this code belongs."""
    code = [(c.source, c.metadata.get("tags")) for c in code_cells(notebook)]
    digest = hashlib.sha256(json.dumps([code, versions()], sort_keys=True).encode())
    library = [p for p in LIBRARY.rglob("*") if "__pycache__" not in p.parts]
    data = [p for p in path.parent.glob("[!.]*") if p.suffix not in (".ipynb", ".md")]
    for file in sorted(filter(Path.is_file, [*library, *data, Path(__file__)])):
        digest.update(bytes(file) + hashlib.sha256(file.read_bytes()).digest())
    return RUNS / f"{path.stem}.{digest.hexdigest()[:20]}.json"


def read(path):
    """A notebook with the outputs of a run that holds, or else with its stored ones."""
    notebook = nbformat.read(path, as_version=4)
    if not stored_only() and (run := kept(path, notebook)).exists():
        results = json.loads(run.read_bytes())
        for cell, result in zip(code_cells(notebook), results, strict=True):
            cell.update(nbformat.from_dict(result))
    return notebook


def execute(path):
    notebook, start = nbformat.read(path, as_version=4), time.monotonic()
    run = kept(path, notebook)
    client = NotebookClient(
        notebook,
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    )
    try:
        # Notebooks share the cores, and a progress bar would be no use to anyone.
        client.execute(env=os.environ | {"TQDM_DISABLE": "1", "OMP_NUM_THREADS": "1"})
    except CellExecutionError as error:
        raise NotebookFailed(f"{path.name}: {error}") from None
    if run != kept(path, notebook):
        raise NotebookFailed(f"{path.name}: its files changed as it ran; try again")
    results = [
        {"outputs": cell.outputs, "execution_count": cell.execution_count}
        for cell in code_cells(notebook)
    ]
    RUNS.mkdir(parents=True, exist_ok=True)
    for old in RUNS.glob(f"{path.stem}.*"):
        old.unlink()
    run.with_suffix(".part").write_text(json.dumps(results), "utf-8")
    run.with_suffix(".part").replace(run)
    return f"executed {path.name} in {time.monotonic() - start:.0f} s"


def update(paths):
    """Execute those that have no run that holds, the largest first."""
    due = [path for path in paths if not kept(path, nbformat.read(path, 4)).exists()]
    due.sort(key=lambda path: -path.stat().st_size)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        for future in as_completed([pool.submit(execute, path) for path in due]):
            print(future.result(), flush=True)
    finally:
        pool.shutdown(cancel_futures=True)


def stored_only():
    return os.environ.get("STORED_OUTPUTS") == "1"


def before_reading(app, env, docnames):
    """Sphinx may have kept pages from before a change to the library."""
    docnames[:] = sorted(env.found_docs)
    if not stored_only():
        paths = (Path(env.doc2path(name)) for name in docnames)
        update([path for path in paths if path.suffix == ".ipynb"])


def with_outputs(app, docname, source):
    if (path := Path(app.env.doc2path(docname))).suffix == ".ipynb":
        if not stored_only():
            update([path])  # in case it was edited during the build
        source[0] = json.dumps(read(path))


def setup(app):
    # Sphinx makes millions of nodes, and Python would keep searching them for garbage.
    gc.set_threshold(500_000)
    app.connect("env-before-read-docs", before_reading)
    app.connect("source-read", with_outputs, priority=100)
    return {"parallel_read_safe": True}

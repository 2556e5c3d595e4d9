"""Store the outputs of a current run in the notebooks: all of them, or those named.

A notebook is rewritten only if it ran to the end and something in it changed.
"""

import os
import sys
from pathlib import Path

import nbformat
from execution import NotebookFailed, notebooks, read, update


def refresh(path):
    """Return whether the file changed."""
    update([path])
    notebook = read(path)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        cell.metadata.pop("jupyter", None)
        cell.metadata.pop("execution", None)
        if {"hide-input", "checks"} & set(cell.metadata.get("tags", [])):
            cell.metadata.jupyter = {"source_hidden": True}  # folds it in JupyterLab
    text = (nbformat.writes(notebook) + "\n").encode()
    changed = text != path.read_bytes()
    if changed:
        path.write_bytes(text)
    return changed


if __name__ == "__main__":
    os.environ.pop("STORED_OUTPUTS", None)
    paths = [Path(name).resolve() for name in sys.argv[1:]] or notebooks()
    try:
        update(paths)
    except NotebookFailed as error:
        sys.exit(str(error))
    for path in paths:
        print("refreshed" if refresh(path) else "unchanged", path.name)

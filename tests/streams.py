"""Run the notebooks on other random numbers, as a later NumPy might: ``make streams``.

Every ``default_rng`` is moved far along its stream. Made-up inputs name their
generator instead, so they stay as they are. Every check that fails is listed.
"""

import argparse
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).resolve().parents[1] / "book"
PREAMBLE = """
def _move_streams():
    import sys
    import numpy as np
    from fabqueues.notebook import _checks, _ledger

    def report(condition, claim, detail):
        if not condition:
            print(f"CheckFailed: {claim}: {detail}", file=sys.stderr)

    def moved(seed=None):
        if isinstance(seed, np.random.Generator):
            return seed
        return np.random.Generator(np.random.PCG64(seed).jumped(STREAM))

    np.random.default_rng, _checks.require, _ledger.require = moved, report, report

_move_streams()
"""


def failures(path, stream):
    notebook = nbformat.read(path, as_version=4)
    preamble = nbformat.v4.new_code_cell(PREAMBLE.replace("STREAM", str(stream)))
    notebook.cells.insert(0, preamble)
    NotebookClient(notebook, allow_errors=True).execute()
    for number, cell in enumerate(notebook.cells[1:]):
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                yield f"cell {number}: {output.ename}: {output.evalue}"
            elif output.get("name") == "stderr":
                yield f"cell {number}: {output.text.strip()}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path)
    parser.add_argument("--stream", type=int, default=1, help="1, 2, 3 and so on")
    arguments = parser.parse_args()
    os.environ["TQDM_DISABLE"] = "1"
    everything = [*BOOK.glob("*.ipynb"), *BOOK.glob("[a-z]*/*.ipynb")]
    failed = False
    for path in arguments.notebooks or sorted(everything):
        found = list(failures(path, arguments.stream))
        print(f"{path.name}: {len(found)} cells failed", *found, sep="\n  ", flush=True)
        failed |= bool(found)
    return failed


if __name__ == "__main__":
    sys.exit(main())

"""Install the package as a user would, and run it outside the checkout.

``make try-install`` tries a wheel of the working tree and the git URL of the last
commit. ``FROM=wheel`` or ``git`` tries one, and ``FROM=oldest`` tries the wheel with
the oldest versions that pyproject.toml allows.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

CORE_ONLY = """
import importlib.util, fabqueues.forecast as forecast
assert not any(map(importlib.util.find_spec, ["sympy", "matplotlib", "IPython"]))
print(forecast.Fab.read(forecast.copy_sample("sample")).calibrate().analyze())
"""


def try_install(source, folder):
    venv.create(folder / "env", with_pip=True)
    python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"

    def run(*arguments):
        subprocess.run([python, *arguments], cwd=folder, check=True)

    if source != "git":
        # From a copy, so that leftovers of an earlier build cannot get into it.
        shutil.copytree(
            ROOT / "src",
            folder / "tree" / "src",
            ignore=shutil.ignore_patterns("*.egg-info", "__pycache__"),
        )
        for name in "pyproject.toml", "README.md", "LICENSE":
            shutil.copy(ROOT / name, folder / "tree")
        run("-m", "pip", "wheel", "-q", "--no-deps", "./tree")
        url = next(folder.glob("*.whl")).as_uri()
    else:
        # Older versions of pip refuse a URL with no host.
        url = "git+" + ROOT.as_uri().replace("file://", "file://localhost", 1)
    pins = re.findall(".+==.+", (ROOT / "requirements.txt").read_text())
    if source == "oldest":
        bounds = re.findall(r'"(\w+)>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())
        pins = [
            f"{name}=={version}" for name, version in bounds if name != "setuptools"
        ]
    (folder / "pins.txt").write_text("\n".join(pins))
    install = "-m", "pip", "install", "-q", "-c", "pins.txt"

    run(*install, f"fabqueues @ {url}")
    run("-m", "doctest", "-o", "ELLIPSIS", shutil.copy(ROOT / "README.md", folder))
    run("-c", CORE_ONLY)
    run(*install, f"fabqueues[notebooks] @ {url}", "nbclient")
    subprocess.run([sys.executable, ROOT / "book/_tools/handouts.py"], check=True)
    chapter = shutil.copy(ROOT / "_build/handouts/student/transport.ipynb", folder)
    run("-c", "from nbclient.cli import main; main()", chapter)
    print(f"{source}: the README's example and a handout both ran")


if __name__ == "__main__":
    for source in sys.argv[1:] or ["wheel", "git"]:
        with tempfile.TemporaryDirectory() as scratch:
            try_install(source, Path(scratch))

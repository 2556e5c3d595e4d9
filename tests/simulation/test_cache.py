"""Numba's cache, in new processes and on a copy of the package."""

import compileall
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fabqueues
from fabqueues.simulation._cache import _frozen
from fabqueues.simulation._floor import _kernel, _lots, _state

# The smallest kernel that has a helper and a constant in other files.
KERNEL = """
from . import _set_rules
from ._compiled import compiled, overlap
from ._system import BLOCK

@compiled
def kernel():
    return overlap(0.0, 1e9, 0.0, 1.0 * BLOCK) + _set_rules.LOST
"""
CALL = "from fabqueues.simulation._probe import kernel; print(kernel())"
SIMULATE = """
from fabqueues import Exponential, ToolSet, simulate
print(simulate(ToolSet(0.5, Exponential(1), 1), replications=2).waiting_time.mean)
"""


@pytest.fixture
def package(tmp_path):
    copy = shutil.copytree(
        Path(fabqueues.__file__).parent,
        tmp_path / "site" / "fabqueues",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (copy / "simulation" / "_probe.py").write_text(KERNEL)
    return copy


def run(code, path):
    """The number printed, and whether a cache was read. There is no home folder."""
    (home := path.parent / "home").touch()
    settings = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    settings |= {"PYTHONPATH": str(path), "NUMBA_DEBUG_CACHE": "1"}
    settings |= dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(home))
    command = [sys.executable, "-B", "-c", code]
    printed = subprocess.check_output(command, env=settings, text=True)
    return float(printed.split()[-1]), "data loaded" in printed


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def test_the_cache_serves_until_another_file_changes_the_kernel(package):
    folder, site = package / "simulation", package.parent
    assert run(CALL, site) == (2**14 + 5, False)
    edit(folder / "_system.py", "What the runner needs", "All that the runner needs")
    assert run(CALL, site) == (2**14 + 5, True)
    edit(folder / "_system.py", "BLOCK = 2**14", "BLOCK = 2**13")
    assert run(CALL, site) == (2**13 + 5, False)
    edit(folder / "_compiled.py", "max(0.0, min(stop", "max(1e5, min(stop")
    assert run(CALL, site) == (1e5 + 5, False)
    edit(folder / "_set_rules.py", "range(6)", "range(1, 7)")
    assert run(CALL, site) == (1e5 + 6, False)
    assert sorted(file.suffix for file in folder.rglob("*.nb?")) == [".nbc", ".nbi"]


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (_lots, "HOURS_PER_WEEK", 100),  # three helpers down, and from another package
        (_state.Floor, "_fields", _state.Floor._fields[::-1]),
    ],
)
def test_the_floors_fingerprint_reaches_far(owner, name, value, monkeypatch):
    before = list(_frozen(_kernel.advance.__wrapped__, set()))
    assert list(_frozen(_kernel.advance.__wrapped__, set())) == before
    monkeypatch.setattr(owner, name, value)
    assert list(_frozen(_kernel.advance.__wrapped__, set())) != before


def test_simulation_needs_no_folder_to_write_in(package):
    """Files stand where the folders would be, which stops even an administrator."""
    (package / "simulation" / "__pycache__").touch()
    model = fabqueues.ToolSet(0.5, fabqueues.Exponential(1), 1)
    wanted = fabqueues.simulate(model, replications=2).waiting_time.mean
    assert run(SIMULATE, package.parent) == (wanted, False)


def test_a_zipped_package(package):
    archive = shutil.make_archive(package.parent, "zip", package.parent)
    assert run(CALL, Path(archive)) == (2**14 + 5, False)


def test_a_package_without_sources(package):
    compileall.compile_dir(package, quiet=1, legacy=True)
    for source in list(package.rglob("*.py")):
        source.unlink()
    assert run(CALL, package.parent) == (2**14 + 5, False)

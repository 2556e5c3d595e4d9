"""The set-up of .venv, with the installing itself left out."""

import subprocess
import sys
from pathlib import Path

import environment
import pytest


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """What a set-up in an empty clone runs. A step fails once it is listed in `bad`."""
    venv = tmp_path / ".venv"
    (tmp_path / "requirements.txt").write_text("-e .[dev]\nnumpy==2.4.6\n")
    (tmp_path / "pyproject.toml").touch()
    places = {"ROOT": tmp_path, "VENV": venv, "RECORD": venv / "installed.json"}
    for name, path in (places | {"PYTHON": sys.executable}).items():
        monkeypatch.setattr(environment, name, str(path))

    def call(command, **options):
        if command[1] == "-c":
            return 0
        done.append("venv" if "venv" in command else command[-1])
        venv.mkdir(exist_ok=True)
        return done[-1] in bad

    def set_up(extra, replace=False, failing=()):
        done.clear()
        bad[:] = failing
        environment.set_up(extra, replace)
        return done

    done, bad = [], []
    monkeypatch.setattr(subprocess, "call", call)
    return set_up


def test_each_command_installs_its_own_needs_once(steps, tmp_path):
    assert steps("book") == ["venv", ".[book]"]
    assert steps("test") == [".[test]"]
    assert steps("book") == []
    assert (tmp_path / ".venv" / "pins.txt").read_text() == "numpy==2.4.6\n"
    (tmp_path / "requirements.txt").write_text("numpy==2.5.5\n")
    assert steps("book") == [".[book]"]
    assert steps("test") == [".[test]"]


@pytest.mark.parametrize("failing", ["venv", ".[book]"])
def test_the_try_after_a_failure_starts_afresh(steps, failing):
    with pytest.raises(SystemExit, match="failed"):
        steps("book", failing=[failing])
    assert steps("book") == ["venv", ".[book]"]


def test_a_failure_leaves_what_worked_before(steps):
    steps("book")
    with pytest.raises(SystemExit):
        steps("lab", failing=[".[lab]"])
    assert steps("book") == []
    assert steps("lab") == ["venv", ".[lab]"]


def test_only_a_named_python_replaces_another(steps, monkeypatch):
    steps("book")
    assert steps("book", replace=True) == []
    monkeypatch.setattr(sys, "base_prefix", "another")
    assert steps("book") == []
    assert steps("book", replace=True) == ["venv", ".[book]"]


@pytest.mark.parametrize("version", [(3, 10, 9), (3, 16, 0)])
def test_an_unsupported_python_creates_nothing(steps, monkeypatch, tmp_path, version):
    monkeypatch.setattr(sys, "version_info", version)
    with pytest.raises(
        SystemExit, match=r"^[^\n]+needs Python 3\.1\d to 3\.1\d[^\n]+$"
    ):
        steps("book")
    assert not (tmp_path / ".venv").exists()


def test_the_guide_lists_the_supported_pythons():
    guide = Path(__file__).parents[2] / "book" / "guides" / "running.md"
    for oldest, newest in environment.SUPPORTED.values():
        assert f"| 3.{oldest} to 3.{newest} |" in guide.read_text("utf-8")

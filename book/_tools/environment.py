"""Set up ``.venv`` with the pinned versions of what one extra needs.

Any Python must get as far as being told that it is too old, so this file keeps to
the syntax of Python 2.
"""

import argparse
import hashlib
import json
import os
import pkgutil
import platform
import subprocess
import sys
import sysconfig

ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
VENV = os.path.join(ROOT, ".venv")
PYTHON = os.path.join(VENV, "Scripts" if os.name == "nt" else "bin", "python")
RECORD = os.path.join(VENV, "installed.json")

# The Pythons 3.x for which every pin has a wheel. tests/wheels.py checks them.
SUPPORTED = {
    "Linux x86_64": (11, 15),
    "Linux aarch64": (11, 15),
    "Darwin arm64": (11, 15),
    "Darwin x86_64": (11, 13),
    "Windows AMD64": (11, 15),
    "Windows ARM64": (12, 14),
}


def require_supported():
    emulable = sysconfig.get_platform() == "win-amd64"
    system = platform.system() + " " + ("AMD64" if emulable else platform.machine())
    oldest, newest = SUPPORTED.get(system, SUPPORTED["Linux x86_64"])
    problem = None
    if not (3, oldest) <= sys.version_info[:2] <= (3, newest):
        problem = "the book needs Python 3.{} to 3.{} on {}"
        problem = problem.format(oldest, newest, system)
    elif platform.python_implementation() != "CPython":
        problem = "the book needs CPython"
    elif sysconfig.get_config_var("Py_GIL_DISABLED"):
        problem = "the pins have no wheels for a free-threaded Python"
    elif "ensurepip" not in [module[1] for module in pkgutil.iter_modules()]:
        problem = "it has no ensurepip, which Debian keeps in python3-venv"
    if problem:
        line = "Python {} will not do: {}. Name another: make PYTHON=python3.13"
        sys.exit(line.format(platform.python_version(), problem))


def read(*path):
    with open(os.path.join(*path), "rb") as file:
        return file.read()


def load():
    """What was set up here. Nothing counts if it has moved or its Python is gone."""
    try:
        record = json.loads(read(RECORD).decode())
        subprocess.check_call([PYTHON, "-c", ""])
        return record if record["root"] == ROOT else {}
    except (EnvironmentError, ValueError, KeyError, subprocess.CalledProcessError):
        return {}


def save(record):
    with open(RECORD, "w") as file:
        json.dump(record, file)


def run(*command):
    if subprocess.call(command, cwd=ROOT):
        sys.exit("The set-up failed, as shown above. The next try starts it afresh.")


def set_up(extra, replace):
    pins = read(ROOT, "requirements.txt")
    wanted = hashlib.sha256(pins + read(ROOT, "pyproject.toml")).hexdigest()
    python = [os.path.realpath(getattr(sys, "base_prefix", "")), sys.version]
    record = load()
    if replace and record.get("python") != python:
        record = {}
    extras = record["extras"] if record.get("pins") == wanted else []
    if extra in extras:
        return
    if not record.get("finished"):
        require_supported()
        print("Setting up .venv afresh")
        # By its own Python, in case the one that runs this lives in .venv.
        run(sys._base_executable, "-m", "venv", "--clear", VENV)
        record, extras = {"root": ROOT, "python": python}, []
    save(dict(record, pins=wanted, extras=extras, finished=False))
    constraints = os.path.join(VENV, "pins.txt")
    with open(constraints, "wb") as file:
        file.writelines(line for line in pins.splitlines(True) if b"==" in line)
    run(PYTHON, "-m", "pip", "install", "-c", constraints, "-e", ".[" + extra + "]")
    save(dict(record, pins=wanted, extras=extras + [extra], finished=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("extra", choices=["book", "lab", "bench", "test", "dev"])
    parser.add_argument(
        "--replace", action="store_true", help="if .venv is another Python's"
    )
    set_up(**vars(parser.parse_args()))

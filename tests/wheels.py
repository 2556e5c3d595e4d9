"""Ask a resolver whether the pins have wheels wherever we say so: ``make wheels``."""

import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SUPPORTED = runpy.run_path(ROOT / "book" / "_tools" / "environment.py")["SUPPORTED"]
TARGETS = {
    "Linux x86_64": "x86_64-manylinux_2_28",
    "Linux aarch64": "aarch64-manylinux_2_28",
    "Darwin arm64": "aarch64-apple-darwin",
    "Darwin x86_64": "x86_64-apple-darwin",
    "Windows AMD64": "x86_64-pc-windows-msvc",
    "Windows ARM64": "aarch64-pc-windows-msvc",
}


def complaint(target, version):
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "uv", "pip", "compile", "requirements.txt"]
        command += ["--quiet", "--output-file", Path(scratch, "resolved.txt")]
        command += ["--python-platform", target, "--python-version", version]
        command += ["--only-binary", ":all:", "--no-binary", "fabqueues"]
        result = subprocess.run(
            command,
            cwd=ROOT,
            env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},
            capture_output=True,
            encoding="utf-8",
        )
    return result.stderr.strip() or "failed" if result.returncode else ""


def main():
    failed = False
    for system, (oldest, newest) in SUPPORTED.items():
        for minor in range(oldest, newest + 1):
            found = complaint(TARGETS[system], f"3.{minor}.0")
            print(f"{system}, Python 3.{minor}:", found or "wheels for all", flush=True)
            failed |= bool(found)
    return failed


if __name__ == "__main__":
    sys.exit(main())

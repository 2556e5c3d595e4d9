import runpy
from pathlib import Path

TOOL = runpy.run_path(Path(__file__).with_name("mutants.py"))


def test_every_mutant_still_applies_to_the_source():
    for files in TOOL["MUTANTS"].values():
        for file, patterns in files.items():
            source = (TOOL["ROOT"] / "src" / "fabqueues" / file).read_text("utf-8")
            for pattern in patterns:
                assert TOOL["mutated"](source, pattern) != source

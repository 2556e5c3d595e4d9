import runpy
from pathlib import Path

import pytest

from fabqueues.notebook import Checks

TOOL = runpy.run_path(Path(__file__).with_name("mutants.py"))


def test_every_mutant_still_applies_to_the_source():
    sources = {}
    for number, (_, file, pattern) in enumerate(TOOL["listed"]()):
        path = TOOL["ROOT"] / "src" / "fabqueues" / file
        before = sources.get(file) or path.read_text("utf-8")
        sources[file] = TOOL["mutated"](before, pattern, number)
        assert sources[file] != before
        compile(sources[file], file, "exec")


def test_every_judge_still_exists():
    for judge in TOOL["MUTANTS"]:
        file, _, test = judge.partition("::")
        file = file if file.startswith("tests/") else f"book/{file}.ipynb"
        assert test.partition("[")[0] in (TOOL["ROOT"] / file).read_text("utf-8")


def fails_an_assertion():
    raise AssertionError


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        (lambda: Checks().close(1, 1.01, "the same"), "caught"),
        (fails_an_assertion, "caught"),
        (lambda: 1 / 0, "crashed (ZeroDivisionError)"),
        (lambda: exec("assert False"), "crashed (AssertionError)"),
    ],
)
def test_only_a_check_or_a_tests_own_assertion_counts(step, expected):
    with pytest.raises((AssertionError, ZeroDivisionError)) as raised:
        step()
    assert TOOL["verdict"](raised.value) == expected

"""What type checkers are told of the models is true, and of use."""

import ast
import inspect
import os
import re

import pytest
from mypy import api

import fabqueues as fq

MODELS = [
    *(fq.BatchServer, fq.Machine, fq.MaintenancePlan, fq.ToolSet),
    *(fq.Breakdown, fq.Changeover, fq.ScheduledStop, fq.Warmup),
]
# Reading other packages would take most of the time, and no duration is typed by them.
SETTINGS = f"""\
[mypy]
strict = True
cache_dir = {os.devnull}
follow_imports = skip
[mypy-fabqueues.*]
follow_imports = silent
[mypy-matplotlib.*,numba.*,numpy.*,pandas.*,scipy.*]
follow_imports_for_stubs = True
"""
PROGRAM = """\
from fractions import Fraction
from typing import Any, assert_type
import fabqueues as fq
from fabqueues.distributions import Duration

class Classic:
    def support(self) -> tuple[float, float]: return 0, 1
    def ppf(self, q: Any) -> Any: ...
    def rvs(self, size: int = 1, random_state: Any = None) -> Any: ...

class Variable:
    def support(self) -> tuple[float, float]: return 0, 1
    def icdf(self, p: Any, /) -> Any: ...
    def sample(self, shape: Any = (), *, rng: Any = None) -> Any: ...

assert_type(fq.Machine(0.5, 1).service, Duration)
assert_type(fq.Breakdown(45, Fraction(1, 2), "run").repair.mean, float)
fq.BatchServer(1, fq.Exponential(1), 4), fq.ToolSet(1, Classic(), 2)
fq.Warmup(Variable())
fq.Machine(0.5, "3")  # wrong
fq.Machine(0.5, fq.Exponential)  # wrong
fq.Warmup([1.0, 2.0])  # wrong
fq.ToolSet(1, None, 2)  # wrong
"""


@pytest.mark.parametrize("model", MODELS)
def test_a_declared_constructor_has_the_real_parameters(model):
    nodes = ast.walk(ast.parse(inspect.getsource(model)))
    declared = next(n for n in nodes if getattr(n, "name", "") == "__init__")
    names = dict(vars(inspect.getmodule(model)))
    exec(ast.unparse(declared), names)
    said, real = (
        [(p.name, p.kind, p.default) for p in inspect.signature(f).parameters.values()]
        for f in (names["__init__"], model.__init__)
    )
    assert said == real


def test_mypy_flags_the_wrong_durations_and_no_others(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    (settings := tmp_path / "mypy.ini").write_text(SETTINGS)
    report, *_ = api.run([f"--config-file={settings}", str(program)])
    flagged = [int(n) for n in re.findall(r":(\d+): error:", report)]
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert flagged == [n for n, line in lines if line.endswith("# wrong")], report

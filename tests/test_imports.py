"""Imports run downwards. All count: in functions and under TYPE_CHECKING too."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src" / "fabqueues"
# From the bottom up. A part may import itself and the layers before its own.
LAYERS = [
    "errors _colors",
    "_validation _ranges _results",
    "_percentiles _quadrature _transforms _tables papers",
    "_scipy_laws",
    "distributions",
    "pmf",
    "batching interruptions transport",
    "queues",
    "closed maintenance forecast",
    "_planning",
    "simulation",
    "__init__",
    "notebook",
]
LAYER = {part: height for height, parts in enumerate(LAYERS) for part in parts.split()}


def imports(root):
    """The modules of the library that each one imports, as in ``queues._exact``."""
    files = {
        ".".join(file.relative_to(root.parent).with_suffix("").parts): file
        for file in root.rglob("*.py")
    }

    def named(node, package):
        for alias in node.names:
            name = alias.name
            if isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                name = f"{base}.{name}"
            options = (name, name.rpartition(".")[0])
            found = [m for o in options for m in (o, f"{o}.__init__") if m in files]
            yield from found[:1]

    return {
        module.partition(".")[2]: {
            target.partition(".")[2]
            for node in ast.walk(ast.parse(file.read_text("utf-8")))
            if isinstance(node, ast.Import | ast.ImportFrom)
            for target in named(node, module.rpartition(".")[0])
        }
        for module, file in files.items()
    }


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def not_downwards(graph):
    pairs = {(a.split(".")[0], b.split(".")[0]) for a in graph for b in graph[a]}
    return {(a, b) for a, b in pairs if a != b and LAYER[a] <= LAYER[b]}


def test_no_module_imports_itself_by_way_of_others():
    assert circle(imports(SOURCE)) == []


def test_each_part_has_a_layer_and_imports_only_lower_ones():
    graph = imports(SOURCE)
    assert {module.split(".")[0] for module in graph} == set(LAYER)
    assert not_downwards(graph) == set()


@pytest.mark.parametrize(
    "text",
    [
        "from ..queues._model import Model",
        "from ..queues import _model",
        "from ..queues import Model",
        "from .. import queues",
        "import fabqueues.queues._model as model",
        "from fabqueues.queues import *",
        "if TYPE_CHECKING:\n    from ..queues._model import Model",
        "def solve():\n    from ..queues._model import Model",
    ],
)
def test_an_import_of_the_caller_is_found_however_it_is_written(text, tmp_path):
    root = tmp_path / "fabqueues"
    for name, source in {
        "queues/__init__.py": "from ._model import Model",
        "queues/_model.py": "from .._tables._solver import solve",
        "_tables/_solver.py": text,
    }.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(source)
    graph = imports(root)
    assert {"queues._model", "_tables._solver"} <= set(circle(graph))
    assert not_downwards(graph) == {("_tables", "queues")}

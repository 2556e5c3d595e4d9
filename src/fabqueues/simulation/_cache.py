"""Compiled kernels on disk, under names that change whenever their code does.

Numba watches only a kernel's own file, yet it freezes helpers and constants from
others. So the kernel's name gets a fingerprint of them all, taken from memory.
"""

import hashlib
import inspect
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any

import numba
from numba.extending import is_jitted


def cached(function: Any, options: dict[str, Any]) -> Any:
    """Numba's version of a function, with a cache if there is a place for one."""
    frozen = repr([options, *_frozen(function, set())]).encode()
    fingerprint = hashlib.sha256(frozen).hexdigest()[:16]
    function.__qualname__ = f"{function.__name__}.{fingerprint}"
    try:
        kernel = numba.njit(cache=True, **options)(function)
        if is_jitted(kernel):  # not under NUMBA_DISABLE_JIT
            _prepare(Path(kernel.stats.cache_path), function)
    except (RuntimeError, OSError, ValueError):  # no source, or no folder to write in
        return numba.njit(**options)(function)
    return kernel


def _prepare(folder: Path, function: Any) -> None:
    """Make sure that a folder can be written, and clear it of earlier versions."""
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    module = Path(function.__code__.co_filename).stem
    current = f"{module}.{function.__qualname__}-{function.__code__.co_firstlineno}."
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    for file in folder.glob(f"{module}.{function.__name__}[-.]*.{python}*.nb[ic]"):
        if not file.name.startswith(current):
            with suppress(OSError):
                file.unlink()


def _frozen(function: Any, seen: set[Any]) -> Iterator[object]:
    """A function's code, and all that it names, its helpers' code included."""
    seen.add(function)
    yield function.__defaults__
    # Numba tells named tuples apart by the types of their fields, not by the names.
    yield [getattr(kind, "_fields", ()) for kind in function.__annotations__.values()]
    for code in _codes(function.__code__):
        yield code.co_code, code.co_names, code.co_varnames
        yield [value for value in code.co_consts if not inspect.iscode(value)]
        for value in _named(code, function.__globals__):
            if is_jitted(value):
                yield value.py_func.__module__, value.__name__, value.targetoptions
                if value.py_func not in seen:
                    yield from _frozen(value.py_func, seen)
            elif callable(value) or inspect.ismodule(value):
                yield getattr(value, "__name__", ""), getattr(value, "_fields", ())
            else:
                yield pickle.dumps(value)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _codes(inner)


def _named(code: CodeType, space: dict[str, Any]) -> Iterator[Any]:
    """The globals that some code names, and those that it takes from our modules."""
    for value in (space[name] for name in code.co_names if name in space):
        yield value
        if inspect.ismodule(value) and value.__name__.startswith("fabqueues."):
            yield from map(vars(value).get, code.co_names)

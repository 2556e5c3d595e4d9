"""Measure every approximation against simulation: ``make ranges``.

Each module named in ``MODELS`` lists its ``FAMILIES`` of made-up inputs. Their
simulations are slow, so they are stored in ``simulated``. The errors go into the
library, which quotes them, and from there to the book's page of measured ranges.
"""

import importlib
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fabqueues import ApproximationWarning, CalibrationWarning, simulate

MODELS = (
    "machine",
    "percentiles",
    "tool_set",
    "buffer",
    "interrupted",
    "loop",
    "fab",
    "network",
    "conwip",
)
SIMULATED = Path(__file__).with_name("simulated")
SPOT_CHECKS = Path(__file__).with_name("spot_checks.json")


@dataclass(frozen=True)
class Family:
    """Made-up cases, one for each seed. None of them helped to choose a formula."""

    name: str
    #: The inputs and what is compared, in words, for the book.
    inputs: str
    measure: str
    seeds: range
    #: From a seed to what the simulation saw, as numbers or nested lists of them.
    observe: Callable
    #: From a seed and those numbers to the analysis's relative error, or several.
    error: Callable
    #: An earlier family of the same model, whose simulations serve this one too.
    shares: str | None = None


def families(model):
    return importlib.import_module(f"{__name__}.{model}").FAMILIES


def precisely(model, seed, names, precision=0.015, longest=64):
    """Simulate for longer until each measure's 95% interval is narrow enough."""
    run = simulate(model, seed, 8, progress=False)
    first, warmup = run.horizon, run.warmup
    while True:
        found = [run.estimates[name] for name in names]
        width = max(np.max(e.half_width / np.maximum(e.mean, 1e-300)) for e in found)
        if width <= precision or run.horizon >= longest * first:
            return [np.asarray(e.mean).tolist() for e in found]
        horizon = min(run.horizon * 2 * (width / precision) ** 2, longest * first)
        run = simulate(model, seed, 8, horizon, warmup, progress=False)


def stored(model):
    return json.loads((SIMULATED / f"{model}.json").read_text("utf-8"))


def spot_check(family, observed):
    """The summary of a few evenly spaced cases, which is quick to work out again."""
    few = slice(None, None, -(-len(observed) // 4))
    found = summary(replace(family, seeds=family.seeds[few]), observed[few])
    return {kind: found[kind] for kind in ("quiet", "warned") if kind in found}


def summary(family, observed):
    """The errors where the library stays quiet, and where it warns."""
    errors = {"quiet": [], "warned": []}
    for seed, seen in zip(family.seeds, observed, strict=True):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ApproximationWarning)
            warnings.simplefilter("ignore", CalibrationWarning)
            error = np.ravel(family.error(seed, seen))
        warned = any(w.category is ApproximationWarning for w in caught)
        errors["warned" if warned else "quiet"].extend(error)
    found = {"inputs": family.inputs, "measure": family.measure}
    for kind, values in errors.items():
        if values:
            sizes = np.quantile(np.abs(values), [0.5, 0.9, 1])
            figures = (float(f"{x:.4g}") for x in (*sizes, np.median(values)))
            names = "median", "ninetieth", "worst", "bias"
            found[kind] = {"cases": len(values)} | dict(
                zip(names, figures, strict=True)
            )
    return found

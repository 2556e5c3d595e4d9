"""The errors that the library quotes are those of today's formulas and simulators.

``make test`` works out a few cases of each family again, and ``make test-ranges`` all.
"""

import json

import numpy as np
import pytest
from ranges import MODELS, SPOT_CHECKS, families, spot_check, stored, summary

from fabqueues._ranges import measured

FAMILIES = {f"{m}: {f.name}": (m, f) for m in MODELS for f in families(m)}


def leaves(nested):
    if isinstance(nested, list | tuple | np.ndarray):
        return [leaf for item in nested for leaf in leaves(item)]
    return [nested]


@pytest.mark.parametrize("model", MODELS)
def test_every_family_is_published(model):
    assert list(measured(model)) == [family.name for family in families(model)]


def assert_current(found, published):
    assert found.keys() == published.keys()
    for key, value in published.items():
        if isinstance(value, dict):
            value = pytest.approx(value, rel=2e-3, abs=1e-6)
        assert found[key] == value, "run make ranges"


@pytest.mark.parametrize("name", FAMILIES)
def test_a_few_cases_err_as_they_did_when_the_family_was_measured(name):
    model, family = FAMILIES[name]
    found = spot_check(family, stored(model)[family.shares or family.name])
    assert_current(found, json.loads(SPOT_CHECKS.read_text("utf-8"))[name])


@pytest.mark.all_ranges
@pytest.mark.parametrize("name", FAMILIES)
def test_the_published_errors_are_current(name):
    model, family = FAMILIES[name]
    found = summary(family, stored(model)[family.shares or family.name])
    assert_current(found, measured(model)[family.name])


@pytest.mark.all_ranges
@pytest.mark.parametrize("name", [n for n, (_, f) in FAMILIES.items() if not f.shares])
def test_a_stored_simulation_is_current(name):
    model, family = FAMILIES[name]
    again = leaves(family.observe(family.seeds[0]))
    assert again == pytest.approx(leaves(stored(model)[family.name][0]), rel=1e-5)

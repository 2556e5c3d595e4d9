import pickle
import subprocess
import sys

import pytest
import tqdm

from fabqueues import (
    BatchServer,
    Estimate,
    ShortRunWarning,
    UnstableSystemError,
    simulate,
)

SERVER = BatchServer(0.1, 30, 4)


def test_the_seed_alone_fixes_the_result():
    one, many, other = (
        simulate(SERVER, seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 3)]
    )
    assert one == many == pickle.loads(pickle.dumps(one))
    assert one != other


def test_students_interval():
    estimate = Estimate.from_samples([1, 2, 3, 4])
    assert estimate.half_width == pytest.approx(3.182446 * (5 / 12) ** 0.5)
    assert Estimate.from_samples([[1, 5], [3, 5]])[1].half_width == 0


@pytest.mark.parametrize("run", [{"horizon": 1e5}, {"horizon": 1e7, "warmup": 0}])
def test_a_short_run_at_high_load_warns(run):
    with pytest.warns(ShortRunWarning, match="use a horizon of at least"):
        simulate(BatchServer(0.132, 30, 4), replications=2, **run)


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ({"replications": 1}, "replications"),
        ({"seed": -1}, "seed"),
        ({"horizon": 1e-9}, "horizon must be long enough"),
        ({"horizon": 1e20}, "limit"),
        ({"warmup": -1}, "warmup"),
    ],
)
def test_refusals(run, message):
    with pytest.raises(ValueError, match=message):
        simulate(SERVER, **run)


def test_overload_is_refused():
    with pytest.raises(UnstableSystemError):
        simulate(BatchServer(1, 30, 4))


@pytest.mark.parametrize("progress", [True, False])
def test_progress_bar(progress, monkeypatch, capsys):
    real = tqdm.tqdm

    def at_once(**options):
        return real(**{"disable": False} | options | {"delay": 0})

    monkeypatch.setattr(tqdm, "tqdm", at_once)
    simulate(SERVER, progress=progress)
    assert ("simulating" in capsys.readouterr().err) == progress


def test_importing_loads_no_heavy_package():
    code = "import sys, fabqueues; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "sympy", "matplotlib", "pandas"} & set(loaded)

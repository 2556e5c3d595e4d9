"""Show that the book's checks can fail: ``make mutants``.

Each main formula in ``src`` gets a 1% error in a scratch copy, one at a time, and a
check in its notebook must then raise. Arguments select notebooks by name.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).resolve().parents[1]

# By notebook and source file. The part in «» is multiplied by 1.01.
MUTANTS = {
    "markov-chains": {
        "queues/_markov.py": ["np.log(«u * m» / busy)"],
        "queues/_exact.py": ["waiting * float(np.exp(«-rate * time»))"],
    },
    "hot-lots": {
        "forecast/_network/_priorities.py": [
            "single /= «np.maximum(1 - stops.calendar_load - hot_load, 1e-9)»",
            "several = («waits * first» + all_down)",
        ],
    },
    "networks/closed-lines": {
        "closed/_product_form.py": [
            "float(«np.exp(self._totals[lots - 1] - total)» / self._unit)"
        ],
        "closed/_scaled_queues.py": ["np.maximum(«(arrivals + own) / 2», 1e-12)"],
    },
    "papers/batching": {
        "batching/_arrivals.py": [
            "_poisson(count, «self.rate * time»)",
            "poisson.sf(count, «self.rate * time»)",
            "np.round(time / dt), «self.rate * dt»",
        ],
        "pmf.py": ["irfft(«-np.log(scipy.fft.rfft(circle))», size)"],
        "batching/_server.py": [
            "seen[: idle.size] += «idle»",
            "«at_arrivals.mean / self.arrival_rate»",
            "lots_in_service=«self.capacity * self.load»",
        ],
        "batching/_percentiles.py": ["return «high * unit»"],
    },
    "papers/interruptions": {
        "interruptions/_mean_values.py": [
            "stretch += «f.repair.mean / f.mean_uptime»",
            "«self.mean * spread»",
            "«rate * (scv * self.mean**2 + self.variance) / 2»",
            "variance = «chance * duration.mean**2 * (duration.scv + 1 - chance)»",
            "«self._idle / f.mean_uptime»",
            "work += «self._first_lots * self.warmup.mean * self.lot.mean»",
            "high = «self._residual / (1 - self.high_load)»",
            "work += «self.lot_load * self._wait_for_turn()»",
            "mean = «first» + share",
            "second += «(f.repair.second_moment - missed[1]) / f.mean_uptime»",
        ],
    },
    "papers/maintenance": {
        "maintenance.py": [
            "uptime = «interval * self.availability»",
            "work=«task.work * interval / task.interval»",
            '"jobs_between", «self.arrival_rate * interval»',
            "ScheduledStop(«interval», self.downtime",
        ],
        "distributions.py": ["«(means - mean) ** 2»"],
    },
    "networks/open-networks": {
        "forecast/_network/_backlog.py": [
            "single /= «np.maximum(1 - total @ (rate * mean) - stops.pm_load, 1e-12)»"
        ],
    },
    "networks/whole-fab": {
        "forecast/_flows.py": ['back = «survives * self["rework"]»'],
        "forecast/_network/_solve.py": ["(steps.flow > 0), «2 * steps.flow»)"],
    },
    "papers/forecast": {
        "queues/_formulas.py": [
            "return u ** «(np.sqrt(2 * (m + 1)) - 1)»",
            "loss = «all_busy / special.gammaincc(m + 1, offered)»",
            "«(np.sqrt(4 + 5 * m) - 2)»",
            "constant_gaps = «(1 - 4 * g)»",
            "«2 * (1 - mean)»",
        ],
        "queues/_exact.py": [
            "_poisson(np.arange(int(m + 12 * m**0.5) + 30), «u * m»)",
            "«np.exp(-total) * m / rate**2»",
        ],
        "queues/_inverse.py": ["base * «(1 + gamma(u, m))»"],
        "forecast/_capacity.py": ["return «self.total(self.tool_time)» /"],
        "forecast/_random.py": ["«crowded**STOPS_POWER»", "lots = «load * mean / up»"],
        "forecast/_split.py": ["multiple = 1 + «trust * (plausible - 1)»"],
        "forecast/_forecast.py": ["queue = «capacity.by_step(per_hour) * basis»"],
    },
    "papers/transport": {
        "transport/_chain.py": [
            "return «blocks * load_time / 2»",
            "own = «c * (1 + (flows.dropped_off + c * flows.picked_up) / flow)»",
            "served = «np.column_stack([flows.dropped_off, flows.picked_up]) / flow»",
        ],
        "transport/_loop.py": ["empty_interarrival=«1 / (flow - flows.passing)»"],
    },
    "beyond/every-interruption": {
        "interruptions/_mean_values.py": [
            "per_spare_time = «self.availability * (self.rate + at_idle)»",
            "stretched = s + «repairs(s)»",
            "rate.real + «stops(self.high, s)» - s",
        ],
    },
    "beyond/real-maintenance": {
        "interruptions/_deadline.py": [
            "«overdue * stops.residual»",
            "«lot_starts * _overrun(lots, s)»",
        ],
        "interruptions/_workload.py": [
            "alone = «(stream.residual + stream.load * their_work) / spare»",
            "«-np.log(falls) * slope»",
        ],
        "interruptions/_renewal.py": ["«max(passed, 0)»"],
    },
    "beyond/waiting-for-a-vehicle": {
        "transport/_platoon.py": ["push = «PUSH» *"],
        "transport/_gaps.py": [
            "«BOTTLENECK * uneven / lap»",
            "blocked += «weight * odds»",
            "scv += «weight» * float",
        ],
        "transport/_waiting.py": [
            "queueing = «(1 + irregularity)»",
            "«gap**2»",
            "jitter = «JITTER» *",
            "for_its_turn = «queueing» *",
        ],
    },
}


def mutated(source, pattern):
    original = pattern.replace("«", "").replace("»", "")
    if source.count(original) != 1:
        sys.exit(f"this no longer stands exactly once in its file: {original}")
    return source.replace(
        original, pattern.replace("«", "(1.01 * (").replace("»", "))")
    )


def first_error(notebook):
    try:
        NotebookClient(nbformat.read(ROOT / "book" / f"{notebook}.ipynb", 4)).execute()
    except CellExecutionError as error:
        return error.ename
    return "nothing"


def main(names):
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch:
        package = shutil.copytree(
            ROOT / "src" / "fabqueues", Path(scratch, "fabqueues")
        )
        os.environ.update(PYTHONPATH=scratch, TQDM_DISABLE="1")
        for notebook, files in MUTANTS.items():
            if names and Path(notebook).name not in names:
                continue
            for file, patterns in files.items():
                source = (package / file).read_text("utf-8")
                for pattern in patterns:
                    (package / file).write_text(mutated(source, pattern), "utf-8")
                    outcomes.append(first_error(notebook))
                    print(f"{notebook}: {outcomes[-1]} for {pattern}", flush=True)
                (package / file).write_text(source, "utf-8")
    caught = outcomes.count("CheckFailed")
    print(f"{caught} of {len(outcomes)} errors were caught by a check")
    return not outcomes or caught < len(outcomes)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Show that the checks can fail: ``make mutants``.

Each main formula in ``src`` gets a 1% error in a scratch copy, one at a time. Its
judge, a notebook or a test, must then fail a check or an assertion. A crash does not
count. Arguments select judges by their file's name, such as batching or test_buffer.

A judge runs once, and forks when it first reaches a formula. The fork goes on with the
error. The original goes on without, and must pass every step at which a fork failed.
"""

import builtins
import multiprocessing
import os
import shutil
import sys
import tempfile
import traceback
from pathlib import Path

import nbformat
import pytest
from IPython import InteractiveShell
from traitlets.config import Config

ROOT = Path(__file__).resolve().parents[1]
NETWORK = "tests/forecast/test_network.py"
PLANNING = "tests/forecast/test_planning.py"
SPOT_CHECK = (
    "tests/test_ranges.py::"
    "test_a_few_cases_err_as_they_did_when_the_family_was_measured[{}]"
).format

# By judge and source file. The part in «» is multiplied by 1.01.
MUTANTS = {
    "markov-chains": {
        "queues/_markov.py": ["np.log(«u * m» / busy)"],
        "queues/_exact.py": ["waiting * float(np.exp(«-rate * time»))"],
        "queues/_buffer.py": ["Flow(«found.blocking», found.accepted"],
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
        "forecast/_network/_stops.py": ["self.down = «total @ (rate * length)»"],
        "forecast/_network/_runs.py": [
            "self.load = «steps.total @ (self.rate * self.mean)»"
        ],
        "forecast/_planning.py": ['mul(«share * steps["visits"]», axis=0)'],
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
        "interruptions/_wait.py": ["(s - «rate * lot»)[:-2]"],
        "interruptions/_tasks.py": ["(«1 / gap_of(event)», lasts)"],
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
    "tests/test_machine_percentiles.py::test_the_tail_adds_up_to_the_mean_wait": {
        "interruptions/_wait.py": [
            '«idle * (repairs + tasks.hits("high", stretched))»'
        ],
        "interruptions/_tasks.py": ['return s + «self.hits("time", s)»'],
        "interruptions/_ladder.py": ["series = «np.log(self._falls(s, z)) / s»"],
        "interruptions/_tails.py": [
            "slope = 1 + «(mean - area[-1]) / beyond»",
            "np.clip(«(mean - shortest)» /",
        ],
    },
    "tests/test_buffer.py::test_exact_answers_solve_the_whole_chain": {
        "queues/_counts.py": ["count(service, «u», places + 1)", "«places * lost»"],
    },
    "tests/test_buffer.py::test_the_approximation_meets_the_exact_cases": {
        "queues/_scaled.py": ["wait = «(lots + extra) / split / m»"],
    },
    SPOT_CHECK("buffer: blocking"): {
        "queues/_scaled.py": [
            "split = «_decay(u, self.ca2, self._dispersion(crossing))»"
        ],
    },
    SPOT_CHECK("buffer: no buffer: percentiles"): {
        "queues/_scaled.py": [
            "rates = «shapes / means * split * self.m»",
            "first = «(1 + 5 * scv) / (3 + 3 * scv)»",
        ],
    },
    "tests/test_batch_buffer.py::test_batches_of_one_are_the_mm1k_queue": {
        "batching/_buffer.py": ["first = «np.pad(moves[down + 1 :, 0], (0, top))»"],
    },
    "tests/test_interrupted.py": {
        "queues/_interrupted.py": ["Gamma(«lot.mean / (1 - share)»,"],
        "queues/_interrupted_chain.py": [
            "done, freed = «busy * speed»",
            "with_lot = «share * (outages.any_tool + outages.busy_tool)»",
        ],
        "queues/_interrupted_fit.py": [
            "turn = «values.lot.mean / (1 - values.high_load)»"
        ],
    },
    SPOT_CHECK("interrupted: mixed"): {
        "queues/_interrupted_fit.py": ["«tools * share * (1 - share)»"],
    },
    NETWORK + "::test_a_step_by_itself_is_solved_by_its_own_model": {
        "forecast/_network/_alone.py": ['Gamma(«step["held"]», process_scv)'],
    },
    NETWORK + "::test_one_tool_under_poisson_streams_is_the_machine": {
        "forecast/_network/_stops.py": ["left = «squares / 2»"],
    },
    SPOT_CHECK("network: Every feature"): {
        "forecast/_network/_backlog.py": ["«fitted.SKEW» * third"],
        "forecast/_network/_batches.py": [
            "«ratio(free * bounded, free + bounded)»",
            "return «whole» * (np.minimum",
        ],
        "forecast/_network/_links.py": [
            "return «fitted.RETURNS» *",
            "weight = «share * shaping[at]»",
        ],
        "forecast/_network/_runs.py": [
            "«steps.flow * wait[steps.at]»",
            "queued = «other» / (1 + alike",
        ],
        "forecast/_network/_scales.py": ["return 1 + «(scv - 1)»[:, None]"],
    },
    "tests/test_planning.py::test_the_limits_of_one_exponential_tool": {
        "_planning/_targets.py": [
            "«model.analyze().waiting_time / self.wait»",
            "«(1 - model.service_level(self.wait))»",
        ],
    },
    PLANNING + "::test_most_starts_keep_the_mix_and_the_calibration": {
        "forecast/_planning.py": ["np.nanmax(«at(volume).cycle_time / targets»)"],
    },
    PLANNING: {
        "forecast/_trials.py": ["FULL_LOAD - «min(load, 2)»"],
        "forecast/_buying.py": ["sum(«self.prices[row] * count» for"],
    },
}


def mutated(source, pattern, number):
    """The source with a factor that `Trial` sets while it runs."""
    original = pattern.replace("«", "").replace("»", "")
    if source.count(original) != 1:
        sys.exit(f"this no longer stands exactly once in its file: {original}")
    marked = pattern.replace("«", f"(mutant_factor({number}) * (").replace("»", "))")
    return source.replace(original, marked)


def verdict(error):
    """An ``assert`` inside the library is a crash, like any other exception."""
    name = type(error).__name__
    place = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
    asserted = name == "AssertionError" and place.is_relative_to(ROOT / "tests")
    return "caught" if asserted or name == "CheckFailed" else f"crashed ({name})"


class Trial:
    """One judge's run, in a process of its own. A step is a cell or a test."""

    def __init__(self, judge, numbers, results):
        self.judge, self.waiting, self.results = judge, set(numbers), results
        self.forks, self.verdicts = multiprocessing.SimpleQueue(), {}
        self.wrong, self.step, self.last_step = None, 0, 0

    def run(self):
        builtins.mutant_factor = self.factor
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
        if self.judge.startswith("tests/"):
            os.chdir(ROOT)
            pytest.main([self.judge, "-s", "-p", "no:cacheprovider"], [self])
        else:
            self.run_notebook(ROOT / "book" / f"{self.judge}.ipynb")
        self.finish("survived")

    def run_notebook(self, path):
        import matplotlib.pyplot as plt

        os.chdir(path.parent)
        plt.show, names = lambda: plt.close("all"), {"__name__": "__main__"}
        for cell in nbformat.read(path, 4).cells:
            try:
                if cell.cell_type == "code":
                    exec(cell.source, names)
            except Exception as error:
                self.fail(error)
            self.passed()

    def pytest_runtest_makereport(self, call):
        if call.excinfo:
            self.fail(call.excinfo.value)
        self.passed()

    def factor(self, number):
        if number in self.waiting:
            self.waiting.remove(number)
            if fork := os.fork():
                os.waitpid(fork, 0)
                step, found = (0, "died") if self.forks.empty() else self.forks.get()
                self.verdicts[number] = found
                if found == "caught":
                    self.last_step = max(self.last_step, step)
            else:
                self.wrong, self.waiting = number, set()
        return 1.01 if number == self.wrong else 1

    def passed(self):
        if self.wrong is None and not self.waiting and self.step >= self.last_step:
            self.finish()
        self.step += 1

    def fail(self, error):
        if self.wrong is None:
            traceback.print_exception(error)
            failed = "the judge fails with no error put in"
            self.verdicts = dict.fromkeys([*self.verdicts, *self.waiting], failed)
        self.finish(verdict(error))

    def finish(self, found=None):
        if self.wrong is None:
            self.results.put(self.verdicts)
        else:
            self.forks.put((self.step, found))
        os._exit(0)


def judged(judge, numbers):
    """The verdict on each mutant that the judge reaches."""
    results = multiprocessing.SimpleQueue()
    trial = Trial(judge, numbers, results)
    process = multiprocessing.get_context("fork").Process(target=trial.run)
    process.start()
    process.join()
    return dict.fromkeys(numbers, "died") if results.empty() else results.get()


def listed():
    for judge, files in MUTANTS.items():
        for file, patterns in files.items():
            yield from ((judge, file, pattern) for pattern in patterns)


def import_once():
    """What every judge would take seconds to import."""
    os.environ.update(TQDM_DISABLE="1", MPLBACKEND="agg", OMP_NUM_THREADS="1")
    for name in "matplotlib.pyplot", "numba", "pandas", "scipy.stats", "sympy":
        __import__(name)
    # The checks show their lines through a shell, whose history would start a thread.
    config = Config({"HistoryManager": {"enabled": False}})
    InteractiveShell.instance(config=config)


def main(names):
    chosen, verdicts = {}, []
    import_once()
    with tempfile.TemporaryDirectory() as scratch:
        # The copy keeps the files' times, so the compiled kernels stay valid.
        package = shutil.copytree(ROOT / "src/fabqueues", Path(scratch, "fabqueues"))
        sys.path.insert(0, scratch)
        for number, (judge, file, pattern) in enumerate(listed()):
            if not names or Path(judge.partition("::")[0]).stem in names:
                source = mutated((package / file).read_text("utf-8"), pattern, number)
                (package / file).write_text(source, "utf-8")
                chosen.setdefault(judge, {})[number] = pattern
        for judge, patterns in chosen.items():
            print(judge, flush=True)
            found = judged(judge, patterns)
            for number, pattern in patterns.items():
                verdicts.append(found.get(number, "never reached"))
                print(f"  {verdicts[-1]}: {pattern}", flush=True)
    caught = verdicts.count("caught")
    print(f"{caught} of {len(verdicts)} errors were caught")
    return not verdicts or caught < len(verdicts)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Two workers against one, for a migration, a sweep and a survey. Run it alone on two idle cores.

    python -m experiments.benchmarks.bench_sweep [migration] [sweep] [survey] [overhead]

One worker is ``jobs=1``, in this process. The last is the engine's cost for each run of 1,000, and
is left out unless it is named. To compare with another checkout, run this file with that first on
``PYTHONPATH``. Beside each ratio stands the most that the processor time of the same run allows.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import psutil

import invq
from invq.batch.cluster import connect
from invq.batch.sweep.runs import Runner
from invq.examples import survey

EXAMPLES = Path(invq.__file__).parent / "examples"
FOLDS = Path(__file__).parents[3] / "shared/cases/migration-folds/study.toml"
HAS_PRESETS = (EXAMPLES.parent / "models").exists()  # The first release has neither.
QUICK = {
    "kind": "ava",
    "pp": {"scale": 1, "noise": 0.01, "correlation": 0},
    "layers": [
        {"name": "above", "vp": 2900, "vs": 1400, "rho": 2300},
        {"name": "below", "vp": {"uniform": [2500, 4000]}, "vs": 1700, "rho": 2300},
    ],
    "synthetic": {},
    "method": {"name": "anneal", "runs": 1, "iterations": 5},
}


def cost(work: Callable[[], invq.Result]) -> tuple[float, float]:
    """Seconds on the clock, and of the processors in this process and its workers."""

    def clocks() -> tuple[float, float]:
        workers = psutil.Process().children(recursive=True)
        return time.perf_counter(), time.process_time() + sum(
            sum(p.cpu_times()[:2]) for p in workers
        )

    before, result, after = clocks(), work(), clocks()
    assert not result.record.get("failed")
    return after[0] - before[0], after[1] - before[1]


def compare(label: str, one: Callable[[], invq.Result], two: Callable[[], invq.Result]) -> None:
    (alone, cpu_alone), (both, cpu_both) = cost(one), cost(two)
    print(
        f"{label}: one worker {alone:.2f} s, two {both:.2f} s: {alone / both:.2f} times faster "
        f"(processor time allows {2 * cpu_alone / cpu_both:.2f})",
        flush=True,
    )


def sweep(study: dict | Path, runs: int, **where: object) -> invq.Result:
    return invq.sweep({"study": study, "vary": {"seed": list(range(runs))}}, **where)


def migration(scratch: Path) -> None:
    """The folds case, from its files to its images, on threads."""
    study = FOLDS if FOLDS.exists() else invq.example("migration", scratch / "migration")
    invq.run(study, jobs=2)
    for _ in range(2):
        compare("Migration", *(partial(invq.run, study, jobs=jobs) for jobs in (1, 2)))


def batches(names: list[str], scratch: Path) -> None:
    """On processes, whose start is timed apart since it does not grow with the work."""
    wedge, channel = scratch / "wedge.toml", scratch / "survey.toml"
    for study in (wedge, channel):
        preset = '\n[errors]\npreset = "none"\n' if HAS_PRESETS else ""
        study.write_text((EXAMPLES / study.name).read_text() + preset)
    sweep(wedge, 1, jobs=1)
    started = time.perf_counter()
    with connect(2, None) as client:
        address = client.scheduler.address
        sweep(wedge, 6, scheduler=address)
        print(f"Two workers start and do their first runs in {time.perf_counter() - started:.1f} s")
        if "sweep" in names:
            run = partial(sweep, wedge, 16)
            compare("Sweep of 16 runs", partial(run, jobs=1), partial(run, scheduler=address))
        if "survey" in names:
            survey.write(scratch, 4, 6)
            run = partial(invq.run, channel)
            compare("Survey of 24 gathers", partial(run, jobs=1), partial(run, scheduler=address))


def overhead(scratch: Path) -> None:
    """A sweep of a tiny study on one of Dask's workers, against the same runs in a plain loop."""
    with connect(1, None) as client:
        run = partial(sweep, QUICK, scheduler=client.scheduler.address)
        run(2)
        thousand, _ = cost(partial(run, 1000))
    runner = Runner(QUICK, scratch, {})
    runner((0, {}))
    started = time.perf_counter()
    for seed in range(200):
        runner((seed, {"seed": seed}))
    each = 5 * (time.perf_counter() - started)
    print(f"1,000 runs: {thousand:.1f} ms each, against {each:.1f} ms in a plain loop")


if __name__ == "__main__":
    asked = sys.argv[1:] or ["migration", "sweep", "survey"]
    with tempfile.TemporaryDirectory() as folder:
        if "migration" in asked:
            migration(Path(folder))
        if {"sweep", "survey"} & set(asked):
            batches(asked, Path(folder))
        if "overhead" in asked:
            overhead(Path(folder))

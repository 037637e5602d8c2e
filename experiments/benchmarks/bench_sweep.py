"""Two workers against one, and the engine's overhead for each run in a sweep of 1,000.

The first is for the wedge example, on workers that have started. The second is for a tiny study.
"""

import tempfile
import time
from pathlib import Path

import invq
from invq.batch.cluster import connect
from invq.batch.sweep.runs import Runner

WEDGE = Path(invq.__file__).parent / "examples" / "wedge.toml"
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


def sweep_seconds(study: dict | Path, runs: int, **where: object) -> float:
    """From the sweep's keys to its table, with the checks and the journal."""
    started = time.perf_counter()
    result = invq.sweep({"study": study, "seeds": runs}, **where)
    assert not result.record["failed"]
    return time.perf_counter() - started


def bare_seconds(study: dict, runs: int) -> float:
    """The same runs in a plain loop."""
    runner = Runner(study, Path(tempfile.gettempdir()), {})
    started = time.perf_counter()
    for seed in range(runs):
        runner((seed, {"seed": seed}))
    return time.perf_counter() - started


seconds = {}
for workers in (1, 2):
    started = time.perf_counter()
    with connect(workers, None) as client:
        address = client.scheduler.address
        sweep_seconds(WEDGE, 2 * workers, scheduler=address)
        ready = time.perf_counter() - started
        seconds[workers] = sweep_seconds(WEDGE, 48, scheduler=address)
        print(f"{workers} worker(s): ready in {ready:.1f} s, 48 runs in {seconds[workers]:.1f} s")
        if workers == 1:
            thousand = sweep_seconds(QUICK, 1000, scheduler=address)
print(f"Two workers are {seconds[1] / seconds[2]:.2f} times faster than one")

bare_seconds(QUICK, 2)
each = bare_seconds(QUICK, 200) / 200
print(
    f"1,000 runs on one worker: {thousand:.1f} ms each, against {1e3 * each:.1f} ms in a plain "
    f"loop. The overhead is {thousand - 1e3 * each:.1f} ms"
)

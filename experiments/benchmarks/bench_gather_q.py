"""Time and memory of a four-layer PP and PS study, from command to report.

The gathers are 60 traces of 2000 samples each. Run: python -m experiments.benchmarks.bench_gather_q
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import timeit
import tomllib
from importlib.resources import files
from pathlib import Path

import numpy as np

from invq.studies.gather_q import KIND
from invq.studies.runner import load, read_study

EXAMPLE = Path(str(files("invq.examples") / "gather-q.toml"))
LARGER = {"synthetic.offsets": [25, 1500, 25], "synthetic.dt": 0.002, "synthetic.duration": 3.998}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        study = folder / "study.toml"
        keys = tomllib.loads(EXAMPLE.read_text()) | {"pp": {}, "ps": {}}
        loaded = load(read_study(keys, LARGER))
        KIND.save(loaded.study, loaded.data, folder)
        study.write_text(EXAMPLE.read_text().partition("[synthetic]")[0])
        command = [sys.executable, "-c", "from invq.cli import main; main()", "run", str(study)]
        started = time.perf_counter()
        subprocess.run([*command, "--jobs", "1"], check=True, capture_output=True)
        wall = time.perf_counter() - started
        record = json.loads((folder / "study-results" / "run.json").read_text())
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Command to report: {wall:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU)")
    print(f"Peak memory:       {megabytes:.0f} MB")
    print(f"Inference:         {record['seconds']:.2f} s, {record['evaluations']:,} evaluations")
    print(f"Windows and fit:   {min(timeit.repeat(loaded.prepare, number=1, repeat=3)):.2f} s")
    problem = loaded.prepare().problem
    models = problem.prior.sample(np.random.default_rng(0), 512)
    each = min(timeit.repeat(lambda: problem.log_likelihood(models), number=20, repeat=5)) / 10240
    print(f"Likelihood:        {1e6 * each:.2f} microseconds a model")


if __name__ == "__main__":
    main()

"""Time and memory of a thin-bed study with over 300 m of logs as background, report included."""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np

import invq
from invq.studies.runner import prepared_study

WIDER = {"band": [5, 80], "pp.window": [1.9, 2.14]}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = invq.example("real-earth", Path(folder))
        inversion = prepared_study(study, WIDER)[1]
        print(inversion.plan[0].replace(folder, "."))
        models = inversion.problem.prior.sample(np.random.default_rng(0), 2048)
        start = time.process_time()
        inversion.problem.log_likelihood(models)
        print(f"One model: {(time.process_time() - start) / 2048 * 1e6:.0f} microseconds of CPU")

        wall, start = time.perf_counter(), time.process_time()
        result = invq.run(study, Path(folder) / "out", overrides=WIDER)
        wall, cpu = time.perf_counter() - wall, time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"The study: {wall:.1f} s, {cpu:.1f} s of CPU, {peak:.0f} MB at most")
    print(f"{result.record['evaluations']:,} evaluations; converged: {result.converged}")


if __name__ == "__main__":
    main()

"""Time and memory of a vsp-q study, from files to report: python -m
experiments.benchmarks.bench_vsp

The traces are 2 s at 1 ms, and the logs are sampled every 0.1524 m. Each run is a new process.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = 'kind = "vsp-q"\nband = [12, 100]\n[vsp]\nfile = "vsp.sgy"\n' + "".join(
    f'[[layers]]\nname = "zone{k}"\ntop = {200 + 500 * k}\nqp = {{ loguniform = [5, 1000] }}\n'
    for k in range(4)
)
RUN = [sys.executable, "-c", "from invq.cli import main; main()", "run"]


def write_survey(folder: Path, levels: int) -> None:
    from dataclasses import replace

    import numpy as np

    from invq.data.csv_text import write_csv
    from invq.studies.runner import load, read_study
    from invq.studies.vsp_q import KIND

    rng, depth = np.random.default_rng(0), np.arange(150, 2400, 0.1524)
    beds = np.repeat(rng.normal(0, 0.06, depth.size), 20)[: depth.size]
    vp = (2000 + 0.5 * depth) * np.exp(beds)
    write_csv(folder / "well.csv", ("depth", "vp", "rho"), np.c_[depth, vp, 310 * vp**0.25])
    (folder / "study.toml").write_text(STUDY)
    made = {"depth_range": [200, 2200], "spacing": 2000 / (levels - 1), "dt": 0.001, "noise": 2e-4}
    made["truth"] = {f"zone{k}.qp": q for k, q in enumerate((60, 100, 35, 80))}
    loaded = load(
        read_study(folder / "study.toml", {"synthetic": made, "well.file": "well.csv", "vsp": {}})
    )
    survey = loaded.data.survey
    tail = rng.normal(0, 2e-4, (levels, 2000 - survey.data.shape[1]))
    survey = replace(survey, data=np.hstack([survey.data, tail]))
    KIND.save(loaded.study, replace(loaded.data, survey=survey), folder)


def measure(folder: Path, *options: str) -> str:
    command = [*RUN, str(folder / "study.toml"), "--out", str(folder / "out"), *options]
    started = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    wall = time.perf_counter() - started
    assert status == 0
    inference = json.loads((folder / "out" / "run.json").read_text())["seconds"]
    return (
        f"{wall:5.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU, {inference:.1f} s of "
        f"inference), {usage.ru_maxrss / 1024:.0f} MB"
    )


if __name__ == "__main__" and len(sys.argv) > 1:
    write_survey(Path(sys.argv[1]), int(sys.argv[2]))
elif __name__ == "__main__":
    for levels in (100, 300, 1000):
        with tempfile.TemporaryDirectory() as scratch:
            # In a process of its own, since a child's peak memory starts from its parent's.
            subprocess.run([sys.executable, __file__, scratch, str(levels)], check=True)
            for label, options in (("no", ()), ("with", ("--set", "well.file=well.csv"))):
                print(f"{levels:5} levels, {label:>4} logs: {measure(Path(scratch), *options)}")

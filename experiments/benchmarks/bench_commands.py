"""Time and memory of the commands on one core, as a user meets them, each in a new process.

    python -m experiments.benchmarks.bench_commands [--release CHECKOUT] [EXAMPLE ...]

With a checkout of the first release, that and this one take turns on the same studies. This one
runs with ``errors.preset = "none"``, and so does the same inference.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parents[2]
EXAMPLES = ("thin-bed", "vsp-q", "ava", "gather-q")
ONE_CORE = {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def timed(checkout: Path, *words: str | Path, **variables: str) -> Cost:
    """One command. Python may keep its bytecode, as it does of an installed package."""
    environment = os.environ | ONE_CORE | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    command, started = [sys.executable, "-m", "invq", *words], time.perf_counter()
    process = subprocess.Popen(command, cwd=checkout, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes)


def row(label: str, commands: dict[Path, list[str | Path]], repeats: int) -> None:
    """Print the best of some turns. The first turn compiles whatever is not yet cached."""
    turns = [[timed(own, *words) for own, words in commands.items()] for _ in range(repeats)]
    *before, now = (min(costs) for costs in zip(*turns, strict=True))
    text = "{:16} {:5.2f} s, {:5.2f} s of CPU, {:3.0f} MB".format(label, *now)
    for old in before:
        text += " | release {:5.2f} s, {:5.2f} s of CPU, {:3.0f} MB".format(*old)
        text += f" | ratio {now.seconds / old.seconds:.2f}, "
        text += f"of CPU {now.cpu_seconds / old.cpu_seconds:.2f}"
    print(text, flush=True)


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", default=EXAMPLES)
    parser.add_argument("--release", type=lambda path: Path(path).resolve())
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--cold", action="store_true", help="time a first run, which compiles")
    asked = parser.parse_args()
    flags = {asked.release: []} if asked.release else {}
    flags[HERE] = ["--set", 'errors.preset="none"']
    row("--help", {own: ["--help"] for own in flags}, 3)
    for name in asked.examples:
        timed(asked.release or HERE, "example", name, scratch / name)
        study = scratch / name / "study.toml"
        run = {own: ["run", study, "--jobs", "1", *more] for own, more in flags.items()}
        row(f"run {name}", run, asked.repeats)
        record = json.loads((study.parent / "study-results" / "run.json").read_text())
        print(f"  of which inference {record['seconds']:.2f} s")
        row(f"check {name}", {own: ["check", study, *more] for own, more in flags.items()}, 1)
        if asked.cold:
            cold = timed(HERE, *run[HERE], NUMBA_CACHE_DIR=str(scratch / name / "cache"))
            print(f"  a first run, which compiles: {cold.seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

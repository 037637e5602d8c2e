"""The sampler against the first release's, by turns, in processor time on one core.

    python -m experiments.benchmarks.bench_sampler [--release CHECKOUT] [--seeds N] [PROBLEM ...]

A PROBLEM is one of `large_problems`, or a study file. Studies run with ``errors.preset = "none"``,
as the first release did, unless ``--field`` is given. The rate is that of the worst unknown.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from experiments.benchmarks import large_problems
from experiments.benchmarks.bench_commands import HERE, ONE_CORE

PROBLEMS = ("linear-30", "linear-100", "linear-300", "stack-28", "laminae-28", "zones-58")


def run(checkout: Path, problem: str, seed: int, *flags: str) -> dict[str, Any]:
    command = [sys.executable, large_problems.__file__, problem, str(seed), *flags]
    environment = os.environ | ONE_CORE | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.check_output(command, env=environment))


def rate(runs: tuple[dict[str, Any], ...]) -> float:
    return sum(run["effective"] for run in runs) / sum(run["seconds"] for run in runs)


def described(problem: str, runs: tuple[dict[str, Any], ...]) -> str:
    seconds, evaluations = (np.mean([run[k] for run in runs]) for k in ("seconds", "evaluations"))
    text = f"{seconds:.2f} s, {evaluations:,.0f} evaluations, {rate(runs):.3g} effective draws/s, "
    text += f"{sum(run['converged'] for run in runs)} of {len(runs)} converged"
    if problem.startswith("linear"):
        mean, sd = large_problems.closed_form(len(runs[0]["sd"]))
        text += f"; means off by {max(np.abs((run['mean'] - mean) / sd).max() for run in runs):.2f}"
        text += f" sd, widths by {max(np.abs(run['sd'] / sd - 1).max() for run in runs):.0%}"
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=PROBLEMS)
    parser.add_argument("--release", type=lambda path: Path(path).resolve())
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--field", action="store_true")
    asked = parser.parse_args()
    flags = {asked.release: []} if asked.release else {}
    flags[HERE] = [] if asked.field else ["--set", 'errors.preset="none"']
    for problem in asked.problems:
        turns = (
            [run(checkout, problem, seed, *own) for checkout, own in flags.items()]
            for seed in range(asked.seeds)
        )
        *before, now = zip(*turns, strict=True)
        print(f"{problem}: {described(problem, now)}", flush=True)
        for old in before:
            print(f"  release: {described(problem, old)}; ratio {rate(now) / rate(old):.2f}")


if __name__ == "__main__":
    main()

"""Effective samples per second: invq against a plain script, and against other samplers.

Usage: python -m experiments.benchmarks.bench_inference [FOLDER] [--only NAME ...]

FOLDER holds cases/; without it the examples are used. Peers need the group ``peers``. Every
sampler runs on one core, on the same likelihood and in the same coordinates. Its rate is the
effective sample size of its worst unknown over all its processor time, search and warm-up included.
"""

import argparse
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import invq
from experiments.benchmarks import bench_annealing, peer_samplers, plain_script
from forward._threads import single_thread
from invq.arrays import Array
from invq.inference.diagnostics import effective_size
from invq.inference.problem import Problem
from invq.inference.target import Target
from invq.studies.kind import Inversion
from invq.studies.runner import prepared_study

BEDS = ("thin-bed-fast-15m", "thin-bed-fast-8m", "thin-bed-slow-10m")
CASES = {**dict.fromkeys(BEDS, "thin-bed"), "ava-salt": "ava", "vsp-blocky": "vsp-q"}
SEEDS = 5


def ours(problem: Problem, seed: int, ess: int = 1500) -> tuple[Array, float]:
    found = invq.sample(problem, seed=seed, ess=ess)
    walks = (x.reshape(-1, found.walkers) for x in found.draws.values())
    return Target(problem).points(found.draws), min(map(effective_size, walks))


def compare(kind: str, study: Path, only: list[str], seconds: float) -> None:
    prepared = prepared_study(study, {"errors.preset": "none"})[1]
    assert isinstance(prepared, Inversion)
    problem = prepared.problem
    reference = ours(problem, SEEDS, ess=8000)[0]
    started = time.process_time()
    sizes = [ours(problem, seed)[1] for seed in range(SEEDS)]
    each = (time.process_time() - started) / SEEDS
    rate = float(np.mean(sizes)) / each
    print(f"\n{study.parent.name}: {len(problem.names)} unknowns")
    print("| Sampler | Seconds | Worst ESS | ESS/s | invq is faster by | Worst quantile, in sd |")
    print(f"| invq | {each:.2f} | {np.mean(sizes):.0f} | {rate:.0f} | | |", flush=True)
    samplers = dict(peer_samplers.SAMPLERS)
    if kind == "thin-bed":
        samplers["script"] = plain_script.sample
        samplers["short-script"] = partial(plain_script.sample, length=plain_script.SHORT_CHAIN)
    for name, sampler in samplers.items():
        if only and name not in only:
            continue
        try:
            run = sampler(problem, reference, seconds)
        except ImportError as error:
            print(f"| {name} | not installed ({error.name}) |")
            continue
        levels = [0.05, 0.5, 0.95]
        errors = np.quantile(run.points, levels, axis=0) - np.quantile(reference, levels, axis=0)
        theirs = run.effective / run.seconds
        print(
            f"| {name} | {run.seconds:.1f} | {run.effective:.0f} | {theirs:.3g} "
            f"| {rate / theirs:.1f} | {np.abs(errors / reference.std(axis=0)).max():.2f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--only", nargs="*", default=[], help="samplers, or annealing")
    parser.add_argument("--seconds", type=float, default=15, help="for each Markov chain peer")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with threadpool_limits(1), single_thread(), tempfile.TemporaryDirectory() as scratch:
        if options.folder:
            studies = {options.folder / "cases" / x / "study.toml": CASES[x] for x in CASES}
        else:
            studies = {invq.example(x, Path(scratch) / x): x for x in dict.fromkeys(CASES.values())}
        for study, kind in studies.items():
            compare(kind, study, options.only, options.seconds)
    if not options.only or "annealing" in options.only:
        bench_annealing.main()


if __name__ == "__main__":
    main()

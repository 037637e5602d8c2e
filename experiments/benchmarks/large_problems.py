"""Problems with many unknowns, and one timed run of each. It runs in the first release too.

Usage: python large_problems.py PROBLEM SEED [--set KEY=JSON ...]

PROBLEM is a study file, or NAME-SIZE where NAME is linear, nonlinear or one of `BUILDERS`.
It prints one line of JSON.
"""

import argparse
import json
import tempfile
import time
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import invq
import priors
from invq.inference.diagnostics import effective_size
from invq.studies.runner import prepared_study

PRIOR_SD, NOISE = 0.1, 0.02


def convolution(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrix of a 30 Hz Ricker at 4 ms, and a noisy trace of random reflectivity."""
    rng = np.random.default_rng(size)
    squared = (np.pi * 30 * 0.004 * np.subtract.outer(np.arange(size), np.arange(size))) ** 2
    matrix = (1 - 2 * squared) * np.exp(-squared)
    return matrix, matrix @ rng.normal(0, PRIOR_SD, size) + rng.normal(0, NOISE, size)


def closed_form(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The deconvolution's posterior means and standard deviations."""
    matrix, trace = convolution(size)
    covariance = np.linalg.inv(matrix.T @ matrix / NOISE**2 + np.eye(size) / PRIOR_SD**2)
    return covariance @ matrix.T @ trace / NOISE**2, np.sqrt(np.diag(covariance))


def deconvolution(size: int, exact: bool = False) -> invq.Problem:
    """Half the steps in log impedance, which the `exact` reflectivity takes the tanh of."""
    matrix, trace = convolution(size)
    names = [f"r{i}" for i in range(size)]

    def operator(models: Any) -> np.ndarray:
        steps = np.stack([models[name] for name in names], axis=1)
        return (np.tanh(steps) if exact else steps) @ matrix.T

    prior = priors.Joint({name: priors.Normal(0, PRIOR_SD) for name in names})
    return invq.Problem(prior, [invq.Observation("trace", operator, trace, invq.Gaussian(NOISE))])


def stack(size: int, folder: Path, thinnest: float = 10.0) -> Path:
    """The thin-bed example with alternating sands and shales: four unknowns for each."""
    study = tomllib.loads((Path(invq.__file__).parent / "examples/thin-bed.toml").read_text())
    shale, sand, base = study["layers"]
    rng, beds, truth = np.random.default_rng(size), [], study["synthetic"]["truth"]
    del truth["sand"]
    for i in range(size // 4 - 2):
        like, vp = (base, 3000) if i % 2 else (sand, 3900)
        vp += rng.uniform(-200, 200)
        beds.append({**like, "name": f"bed{i}", "thickness": {"uniform": [thinnest / 2, 30]}})
        vs = 0.862 * vp - 1172 if i % 2 else 0.6 * vp - 100
        rock = {"vp": vp, "vs": vs, "rho": 310 * vp**0.25}
        truth[f"bed{i}"] = {"thickness": rng.uniform(thinnest, 2.2 * thinnest), **rock}
    study["layers"] = [shale, *beds, base]
    return invq.simulate(study, folder)


def zones(size: int, folder: Path) -> Path:
    """The VSP example in equal zones of four levels, each with a Q of its own."""
    study = tomllib.loads((Path(invq.__file__).parent / "examples/vsp-q.toml").read_text())
    rng, prior = np.random.default_rng(size), {"loguniform": [5, 1000]}
    study["layers"] = [{"name": f"z{i}", "top": 200 + 24 * i, "qp": prior} for i in range(size)]
    truth = {f"z{i}": {"qp": rng.uniform(30, 150), "vp": 2000 + 20 * i} for i in range(size)}
    study["synthetic"] |= {"depth_range": [200, 194 + 24 * size], "spacing": 6, "truth": truth}
    return invq.simulate(study, folder)


BUILDERS = {"stack": stack, "laminae": partial(stack, thinnest=5.0), "zones": zones}


def build(label: str, overrides: dict[str, Any], folder: Path) -> invq.Problem:
    name, _, size = label.rpartition("-")
    if name in ("linear", "nonlinear"):
        return deconvolution(int(size), name == "nonlinear")
    builder = BUILDERS.get(name)
    prepared: Any = prepared_study(builder(int(size), folder) if builder else label, overrides)[1]
    return prepared.problem


def timed(problem: invq.Problem, seed: int) -> dict[str, Any]:
    problem.log_likelihood(problem.prior.sample(np.random.default_rng(0), 4))  # Load the kernels.
    effective_size(np.random.default_rng(0).random((8, 8)))
    started = time.process_time()
    found = invq.sample(problem, seed=seed)
    seconds = time.process_time() - started
    draws = np.array([found.draws[name] for name in problem.names])
    return {
        "seconds": seconds,
        "converged": found.converged,
        "evaluations": found.evaluations,
        "effective": min(effective_size(x.reshape(-1, found.walkers)) for x in draws),
        "mean": draws.mean(axis=1).tolist(),
        "sd": draws.std(axis=1).tolist(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem")
    parser.add_argument("seed", type=int)
    parser.add_argument("--set", action="append", default=[])
    asked = parser.parse_args()
    overrides = {key: json.loads(text) for key, text in (x.split("=") for x in asked.set)}
    with tempfile.TemporaryDirectory() as scratch:
        problem = build(asked.problem, overrides, Path(scratch) / "study")
        print(json.dumps(timed(problem, asked.seed)))


if __name__ == "__main__":
    main()

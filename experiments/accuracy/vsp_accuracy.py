"""Accuracy and coverage of the vsp-q study: python -m experiments.accuracy.vsp_accuracy [EARTHS]
[SET...]

`blocky` and `layered` are made by code that shares nothing with the product. `prior` and `offset`
draw Q from the prior and use the study's own simulator. Every one goes from traces to posterior.
"""

import sys

import numpy as np

from invq.studies.methods import Context
from invq.studies.runner import Loaded, execute, load, read_study
from tests.studies.vsp_earths import loaded_study, random_earth, record


def independent(seed: int, layered: bool) -> Loaded:
    rng = np.random.default_rng(seed)
    earth = random_earth(rng, layered)
    survey = record(earth, rng, (10, 15)[seed // 2 % 2], noise=0.003, impulsive=bool(seed % 2))
    return loaded_study(
        earth, survey, earth.logs(rng) if layered else None, errors={"preset": "none"}
    )


def from_prior(seed: int, offset: float) -> Loaded:
    layers = [
        {"name": f"zone{k}", "top": 200 + 300 * k, "qp": {"loguniform": [5, 1000]}}
        | ({"vp": {"uniform": [2000 + 300 * k, 2600 + 300 * k]}})
        for k in range(4)
    ]
    synthetic = {"depth_range": [200, 1400], "offset": offset}
    keys = {"kind": "vsp-q", "seed": seed, "band": [12, 90], "errors": {"preset": "none"}}
    return load(read_study({**keys, "layers": layers, "synthetic": synthetic}))


SETS = {
    "blocky": lambda seed: independent(seed, layered=False),
    "layered": lambda seed: independent(seed, layered=True),
    "prior": lambda seed: from_prior(seed, 0.0),
    "offset": lambda seed: from_prior(seed, 250.0),
}


def score(name: str, earths: int) -> None:
    rows: dict[str, list[tuple[float, float, bool]]] = {}
    unconverged = 0
    for seed in range(earths):
        loaded = SETS[name](seed)
        result = execute(loaded, Context())
        unconverged += not result.converged
        for key, true in (loaded.truth or {}).items():
            if key in result.summary.index:
                row = result.summary.loc[key]
                held = row["q05"] <= true <= row["q95"]
                found = (row["q50"] / true - 1, (row["mean"] - true) / row["sd"], held)
                rows.setdefault(key.rpartition(".")[2], []).append(found)
    for key, found in rows.items():
        error, sigmas, held = np.abs(np.transpose(found))
        print(
            f"{name} {key}: {held.size} zones of {earths} earths; 90% intervals hold "
            f"{held.mean():.0%}; median error {np.median(error):.2%}; {np.sum(error < 0.1)} within "
            f"10%; {np.sum(sigmas < 3)} within 3 sd; {unconverged} runs unconverged"
        )


if __name__ == "__main__":
    for name in sys.argv[2:] or SETS:
        score(name, int(sys.argv[1]) if len(sys.argv) > 1 else 24)

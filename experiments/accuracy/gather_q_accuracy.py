"""Errors and coverage of gather-Q over random earths, from traces to posterior.

Run: python -m experiments.accuracy.gather_q_accuracy [EARTHS] [CASE...]
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

import invq

PRIOR = {"loguniform": [15, 200]}
CASES: dict[str, dict[str, Any]] = {
    "clean": {"synthetic.noise": 0},
    "noisy": {},
    "pp-alone": {"ps": None},
    "uncertain-velocities": {},
    "unknown-source": {"wavelet": None},
}


def random_study(seed: int, case: str) -> dict[str, Any]:
    """Three to five layers of 300-900 m, with noise at 10% of the weakest event's peak."""
    rng = np.random.default_rng(seed)
    count, layers = int(rng.integers(3, 6)), []
    for n in range(count + 1):
        vp = 2000 + 200 * n + rng.uniform(-300, 300)
        layer = {"name": f"layer{n + 1}", "vp": vp, "vs": vp / rng.uniform(1.7, 2.6)}
        layer["rho"] = 2200 + (-1) ** n * rng.uniform(50, 150)
        if n < count:
            layer |= {"thickness": rng.uniform(300, 900), "qp": PRIOR, "qs": PRIOR}
            if case == "uncertain-velocities":
                layer |= {key: {"normal": [layer[key], 0.02 * layer[key]]} for key in ("vp", "vs")}
        layers.append(layer)
    step, peak = int(rng.integers(20, 45)), rng.uniform(25, 45)
    study = {
        "kind": "gather-q",
        "seed": seed,
        "pp": {},
        "ps": {},
        "wavelet": {"ricker": peak},
        "attenuation": {"law": str(rng.choice(["kjartansson", "kolsky-futterman"]))},
        "method": {"ess": 400},
        "layers": layers,
        "synthetic": {
            "offsets": [step, rng.uniform(1200, 2200), step],
            "noise": CASES[case].get("synthetic.noise", 0.1),
            "peak": "weakest-event",
            "dispersion": bool(rng.random() < 0.75),
        },
    }
    return {key: value for key, value in study.items() if key not in CASES[case]}


def errors(seed: int, case: str) -> pd.DataFrame:
    result = invq.run(random_study(seed, case), overrides={"errors.preset": "none"}, jobs=1)
    rows = result.summary[result.summary.index.str.endswith((".qp", ".qs"))]
    truth = pd.Series(result.record["truth"])[rows.index]
    columns = {
        "error": (rows["q50"] / truth - 1).abs(),
        "score": (rows["mean"] - truth).abs() / rows["sd"],
        "held": (rows["q05"] <= truth) & (truth <= rows["q95"]),
    }
    return pd.DataFrame(columns).assign(seed=seed, converged=result.converged)


def main(earths: int = 24, *cases: str) -> None:
    for case in cases or CASES:
        found = pd.concat([errors(seed, case) for seed in range(1000, 1000 + int(earths))])
        error = found["error"]
        print(
            f"{case}: {len(found)} values; 90% intervals hold {found['held'].mean():.0%}; error: "
            f"median {error.median():.2%}, worst {error.max():.1%}, "
            f"within 3% {(error < 0.03).mean():.0%}, within 15% {(error < 0.15).mean():.0%}; "
            f"worst score {found['score'].max():.1f} sd; "
            f"unconverged {found.loc[~found['converged'], 'seed'].nunique()}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])  # type: ignore[arg-type]

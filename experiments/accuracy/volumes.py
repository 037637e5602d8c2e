"""How well `invq.models.volume` recovers simulated earths, and how often its intervals hold.

Run ``python -m experiments.accuracy.volumes [FIRST_SEED [SURVEYS]]``. The method's constants were
chosen on seeds under 100, and the manual reports those from 100.
"""

import sys

import numpy as np
import pandas as pd

import invq.models
from experiments.accuracy.volume_earths import Setting, simulate
from invq.models.volumes import Volume

SETTINGS = {
    "hard sands, Ormsby at -60°": Setting("hard sands", phase=-60),
    "soft sands, minimum phase": Setting("soft sands", "minimum", thickness=0.08),
    "hidden sands, reversed Ricker": Setting("hidden sands", "ricker", 32, 170, (6, 18, 30, 40)),
    "carbonates, two wells": Setting("carbonates", "ricker", 24, 20, wells=2, thickness=0.2),
    "fine layers, 60% noise": Setting("layers", noise=0.6, thickness=0.3, wells=3),
    "full stack, one well": Setting("hard sands", angles=(0,), wells=1, thickness=0.2),
    "one well, 40 km, threefold gain": Setting(
        "layers", wells=1, thickness=0.4, spacing=2000, body=4000, regional=0.06, gain=0.3
    ),
}


def scores(found: Volume, truth: dict[str, np.ndarray]) -> dict[str, float]:
    """In the zone: the correlation of the P50, its rms error, and the coverage of P10 to P90."""
    row = {}
    for name in truth.keys() & found.p50.keys():
        zone = np.isfinite(found.p50[name])
        true, low, middle, high = (x[name][zone] for x in (truth, found.p10, found.p50, found.p90))
        row[f"{name} correlation"] = np.corrcoef(true, middle)[0, 1]
        row[f"{name} error"] = np.sqrt(np.mean(np.log(true / middle) ** 2))
        row[f"{name} coverage"] = np.mean((true >= low) & (true <= high))
    return row


def main(first: int = 100, surveys: int = 5) -> None:
    rows = []
    for name, setting in SETTINGS.items():
        for seed in range(first, first + surveys):
            made = simulate(setting, seed)
            rows.append({"survey": name} | scores(invq.models.volume(**made.arguments), made.truth))
    table = pd.DataFrame(rows).groupby("survey", sort=False)
    print(table.mean().sort_index(axis=1).round(3).to_string())
    print("\nThe least and most that any one survey's intervals held:")
    print(table[["ip coverage", "vp_vs coverage"]].agg(["min", "max"]).round(2).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

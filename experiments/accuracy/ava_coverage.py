"""How often the AVA study's intervals hold the truth, with truths drawn from the prior.

The noise is made here, and the study is told nothing of its level or correlation.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from forward.interface import zoeppritz
from forward.wavelets import ricker
from invq import run
from invq.data.csv_text import write_csv
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from priors.lithologies import lithology

ANGLES = np.arange(2.0, 37, 2)
APART = np.abs(ANGLES[:, None] - ANGLES)
LAYERS = [
    {"name": "upper", "vp": 3000, "vs": 1400, "rho": 2350},
    {"name": "lower", "lithology": "brine sand"},
]
NOISE = 0.01


def write_table(folder: Path, exact: np.ndarray, noise: np.ndarray) -> dict:
    rows = zip(ANGLES, exact + NOISE * noise[:, 0], strict=True)
    write_csv(folder / "pp.csv", ("angle", "amplitude"), rows)
    return {"file": folder / "pp.csv"}


def write_gather(folder: Path, exact: np.ndarray, noise: np.ndarray) -> dict:
    wavelet = ricker(30, 0.004 * np.arange(-100, 100))
    noise = np.array([np.convolve(row, wavelet, "same") for row in noise])
    data = exact[:, None] * wavelet + NOISE * noise / np.linalg.norm(wavelet)
    write_traces(folder / "pp.sgy", Traces(data, 0.004, 0.0, {"offset": ANGLES}))
    return {"file": folder / "pp.sgy", "angle_header": "offset", "time": 0.4}


def coverage(label: str, correlation: np.ndarray, runs: int) -> None:
    rng, held = np.random.default_rng(0), []
    write = write_table if label.startswith("table") else write_gather
    while len(held) < runs:
        truth = lithology("brine sand").sample(rng, 1)[0]
        if truth[1] > 0.866 * truth[0]:
            continue
        exact = zoeppritz(3000, 1400, 2350, *truth, ANGLES)[0].real
        noise = np.linalg.cholesky(correlation) @ rng.standard_normal((ANGLES.size, 200))
        with tempfile.TemporaryDirectory() as folder:
            pp = write(Path(folder), exact, noise) | {"scale": 1}
            result = run(
                {"kind": "ava", "pp": pp, "layers": LAYERS},
                overrides={"errors.preset": "none"},
                jobs=1,
            )
        rows = result.summary.loc[["lower.vp", "lower.vs", "lower.rho"]]
        held.append((rows["q05"] <= truth) & (truth <= rows["q95"]))
    print(f"{label}: 90% intervals hold {np.mean(held):.0%} of {np.size(held)} true values")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    white = np.eye(ANGLES.size)
    coverage("table, independent noise", white, count)
    coverage("table, noise that fades over 6 degrees", np.exp(-APART / 6), count)
    coverage("gather, independent noise", white, count)
    smooth = 0.999 * np.exp(-((APART / 6) ** 2)) + 0.001 * white
    coverage("gather, noise smoothed over 6 degrees", smooth, count)

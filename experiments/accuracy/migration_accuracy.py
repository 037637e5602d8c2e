"""Depths and amplitudes of the folds case, and inverse Q filtering of the Volve line.

    python -m experiments.accuracy.migration_accuracy [FOLDER]

FOLDER holds cases/migration-folds and field/volve; by default it is ../shared.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.signal import hilbert, welch

import invq
from invq.processing.compensation.traces import coherence

OUTPUT = Path(__file__).parents[1] / "output"
MIDDLE = slice(38, 113)


def folds(case: Path) -> None:
    depths = np.loadtxt(case / "truth.csv", delimiter=",", skiprows=1)[MIDDLE, 1:].T
    away = np.arange(101) * 10 - depths[..., None]

    def peaks(overrides: dict) -> tuple[np.ndarray, np.ndarray]:
        invq.run(case / "study.toml", OUTPUT / "folds", overrides=overrides)
        image = invq.read_traces(OUTPUT / "folds/image.sgy").data[MIDDLE]
        near = np.where(np.abs(away) <= 60, np.abs(hilbert(image)), 0)
        errors = np.take_along_axis(away, near.argmax(axis=2)[..., None], 2)[..., 0]
        return np.median(errors, axis=1), np.median(near.max(axis=2), axis=1)

    print("Folds: depth error (m) of each envelope peak, and amplitude over the lossless one")
    for imaging in ("cross-correlation", "source-normalised"):
        chosen, off = {"migration.imaging": imaging}, {"attenuation.law": "none"}
        _, lossless = peaks(chosen | off | {"shots.file": "shots-lossless.sgy"})
        for name, keys in (("compensated", chosen), ("uncompensated", chosen | off)):
            errors, amplitudes = peaks(keys)
            print(
                f"  {imaging:18} {name:14} {errors.round(1)!s:22}{(amplitudes / lossless).round(2)}"
            )


def volve(file: Path) -> None:
    study = {"kind": "inverse-q", "traces": {"file": str(file)}, "model": {"q": 150}}
    invq.run(study, OUTPUT / "volve")
    print("Volve at 2.0-3.0 s, with Q = 150")
    for name, path in (("before", file), ("after", OUTPUT / "volve/filtered.sgy")):
        traces = invq.read_traces(path)
        window = traces.data[:, (traces.times >= 2) & (traces.times < 3)]
        f, power = welch(window, 1 / traces.dt, nperseg=64, nfft=256)
        band = f[power.mean(axis=0) > 0.01 * power.mean(axis=0).max()]
        print(
            f"  {name:7} within 20 dB of the peak up to {band[-1]:.0f} Hz; "
            f"neighbouring traces correlate at {coherence(window):.3f}"
        )


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[3] / "shared"
    folds(folder / "cases/migration-folds")
    volve(folder.absolute() / "field/volve/stack.sgy")

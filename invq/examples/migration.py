"""Data for the migration example: an anticline with a lossy gas cloud over its crest."""

from pathlib import Path

import numpy as np

from forward.attenuation import Attenuation
from forward.compensation import Compensation
from forward.extrapolation import EarthGrid, Extrapolator
from forward.migration import Shot
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.processing.migration.modelling import record
from invq.processing.wavelets import Ricker

_STEP, _DT, _SAMPLES, _PEAK = 10.0, 0.004, 275, 20.0


def write(folder: Path) -> None:
    """Write the grids of velocity and Q, and nine noisy shots with uneven receivers."""
    (grid, reflectivity), rng = _earth(), np.random.default_rng(1)
    for name, values in (("vp", grid.vp), ("q", np.asarray(grid.q))):
        model = Traces(values, _STEP, headers={"cdp_x": grid.x})
        write_traces(folder / f"{name}.sgy", model, "depth", f"{name} of the migration example")
    sources = np.linspace(150, 1250, 9).round()
    receivers = (np.arange(10, 1400, 15) + rng.uniform(-4, 4, 93)).round(1)
    extrapolator = Extrapolator("pspi", Compensation(Attenuation("kjartansson", _PEAK)))
    shots = [Shot(x, receivers) for x in sources]
    data = record(grid, reflectivity, shots, Ricker(_PEAK), extrapolator, _DT, _SAMPLES)
    data += rng.normal(0, 0.002 * np.abs(data).max(), data.shape)
    shot, receiver = np.indices((len(sources), len(receivers))).reshape(2, -1)
    source_x, receiver_x = sources[shot], receivers[receiver]
    headers: dict[str, np.ndarray] = {
        "shot": shot + 1,
        "source_x": source_x,
        "receiver_x": receiver_x,
    }
    headers["offset"] = receiver_x - source_x
    write_traces(folder / "shots.sgy", Traces(data, _DT, headers=headers), text="Synthetic shots")


def _earth() -> tuple[EarthGrid, np.ndarray]:
    x, z = np.arange(141)[:, None] * _STEP, np.arange(81) * _STEP
    fold = np.exp(-(((x - 700) / 300) ** 2))
    cells_below = (z - np.array([180 + 0 * x, 450 - 70 * fold, 660 - 50 * fold])) / _STEP
    layer = np.clip(cells_below + 0.5, 0, 1).sum(axis=0)
    vp, q = [2200, 2450, 2850, 3300], [50, 60, 80, 120]
    gas = np.exp(-(((x - 700) / 180) ** 2) - ((z - 285) / 60) ** 2)
    loss = 1 / np.interp(layer, range(4), q) + gas / 12
    reflectivity = np.tensordot(np.diff(np.log(vp)) / 2, np.sinc(cells_below), 1)
    return EarthGrid(np.interp(layer, range(4), vp), _STEP, _STEP, 1 / loss), reflectivity

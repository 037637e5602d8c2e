"""A meandering channel on a dipping horizon, whose true values follow the study's prior."""

from pathlib import Path

import numpy as np

from invq.data.csv_text import write_csv
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.studies.layers import build_earth
from invq.studies.study_file import read_source, set_key, validate
from invq.studies.thin_bed import ThinBedStudy, synthesize

_BIN = 25.0


def write(folder: Path, inlines: int = 8, crosslines: int = 10, seed: int = 0) -> None:
    """Write ``pp.sgy``, the horizon ``top.txt`` and ``truth.csv``."""
    keys = read_source(Path(__file__).with_suffix(".toml"))[0]
    del keys["survey"]
    rng, study = np.random.default_rng(seed), validate(ThinBedStudy, keys, folder)
    row, column = (x.ravel() for x in np.indices((inlines, crosslines)))
    across, along = row / (inlines - 1), column / (crosslines - 1)
    truth = dict(build_earth(study.layers).sample(rng, row.size))
    # The same draws of thickness, with the thickest put nearest to the channel's axis.
    distance = np.abs(across - 0.5 - 0.25 * np.sin(2 * np.pi * along))
    truth["sand.thickness"] = np.sort(truth["sand.thickness"])[(-distance).argsort().argsort()]
    times = np.round(0.2 + 0.1 * along + 0.06 * across**2, 4)

    gathers = []
    for place, time in enumerate(times.tolist()):
        set_key(keys, "pp.window", [time - 0.09, time + 0.11])
        there = validate(ThinBedStudy, keys, folder)
        values = {name: x[place] for name, x in truth.items()}
        gathers.append(synthesize(there, values, rng, None)["pp"].gather)
    first = gathers[0]
    places = {"inline": 101 + row, "crossline": 201 + column}
    headers = places | {"cdp_x": 400_000 + _BIN * column, "cdp_y": 6_500_000 + _BIN * row}
    headers = {name: np.repeat(x, len(first.data)) for name, x in headers.items()}
    headers["offset"] = np.tile(np.asarray(first.angles), row.size)
    length = min(gather.data.shape[1] for gather in gathers)
    data = np.vstack([gather.data[:, :length] for gather in gathers])
    write_traces(folder / "pp.sgy", Traces(data, first.dt, 0.0, headers), text="Synthetic channel")
    picks = np.column_stack([*places.values(), 1000 * times])
    np.savetxt(folder / "top.txt", picks, "%d %d %.1f", header="inline crossline time_ms")
    columns = places | truth
    write_csv(folder / "truth.csv", columns, zip(*columns.values(), strict=True))

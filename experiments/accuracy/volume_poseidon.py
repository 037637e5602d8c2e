"""A rehearsal of distant blind wells on Poseidon, where only Torosa-1 is at hand.

Part of its logs trains the model, and the rest judges it. The judged traces are copies of the
survey's, put 30 km away with each stack at another scale, so they get neither the well's trend nor
its gain. They do share its wavelet, which real distant wells would not.

Run ``python -m experiments.accuracy.volume_poseidon FOLDER``, with the folder of ``volume.toml``.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from invq.models.elastic.training import Options, predict, train
from invq.processing.logs import Logs
from invq.processing.volume.geometry import Geometry
from invq.processing.volume.stacks import ArrayStacks
from invq.processing.volume.survey import Sites, Survey
from invq.studies import runner

SPLITS = [
    ((0, 2.5), (2.5, 2.98)),
    ((0, 2.7), (2.7, 2.98)),
    ((2.45, 3), (2.0, 2.45)),
    ((0, 2.2), (2.2, 2.7)),
    ((0, 2.3), (2.3, 2.98)),
    ((0, 2.85), (2.85, 2.98)),
    ((0, 3), (2.48, 2.98)),
]
"""The times of the logs that train, and of those that judge. The last is no blind test: it shows
that carrying the zone down to `BASE` does no harm above."""
BASE = 3.42
SCALES = np.array([3.0, 2.0, 0.5], np.float32)


def with_island(survey: Survey, zone: tuple[float, float]) -> Survey:
    """The survey and its distant copy, with another zone."""
    count, geometry = len(survey.sites), survey.geometry
    data = survey.stacks.read(np.full(count, survey.t0), survey.samples)
    stacks = ArrayStacks(np.vstack([data, data * SCALES[:, None]]), survey.dt, survey.t0)
    xy = np.vstack([geometry.xy, geometry.xy + np.array([30_000, 0])])
    cells = np.append(geometry.cells, geometry.cells + 1000 * geometry.width)
    sites = Sites(xy, *np.repeat([*zone, 0.0], 2 * count).reshape(3, -1))
    return replace(survey, stacks=stacks, geometry=Geometry(xy, cells, geometry.width), sites=sites)


def part(logs: Logs, times: tuple[float, float]) -> Logs:
    """The logs between two times."""
    kept = (logs.time_depth.time >= times[0]) & (logs.time_depth.time <= times[1])
    columns = {key: getattr(logs, key)[..., kept] for key in ("md", "depth", "rocks", "filled")}
    return replace(logs, **columns)


def main(folder: str) -> None:
    data = runner.load(runner.read_study(Path(folder) / "volume.toml")).data
    [well], count, rows = data.wells, len(data.seismic.rows), []
    band = signal.butter(4, [8, 45], "band", fs=1 / data.seismic.survey.dt, output="sos")
    for trained, judged in SPLITS:
        logs = part(well.logs, trained)
        own = replace(well, logs=logs, places=well.places[np.isin(well.logs.md, logs.md)])
        zone = min(judged[0], trained[1] - 0.5), BASE
        survey = with_island(data.seismic.survey, zone)
        model = train(survey, [own], Options()).model
        [tie] = train(survey, [well], Options()).ties.wells
        away = replace(
            tie.at, well=replace(well, places=well.places + count), place=tie.at.place + count
        )
        found = predict(survey, model, replace(tie, at=away))
        inside = (found.times > judged[0]) & (found.times < judged[1]) & np.isfinite(found.logs[0])
        log, (low, mean, high) = found.logs[0, inside], found.posterior[:, 0, inside]
        near = data.seismic.survey.stacks.select(np.array([tie.at.place]))
        summed = -np.cumsum(near.read(found.times[:1], len(found.times))[0, 0])[inside]
        passed = signal.sosfiltfilt(band, [log, mean, summed])
        rows.append(
            {
                "trained": trained,
                "judged": judged,
                "correlation, 8-45 Hz": np.corrcoef(passed)[0, 1],
                "of the summed trace": np.corrcoef(passed)[0, 2],
                "log over P50, in that band": passed[0] @ passed[1] / (passed[1] @ passed[1]),
                "error": np.sqrt(np.mean((log - mean) ** 2)),
                "half-width": np.mean(high - low) / 2,
                "coverage": np.mean((log >= low) & (log <= high)),
            }
        )
    print(pd.DataFrame(rows).round(3).to_string())


if __name__ == "__main__":
    main(sys.argv[1])

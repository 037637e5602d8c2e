"""The horizons, wavelets and odd trace files that `fuzz_readers.py` damages."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from invq.batch.survey.sites import numbered
from invq.data.amplitudes import read_amplitudes
from invq.data.horizons import read_horizon
from invq.data.segy_copy import rewrite_traces
from invq.data.trace_index import index_traces
from invq.data.traces import Traces
from invq.data.wavelets import read_wavelet
from invq.processing.gather_reader import GatherReader
from tests.data import exports
from tests.data.segy_bytes import noise, records, segy

TIMES = 1250.0 + 5 * np.arange(4)[:, None] + 10 * np.arange(3)
INLINE, CROSSLINE, X, Y, _ = np.array(list(exports.nodes(TIMES))).T
PLACES = {"inline": INLINE, "crossline": CROSSLINE, "cdp_x": X, "cdp_y": Y}


def use_horizon(path: Path) -> None:
    read_horizon(path).times_at(Traces(np.ones((len(X), 2)), 0.004, 0, PLACES))


def use_survey(path: Path) -> None:
    index = index_traces(path)
    index.read().live()
    rewrite_traces(path, path.with_suffix(".copy"), lambda traces: traces.data)
    numbered(GatherReader("pp", [index]), {})


def seismic_seeds() -> list[tuple[bytes, Callable[[Path], object]]]:
    """Whole files, each with the call that uses it."""
    pulse, data = np.array([0, -0.4, 1, -0.4, 0.1]), noise(len(X), 20)
    odd = {9: INLINE, 21: CROSSLINE, 71: -10, 181: 10 * X, 185: 10 * Y}
    floats = np.float32([*range(100, 1300, 100), 0.002, -0.1]).view(np.int32)
    files: list[tuple[str | bytes, Callable[[Path], object]]] = [
        *((write(TIMES), use_horizon) for write in exports.HORIZONS.values()),
        *((write(pulse, 2, 2), read_wavelet) for write in exports.WAVELETS.values()),
        (segy([pulse]), read_wavelet),
        (segy(np.clip(data, -1, 1), words=odd | {37: floats[:-2], 109: 8, 215: 10}), use_survey),
        (segy(100 * data, code=3, words=odd | {169: 15, 29: [6, *[1] * 11]}), use_survey),
        (records(data, words={21: range(1, 13), 181: floats[-2], 185: floats[-1]}), use_survey),
        ("angle,amp,mode\n5,0.1,PP\n9,0.2,PP\n5,0,PS\n", lambda p: read_amplitudes(p, wave="pp")),
    ]
    return [(own if isinstance(own, bytes) else own.encode(), use) for own, use in files]

"""Peak memory of a survey's processes, when its SEG-Y file grows tenfold, to 5 GB.

The same share of each file's gathers is inverted. The files are temporary.
"""

import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import invq
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces

CROSSLINES, SAMPLES, REPEATS, STEP = 1000, 1500, 4, 140


def write_volume(folder: Path, gigabytes: float) -> int:
    """One of the example's gathers at every place, lengthened and with more traces."""
    small = invq.read_traces(folder / "pp.sgy").select(np.repeat(np.arange(7), REPEATS))
    data = np.pad(small.data, ((0, 0), (0, SAMPLES - small.data.shape[1])))
    data += 0.02 * np.random.default_rng(0).standard_normal(data.shape)
    headers = {
        "offset": np.tile(small.header("offset"), CROSSLINES),
        "crossline": np.repeat(1 + np.arange(CROSSLINES), len(small)),
    }
    write_traces(folder / "line.sgy", Traces(np.tile(data, (CROSSLINES, 1)), small.dt, 0, headers))
    line = np.fromfile(folder / "line.sgy", np.uint8)
    traces = line[3600:].reshape(-1, 240 + 4 * SAMPLES)
    inlines = round(gigabytes * 1e9 / traces.size)
    with (folder / "big.sgy").open("wb") as file:
        file.write(line[:3600].data)
        for inline in range(1, inlines + 1):
            traces[:, 188:192] = np.array([inline], ">i4").view(np.uint8)
            file.write(traces.data)
    return inlines * CROSSLINES


def peaks(folder: Path) -> tuple[int, float, float]:
    """The gathers inverted, and the most bytes that the driver and any worker held."""
    driver, seen, done = psutil.Process(), {}, threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            for process in (driver, *driver.children(recursive=True)):
                with suppress(psutil.Error):
                    seen[process.pid] = max(seen.get(process.pid, 0), process.memory_info().rss)

    overrides = {
        "pp.file": "big.sgy",
        "pp.window": [0.1, 0.3],
        "pp.noise": None,
        "survey": {"crosslines": [1, CROSSLINES, STEP]},
    }
    threading.Thread(target=watch, daemon=True).start()
    result = invq.run(folder / "study.toml", overrides=overrides, jobs=2)
    done.set()
    return result.record["runs"] - result.record["failed"], seen.pop(driver.pid), max(seen.values())


with tempfile.TemporaryDirectory() as scratch:
    folder = invq.example("survey", scratch).parent
    for gigabytes in (0.5, 5.1):
        gathers = write_volume(folder, gigabytes)
        runs, driver, worker = peaks(folder)
        print(
            f"{(folder / 'big.sgy').stat().st_size / 1e9:.2f} GB, {gathers:,} gathers, {runs} "
            f"inverted: worker {worker / 1e6:.0f} MB, driver {driver / 1e6:.0f} MB",
            flush=True,
        )

"""Time and memory of a volume run, against reading its stacks and writing its results.

Run ``python -m experiments.benchmarks.volume_scale SCRATCH TRACES [TRACES ...]``. Each size needs
14 kB of disk for each trace, which is freed afterwards. Every measurement is a process of its own,
on one core, and includes its imports. The run includes its ties, blind wells and report.

There are two baselines. Both read three stacks and write twelve files of the same size: one by
segyio, as a user's script would, and one by invq's own block reader and writer with no inversion.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from experiments.accuracy.volume_earths import Setting, simulate

MOST_BY_SEGYIO = 100_000
"""It holds a whole stack in memory, and is slow, so larger sizes go without it."""
FILES, TILE = 12, (25, 25)
SETTING = Setting("hard sands", shape=TILE, spacing=25, body=200, thickness=0.18)


def write_survey(folder: Path, traces: int) -> None:
    """A simulated tile, repeated over a square, with four wells and a zone of 200 ms."""
    from invq.data.csv_text import write_csv
    from invq.data.segy_writer import new_headers
    from invq.data.traces import Traces

    made, side = simulate(SETTING, 0).arguments, round(traces**0.5)
    study, along = 'kind = "volume"\nzone = { top = 1.74, base = 1.94 }\n', np.arange(side)
    for stack, angle in enumerate(made["angles"]):
        study += f'[[pp.stacks]]\nfile = "{stack}.sgy"\nangle = {angle}\n'
        with (folder / f"{stack}.sgy").open("wb") as file:
            for line in range(side):
                data = made["stacks"][line % TILE[0], along % TILE[1], stack].astype(">f4")
                words = {"inline": line + 1 + 0 * along, "crossline": along + 1}
                words |= {"cdp_x": 5e5 + 25.0 * along, "cdp_y": 6e6 + 25.0 * line + 0 * along}
                first, headers = new_headers(
                    Traces(data, made["dt"], made["t0"], words), "time", "", ""
                )
                file.write(
                    first * (line == 0) + np.hstack([headers, data.view(np.uint8)]).tobytes()
                )
    for (i, j), (times, vp, vs, rho) in made["wells"].items():
        depth, name = 2000 + np.cumsum(vp) / 2000, f"{i}-{j}"
        names = "depth (m)", "vp (m/s)", "vs (m/s)", "rho (kg/m3)"
        write_csv(folder / f"{name}.csv", names, zip(depth, vp, vs, rho, strict=True))
        shots = zip(depth[::40], times[::40], strict=True)
        write_csv(folder / f"{name}-shots.csv", ("MD (m)", "TWT (s)"), shots)
        study += (
            f'[[wells]]\nname = "{name}"\nfile = "{name}.csv"\ncheckshots = "{name}-shots.csv"\n'
        )
        study += f"inline = {i + 1}\ncrossline = {j + 1}\n"
    (folder / "study.toml").write_text(study)


def by_segyio(folder: Path) -> None:
    """The quickest way that segyio offers: copy a file for its headers, and replace its traces."""
    import segyio

    for stack in range(3):
        with segyio.open(folder / f"{stack}.sgy", ignore_geometry=True) as source:
            data = source.trace.raw[:]
        for number in range(stack, FILES, 3):
            target = shutil.copyfile(folder / "0.sgy", folder / "out" / f"{number}.sgy")
            with segyio.open(target, "r+", ignore_geometry=True) as file:
                file.trace.raw[:] = data


def by_blocks(folder: Path) -> None:
    """The run's own reading and writing, and nothing else."""
    from invq.data.segy_blocks import BlockWriter
    from invq.data.trace_index import index_traces

    stacks = [index_traces(folder / f"{stack}.sgy") for stack in range(3)]
    writer = BlockWriter.like(stacks[0], len(stacks[0]))
    paths = [folder / "out" / f"{number}.sgy" for number in range(FILES)]
    for path in paths:
        writer.create(path, "")
    for first in range(0, writer.count, 8192):
        rows = np.arange(first, min(first + 8192, writer.count))
        read = [stack.read_as_stored(rows) for stack in stacks]
        volumes = ((path, read[number % 3].data) for number, path in enumerate(paths))
        writer.write(first, rows, np.full(len(rows), read[0].t0), volumes)


def by_invq(folder: Path) -> None:
    """The whole run."""
    import invq

    invq.run(folder / "study.toml", folder / "out", jobs=1)


def measure(work: str, folder: Path) -> tuple[float, float, float]:
    """The processor seconds, elapsed seconds and peak MB of one of the functions above."""
    (folder / "out").mkdir()
    started, threads = time.perf_counter(), {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    child = subprocess.Popen(
        [sys.executable, "-m", __spec__.name, work, folder], env=os.environ | threads
    )
    _, status, usage = os.wait4(child.pid, 0)
    elapsed = time.perf_counter() - started
    if status:
        raise SystemExit(f"{work} failed")
    shutil.rmtree(folder / "out")
    return usage.ru_utime + usage.ru_stime, elapsed, usage.ru_maxrss / 1024


def main(scratch: str, *sizes: str) -> None:
    for traces in map(int, sizes):
        with tempfile.TemporaryDirectory(dir=scratch) as name:
            write_survey(Path(name), traces)
            for work in list(WORK)[traces > MOST_BY_SEGYIO :]:
                cpu, elapsed, memory = measure(work, Path(name))
                print(
                    f"{traces:>9,} traces {work:10} {cpu:6.1f} s of processor "
                    f"{elapsed:6.1f} s elapsed {memory:5.0f} MB",
                    flush=True,
                )


WORK = {"segyio": by_segyio, "blocks": by_blocks, "invq": by_invq}

if __name__ == "__main__":
    if sys.argv[1] in WORK:
        WORK[sys.argv[1]](Path(sys.argv[2]))
    else:
        main(*sys.argv[1:])

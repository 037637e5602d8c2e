"""`read_traces` against segyio alone on a large file, and the memory of an index of it.

    python -m experiments.benchmarks.bench_read [--gigabytes 1]

segyio only opens the file and reads its samples; `read_traces` also keeps every header. Each time
is the best of three, from the page cache. The file is made in a scratch folder and deleted.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import segyio

from invq.data.trace_index import index_traces, read_traces

SAMPLES, FOLD = 1500, 60


def make_file(path: Path, code: int, gigabytes: float) -> None:
    """One gather written by segyio, repeated with rising CDP numbers."""
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = code, FOLD, 2.0 * np.arange(SAMPLES)
    with segyio.create(path, spec) as file:
        file.trace = np.random.default_rng(0).normal(size=(FOLD, SAMPLES)).astype(np.float32)
        for row in range(FOLD):
            file.header[row] = {37: 50 * row, 115: SAMPLES, 117: 2000}
    gather = np.fromfile(path, ">i4", offset=3600).reshape(FOLD, -1)
    with path.open("ab") as file:
        for cdp in range(1, round(gigabytes * 1e9 / gather.nbytes)):
            gather[:, 5] = cdp
            file.write(gather.tobytes())


def with_segyio(path: Path) -> np.ndarray:
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:]


def timed(read: Callable[[Path], np.ndarray], path: Path) -> tuple[float, np.ndarray]:
    start = time.perf_counter()
    data = read(path)
    return time.perf_counter() - start, data[::997].copy()


def index_megabytes(path: Path) -> float:
    """The peak memory of indexing the file and then reading every gather."""
    tracemalloc.start()
    index = index_traces(path)
    for rows in index.gathers("cdp").values():
        index.read(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=1.0)
    size = parser.parse_args().gigabytes
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "survey.sgy"
        for name, code in (("IEEE", 5), ("IBM", 1)):
            make_file(path, code, size)
            ours = theirs = np.inf
            for _ in range(3):
                seconds, expected = timed(with_segyio, path)
                theirs = min(theirs, seconds)
                seconds, data = timed(lambda path: read_traces(path).data, path)
                ours = min(ours, seconds)
                np.testing.assert_array_equal(data, expected)
            print(
                f"{size:g} GB of {name} floats: read_traces {ours:.2f} s, segyio {theirs:.2f} s, "
                f"ratio {ours / theirs:.2f}"
            )
        print(f"Indexing it and reading each gather peaks at {index_megabytes(path):.0f} MB")


if __name__ == "__main__":
    main()

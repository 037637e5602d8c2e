"""Speed and memory of migration on the folds case. Run it alone, on a quiet machine.

    python -m experiments.benchmarks.bench_migration [CASE]

CASE is the folder of the folds case; by default ../shared/cases/migration-folds.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from pylops.waveeqprocessing import PhaseShift
from scipy import fft

import invq
from experiments.benchmarks.bench_layered import fastest
from forward.extrapolation import padded_width
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.processing.migration.job import Migration
from invq.studies.migration.steps import build_job, load
from invq.studies.runner import read_study

LOSSLESS = {
    "shots.file": "shots-lossless.sgy",
    "attenuation.law": "none",
    "migration.extrapolator": "phase-shift",
}
# A child's peak memory starts from its parent's, so a small process does the measuring.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
    "capture_output=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def command(study: Path, out: Path, *options: str, **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes of ``invq run``, report included."""
    words = [Path(sys.executable).with_name("invq"), "run", study, "--out", out, "--jobs", "2"]
    started = time.perf_counter()
    peak = subprocess.check_output(
        [sys.executable, "-c", MEASURE, *words, *options], env=os.environ | environment
    )
    return time.perf_counter() - started, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def repeated(case: Path, times: int, path: Path) -> str:
    shots = invq.read_traces(case / "shots.sgy")
    headers = {name: np.tile(shots.header(name), times) for name in ("source_x", "receiver_x")}
    headers["shot"] = (shots.header("shot") + 100 * np.arange(times)[:, None]).ravel()
    write_traces(path, Traces(np.tile(shots.data, (times, 1)), shots.dt, headers=headers))
    return str(path)


def pylops_image(job: Migration) -> np.ndarray:
    """The same shots, padding, period and sponge; single precision; one operator for each depth."""
    grid, transform = job.model.grid.flattened(), job.imager.transform
    size, width, columns = transform.size, padded_width(grid, transform.frequencies), len(grid.x)
    f, kx = fft.rfftfreq(size, transform.dt), fft.fftfreq(width, grid.dx)
    velocities = 1 / grid.steps()[0][0]
    centred = fft.fftshift(kx)
    steps = {v: PhaseShift(v, grid.dz, size, f, centred, dtype="float32") for v in set(velocities)}
    outside = np.minimum(np.arange(width) - columns + 1, width - np.arange(width)).clip(0) ** 2.0
    sponge = np.exp(-20 * outside / outside.sum()).astype(np.float32)
    k = transform.frequencies[:, None] / grid.vp[0, 0]
    angle = np.arcsin(np.minimum(np.abs(kx) / k, np.sin(np.radians(85))))
    taper = np.cos(np.interp(np.degrees(angle), [45, 85], [0, np.pi / 2])) ** 2
    green = np.zeros((len(f), width), complex)
    green[transform.bins] = job.imager.wavelet[:, None] * taper / (1j * k * np.cos(angle))
    image = np.zeros(grid.vp.shape)
    for gather in job.imager.survey.gathers:
        moved = green * np.exp(-2j * np.pi * kx * gather.shot.source_x)
        source = fft.irfft(fft.ifft(moved), size, axis=0).astype(np.float32)
        data = job.imager.survey.index.read(gather.rows).data
        recorded = np.zeros_like(source)
        recorded[: data.shape[1], :columns] = data.T
        for row, velocity in enumerate(velocities, 1):
            source = steps[velocity].matvec(source.ravel()).reshape(size, width) * sponge
            recorded = steps[velocity].rmatvec(recorded.ravel()).reshape(size, width) * sponge
            image[:, row] += np.einsum("tx,tx->x", source, recorded)[:columns]
    return image


def against_pylops(study: Path) -> None:
    settings = read_study(study, LOSSLESS)
    job, images = build_job(settings, load(settings)), {}

    def ours() -> None:
        images["ours"] = next(job.imager.images(job.earths(), job.model.grid.vp.shape, map))[0]

    mine, theirs = fastest(ours, lambda: images.update(theirs=pylops_image(job)), repeats=2)
    alike = np.corrcoef(images["ours"].ravel(), images["theirs"].ravel())[0, 1]
    print(
        f"Phase shift, one core: {mine:.2f} s; on PyLops {theirs:.2f} s, {theirs / mine:.1f} times "
        f"as long. The images correlate at {alike:.3f}."
    )


def on_one_worker(study: Path) -> None:
    invq.run(study, jobs=1)


def workers(study: Path) -> None:
    """Two workers against one, beside the most that this machine gives: two separate runs."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        calls = [partial(invq.run, study, jobs=jobs) for jobs in (1, 2)]
        one, two, apart = fastest(
            *calls, lambda: list(pool.map(on_one_worker, [study] * 2)), repeats=9
        )
    print(f"Two workers: {one / two:.2f} times one. Two separate runs: {2 * one / apart:.2f} times")


def main(case: Path, scratch: Path) -> None:
    study = case / "study.toml"
    for name in ("first run, which compiles", "later runs"):
        seconds, peak = command(study, scratch / "out", NUMBA_CACHE_DIR=str(scratch / "cache"))
        print(f"Folds, whole command on two cores, {name}: {seconds:.1f} s, {peak:.0f} MB")
    (usual,) = fastest(lambda: invq.run(study, jobs=2), repeats=3)
    more = {"shots.file": repeated(case, 10, scratch / "more.sgy")}
    (seconds,) = fastest(lambda: invq.run(study, overrides=more, jobs=2), repeats=1)
    print(f"No report: 13 shots {usual:.2f} s; 130 shots {seconds / usual:.1f} times as long")
    _, peak = command(study, scratch / "out", "--set", f"shots.file='{more['shots.file']}'")
    print(f"130 shots, whole command: {peak:.0f} MB")
    workers(study)
    against_pylops(study)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="pylops")
    default = Path(__file__).parents[3] / "shared/cases/migration-folds"
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]) if len(sys.argv) > 1 else default, Path(folder))

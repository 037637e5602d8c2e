"""Each layered kernel's share of the core's arithmetic rate, under three sets of instructions.

Usage: python -m experiments.benchmarks.bench_kernels [AVX-512] [AVX2] [SSE2]

Each set compiles afresh, in a process of its own, on an x86 processor that has it. Additions and
multiplications are counted by running the same kernels uncompiled. A division or a root counts as
one, though it takes as long as twenty or more. The time is that of the whole of `layered_response`.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

from experiments.benchmarks.bench_layered import fastest, problem
from forward._jit import OPTIONS
from forward._kernels import elastic, lossy, vti_elastic, vti_lossy
from forward._kernels.lanes import WIDTH, buffer_of, load, store
from forward._threads import single_thread
from forward.layered import layered_response
from tests.forward.instructions import SETS, supported

PATHS = ("elastic", "post-critical", "lossy", "VTI", "lossy VTI")
LAYERS = (3, 30)
CHAINS, STEPS = 12, 300_000
FLOPS = {np.add: (1, 1, 2), np.subtract: (1, 1, 2), np.multiply: (1, 2, 6), np.divide: (1, 2, 11)}
"""With none, one and two complex operands."""


class Counted(np.ndarray):
    """An array that adds up the arithmetic that is done on it."""

    total = 0

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        inputs = tuple(map(np.asarray, inputs))
        result = getattr(ufunc, method)(*inputs, **options)
        flops = FLOPS.get(ufunc, (int(ufunc is np.sqrt),) * 3)[sum(map(np.iscomplexobj, inputs))]
        Counted.total += flops * np.size(result)
        return np.asarray(result).view(Counted)

    def __array_function__(self, *call: Any) -> Any:
        result = super().__array_function__(*call)
        return result.view(Counted) if isinstance(result, np.ndarray) else result


def call(path: str, layers: int, models: int) -> Callable[[], object]:
    """On so many copies of one model, at 16 angles and 64 frequencies."""
    *model, angles, hertz = problem(1, layers, 16, 64, 85 if path == "post-critical" else 25)
    model[0][:, 0], model[1][:, 0] = 2200, 1100
    options = {"qp": 60.0, "qs": 40.0} if "lossy" in path else {}
    options |= {"epsilon": 0.1, "delta": 0.05} if "VTI" in path else {}
    return partial(
        layered_response, *(x.repeat(models, 0) for x in model), angles, hertz, **options
    )


def count() -> list[float]:
    def counting(kernel: Callable[..., None], *arguments: Any) -> None:
        kernel(*(x.view(Counted) if isinstance(x, np.ndarray) else x for x in arguments))

    for module in (elastic, lossy, vti_elastic, vti_lossy):
        module.respond = partial(counting, module.respond)
    totals = [0]
    for layers in LAYERS:
        for path in PATHS:
            call(path, layers, 1)()
            totals.append(Counted.total)
    return np.diff(totals).tolist()


@numba.njit(**OPTIONS)
def multiply_add(table: np.ndarray, steps: int) -> None:
    """Independent chains of vector multiply-adds, all in registers: the most that a core can do."""
    x = load(table, CHAINS, 0)
    chains = buffer_of(x)
    for i in range(CHAINS):
        chains[i] = load(table, i, 0)
    for _ in range(steps):
        for i in range(CHAINS):
            chains[i] = chains[i] * x + x
    for i in range(CHAINS):
        store(table, i, 0, chains[i])


def measure() -> list[float]:
    """The peak rate, then the seconds for each model."""
    sizes = [(path, layers, 768 // layers) for layers in LAYERS for path in PATHS]
    peak = partial(multiply_add, np.full((CHAINS + 1, WIDTH), 0.5), STEPS)
    ideal, *seconds = fastest(peak, *(call(*size) for size in sizes), repeats=15)
    return [
        2 * WIDTH * CHAINS * STEPS / ideal,
        *(x / size[2] for x, size in zip(seconds, sizes, strict=True)),
    ]


def apart(job: str, folder: Path, variables: dict[str, str]) -> dict[str, np.ndarray]:
    command = [sys.executable, "-m", __spec__.name, job, folder / "found.npz"]
    subprocess.run(command, env=os.environ | variables, check=True)
    return dict(np.load(folder / "found.npz"))


def main(folder: Path, names: list[str]) -> None:
    plain = apart("--count", folder, {"NUMBA_DISABLE_JIT": "1"})
    for name in names or filter(supported, SETS):
        found = apart("--measure", folder, SETS[name] | {"NUMBA_CACHE_DIR": str(folder / name)})
        (peak, *seconds), apart_by = found["figures"], np.abs(found["answers"] - plain["answers"])
        print(f"{name}: peak {peak / 1e9:.0f} GFLOP/s; {apart_by.max():.0e} from uncompiled code")
        labels = (f"{path}, {layers} layers" for layers in LAYERS for path in PATHS)
        for label, flops, each in zip(labels, plain["figures"], seconds, strict=True):
            print(f"  {label:26}{each * 1e6:6.1f} microseconds a model, {flops / each / peak:.0%}")


if __name__ == "__main__":
    if job := {"--count": count, "--measure": measure}.get(" ".join(sys.argv[1:2])):
        with single_thread():
            answers = [call(path, 5, 1)() for path in PATHS]
            np.savez(sys.argv[2], answers=answers, figures=job())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch), sys.argv[1:])

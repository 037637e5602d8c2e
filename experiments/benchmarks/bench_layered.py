"""Speed of `layered_response` on one thread: against NumPy, and by size.

Run from the repository's root: python -m experiments.benchmarks.bench_layered
"""

import time
from collections.abc import Callable
from functools import partial

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from forward._threads import single_thread
from forward.layered import layered_amplitudes, layered_response
from tests.forward.global_matrix import solve


def fastest(*calls: Callable[[], object], repeats: int = 40) -> list[float]:
    """The least seconds that each call takes. They take turns, so they share any disturbance."""
    seconds = np.empty((repeats + 1, len(calls)))
    for repeat, which in np.ndindex(seconds.shape):
        start = time.perf_counter()
        calls[which]()
        seconds[repeat, which] = time.perf_counter() - start
    return seconds[1:].min(axis=0).tolist()


def problem(
    models: int = 256, layers: int = 3, angles: int = 31, frequencies: int = 64, widest: float = 25
) -> tuple[np.ndarray, ...]:
    """Random stacks. No critical angle is below 26 degrees."""
    rng = np.random.default_rng(0)
    vp = rng.uniform(2000, 4500, (models, layers))
    vs, rho = vp / rng.uniform(1.5, 2.4, vp.shape), rng.uniform(1900, 2700, vp.shape)
    thickness = rng.uniform(2, 60, (models, layers - 2))
    return vp, vs, rho, thickness, np.linspace(0, widest, angles), np.linspace(2, 128, frequencies)


def response(lossy: bool = False, **size: int) -> Callable[[], object]:
    arguments = problem(**size)
    q = np.random.default_rng(1).uniform(20, 200, (2, *arguments[0].shape))
    return partial(layered_response, *arguments, *(q if lossy else ()))


def against_numpy() -> None:
    arguments = problem()
    error = np.abs(np.subtract(layered_response(*arguments), solve(*arguments))).max()
    (plain,), (ours,) = (
        fastest(partial(solve, *arguments), repeats=3),
        fastest(response(), repeats=200),
    )
    print("256 models of 3 layers, 31 angles, 64 frequencies")
    print(f"  NumPy 8x8 solves {plain * 1e3:.0f} ms, layered_response {ours * 1e3:.2f} ms")
    print(f"  {plain / ours:.0f} times faster; largest difference {error:.0e}")


def by_size() -> None:
    print("Time at ten times the size (10 is linear): elastic, lossy")
    usual = {"models": 32, "layers": 10, "angles": 31, "frequencies": 64}
    for name in ("layers", "angles", "frequencies"):
        sizes = usual, usual | {name: 10 * usual[name]}
        a, b, c, d = fastest(*(response(q, **s) for q in (False, True) for s in sizes), repeats=15)
        print(f"  {name} {usual[name]} to {10 * usual[name]}: {b / a:.1f}, {d / c:.1f}")


def for_a_sampler() -> None:
    print("layered_amplitudes, 3 layers, 41 angles to 50 degrees, 19 frequencies")
    for models in (1, 128, 1024):
        (seconds,) = fastest(partial(layered_amplitudes, *problem(models, 3, 41, 19, 50)))
        print(f"  batch of {models}: {seconds / models * 1e6:.1f} microseconds a model")


def with_threads() -> None:
    call = response(models=128, layers=102)
    alone, shared = fastest(single_thread()(call), call, repeats=10)
    print(
        f"{numba.config.NUMBA_NUM_THREADS} threads, large batch: {alone / shared:.1f} times faster"
    )


if __name__ == "__main__":
    with threadpool_limits(1), single_thread():
        against_numpy()
        by_size()
        for_a_sampler()
    with_threads()

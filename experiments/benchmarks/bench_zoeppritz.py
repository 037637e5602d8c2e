"""Exact coefficients against bruges and PyLops: 10,000 interfaces by 40 angles, on one thread.

Needs the `peers` group: python -m experiments.benchmarks.bench_zoeppritz
"""

import warnings
from functools import partial

import numpy as np
from pylops.avo.avo import approx_zoeppritz_pp
from threadpoolctl import threadpool_limits

from experiments.benchmarks.bench_layered import fastest, problem
from forward._threads import single_thread
from forward.interface import zoeppritz

with warnings.catch_warnings(action="ignore"):  # bruges imports the deprecated pkg_resources.
    from bruges.reflection import zoeppritz_rpp


def compare(widest: float) -> None:
    vp, vs, rho, _, angles, _ = problem(10_000, 2, 40, widest=widest)
    media = [x[:, side].copy() for side in (0, 1) for x in (vp, vs, rho)]
    ours = partial(zoeppritz, *media, angles)
    # Each peer's closed form for PP alone is its fastest route. Ours gives PS as well.
    peers = {
        "bruges": lambda: zoeppritz_rpp(*media, angles).T,
        "PyLops": lambda: approx_zoeppritz_pp(*media, angles).T,  # Exact, despite its name.
    }
    (seconds,) = fastest(ours, repeats=200)
    print(f"Angles to {widest} degrees: zoeppritz {seconds * 1e3:.2f} ms")
    for name, peer in peers.items():
        (slower,), difference = fastest(peer, repeats=5), np.abs(peer() - ours()[0])
        print(
            f"  {name} {slower * 1e3:.1f} ms, {slower / seconds:.0f} times as long; largest "
            f"difference {np.nanmax(difference):.0e}, {np.isnan(difference).mean():.0%} NaN"
        )


if __name__ == "__main__":
    with threadpool_limits(1), single_thread(), np.errstate(invalid="ignore"):
        compare(25)
        compare(70)

"""`invq.models.volume` against PyLops' prestack inversion, on the same simulated stacks.

Run ``python -m experiments.benchmarks.volume_pylops [REPEATS]``, with PyLops installed. It takes a
simulated tile, and then that tile mirrored so many times each way.

invq's time includes its ties, wavelets, blind wells and intervals. PyLops estimates none of these,
so it is handed invq's wavelet and trend, and the damping that comes nearest to the truth on the
tile. It is run both ways that it offers: trace by trace, and with its lateral regularisation, which
is the counterpart of invq's coupling. That is too slow for more than a middling size.
"""

import sys
import time
import warnings
from dataclasses import replace

import numpy as np
from pylops.avo.prestack import PrestackInversion

import invq.models
from experiments.accuracy.volume_earths import Setting, Simulated, simulate
from invq.models.elastic.training import Options, train
from invq.models.volumes import as_survey

SIDE = 24
TRIED = {
    "trace by trace": [{"explicit": True, "epsI": x} for x in (1e-3, 1e-2, 3e-2, 1e-1)],
    "regularised": [
        {"epsR": x, "damp": damp, "iter_lim": 30}
        for x, damp in ((0.1, 0.1), (0.3, 0.1), (0.1, 0.3))
    ],
}


def mirrored(made: Simulated, repeats: int) -> Simulated:
    """A larger survey, with the wells in its first tile."""

    def grown(x: np.ndarray) -> np.ndarray:
        return np.pad(x, [(0, SIDE * (repeats - 1))] * 2 + [(0, 0)] * (x.ndim - 2), "symmetric")

    given = made.arguments
    changes = {"stacks": grown(given["stacks"].astype("f4")), "zone": [*map(grown, given["zone"])]}
    truth = {key: grown(x.astype("f4")) for key, x in made.truth.items()}
    return replace(made, arguments=given | changes, truth=truth)


def compare(made: Simulated, tried: dict[str, list[dict]]) -> dict[str, list[dict]]:
    """Print each method's time and errors, and give the best options of each of PyLops'."""
    given, rows, best = made.arguments, [], {}
    side = len(given["stacks"])
    survey, wells, _ = as_survey(**given)
    training = train(survey, wells, Options())  # This also loads what a first call loads.
    started = time.process_time()
    found = invq.models.volume(**given)
    rows.append(("invq, with intervals", time.process_time() - started, found.p50))

    # PyLops takes one wavelet, so it gets the stacks as invq balanced and aligned them.
    model, patch = training.model, survey.patch(np.arange(side**2))
    zone = np.isfinite(found.p50["ip"])
    used = np.flatnonzero(zone.any(axis=(0, 1)))
    columns = np.arange(used[0] - 15, used[-1] + 16)
    times = survey.t0 + survey.dt * columns
    plain = type(model.conditioner)(survey.dt, model.conditioner.balance, np.zeros((3, 2)))
    data = plain.traces(patch, np.full(side**2, times[0]), len(times))[0].astype(float)
    scales = np.array([fit.scales.mean() for fit in training.ties.fits])
    data = (data / scales[:, None]).T.reshape(len(times), 3, side, side)
    wavelet = training.ties.wavelets[1].amplitude / scales[1]
    smooth = model.trend.at(survey.sites, np.tile(times, (side**2, 1)))[0]
    inside = (times >= survey.sites.top[:, None]), (times >= survey.sites.base[:, None])
    ip, ratio, rho = (smooth + model.trend.steps.T @ np.stack(inside, axis=1)).transpose(1, 2, 0)
    start = np.stack([ip - rho, ip - rho - ratio, rho], axis=1).reshape(data.shape)

    def errors(result: dict[str, np.ndarray]) -> list[float]:
        return [
            np.sqrt(np.mean(np.log(result[k] / made.truth[k])[zone] ** 2)) for k in ("ip", "vp_vs")
        ]

    for name, trials in tried.items():
        runs = []
        for options in trials:
            started = time.process_time()
            logs = PrestackInversion(
                data, survey.angles, wavelet, start, vsvp=1 / model.layering.vp_vs, **options
            )
            seconds, whole = time.process_time() - started, np.ones((3, *zone.shape))
            whole[..., columns] = np.exp(logs.transpose(1, 2, 3, 0))
            runs.append(
                (
                    f"PyLops, {name}",
                    seconds,
                    {"ip": whole[0] * whole[2], "vp_vs": whole[0] / whole[1]},
                )
            )
        chosen = int(np.argmin([sum(errors(run[2])) for run in runs]))
        rows.append(runs[chosen])
        best[name] = [trials[chosen]]
    print(f"{side**2:,} traces of three stacks; processor seconds, and rms errors in the zone")
    for name, seconds, result in rows:
        print("{:26} {:7.2f} s   Ip {:.2%}   Vp/Vs {:.2%}".format(name, seconds, *errors(result)))
    return best


def main(repeats: int = 8) -> None:
    tile = simulate(Setting("hard sands", shape=(SIDE, SIDE), spacing=50, thickness=0.2), 100)
    best = compare(tile, TRIED)
    print(best)
    compare(mirrored(tile, 3), best)
    compare(mirrored(tile, repeats), {"trace by trace": best["trace by trace"]})


if __name__ == "__main__":
    warnings.simplefilter("ignore", FutureWarning)
    main(*map(int, sys.argv[1:]))

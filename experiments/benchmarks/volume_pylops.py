"""`invq.models.volume` against PyLops' prestack inversion, on the same simulated stacks.

Run ``python -m experiments.benchmarks.volume_pylops [SIDE]``, with PyLops installed.

invq's time includes its ties, wavelets, blind wells and intervals. PyLops estimates none of these,
so it is handed invq's wavelet and trend, and the damping that comes nearest to the truth. Only one
of its runs is timed. It is run both ways that it offers: trace by trace, and with its lateral
regularisation, which is the counterpart of invq's coupling.
"""

import sys
import time
import warnings

import numpy as np
from pylops.avo.prestack import PrestackInversion

import invq.models
from experiments.accuracy.volume_earths import Setting, simulate
from invq.models.elastic.public import as_survey
from invq.models.elastic.training import Options, train

TRIED = {
    "trace by trace": [{"explicit": True, "epsI": x} for x in (1e-4, 1e-3, 1e-2, 3e-2, 1e-1)],
    "regularised": [{"epsI": 0.03, "epsR": x, "iter_lim": 30} for x in (0.03, 0.1, 0.3)],
}


def main(side: int = 60) -> None:
    made = simulate(Setting("hard sands", shape=(side, side), spacing=25, thickness=0.2), 100)
    given, rows = made.arguments, []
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

    for name, trials in TRIED.items():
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
        rows.append(min(runs, key=lambda run: sum(errors(run[2]))))
    print(f"{side**2:,} traces of three stacks; processor seconds, and rms errors in the zone")
    for name, seconds, result in rows:
        print("{:26} {:7.2f} s   Ip {:.2%}   Vp/Vs {:.2%}".format(name, seconds, *errors(result)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", FutureWarning)
    main(*map(int, sys.argv[1:]))

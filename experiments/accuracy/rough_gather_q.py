"""Coverage of Q on rough gathers. Run: python -m experiments.accuracy.rough_gather_q --help

The forms: `usual` has a power law of Q, a wavelet of the wrong frequency, shape and phase, gain
that changes with offset, residual moveout, extra loss on PS, a stray event beside each reflection,
and coloured noise. In `layers` each layer has its own exponent. In `velocities` the stated velocity
of each layer is wrong by 3%.
"""

import numpy as np

import invq
from experiments.accuracy.coverage import Case, main
from experiments.accuracy.rough_q import METHOD, draw_exponent, noise, slowness, smooth
from forward.gathers import trace_primaries

Q_RANGE = (20.0, 200.0)


def make(rng: np.random.Generator, factor: float, form: str) -> Case:
    count, dt = 3, 0.004
    waves = ["pp", "ps"][: rng.integers(1, 3)]
    thickness = rng.uniform(350, 750, count)
    vp = 2000 + 300 * np.arange(count + 1) + rng.uniform(-120, 120, count + 1)
    vs = vp / rng.uniform(1.8, 2.3)
    rho = 2100 + 120 * np.arange(count + 1) + rng.uniform(-30, 30, count + 1)
    q = np.exp(rng.uniform(*np.log(Q_RANGE), (2, count)))
    exponents = [draw_exponent(rng, factor) for _ in range(count)]
    exponents = exponents if form == "layers" else exponents[:1] * count
    offsets = np.linspace(100, rng.uniform(900, 1500), rng.integers(16, 29)).round()
    far = (offsets / offsets[-1])[:, None] ** 2

    peak, f = rng.uniform(22, 35), np.fft.rfftfreq(2048, dt)
    x = f / (peak * np.exp(0.06 * factor * rng.standard_normal()))
    source = x**2 * np.exp(-(x**2) + 0.1 * factor * smooth(rng, f, 2.5 * peak))
    source = source * np.exp(1j * rng.uniform(-np.pi, np.pi))
    s = np.array([slowness(own, b, f) for own, b in zip(q.ravel(), exponents * 2, strict=True)])
    level = np.exp(rng.uniform(*np.log([0.02, 0.15])))

    study = {"kind": "gather-q", "wavelet": {"ricker": peak}, "method": METHOD}
    for wave in waves:
        rays = trace_primaries(vp, vs, rho, thickness, offsets, wave == "ps")
        t_star = (wave == "ps") * 0.001 * factor * rng.standard_normal()
        events = []
        for legs, size in zip(rays.legs, rays.reflection * rays.transmission, strict=True):
            late = 0.003 * factor * rng.standard_normal() * far
            lag = rng.uniform(-0.07, 0.07) + rng.normal(0, 0.005) * far
            stray = 1 + 0.08 * factor * rng.standard_normal() * np.exp(-2j * np.pi * f * lag)
            path = np.exp(-2j * np.pi * f * (legs @ s + late) - np.pi * f * t_star)
            events.append(np.fft.irfft(size[:, None] * source * stray * path))
        samples = int((rays.rays.time.max() + 0.4) / dt)
        data = np.sum(events, axis=0)[:, :samples] * np.exp(0.08 * factor * rng.normal() * far)
        weakest = np.abs(events).max(axis=(1, 2)).min()
        data += level * weakest * noise(rng, data.shape, dt, f, source)
        study[wave] = {"file": invq.Traces(data, dt, 0.0, {"offset": offsets})}

    stated = 1 + 0.03 * (form == "velocities") * rng.standard_normal(count)
    keys, prior = ["qp", "qs"][: len(waves)], {"loguniform": list(Q_RANGE)}
    study["layers"] = [
        {"name": f"layer{n + 1}", "thickness": thickness[n], "vp": vp[n] * stated[n]}
        | {"vs": vs[n] * stated[n], **dict.fromkeys(keys, prior)}
        for n in range(count)
    ]
    return study, {
        f"layer{n + 1}.{key}": q[k, n] for k, key in enumerate(keys) for n in range(count)
    }


if __name__ == "__main__":
    main(make, ["usual", "layers", "velocities"])

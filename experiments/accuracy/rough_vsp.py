"""Coverage of Q on rough VSPs. Run: python -m experiments.accuracy.rough_vsp --help

The forms: `usual` has a power law of Q, an unknown source with a multiple behind it, uneven gain,
a reflector that no zone marks, and coloured noise. The others add one thing each. In `coupling` the
geophone and the shot bend each level's spectrum by up to 4%. In `zones` each zone has its own
exponent. In `drift` the source grows steadily duller or sharper from the first shot to the last.
"""

import numpy as np

import invq
from experiments.accuracy.coverage import Case, main
from experiments.accuracy.rough_q import METHOD, draw_exponent, noise, slowness, smooth

Q_RANGE = (15.0, 200.0)


def make(rng: np.random.Generator, factor: float, form: str) -> Case:
    count, dt = rng.integers(3, 5), 0.002
    edges = 200.0 + np.append(0, np.cumsum(10 * rng.integers(30, 46, count)))
    depths = np.arange(edges[0], edges[-1], rng.choice([10.0, 15.0, 20.0]))
    vp = rng.uniform(1800, 2400) + rng.uniform(0.2, 0.8) * edges[:-1] + rng.normal(0, 120, count)
    impedance = vp**1.25 * np.exp(rng.normal(0, 0.03, count))
    q = np.exp(rng.uniform(*np.log(Q_RANGE), count))
    exponents = [draw_exponent(rng, factor) for _ in q]
    exponents = exponents if form == "zones" else exponents[:1] * count

    samples, high = 600, rng.uniform(70, 110)
    f = np.fft.rfftfreq(4 * samples, dt)
    s = np.array([slowness(x, b, f) / v for x, b, v in zip(q, exponents, vp, strict=True)])
    tops = np.append(0, edges[1:-1])

    def travel(z: np.ndarray) -> np.ndarray:
        """The logarithm of the direct wave at some depths."""
        return -2j * np.pi * f * ((z[:, None] - tops).clip(0, np.diff(tops, append=np.inf)) @ s)

    direct = travel(depths)
    field = np.exp(direct)
    reflections = -np.diff(impedance) / (impedance[1:] + impedance[:-1])
    reflections = np.append(reflections, 0.08 * factor * rng.standard_normal())
    reflectors = np.append(tops[1:], rng.uniform(edges[0], edges[-1]))
    for top, r, down in zip(reflectors, reflections, travel(reflectors), strict=True):
        field[depths < top] += r * np.exp(2 * down - direct[depths < top])

    source = np.sin(np.pi / 2 * np.minimum((f - 4) / 8, (1.3 - f / high) / 0.3).clip(0, 1)) ** 2
    source = source * np.exp(0.15 * smooth(rng, f, high))
    multiple = 0.08 * factor * rng.standard_normal()
    source = source * (1 + multiple * np.exp(-2j * np.pi * f * rng.uniform(0, 0.07)))
    if rng.random() < 0.5:  # An impulse in place of a sweep.
        source = source * 1j * f / (1 + 1j * f / (0.6 * high)) ** 2
    levels = depths.size
    colour = rng.uniform(0, 0.04) * smooth(rng, f, high, (levels,))
    shots = rng.uniform(0, 0.04) * rng.standard_normal((levels, 1)) * (f / high).clip(0, 1.3) ** 2
    drift = rng.normal(0, 0.2) * np.linspace(0, 1, levels)[:, None] * (f / high).clip(0, 1.3)
    bends = {"coupling": colour + shots, "drift": drift}.get(form, 0.0)
    gains = np.exp(0.15 * rng.standard_normal((levels, 1))) / depths[:, None]
    data = np.fft.irfft(field * source * gains * np.exp(factor * bends))[:, :samples]
    level = np.exp(rng.uniform(*np.log([0.003, 0.03]))) * np.abs(data[-3:]).max()
    data += level * noise(rng, data.shape, dt, f, source)

    names = [f"zone{n + 1}" for n in range(count)]
    study = {
        "kind": "vsp-q",
        "band": [12, high],
        "method": METHOD,
        "vsp": {"file": invq.Traces(data, dt, 0.0, {"receiver_elevation": -depths})},
        "layers": [
            {"name": name, "top": top, "qp": {"loguniform": list(Q_RANGE)}}
            for name, top in zip(names, edges.tolist(), strict=False)
        ],
    }
    return study, {f"{name}.qp": x for name, x in zip(names, q, strict=True)}


if __name__ == "__main__":
    main(make, ["usual", "coupling", "zones", "drift"])

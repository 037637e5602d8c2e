"""Coverage of AVA studies on gathers and tables with the errors of field data.

Run from the repository's root: python -m experiments.accuracy.rough_ava --runs 200

The errors are written here from their description alone, and the physics is `vti_reflection`,
which the inversion does not use. ``--form`` adds an error that is not modelled: `thin-bed` is a
second boundary 10 to 25 m below, and `stripes` a gain that jumps from each angle to the next.
"""

import numpy as np

from experiments.accuracy.coverage import Case, main
from forward import VTI, ricker_spectrum, vti_reflection
from invq.data.traces import Traces
from priors import lithology

DT, SAMPLES, TIME = 0.004, 200, 0.4
HERTZ = np.fft.rfftfreq(SAMPLES, DT)
KEYS = ("vp", "vs", "rho")


def rock(rng: np.random.Generator, name: str) -> np.ndarray:
    """Vp, Vs and density from a built-in lithology."""
    while True:
        drawn = lithology(name).sample(rng, 1)[0]
        if 0.3 < drawn[1] / drawn[0] < 0.8:
            return drawn


def shale_anisotropy(rng: np.random.Generator, factor: float, medium: np.ndarray) -> list[float]:
    """Epsilon and delta, with delta kept low enough for the rock to be stable."""
    epsilon, delta = factor * rng.uniform(0, 0.25), factor * rng.uniform(-0.05, 0.15)
    return [epsilon, min(delta, epsilon + 1.5 * (medium[1] / medium[0]) ** 2)]


def record(
    rng: np.random.Generator, factor: float, form: str, upper: VTI, lower: VTI
) -> dict[str, dict[str, object]]:
    """The `pp` table of a study, and in half of them `ps`: gathers, or tables picked from them."""
    widest, step = rng.choice([30, 35, 40]), rng.choice([2, 3, 4])
    angles = np.arange(2.0, widest + 1, step)
    far = angles / angles[-1]
    exact = vti_reflection(upper, lower, angles * (1 + factor * rng.normal(0, 0.05)))
    peak = rng.uniform(20, 40) * (1 + factor * rng.normal(0, 0.06))
    ripple = np.interp(HERTZ, np.linspace(0, 3 * peak, 6), factor * rng.normal(0, 0.1, 6))
    wavelet = ricker_spectrum(peak, HERTZ) * np.exp(ripple + 1j * factor * rng.normal(0, 0.3))
    as_table, tracked, scaled = rng.random(3) < [0.4, 0.5, 0.75]
    tables = {}
    for key, reflection in list(zip(("pp", "ps"), exact, strict=True))[: rng.integers(1, 3)]:
        gain = (1 + factor * rng.normal(0, 0.05)) * (1 + factor * rng.normal(0, 0.08) * far**2)
        if form == "stripes":
            gain = gain * np.exp(rng.normal(0, 0.25, 4))[np.minimum(4 * far, 3).astype(int)]
        spectra = (gain * reflection)[:, None] * wavelet
        if key == "ps":
            spectra = spectra * np.exp(-np.pi * HERTZ * factor * abs(rng.normal(0, 0.001)))
        if form == "thin-bed":
            twt = 2 * rng.uniform(10, 25) / lower.vp
            spectra = spectra * (1 - rng.uniform(0.3, 1) * np.exp(-2j * np.pi * HERTZ * twt))
        lags = rng.uniform(-0.07, 0.07) + rng.normal(0, 0.01) * far**2
        stray = factor * rng.normal(0, 0.08) * np.abs(reflection).max() * wavelet
        spectra = spectra + stray * np.exp(-2j * np.pi * np.outer(lags, HERTZ))
        moveout = factor * rng.normal(0, 0.003) * far**2 * (not (as_table and tracked))
        signal = np.fft.irfft(spectra * np.exp(-2j * np.pi * np.outer(TIME + moveout, HERTZ))) / DT
        white = np.fft.rfft(rng.standard_normal(signal.shape))
        noise = np.fft.irfft(white * np.abs(wavelet) ** rng.uniform(0, 1))
        data = signal + noise * rng.uniform(0.03, 0.2) * np.abs(signal).max() / noise.std()
        if as_table:
            rows = np.column_stack([angles, data[:, round(TIME / DT)]])
            tables[key] = {"file": {"angle": rows[:, 0], "amplitude": rows[:, 1]}}
        else:
            traces = Traces(data, DT, 0.0, {"offset": angles})
            tables[key] = {"file": traces, "angle_header": "offset", "time": TIME}
        tables[key] |= {"scale": 1} if scaled else {}
    return tables


def make(rng: np.random.Generator, factor: float, form: str) -> Case:
    """A shale, known to a few per cent and anisotropic in two cases of three, over another rock."""
    stated, spread = rock(rng, "shale"), np.array([0.03, 0.05, 0.02])
    above = stated * (1 + spread * rng.standard_normal(3))
    name = str(rng.choice(["brine sand", "gas sand", "limestone", "halite"]))
    while True:  # Amplitudes are picked short of the critical angle.
        below = rock(rng, name)
        if below[0] < 1.45 * above[0]:
            break
        name = str(rng.choice(["brine sand", "gas sand", name]))
    thomsen = shale_anisotropy(rng, factor, above) if rng.random() < 2 / 3 else [0.0, 0.0]
    upper = {k: {"normal": [x, x * s]} for k, x, s in zip(KEYS, stated, spread, strict=True)}
    lower: dict[str, object] = {"lithology": name}
    if rng.random() < 0.5:  # Wide priors by numbers, which the truth is a draw from.
        centre = below * np.exp(rng.uniform(-1, 1, 3) * [0.25, 0.3, 0.12])
        ends = centre[:, None] * np.exp(np.outer([0.25, 0.3, 0.12], [-1, 1]))
        lower = {key: {"loguniform": list(x)} for key, x in zip(KEYS, ends, strict=True)}
    media = VTI(*above, *thomsen), VTI(*below)
    layers = [{"name": "upper", **upper}, {"name": "lower", **lower}]
    study = {"kind": "ava", "layers": layers, **record(rng, factor, form, *media)}
    study["method"] = {"particles": 512}
    normal, near = vti_reflection(*media, [0, 0.5])[0].real
    contrasts = 2 * (below - above) / (below + above)
    truth = {f"interface.{key}_contrast": x for key, x in zip(KEYS, contrasts, strict=True)}
    truth["interface.intercept"] = normal
    truth["interface.gradient"] = (near - normal) / np.sin(np.radians(0.5)) ** 2
    return study, truth | {"lower.vp_vs": below[0] / below[1]}


if __name__ == "__main__":
    main(make, ("usual", "thin-bed", "stripes"))

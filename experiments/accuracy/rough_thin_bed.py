"""Coverage of a bed's thickness on PP and PS gathers that have the errors of field data.

The gathers share the exact layered response with the inversion, and nothing else: each error is
written here anew, and none is linear. Rocks are drawn from the study's own priors.

    python -m experiments.accuracy.rough_thin_bed --runs 200
"""

import numpy as np

from experiments.accuracy.coverage import Case, main
from forward.layered import layered_response
from invq.data.traces import Traces

FORMS = ("usual", "stacks", "anisotropic", "second-bed")
"""The second is modelled too: a near and a far PP stack. The last two are not."""
DT, SAMPLES, THICKNESS = 0.002, 512, (2, 40)
WINDOWS = {"pp": (0.30, 0.556), "ps": (0.50, 0.756)}
SANDS = {"fast": (3500, 4600), "slow": (2000, 2600)}
HERTZ = np.fft.rfftfreq(SAMPLES, DT)


def layers_of(sand: tuple[int, int]) -> list[dict[str, object]]:
    def shale(name: str, vp: list[int]) -> dict[str, object]:
        vs, rho = {"linear": [0.8621, -1172.4], "sigma": 100}, {"gardner": [310, 0.25], "sigma": 80}
        return {"name": name, "vp": {"normal": vp}, "vs": vs, "rho": rho}

    bed = {
        "name": "sand",
        "thickness": {"uniform": list(THICKNESS)},
        "vp": {"uniform": list(sand)},
        "vs": {"linear": [0.6, -100], "sigma": 150},
        "rho": {"gardner": [310, 0.25], "sigma": 100},
    }
    return [shale("shale", [2900, 150]), bed, shale("base", [3000, 200])]


def earth_of(rng: np.random.Generator, sand: tuple[int, int], form: str) -> dict[str, np.ndarray]:
    vp = np.array([rng.normal(2900, 150), rng.uniform(*sand), rng.normal(3000, 200)])
    vs = rng.normal([0.8621, 0.6, 0.8621] * vp - [1172.4, 100, 1172.4], [100, 150, 100])
    rho = rng.normal(310 * vp**0.25, [80, 100, 80])
    earth = {"vp": vp, "vs": vs, "rho": rho, "thickness": rng.uniform(*THICKNESS, 1)}
    if form == "anisotropic":
        earth["epsilon"] = rng.uniform(0, 0.25, 3) * [1, 0, 1]
        earth["delta"] = rng.uniform(-0.05, 0.15, 3) * [1, 0, 1]
    if form == "second-bed":  # Of the same sand, 2 to 6 m thick and 10 to 40 m below.
        more = rng.uniform([10, 2], [40, 6])
        earth = {key: x[[0, 1, 2, 1, 2]] for key, x in earth.items() if key != "thickness"} | {
            "thickness": np.append(earth["thickness"], more)
        }
    return earth


def wavelet_of(rng: np.random.Generator, peak: float, factor: float) -> np.ndarray:
    """A Ricker of the wrong frequency, with ripples, at any phase."""
    true = peak * np.exp(0.06 * factor * rng.standard_normal())
    ricker = 2 / np.sqrt(np.pi) * HERTZ**2 / true**3 * np.exp(-((HERTZ / true) ** 2))
    count = rng.integers(2, 7)
    waves = np.outer(np.arange(1, count + 1), np.pi * HERTZ / (3 * peak))
    amplitude, phase = (
        rng.standard_normal(count) @ np.cos(waves + rng.uniform(0, 2 * np.pi, (count, 1)))
        for _ in range(2)
    )
    ripple = 0.1 * factor * np.sqrt(2 / count) * (amplitude + 1j * rng.random() * phase)
    return ricker * np.exp(ripple + 2j * np.pi * rng.random())


def gather_of(
    rng: np.random.Generator,
    mode: str,
    spectra: np.ndarray,
    wavelet: np.ndarray,
    angles: np.ndarray,
    factor: float,
    noise: float,
) -> Traces:
    """`spectra` (angle, frequency) get the errors that are one gather's own."""

    def error(size: float) -> float:
        return size * factor * rng.standard_normal()

    far = (angles / angles.max())[:, None]
    time = np.mean(WINDOWS[mode]) + rng.uniform(-0.03, 0.01)
    filters = np.exp(-2j * np.pi * HERTZ * (time + error(0.003) * far ** rng.uniform(1.5, 2.5)))
    filters *= np.exp(error(0.05)) * (1 + error(0.08) * far ** rng.uniform(1, 2))
    stray = rng.uniform(-0.07, 0.07) + rng.uniform(0, 0.004) * far**2
    filters *= 1 + error(0.08) * np.exp(-2j * np.pi * HERTZ * stray)
    if mode == "ps":
        filters *= np.exp(-np.pi * HERTZ * abs(error(0.001)))
    signal = np.fft.irfft(spectra * filters, SAMPLES) / DT
    colour = (np.abs(wavelet) / np.abs(wavelet).max() + 0.02) ** rng.random()
    hiss = np.fft.irfft(np.fft.rfft(rng.standard_normal(signal.shape)) * colour, SAMPLES)
    data = signal + noise * np.abs(signal).max() * hiss / hiss.std()
    return Traces(data, DT, 0.0, {"offset": angles})


def make(rng: np.random.Generator, factor: float, form: str) -> Case:
    sand, peak = SANDS[rng.choice(list(SANDS))], int(rng.choice([25, 30, 35]))
    earth, wavelet = earth_of(rng, sand, form), wavelet_of(rng, peak, factor)
    angles = np.arange(0, rng.choice([30, 35]) + 1, rng.choice([1, 1, 2]))
    modes, noise = ("pp", "ps") if rng.random() < 0.75 else ("pp",), rng.uniform(0.05, 0.15)
    if form == "stacks":
        angles, modes, noise = np.array([8, 27]), ("pp",), noise / 3
    true_angles = angles * np.exp(0.05 * factor * rng.standard_normal())
    responses = layered_response(**earth, angles=true_angles, frequencies=HERTZ)
    study: dict[str, object] = {
        "kind": "thin-bed",
        "seed": 1,
        "band": [5, round(peak * 8 / 3)],
        "wavelet": {"ricker": peak},
        "layers": layers_of(sand),
    }
    for mode, response in zip(modes, responses, strict=False):
        traces = gather_of(rng, mode, wavelet * response, wavelet, angles, factor, noise)
        window = list(WINDOWS[mode])
        study[mode] = {"file": traces, "angle_header": "offset", "window": window, "scale": 1}
    return study, {"sand.thickness": float(earth["thickness"][0])}


if __name__ == "__main__":
    main(make, FORMS)

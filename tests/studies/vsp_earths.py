"""Random earths and their VSPs, made without any of the product's physics."""

from dataclasses import dataclass

import numpy as np

from invq.data.wells import Well
from invq.models.vsp.analysis import VspData
from invq.processing.logs import as_logs
from invq.processing.vsp.survey import Vsp
from invq.studies.runner import Loaded, read_study


def recursive_field(velocity, rho, thickness, frequencies):
    """Down- and upgoing motion at the top of each layer, by reflection coefficients.

    `velocity` is complex, ``(layer, frequency)``.
    """
    impedance = rho[:, None] * velocity
    r = (impedance[:-1] - impedance[1:]) / (impedance[:-1] + impedance[1:])
    delay = np.exp(-2j * np.pi * frequencies * thickness[:, None] / velocity[:-1])
    back = np.zeros_like(velocity)
    for k in range(len(r) - 1, -1, -1):
        back[k] = delay[k] ** 2 * (r[k] + back[k + 1]) / (1 + r[k] * back[k + 1])
    passed = delay * (1 + r) / (1 + r * back[1:])
    down = np.cumprod(np.vstack([np.ones(frequencies.size), passed]), axis=0)
    return down, down * back


def constant_q(vp, q, frequencies, reference=30.0):
    """Kjartansson's complex velocity, ``(layer, frequency)``."""
    g = (np.arctan(1 / q) / np.pi)[:, None]
    return vp[:, None] * np.cos(np.pi * g / 2) * (1j * frequencies / reference) ** g


@dataclass(frozen=True)
class Earth:
    """Layers one metre thick from the surface, with Q constant in each zone."""

    tops: np.ndarray
    q: np.ndarray
    vp: np.ndarray
    rho: np.ndarray

    @property
    def layer_q(self):
        return self.q[(np.searchsorted(self.tops, np.arange(self.vp.size), "right") - 1).clip(0)]

    def logs(self, rng, error=0.01, frequency=12500.0):
        """Depth, sonic velocity and density, each sample wrong by a share `error`."""
        fast = self.vp * (frequency / 30) ** (np.arctan(1 / self.layer_q) / np.pi)
        wrong = 1 + error * rng.standard_normal((2, fast.size))
        return np.arange(fast.size) + 0.5, fast * wrong[0], self.rho * wrong[1]


def random_earth(rng, layered=False, q_range=(20, 150), zones=4):
    """Zones of 250-400 m with steps and gradients in velocity, and fine layering if asked for."""
    edges = 200.0 + np.append(0, np.cumsum(10 * rng.integers(25, 41, zones)))
    depth = np.arange(edges[-1] + 150)
    zone = (np.searchsorted(edges[:-1], depth, "right") - 1).clip(0)
    vp = rng.uniform(1800, 2400) + rng.uniform(0, 0.6) * depth + rng.normal(0, 150, zones)[zone]
    fine = np.zeros(depth.size)
    if layered:
        bed = np.cumsum(rng.random(depth.size) < 1 / rng.uniform(3, 8))
        fine = rng.uniform(0.03, 0.11, zones)[zone] * rng.standard_normal(depth.size + 1)[bed]
    rho = 310 * vp**0.25 * np.exp(0.35 * fine + rng.normal(0, 0.03, zones)[zone])
    return Earth(edges[:-1], np.exp(rng.uniform(*np.log(q_range), zones)), vp * np.exp(fine), rho)


def record(earth, rng, spacing=10, dt=0.002, noise=0.003, impulsive=False):
    """A zero-offset VSP; `noise` is its deviation over the peak of the deepest level."""
    depths = np.arange(earth.tops[0], earth.vp.size - 149, spacing)
    samples = int((np.sum(1 / earth.vp) + 0.4) / dt)
    f = np.fft.rfftfreq(3 * samples, dt)
    has_signal = (f > 0) & (f < 135)
    velocity = constant_q(earth.vp, earth.layer_q, f[has_signal])
    down, up = recursive_field(velocity, earth.rho, np.ones(earth.vp.size - 1), f[has_signal])
    source = np.sin(np.pi / 2 * np.minimum((f - 5) / 7, (135 - f) / 30).clip(0, 1)) ** 2 + 0j
    source *= 1 + 0.25 * np.cos(2 * np.pi * f * rng.uniform(0.008, 0.02) + rng.uniform(0, 6))
    if impulsive:
        source *= 1j * f / (1 + 1j * f / 45) ** 3
    spectra = np.zeros((depths.size, f.size), dtype=complex)
    spectra[:, has_signal] = (down + up)[depths.astype(int)] * source[has_signal]
    data = np.fft.irfft(spectra, 3 * samples)[:, :samples]
    data *= (np.exp(0.15 * rng.standard_normal(depths.size)) / depths)[:, None]
    data += noise * np.abs(data[-1]).max() * rng.standard_normal(data.shape)
    return Vsp(data, dt, 0.0, depths, depths, np.zeros(depths.size))


def loaded_study(earth, survey, logs=None, **keys):
    """A study of the earth's own zones, with these data already in memory."""
    layers = [
        {"name": f"zone{k + 1}", "top": top, "qp": {"loguniform": [5, 1000]}}
        for k, top in enumerate(earth.tops.tolist())
    ]
    zones = {} if "zones" in keys else {"layers": layers}
    if logs:
        depth, vp, rho = logs
        well = Well(depth, vp, vp * np.nan, rho)
        logs, keys["well"] = as_logs(well), {"file": well, "sonic_frequency": 12500}
    study = read_study({"kind": "vsp-q", "band": [12, 100], **zones, **keys})
    data = VspData(survey, logs)
    return Loaded(study, data, {f"zone{k + 1}.qp": q for k, q in enumerate(earth.q)})

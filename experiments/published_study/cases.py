"""The two published earths, and the data, cost and posterior of one experiment on them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import invq
import priors
from forward import layered_response
from forward.angles import rms_angle
from forward.layered import layered_amplitudes
from forward.wavelets import ricker_spectrum
from invq.arrays import Array
from invq.inference.values import Values
from priors.trends import MAX_VS_OVER_VP

LAYERS, PROPERTIES = ("upper", "bed", "lower"), ("vp", "vs", "rho")
NAMES = (*(f"{layer}.{key}" for layer in LAYERS for key in PROPERTIES), "bed.thickness")
"""The columns of an array of models."""
BED = {"thickness": 9, "Vp": 3, "Vs": 4, "density": 5}
TRUTH = {
    "fast": [3140, 1660, 2230, 4090, 2420, 2370, 3130, 1730, 2090],
    "slow": [3130, 1730, 2370, 2650, 1340, 1830, 3810, 2590, 2260],
}
RANGES = {  # Those of the half-spaces are the published ones. The bed's are our own.
    "fast": [
        [(2000, 4000), (1000, 2000), (1700, 2900)],
        [(2500, 5500), (1300, 3300), (1700, 2900)],
        [(2000, 4000), (1000, 2000), (1700, 2900)],
    ],
    "slow": [
        [(2500, 4500), (1500, 2500), (1700, 2800)],
        [(1800, 3800), (900, 2300), (1500, 2800)],
        [(2500, 4500), (2000, 3000), (1700, 2800)],
    ],
}
THICKNESS_RANGE = (1, 50)
VS_TRENDS = ((0.53, 24), (0.60, 44), (0.55, 32))
SAMPLES, DT, NOISE = 128, 0.002, 0.1
FREQUENCIES = np.fft.rfftfreq(SAMPLES, DT)
BAND = (FREQUENCIES >= 5) & (FREQUENCIES <= 80)
WAVELET = ricker_spectrum(30, FREQUENCIES)
OVERBURDEN = 3620.0
"""In m/s, down to a reflection at 1 s."""


@dataclass(frozen=True)
class Case:
    """One experiment. The defaults are the base case."""

    earth: str
    thickness: int = 15
    known_half_spaces: bool = False
    trends: bool = True
    ps: bool = True
    widest_pp: int = 30
    widest_ps: int = 30
    goal: float = 1.0
    """A run stops when J falls to this many noise variances."""
    velocity_error: float = 0.0
    range_factor: float = 1.0
    """Multiplies every range of Vp and Vs."""

    @property
    def truth(self) -> Array:
        return np.array([*TRUTH[self.earth], self.thickness], dtype=float)

    @cached_property
    def free(self) -> Array:
        """Which columns are unknown."""
        return np.array([name.startswith("bed") or not self.known_half_spaces for name in NAMES])

    @cached_property
    def bounds(self) -> Array:
        """Shape (2, column)."""
        factors = np.array([[self.range_factor], [self.range_factor], [1]])
        return np.vstack([*(RANGES[self.earth] * factors), THICKNESS_RANGE]).T

    @cached_property
    def trend_priors(self) -> dict[int, priors.LinearVs | priors.Gardner]:
        """For each column that follows its layer's Vp."""
        found = {}
        for k, line in enumerate(VS_TRENDS):
            if self.trends and self.free[3 * k]:
                found[3 * k + 1] = priors.LinearVs(*line, 130, tuple(self.bounds[:, 3 * k + 1]))
                found[3 * k + 2] = priors.Gardner(19, 0.58, 150, tuple(self.bounds[:, 3 * k + 2]))
        return found

    @property
    def angles(self) -> Array:
        return np.arange(0.0, max(self.widest_pp, self.widest_ps) + 1, 2)

    @cached_property
    def recorded(self) -> Array:
        """Which (wave, angle) has a trace."""
        return self.angles <= np.array([[self.widest_pp], [self.widest_ps]])[: 1 + self.ps]

    @cached_property
    def assumed_angles(self) -> Array:
        """The angles that the offsets give under an overburden velocity that may be wrong."""
        offsets = OVERBURDEN * np.tan(np.radians(self.angles))
        velocity = OVERBURDEN * (1 + self.velocity_error)
        return rms_angle(offsets, 1.0, velocity, velocity)

    @cached_property
    def observed(self) -> tuple[Array, Array]:
        """Amplitude spectra (trace, frequency), and each trace's complex noise power."""
        angles, waves = self.angles, 1 + self.ps
        response = np.array(layered_response(*_layers(self.truth), angles, FREQUENCIES))[:waves]
        traces = np.fft.irfft(response * WAVELET / DT)
        level = NOISE * np.abs(traces * self.recorded[..., None]).max(axis=(1, 2), keepdims=True)
        # Cases on one earth and thickness share their noise, so that only the factor differs.
        rng = np.random.default_rng([list(TRUTH).index(self.earth), self.thickness])
        traces += level * rng.normal(size=(2, 90, SAMPLES))[:waves, : len(angles)]
        power = np.repeat(SAMPLES * (DT * level.ravel()) ** 2, self.recorded.sum(axis=1))
        return np.abs(DT * np.fft.rfft(traces[self.recorded]))[:, BAND], power

    def predict(self, models: Array) -> Array:
        """Amplitude spectra, of shape (model, trace, frequency)."""
        moduli = layered_amplitudes(*_layers(models), self.assumed_angles, FREQUENCIES[BAND])
        spectra = np.hstack(
            [x[:, :n] for x, n in zip(moduli, self.recorded.sum(axis=1), strict=False)]
        )
        spectra *= WAVELET[BAND]
        return spectra

    def cost(self, models: Array) -> Array:
        """The published J, with equal weights for PP and PS; infinite for an impossible rock."""
        data = self.observed[0]
        vp, vs, *_ = _layers(models)
        possible = np.all(vs < MAX_VS_OVER_VP * vp, axis=1)
        cost = np.full(len(models), np.inf)
        if possible.any():
            residuals = (self.predict(models[possible]) - data).reshape(-1, data.size)
            cost[possible] = np.einsum("ij,ij->i", residuals, residuals) / data.size
        return cost

    @cached_property
    def noise_variance(self) -> float:
        """The mean square of what noise adds to the amplitude spectra: J of the true model."""
        return float(replace(self, velocity_error=0.0).cost(self.truth[None])[0])

    def misfit(self, models: Array) -> Array:
        """J in noise variances."""
        return self.cost(models) / self.noise_variance

    def models(self, values: Values) -> Array:
        """Named unknowns as whole models."""
        columns = (values.get(name, true) for name, true in zip(NAMES, self.truth, strict=True))
        return np.column_stack(np.broadcast_arrays(*columns))

    def problem(self) -> invq.Problem:
        """The same data and ranges, with the trends as priors and a Rice likelihood."""
        own = [self.trend_priors.get(k, priors.Uniform(*self.bounds[:, k])) for k in range(10)]
        rocks = [
            priors.Rock(layer, dict(zip(PROPERTIES, own[3 * k : 3 * k + 3], strict=True)))
            for k, layer in enumerate(LAYERS)
            if self.free[3 * k]
        ]
        data, powers = self.observed
        noise = invq.Rice(np.sqrt(powers / 2)[:, None])
        spectra = invq.Observation("spectra", lambda m: self.predict(self.models(m)), data, noise)
        return invq.Problem(priors.Joint(*rocks, {NAMES[9]: own[9]}), [spectra])


def _layers(models: Array) -> tuple[Array, Array, Array, Array]:
    """Vp, Vs, density and thickness."""
    return models[..., 0:9:3], models[..., 1:9:3], models[..., 2:9:3], models[..., 9:]

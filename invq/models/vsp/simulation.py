"""A VSP from true values: down- and upgoing waves with all multiples, coupling and noise."""

from dataclasses import replace

import numpy as np
from scipy.fft import next_fast_len

from forward.attenuation import Attenuation
from forward.vsp import direct_paths, direct_spectra
from invq.arrays import Array
from invq.data import limits
from invq.inference.values import Values
from invq.models.coloured_noise import draw_noise
from invq.models.distortions import bumps
from invq.models.errors import NO_ERRORS, Errors
from invq.models.vsp.analysis import VspData, VspOptions
from invq.models.vsp.layering import LayerStack, zone_of
from invq.models.vsp.zones import Zones
from invq.processing.spectra import ramp
from invq.processing.vsp.arrivals import default_window, noise_density, taper
from invq.processing.vsp.quality import screen_levels
from invq.processing.vsp.survey import Vsp
from invq.processing.vsp.velocities import DirectRays
from invq.processing.wavelets import Sampled
from priors.trends import GARDNER

_COUPLING = 0.15
"""The standard deviation of the logarithm of each level's gain."""
_COLOURED_COUPLING = 0.03
"""The same for what changes smoothly with frequency, from geophone and shot; our choice."""


def simulate(
    zones: Zones,
    truth: Values,
    data: VspData,
    options: VspOptions,
    rng: np.random.Generator,
    noise: float | None = None,
    errors: Errors = NO_ERRORS,
) -> VspData:
    """Record one model at the levels of `data`, through their logs if they have any.

    Given a `noise` level, the source is a sweep over the band. If not, the wavelet and the noise
    are those of the traces in `data`. A velocity that `truth` lacks comes from the logs, the picks
    of those traces, or a gentle gradient. With any `errors`, each level's spectrum is bent a
    little, one reflector is in no zone or log, and the noise may take the wavelet's colour.
    """
    survey = data.survey.select(zones.inside(data.survey.depth))
    q, law = zones.column("qp", truth)[0], options.attenuation
    if noise is None:
        wavelet, noise, vp = _measured(survey, zones, options)
    else:
        wavelet, vp = _sweep(*options.band, survey.dt), 1900 + 0.3 * (zones.tops + zones.bases)
    edges = survey.depth[:: 1 + survey.depth.size // 200]
    edges = np.union1d(zones.tops, edges.clip(zones.tops[0]))
    if data.logs is None:
        stated, rho = (zones.column(key, truth)[0] for key in ("vp", "rho"))
        vp = np.where(np.isnan(stated), vp, stated)
        rho = np.where(np.isnan(rho), GARDNER.mean(vp), rho)
        rays = _rays(survey, edges, vp[zone_of(edges, zones.tops)])
        layering = LayerStack.blocky(rays, zones.tops, np.log(rho * vp))
    else:
        layering = LayerStack.logged(data.logs, survey.depth[0], survey.depth[-1])
        layering = layering.dispersed(zones.tops, q, law, options.sonic_frequency)
        rays = _rays(survey, edges, layering.average_vp(np.append(edges, edges[-1] + 10)))
        layering = layering.tied(rays, zones.tops)
    if errors["stray"]:
        step = np.exp(rng.normal(0, 2 * errors["stray"]))  # Reflects half of its logarithm.
        below = layering.tops > rng.uniform(survey.depth[0], survey.depth[-1])
        layering = replace(layering, rho=layering.rho * step**below)

    clean = _record(survey, rays, layering, zones.tops, q, law, wavelet)
    gains = np.exp(_COUPLING * rng.standard_normal((len(clean), 1)))
    hiss = draw_noise(clean.shape, survey.dt, Sampled(wavelet, survey.dt, 0.0), errors, rng)
    if errors:
        clean = _bent(clean, survey.dt, options.band[1], errors.factor * _COLOURED_COUPLING, rng)
    survey = replace(survey, t0=0.0, data=gains * clean + noise * hiss)
    return replace(data, survey=survey, picks=None)


def _bent(traces: Array, dt: float, high: float, size: float, rng: np.random.Generator) -> Array:
    """The traces, each through a random filter of its own that is smooth up to `high` Hz."""
    samples = traces.shape[1]
    f = np.fft.rfftfreq(2 * samples, dt).astype(float)
    shapes = bumps(np.minimum(f, 2 * high), np.linspace(0, 2 * high, 6), high / 2)
    filters = np.exp(size * rng.standard_normal((len(traces), len(shapes))) @ shapes)
    return np.fft.irfft(np.fft.rfft(traces, 2 * samples) * filters)[:, :samples]


def _sweep(low: float, high: float, dt: float) -> Array:
    """A zero-phase wavelet of unit peak that is flat over a band."""
    f = np.fft.rfftfreq(2 * round(0.25 / dt), dt)
    rise, fall = (f - 0.3 * low) / max(0.7 * low, 5), (1.4 * high - f) / (0.4 * high)
    wavelet = np.fft.fftshift(np.fft.irfft(ramp(np.minimum(rise, fall))))
    return wavelet / wavelet.max()


def _measured(survey: Vsp, zones: Zones, options: VspOptions) -> tuple[Array, float, Array]:
    """The arrival at a survey's top level, the deviation of its noise, and its velocities."""
    screened = screen_levels(survey)
    survey, peaks = screened.survey, screened.breaks.peak
    period = float(np.median(screened.breaks.period))
    window = options.window or default_window(options.band, period)
    half = round(max(np.abs(window)) / survey.dt)
    lags = survey.dt * np.arange(-half, half)
    wavelet = survey.select(np.arange(1)).aligned(peaks[:1], lags)[0] * taper(lags, window)
    density = noise_density(survey, peaks, window, np.linspace(*options.band, 16))
    density = density[len(density) // 2 :]  # Higher up, the wavelet's tails pass for noise.
    vertical = peaks * survey.cosine
    overall = np.ptp(survey.depth) / np.ptp(vertical)
    times = np.interp([zones.tops, zones.bases], survey.depth, vertical)
    vp = (zones.bases - zones.tops) / np.maximum(times[1] - times[0], 1e-9)
    noise = float(np.sqrt(np.median(density) / survey.dt))
    return wavelet, noise, vp.clip(overall / 2, overall * 2)


def _rays(survey: Vsp, tops: Array, vp: Array) -> DirectRays:
    """Rays through cells with these tops, under an overburden as fast as the first of them."""
    below = tops[(tops > survey.depth[0]) & (tops < survey.depth[-1])]
    cells = np.concatenate([[survey.source_depth, survey.depth[0]], below])
    vp = vp[zone_of(cells.clip(survey.depth[0]), tops)]
    return DirectRays(cells, vp, direct_paths(vp, cells, survey.depth, survey.offset), survey.depth)


def _record(
    survey: Vsp,
    rays: DirectRays,
    layering: LayerStack,
    tops: Array,
    q: Array,
    law: Attenuation,
    wavelet: Array,
) -> Array:
    """Noise-free traces whose top level hears the `wavelet`, which is centred on its peak."""
    times = rays.paths @ (1 / rays.vp)
    samples = int((times.max() + 0.5) / survey.dt)
    limits.SYNTHETIC_SAMPLES.check(samples * times.size, "synthetic")
    padded = int(1.5 * samples + layering.reverberation / survey.dt)
    size = next_fast_len(max(padded, wavelet.size), real=True)
    f = np.fft.rfftfreq(size, survey.dt)
    source = np.fft.rfft(wavelet, size) * np.exp(2j * np.pi * f * survey.dt * (wavelet.size // 2))
    has_signal = np.abs(source) > 1e-5 * np.abs(source).max()
    cell_q = np.append(np.inf, q[zone_of(rays.tops[1:], tops)])
    transfer = direct_spectra(rays.vp, cell_q, rays.paths, f[has_signal], law)
    transfer *= np.add(*layering.filters(tops, q, survey.depth, f[has_signal], law))
    spectra = np.zeros((times.size, f.size), dtype=complex)
    spectra[:, has_signal] = transfer * source[has_signal] * (times[0] / times)[:, None]
    return np.fft.irfft(spectra, size)[:, :samples]

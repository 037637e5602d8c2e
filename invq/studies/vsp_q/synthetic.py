"""A VSP from true values, and the files that hold one."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from forward.attenuation import Attenuation
from forward.vsp import direct_paths, direct_spectra
from invq.arrays import Array, Complex
from invq.data import limits
from invq.data.traces import Traces, write_traces
from invq.errors import InputError
from invq.processing.spectra import ramp
from invq.processing.vsp.arrivals import default_window, noise_density, taper
from invq.processing.vsp.quality import screen_levels
from invq.processing.vsp.survey import Survey
from invq.processing.vsp.velocities import RayModel
from invq.studies.kind import Truth
from invq.studies.vsp_q.geometry import Elevations
from invq.studies.vsp_q.loading import VspData, choose_levels, load_deviation, load_logs, load_tops
from invq.studies.vsp_q.scattering import Layering, zone_of
from invq.studies.vsp_q.settings import VspStudy
from invq.studies.vsp_q.zones import Zones, build_zones

_COUPLING = 0.15
"""The standard deviation of the logarithm of each level's gain."""
_MOST_LEVELS = 10_000


def synthesize(
    study: VspStudy, truth: Truth, rng: np.random.Generator, like: VspData | None
) -> VspData:
    """Down- and upgoing waves with all multiples, through the logs if the study has any.

    With `like`, the wavelet is that of its top level. A Q that `truth` lacks is drawn from the
    prior. A velocity that it lacks comes from the logs, the picks of `like`, or a gentle gradient.
    """
    data = _blank(study) if like is None else like
    zones = build_zones(study, data.survey.depth, data.tops)
    drawn = {name: x[0] for name, x in zones.earth.sample(rng, 1).items()}
    truth = {**zones.earth.known, **drawn, **truth}
    survey = data.survey.select(zones.holding(data.survey.depth).any(axis=0))
    q, law = _column(truth, zones, "qp", np.nan), study.attenuation.build()
    wavelet, noise, vp = (_sweep if like is None else _measured)(study, survey, zones)
    edges = survey.depth[:: 1 + survey.depth.size // 200]
    edges = np.union1d(zones.tops, edges.clip(zones.tops[0]))
    if data.logs is None:
        vp = _column(truth, zones, "vp", vp)
        rho = _column(truth, zones, "rho", 310 * vp**0.25)
        rays = _rays(survey, edges, vp[zone_of(edges, zones.tops)])
        layering = Layering.blocky(rays, zones.tops, np.log(rho * vp))
    else:
        layering = data.logs.layering(survey.depth[0], survey.depth[-1])
        layering = layering.dispersed(zones.tops, q, law, data.logs.sonic_frequency)
        rays = _rays(survey, edges, layering.average_vp(np.append(edges, edges[-1] + 10)))
        layering = layering.tied(rays, zones.tops)

    clean = _record(survey, rays, layering, zones.tops, q, law, wavelet)
    gains = np.exp(_COUPLING * rng.standard_normal((len(clean), 1)))
    survey = replace(survey, t0=0.0, data=gains * clean + noise * rng.standard_normal(clean.shape))
    return replace(data, survey=survey, picks=None)


def _column(truth: Truth, zones: Zones, key: str, otherwise: Array | float) -> Array:
    stated = np.array([truth.get(f"{name}.{key}", np.nan) for name in zones.names])
    return np.where(np.isnan(stated), otherwise, stated)


def _blank(study: VspStudy) -> VspData:
    """The geometry of ``[synthetic]``, with the study's own logs and tops."""
    made = study.synthetic
    if made is None:
        raise InputError("synthetic is missing: give its depth_range, or a VSP to take it from")
    top, base = made.depth_range
    if (base - top) / made.spacing > _MOST_LEVELS:
        raise InputError(f"synthetic.spacing gives over {_MOST_LEVELS} levels. Widen it.")
    depth = np.arange(top, base + 1e-6, made.spacing)
    shots = Survey(
        np.zeros((depth.size, 1)), made.dt, 0.0, depth, depth, np.full(depth.size, abs(made.offset))
    )
    survey, excluded = choose_levels(shots, study.vsp)
    deviation = load_deviation(study)
    logs, notes = load_logs(study, deviation, 0.0)
    return VspData(
        survey, Elevations(0.0, 0.0), logs, load_tops(study, deviation, 0.0), None, excluded, notes
    )


def _sweep(study: VspStudy, survey: Survey, zones: Zones) -> tuple[Array, float, Array]:
    """A zero-phase wavelet of unit peak that is flat over the band, the noise, and velocities."""
    assert study.synthetic is not None
    low, high = study.band
    f = np.fft.rfftfreq(2 * round(0.25 / survey.dt), survey.dt)
    rise, fall = (f - 0.3 * low) / max(0.7 * low, 5), (1.4 * high - f) / (0.4 * high)
    wavelet = np.fft.fftshift(np.fft.irfft(ramp(np.minimum(rise, fall))))
    return wavelet / wavelet.max(), study.synthetic.noise, 1900 + 0.3 * (zones.tops + zones.bases)


def _measured(study: VspStudy, survey: Survey, zones: Zones) -> tuple[Array, float, Array]:
    """The arrival at a survey's top level, the deviation of its noise, and its velocities."""
    screened = screen_levels(survey)
    survey, peaks = screened.survey, screened.breaks.peak
    window = study.window or default_window(study.band, float(np.median(screened.breaks.period)))
    half = round(max(np.abs(window)) / survey.dt)
    lags = survey.dt * np.arange(-half, half)
    wavelet = survey.select(np.arange(1)).aligned(peaks[:1], lags)[0] * taper(lags, window)
    density = noise_density(survey, peaks, window, np.linspace(*study.band, 16))
    density = density[len(density) // 2 :]  # Higher up, the wavelet's tails pass for noise.
    vertical = peaks * survey.cosine
    overall = np.ptp(survey.depth) / np.ptp(vertical)
    times = np.interp([zones.tops, zones.bases], survey.depth, vertical)
    vp = (zones.bases - zones.tops) / np.maximum(times[1] - times[0], 1e-9)
    return (
        wavelet,
        float(np.sqrt(np.median(density) / survey.dt)),
        vp.clip(overall / 2, overall * 2),
    )


def _rays(survey: Survey, tops: Array, vp: Array) -> RayModel:
    """Rays through cells with these tops, under an overburden as fast as the first of them."""
    below = tops[(tops > survey.depth[0]) & (tops < survey.depth[-1])]
    cells = np.concatenate([[survey.source_depth, survey.depth[0]], below])
    vp = vp[zone_of(cells.clip(survey.depth[0]), tops)]
    return RayModel(cells, vp, direct_paths(vp, cells, survey.depth, survey.offset), survey.depth)


def _record(
    survey: Survey,
    rays: RayModel,
    layering: Layering,
    tops: Array,
    q: Array,
    law: Attenuation,
    wavelet: Array,
) -> Array:
    """Noise-free traces whose top level hears the `wavelet`, which is centred on its peak."""
    from scipy.fft import next_fast_len

    times = rays.paths @ (1 / rays.vp)
    samples = int((times.max() + 0.5) / survey.dt)
    limits.SYNTHETIC_SAMPLES.check(samples * times.size, "synthetic")
    size = next_fast_len(
        max(int(1.5 * samples + layering.memory / survey.dt), wavelet.size), real=True
    )
    f = np.fft.rfftfreq(size, survey.dt)
    source: Complex = np.fft.rfft(wavelet, size) * np.exp(
        2j * np.pi * f * survey.dt * (wavelet.size // 2)
    )
    heard = np.abs(source) > 1e-5 * np.abs(source).max()
    cell_q = np.append(np.inf, q[zone_of(rays.tops[1:], tops)])
    transfer = direct_spectra(rays.vp, cell_q, rays.paths, f[heard], law)
    transfer *= np.add(*layering.filters(tops, q, survey.depth, f[heard], law))
    spectra = np.zeros((times.size, f.size), dtype=complex)
    spectra[:, heard] = transfer * source[heard] * (times[0] / times)[:, None]
    return np.fft.irfft(spectra, size)[:, :samples]


def save(study: VspStudy, data: VspData, folder: Path) -> dict[str, Any]:
    """Write ``vsp.sgy``, with the whole geometry in its headers."""
    survey, heights = data.survey, data.elevations
    headers = {
        "receiver_elevation": heights.kelly_bushing - survey.depth,
        "source_elevation": heights.kelly_bushing,
        "source_depth": survey.source_depth,
        "source_x": survey.offset,
        "offset": survey.offset,
    }
    traces = Traces(
        survey.data, survey.dt, survey.t0, {key: np.asarray(x) for key, x in headers.items()}
    )
    write_traces(folder / "vsp.sgy", traces, text="Synthetic VSP, vertical component")
    superseded = ["component", "depth_header", "geometry", "picks", "kelly_bushing"]
    superseded += ["source_elevation", "source_depth", "source_offset"]
    cleared: dict[str, Any] = {
        f"vsp.{key}": None for key in superseded if getattr(study.vsp, key) is not None
    }
    return {"vsp.file": "vsp.sgy", **cleared, **({"vsp.exclude": []} if study.vsp.exclude else {})}

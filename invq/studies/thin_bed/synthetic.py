"""Thin-bed gathers made from true values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forward.layered import layered_response
from invq.arrays import Array, Complex
from invq.data import limits
from invq.data.header_words import find_word
from invq.data.traces import Traces
from invq.errors import InputError
from invq.inference.values import as_batch
from invq.models.earths import ELASTIC
from invq.processing.coherence import white_noise
from invq.processing.layering import Layering
from invq.processing.wavelets import angle_spectra
from invq.studies.kind import Truth
from invq.studies.thin_bed.column import Column, Stack, build_column
from invq.studies.thin_bed.earths import bed_earth, replaced, well_layering
from invq.studies.thin_bed.gathers import Gather, Gathers, geometry, with_wavelet
from invq.studies.thin_bed.modelled.layout import place
from invq.studies.thin_bed.response import MODES, stack
from invq.studies.thin_bed.settings import SyntheticGathers, ThinBedStudy
from invq.studies.thin_bed.spectra import measure
from priors import Earth

_EVENT_POSITION = 0.45
"""How far through its window the first interface lies."""
_Respond = Callable[[str, Array, Array, float], Complex]
"""From a key, angles, frequencies and stretch, to the response (angle, frequency)."""
_CELL_TIME = 0.0005
_BEYOND = 0.1
"""Seconds of earth that are modelled beyond what an inversion of the window would use."""


def synthesize(
    study: ThinBedStudy, truth: Truth, rng: np.random.Generator, like: Gathers | None
) -> Gathers:
    """The exact response under the study's wavelet, with white noise."""
    earth, made = bed_earth(study), {}
    synthetic = study.synthetic or SyntheticGathers()
    respond = _responder(study, earth, truth, rng)
    for key, settings in study.gathers.items():
        gather = like[key] if like else with_wavelet(study, key, _blank(study, key, earth))
        signal = _signal(study, key, gather, earth, respond)
        if settings.scale is not None:
            signal *= settings.scale
        elif like:
            signal *= np.nanmax(np.abs(gather.traces.data)) / np.abs(signal).max()
        if isinstance(settings.noise, float):
            level = settings.noise
        elif like:
            level = white_noise(measure(study, key, gather, earth).event.traces.data)
        else:
            level = synthetic.noise * np.abs(signal).max()
        data = signal + level * rng.standard_normal(signal.shape)
        if like:
            data[gather.traces.dead] = 0
        made[key] = replace(gather, traces=replace(gather.traces, data=data.astype(np.float32)))
    return made


def _blank(study: ThinBedStudy, key: str, earth: Earth) -> Traces:
    """Empty traces with the geometry of ``[synthetic]``, long enough for the window."""
    settings, synthetic = study.gathers[key], study.synthetic or SyntheticGathers()
    angles = synthetic.ps_angles if key == "ps" and synthetic.ps_angles else synthetic.angles
    first, last, step = synthetic.offsets if settings.angle_header is None else angles
    positions = np.round(np.arange(first, last + step / 2, step)).astype(int)
    headers = {find_word(settings.angle_header or "offset").name: positions}
    traces = Traces(np.zeros((len(positions), 1)), synthetic.dt, 0.0, headers, f"synthetic {key}")
    end = settings.window[1] + geometry(study, key, traces, earth).delays.max() + 0.2
    samples = round(end / synthetic.dt)
    limits.SYNTHETIC_SAMPLES.check(len(positions) * samples, "synthetic")
    return replace(traces, data=np.zeros((len(positions), samples)))


def _signal(
    study: ThinBedStudy,
    key: str,
    gather: Gather,
    earth: Earth,
    respond: _Respond,
) -> Array:
    if gather.wavelet is None:
        raise InputError(
            "wavelet.estimate: synthetic data need a known wavelet; give ricker or file"
        )
    traces = gather.traces
    rays, samples = geometry(study, key, traces, earth), traces.data.shape[1]
    frequencies = np.fft.rfftfreq(2 * samples, traces.interval).astype(float)
    spectra = np.zeros((len(traces), len(frequencies)), dtype=complex)
    for stretch in np.unique(rays.stretch[np.isfinite(rays.angles)]):
        rows = (rays.stretch == stretch) & np.isfinite(rays.angles)
        pulses = angle_spectra(gather.wavelet, rays.angles[rows], frequencies, stretch)
        spectra[rows] = pulses * respond(key, rays.angles[rows], stretch * frequencies, stretch)
    arrivals = _arrival(study, key) + rays.delays - traces.t0
    spectra *= np.exp(-2j * np.pi * np.outer(arrivals, frequencies))
    return np.fft.irfft(spectra)[:, :samples] / traces.interval


def _arrival(study: ThinBedStudy, key: str) -> float:
    start, end = study.gathers[key].window
    stated = study.first_bed.time if key == "pp" else None
    return start + _EVENT_POSITION * (end - start) if stated is None else stated


def _uniform_beds(
    study: ThinBedStudy,
    layers: dict[str, Any],
    key: str,
    angles: Array,
    hertz: Array,
    stretch: float,
) -> Complex:
    both = layered_response(
        **layers, angles=angles, frequencies=hertz, attenuation=study.attenuation.build()
    )
    return both[MODES.index(key)][0]


def _in_logs(
    study: ThinBedStudy,
    column: Column,
    model: Stack,
    key: str,
    angles: Array,
    hertz: Array,
    stretch: float,
) -> Complex:
    flat = np.full(len(angles), stretch) if study.is_corrected(key) else None
    response = column.respond(model, key, angles, hertz[1:], study.attenuation.build(), flat)
    return np.pad(response[0], ((0, 0), (1, 0)))


def _responder(
    study: ThinBedStudy, earth: Earth, truth: Truth, rng: np.random.Generator
) -> _Respond:
    """The true earth's response. In logs, whatever the truth leaves out is as in the well."""
    difference = (study.synthetic or SyntheticGathers()).layering
    if not study.in_logs and not difference:
        return partial(_uniform_beds, study, stack(earth, as_batch(truth)))
    values, placing = as_batch({**_logged_rocks(study), **truth}), place(study, "pp")
    reach = placing.above + _BEYOND, placing.below + _BEYOND
    column = build_column(study, earth, *reach, _CELL_TIME)
    if not difference:
        return partial(_in_logs, study, column, column.stack(values))
    column = column.refined(values, *reach, _CELL_TIME)
    layering = well_layering(study) or Layering.typical()
    return partial(_in_logs, study, column, column.perturbed(values, layering, difference, rng))


def _logged_rocks(study: ThinBedStudy) -> dict[str, float]:
    intervals = replaced(study) if study.in_logs else []
    return {
        f"{layer.name}.{key}": value
        for layer, (logs, *ends) in zip(study.layers, intervals, strict=False)
        for key, value in zip(ELASTIC, logs.blocks(np.array(ends))[:, 0], strict=True)
    }

"""Thin-bed gathers made from true values."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from invq.arrays import Array, Complex
from invq.errors import InputError
from invq.inference.values import as_batch
from invq.models.beds.cells import build_cells, uniform_profiles
from invq.models.beds.drawn_errors import DrawnErrors, draw_errors
from invq.models.beds.events import event_at, select_event
from invq.models.beds.layout import place
from invq.models.beds.setup import MODES, Record, Setup
from invq.models.coloured_noise import coloured
from invq.models.earths import ELASTIC
from invq.models.errors import NO_ERRORS, Errors
from invq.processing.coherence import white_noise
from invq.processing.layering import LayeringCovariance
from invq.processing.wavelets import Wavelet, angle_spectra

_EVENT_POSITION = 0.45
"""How far through its window the first interface lies."""
_Response = Callable[[Record, Array, Array, float], Complex]
"""From a record, angles, frequencies and their stretch, to the response (angle, frequency)."""
_LEAST_REFLECTION = 1e-6
"""A weaker reflection coefficient is within ten roundings of zero, in single precision."""
_CELL_TIME = 0.0005
_BEYOND = 0.1
"""Seconds of earth that are modelled beyond what an inversion of the window would use."""


def simulate(
    setup: Setup,
    records: Mapping[str, Record],
    truth: Mapping[str, float],
    rng: np.random.Generator,
    noise: float | None = None,
    difference: float = 0.0,
    errors: Errors = NO_ERRORS,
) -> dict[str, Record]:
    """The records, with the exact response under their wavelets for data, and white noise.

    A record's own scale and noise level hold, if known. Otherwise `noise` is a share of each
    gather's peak; or if that is None, the peak and the noise are those of the record's own data.
    `difference` is how far the earth differs from the model, as in ``errors.layering``. Any
    `errors` are drawn, and distort the response and colour the noise.
    """
    response, made = _true_response(setup, records["pp"], truth, difference, rng), {}
    own, shared = rng.spawn(2) if errors else (rng, rng)
    for mode, record in records.items():
        draw = partial(draw_errors, setup, record, errors, own=own, shared=deepcopy(shared))
        signal, drawn = _signal(setup, record, response, draw if errors else None)
        if not isinstance(record.noise, float) or (record.scale is None and noise is None):
            _require_reflection(setup, record, signal)
        if record.scale is not None:
            signal *= record.scale
        elif noise is None:
            signal *= np.abs(record.gather.data).max() / np.abs(signal).max()
        if isinstance(record.noise, float):
            level = record.noise
        elif noise is None:
            level = white_noise(select_event(setup, record).gather.data)
        else:
            level = noise * np.abs(signal).max()
        hiss = rng.standard_normal(signal.shape)
        data: NDArray = (signal + level * (coloured(hiss, drawn.colour) if drawn else hiss)).astype(
            np.float32
        )
        made[mode] = replace(record, gather=replace(record.gather, data=data))
    return made


def _require_reflection(setup: Setup, record: Record, signal: Array) -> None:
    """Refuse to measure a gain or a noise level against a peak that is only rounding error."""
    pulse = _signal(setup, record, lambda *_: np.ones(1, dtype=complex))[0]
    if np.abs(signal).max() < _LEAST_REFLECTION * np.abs(pulse).max():
        raise InputError(
            f"the true earth has no {record.mode.upper()} reflection, as when a bed of zero "
            "thickness lies between like rocks, so the data cannot be scaled to their peak. Give "
            f"the bed a thickness, or state {record.mode}.scale and {record.mode}.noise"
        )


def _signal(
    setup: Setup,
    record: Record,
    response: _Response,
    draw: Callable[[tuple[Array, Array, Array]], DrawnErrors] | None = None,
) -> tuple[Array, DrawnErrors | None]:
    if not isinstance(record.wavelet, Wavelet):
        raise InputError(
            "wavelet.estimate: synthetic data need a known wavelet; give ricker or file"
        )
    gather, (start, end), samples = record.gather, record.window, record.gather.data.shape[1]
    event = event_at(setup, record)
    hertz = np.fft.rfftfreq(2 * samples, gather.dt).astype(float)
    spectra = np.zeros((len(gather.data), len(hertz)), dtype=complex)
    drawn = draw((event.angles, event.stretch, hertz)) if draw else None
    angles, lengths = (drawn.angles, drawn.stretch) if drawn else (event.angles, event.stretch)
    for stretch in np.unique(event.stretch[np.isfinite(event.angles)]):
        rows = (event.stretch == stretch) & np.isfinite(event.angles)
        pulses = angle_spectra(record.wavelet, event.angles[rows], hertz, lengths[rows])
        spectra[rows] = pulses * response(record, angles[rows], stretch * hertz, stretch)
    spectra *= drawn.filters if drawn else 1.0
    stated = setup.time if record.mode == "pp" else None
    time = start + _EVENT_POSITION * (end - start) if stated is None else stated
    spectra *= np.exp(-2j * np.pi * np.outer(time + event.delays - gather.t0, hertz))
    return np.fft.irfft(spectra)[:, :samples] / gather.dt, drawn


def _true_response(
    setup: Setup,
    pp: Record,
    truth: Mapping[str, float],
    difference: float,
    rng: np.random.Generator,
) -> _Response:
    """In logs, whatever the truth leaves out is as in the well."""
    values = dict(as_batch(truth))

    def of_uniform_beds(record: Record, angles: Array, hertz: Array, stretch: float) -> Complex:
        both = uniform_profiles(setup.earth, values).responses(angles, hertz, setup.law)
        return both[MODES.index(record.mode)][0]

    if not setup.background and not difference:
        return of_uniform_beds
    if setup.background:
        for bed, depths in zip(setup.beds, setup.background.depths, strict=True):
            logged = setup.background.logs.blocks(np.array(depths))
            values = {f"{bed}.{key}": x for key, x in zip(ELASTIC, logged, strict=True)} | values
    placing = place(setup, pp)
    reach = placing.above + _BEYOND, placing.below + _BEYOND
    cells = build_cells(setup, *reach, _CELL_TIME)
    model = cells.profiles(values)
    if difference:
        cells = cells.refined(values, *reach, _CELL_TIME)
        layering = setup.layering or LayeringCovariance.typical()
        model = cells.perturbed(values, layering, difference, rng)

    def of_cells(record: Record, angles: Array, hertz: Array, stretch: float) -> Complex:
        flat = np.full(len(angles), stretch) if record.gather.corrected else None
        response = cells.respond(model, record.mode, angles, hertz[1:], setup.law, flat)
        return np.pad(response[0], ((0, 0), (1, 0)))

    return of_cells

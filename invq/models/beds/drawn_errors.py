"""One random set of the errors of field data, for a simulated gather."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array, Complex
from invq.models import distortions
from invq.models.beds.setup import Record, Setup
from invq.models.coloured_noise import noise_colour
from invq.models.errors import Errors
from invq.processing.amplitudes import moveout_curve
from invq.processing.wavelets import Wavelet


@dataclass(frozen=True, eq=False)
class DrawnErrors:
    """What one gather has wrong.

    `angles` are the true ones and `stretch` the wavelet's, for each trace. `filters` (trace,
    frequency) multiply the reflection, and `colour` (frequency,) the spectrum of the noise.
    """

    angles: Array
    stretch: Array
    filters: Complex
    colour: Array


def draw_errors(
    setup: Setup,
    record: Record,
    errors: Errors,
    rays: tuple[Array, Array, Array],
    own: np.random.Generator,
    shared: np.random.Generator,
) -> DrawnErrors:
    """`rays` are the traces' angles and stretch, and frequencies from zero to Nyquist.

    Gathers that are given a `shared` generator in the same state get the same common errors.
    """
    (angles, stretch, hertz), wavelet = rays, record.wavelet
    assert isinstance(wavelet, Wavelet)
    angles, stretch, errors = (
        np.nan_to_num(angles),
        np.nan_to_num(stretch, nan=1.0),
        errors.given(wavelet),
    )

    def normal(key: str) -> float:
        return errors[key] * own.standard_normal()

    def partly_shared(key: str) -> float:
        parts = distortions.split(np.array(errors[key]))
        return float(parts[0] * own.standard_normal() + parts[1] * shared.standard_normal())

    sines = np.sin(np.radians(angles * (1 + partly_shared("angle")))) * (
        1 + partly_shared("velocity")
    )
    emitted = np.outer(stretch ** (not wavelet.stretched), hertz)
    detuning = errors["frequency"] * shared.standard_normal(1)
    filters = distortions.frequency_filters(wavelet, angles, emitted, detuning)[0] + 0j
    both = distortions.smooth_filters(
        errors,
        wavelet,
        record.mode,
        angles,
        angles.max(),
        emitted,
        setup.band[1],
        setup.law.reference_frequency,
    )
    for rng, kinds in zip((own, shared), both, strict=True):
        for key, terms in kinds.items():
            drawn = rng.standard_normal(len(terms))
            filters *= np.exp(
                np.tensordot(np.abs(drawn) if key == "ps_t_star" else drawn, terms, 1)
            )

    delays = normal("moveout") * moveout_curve(angles, angles.max())
    delays += normal("time") if record.mode == "pp" and setup.time is not None else 0.0
    phase = own.uniform(0, 360) if errors.get("phase") is None else normal("phase")
    filters *= np.exp(1j * np.radians(phase) - 2j * np.pi * np.outer(delays, hertz))
    stray = distortions.STRAY_REACH * own.uniform(-1, 1)
    filters *= 1 + normal("stray") * np.exp(-2j * np.pi * stray * hertz)
    colour = noise_colour(wavelet, hertz, errors, own)
    true = np.degrees(np.arcsin(np.clip(sines, 0, 0.9999)))
    return DrawnErrors(true, stretch ** (1 + normal("stretch")), filters, colour)

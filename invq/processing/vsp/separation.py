"""Median separation of the downgoing and upgoing fields."""

import numpy as np

from invq.arrays import Array
from invq.processing.vsp.survey import Vsp


def separate(survey: Vsp, picks: Array, levels: int = 7) -> tuple[Array, Array]:
    """The downgoing field and the rest, each ``(level, sample)``; they sum to the data.

    Traces are flattened on the `picks` (s), scaled to the size of their arrivals, passed through
    a running median over `levels` levels, and scaled and shifted back. The median mixes levels, so
    it blurs boundaries and correlates errors: the result is for viewing, and for classical ratios.
    """
    from scipy.ndimage import median_filter

    delays = (picks - picks.min()) / survey.dt
    samples = survey.data.shape[1]
    lead = int(np.ceil(delays.max()))
    flat = _shifted(survey.data, lead - delays, samples + lead)
    arrival = lead + round((picks.min() - survey.t0) / survey.dt)
    half = max(round(0.02 / survey.dt), 2)
    size = np.linalg.norm(flat[:, max(arrival - half, 0) : arrival + half + 1], axis=1)[:, None]
    scaled = np.divide(flat, size, out=np.zeros_like(flat), where=size > 0)
    down = _shifted(
        median_filter(scaled, (levels, 1), mode="nearest") * size, delays - lead, samples
    )
    return down, survey.data - down


def _shifted(data: Array, delays: Array, samples: int) -> Array:
    """Each trace delayed by its own fractional number of samples, and cut to `samples`."""
    from scipy.fft import next_fast_len

    size = next_fast_len(max(data.shape[1], samples) + int(np.abs(delays).max()) + 8)
    ramp = np.exp(-2j * np.pi * np.outer(delays, np.fft.rfftfreq(size)))
    return np.fft.irfft(np.fft.rfft(data, size) * ramp, size)[:, :samples]

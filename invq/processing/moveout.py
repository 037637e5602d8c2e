"""Apply and undo the moveout correction."""

import numpy as np
from numpy.typing import ArrayLike

from forward.angles import reflection_time
from invq.arrays import Array


def arrival_times(times: Array, offsets: ArrayLike, v_rms: ArrayLike, vp_vs: float = 1.0) -> Array:
    """When the event of each zero-offset time reaches each offset, in s: (trace, sample)."""
    early = np.minimum(times, 0)
    return early + reflection_time(np.asarray(offsets)[:, None], times - early, v_rms, vp_vs)


def stretch(times: Array, arrivals: Array) -> Array:
    """The share by which the correction lengthens a wavelet, ``dt0/dt - 1``: (trace, sample).

    It is infinite where moveout curves cross.
    """
    slope = np.gradient(arrivals, times, axis=-1)
    return np.divide(1, slope, out=np.full_like(slope, np.inf), where=slope > 0) - 1


def apply_moveout(
    data: ArrayLike,
    times: Array,
    offsets: ArrayLike,
    v_rms: ArrayLike,
    max_stretch: float = 0.5,
    vp_vs: float = 1.0,
) -> Array:
    """Move events to their zero-offset times.

    ``data`` is (trace, sample), ``times`` (sample,) in s and evenly spaced, ``offsets`` (trace,) in
    m. ``v_rms`` is the P wave's RMS velocity in m/s, one number or one for each sample. ``vp_vs``
    is 1 for PP, and the average Vp/Vs for PS.

    Samples stretched by more than ``max_stretch`` (0.5 is 50%; ``inf`` mutes nothing), or that
    arrive after the record ends, are exactly zero.
    """
    arrivals = arrival_times(times, offsets, v_rms, vp_vs)
    return np.where(stretch(times, arrivals) <= max_stretch, resample(data, times, arrivals), 0.0)


def undo_moveout(
    data: ArrayLike, times: Array, offsets: ArrayLike, v_rms: ArrayLike, vp_vs: float = 1.0
) -> Array:
    """Move corrected events back to their arrival times, which takes the stretch out again.

    The arguments are those of `apply_moveout`. Where curves cross, the deeper event is kept.
    """
    sources = []
    for arrivals in arrival_times(times, offsets, v_rms, vp_vs):
        kept = arrivals <= np.minimum.accumulate(arrivals[::-1])[::-1]
        sources.append(np.interp(times, arrivals[kept], times[kept], left=np.nan, right=np.nan))
    return resample(data, times, np.array(sources))


def resample(data: ArrayLike, times: Array, wanted: Array) -> Array:
    """Each trace at its own row of ``wanted`` times, by quintic splines; zero off the record.

    A time between two muted (zero) samples stays muted.
    """
    from scipy.ndimage import map_coordinates

    position = (wanted - times[0]) / (times[1] - times[0])
    inside = (position > -1e-6) & (position < times.size - 1 + 1e-6)
    position = np.clip(np.where(inside, position, 0), 0, times.size - 1)
    values = np.zeros(wanted.shape)
    for trace, at, live, out in zip(np.asarray(data, float), position, inside, values, strict=True):
        live &= np.interp(at, np.arange(times.size), trace != 0) > 0
        out[live] = map_coordinates(trace, at[None, live], order=5, mode="mirror")
    return values

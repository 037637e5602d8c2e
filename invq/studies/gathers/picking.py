"""The time of a reflection at each gather, and whether it is flat enough to pick."""

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.amplitudes import residual_moveout
from invq.processing.corrections import dominant_frequency
from invq.studies.gathers.reading import GatherFile
from invq.studies.gathers.settings import PickedSource


def reflection_times(gathers: GatherFile, settings: PickedSource) -> tuple[Array, tuple[str, ...]]:
    """One time in s for each gather, and the notes on the horizon's file.

    A time is NaN where the horizon misses the gather, or leaves the record.
    """
    first, last = gathers.times[[0, -1]]
    record = f"{gathers.name} runs from {first:g} to {last:g} s"
    if settings.horizon is None:
        assert settings.time is not None
        if not first <= settings.time <= last:
            raise InputError(f"{gathers.key}.time: {settings.time:g} s is off the data; {record}")
        return np.full(len(gathers.rows), settings.time), ()

    from invq.data.horizons import read_horizon

    horizon = read_horizon(*settings.horizon.arguments)
    times = horizon.times_at(gathers.first_traces)
    name = f"{gathers.key}.horizon: {settings.horizon.file.name}"
    if np.isnan(times).all():
        raise InputError(
            f"{name} is off the data: none of its points lies at a gather of {gathers.name}. "
            "Check that both number or place their gathers alike"
        )
    recorded = (times >= first) & (times <= last)
    if not recorded.any():
        raise InputError(
            f"{name} is off the data: its times are {np.nanmin(times):g} to {np.nanmax(times):g} "
            f"s, and {record}. Check the horizon's unit, or set horizon.units.time"
        )
    return np.where(recorded, times, np.nan), horizon.notes


def flatness_warnings(key: str, gather: Array, dt: float) -> tuple[str, ...]:
    """A sentence, if an ``(angle, sample)`` gather is out of line by a tenth of its period."""
    shift = residual_moveout(gather, dt)
    if abs(shift) * dominant_frequency(gather, dt) < 0.1:
        return ()
    return (
        f"The {key} events are not flat: the far angles come {1000 * abs(shift):.0f} ms "
        f"{'later' if shift > 0 else 'earlier'} than the near ones, which passes for a change of "
        f"amplitude. Check the velocities and {key}.corrected, or narrow {key}.angle_range.",
    )

"""The line of gathers that a study names, and the time of a reflection along it."""

from dataclasses import fields

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.processing.gather_line import Conditioning, GatherLine
from invq.processing.velocity import VelocityField, velocity_ratio
from invq.studies.gathers.one_place import needed_velocity, open_gathers
from invq.studies.gathers.settings import GatherSource, PickedSource
from invq.studies.velocity import VelocitySettings


def open_line(key: str, settings: GatherSource, velocity: VelocitySettings | None) -> GatherLine:
    """The gathers of the table `key`, with the corrections that it asks for."""
    reader, velocities = open_gathers(settings, key), VelocityField({})
    wanted = Conditioning(*(getattr(settings, each.name) for each in fields(Conditioning)))
    if not reader.has_angles:
        velocities = needed_velocity(velocity, key).load()
        velocity_ratio(velocities.at(0), key)
    if not (settings.stacks or settings.angle_header or np.ptp(np.abs(reader.spread))):
        if not reader.has_angles or len(reader.places) < reader.spread.size:
            needed_velocity(velocity, key)
            raise InputError(
                f"{reader.files[0].source} has no range of offsets. If it has angles, set "
                f"{key}.angle_header"
            )
        if wanted.spreading or wanted.q or wanted.decay:
            raise InputError(f"{key}: {reader.name} is a stack: leave out spreading, q and decay")
    return GatherLine(reader, wanted, velocities)


def reflection_times(gathers: GatherLine, settings: PickedSource) -> tuple[Array, tuple[str, ...]]:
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
    times = horizon.times_at(gathers.reader.placed())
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

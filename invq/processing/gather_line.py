"""From a file's traces to flat, corrected gathers with an angle for every sample."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from invq.arrays import Array
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing import corrections
from invq.processing.angle_gathers import AngleGathers, angle_gather, angle_stacks, merge_repeats
from invq.processing.gather_reader import GatherReader
from invq.processing.inverse_q import inverse_q_filter
from invq.processing.moveout import apply_moveout, arrival_times, stretch, undo_moveout
from invq.processing.velocity import VelocityField, VelocityModel, incidence, velocity_ratio
from invq.wording import listing

_WIDEST = (0.0, 45.0)
_DECAY_GATHERS = 10


@dataclass(frozen=True, eq=False)
class FlatGather:
    """Traces in order of offset or angle, and the incidence in degrees of each of their samples."""

    data: Array
    incidence: Array


@dataclass(frozen=True)
class Conditioning:
    """What offset gathers still need, and the angles to sort them into: the keys of these names."""

    angle_range: tuple[float, float] | None
    angle_step: float
    corrected: bool
    max_stretch: float
    spreading: bool
    q: float | None
    decay: float | Literal["fit"] | None


@dataclass(frozen=True, eq=False)
class GatherLine:
    """The gathers of a line or a cube, read and corrected when they are asked for.

    Each is called by its CDP number or, where those repeat, by its position counted from 1.
    """

    reader: GatherReader
    settings: Conditioning
    velocities: VelocityField

    @property
    def key(self) -> str:
        """The wave: "pp" or "ps"."""
        return self.reader.key

    @property
    def name(self) -> str:
        return self.reader.name

    @property
    def notes(self) -> tuple[str, ...]:
        return self.reader.notes + self.velocities.notes

    @cached_property
    def rows(self) -> dict[int, int]:
        """Where each gather's number comes among the reader's places."""
        cdps = self.reader.places.numbers["cdp"].astype(int)
        numbers = cdps if np.unique(cdps).size == cdps.size else np.arange(1, cdps.size + 1)
        return {cdp: place for place, cdp in enumerate(numbers.tolist())}

    @cached_property
    def first_traces(self) -> Traces:
        """One trace of each gather, for its position."""
        return self.reader.files[0].read([rows[0] for rows in self.reader.places.rows])

    @property
    def times(self) -> Array:
        return self.first_traces.times

    @cached_property
    def angles(self) -> Array:
        """The angles of the gathers that `read` gives."""
        limits = self.settings.angle_range
        if not self.reader.has_angles:
            low, high = limits or _WIDEST
            return np.arange(low, min(high, 89) + 1e-9, self.settings.angle_step)
        found = np.unique(self.reader.spread)
        kept = found if limits is None else found[(found >= limits[0]) & (found <= limits[1])]
        if not kept.size:
            raise InputError(
                f"{self.key}.angle_range holds no trace: the angles of {self.name} run from "
                f"{found[0]:g} to {found[-1]:g} degrees"
            )
        return kept

    def position(self, cdp: int, key: str) -> int:
        """Where a gather's number comes among them all."""
        numbers = list(self.rows)
        if cdp not in self.rows:
            raise InputError(
                f"{key}: {self.name} has no gather {cdp}. Its {len(numbers)} gathers are numbered "
                f"from {numbers[0]} to {numbers[-1]}"
            )
        return self.rows[cdp]

    def read(self, cdps: Sequence[int], targets: Sequence[float] | None = None) -> AngleGathers:
        """Angle gathers. Round ``targets``, one time for each, the angles are those from above."""
        data = [self.by_angle(gather) for gather in self.flat_gathers(cdps, targets)]
        return AngleGathers(np.array(data), self.angles, self.times, np.array(cdps))

    def with_stacks(
        self, ranges: Array, progress: Callable[[float], None]
    ) -> tuple[AngleGathers, Array]:
        """Every angle gather, and its stack over each range of angles: (gather, range, sample)."""
        gathers, stacks = [], []
        for done, flat in enumerate(self.flat_gathers(list(self.rows))):
            progress(done / len(self.rows))
            gathers.append(self.by_angle(flat).astype(np.float32))
            stacks.append(angle_stacks(flat.data, flat.incidence, ranges).astype(np.float32))
        if not np.any(gathers):
            raise InputError(
                f"{self.key}: no live sample of {self.name} lies at {self.angles[0]:g} to "
                f"{self.angles[-1]:g} degrees. Check [velocity], offset_unit and max_stretch"
            )
        cdp = np.array(list(self.rows))
        return AngleGathers(np.array(gathers), self.angles, self.times, cdp), np.array(stacks)

    def recorded(self, cdps: Sequence[int]) -> Traces:
        """The traces of some gathers. Stacks make gathers, with angles in the offset word."""
        places, chosen = self.reader.places, [self.rows[cdp] for cdp in cdps]
        if not self.reader.stack_angles:
            return self.reader.files[0].read(np.concatenate([places.rows[n] for n in chosen]))
        data, angles = zip(*map(self._traces, cdps), strict=True)
        owner = np.repeat(chosen, [own.size for own in angles])
        headers = {f"cdp_{k}" if k in "xy" else k: x[owner] for k, x in places.numbers.items()}
        headers["offset"] = np.concatenate(angles)
        return replace(self.first_traces, data=np.vstack(data), headers=headers)

    def by_angle(self, gather: FlatGather) -> Array:
        """One gather at `angles`. Traces that came with angles are never mixed."""
        if not self.reader.has_angles:
            return angle_gather(gather.data, gather.incidence, self.angles)
        return (self.angles[:, None] == gather.incidence[:, 0]) @ gather.data

    def flat_gathers(
        self, cdps: Sequence[int], targets: Sequence[float] | None = None
    ) -> Iterator[FlatGather]:
        """Each gather with its corrections, before it is sorted into `angles`."""
        for place, cdp in enumerate(cdps):
            data, across = self._traces(cdp)
            if self.reader.has_angles:
                yield FlatGather(data, np.broadcast_to(across[:, None], data.shape))
                continue
            velocity = self.velocity(cdp)
            data, arrivals = self._corrected(data, across, velocity)
            target = None if targets is None else targets[place]
            gain = corrections.decay_gain(arrivals, self.decay)
            yield FlatGather(data * gain, incidence(velocity, across, self.times, self.key, target))

    @cached_property
    def decay(self) -> float:
        """The residual decay in dB/s. One value serves the line, to keep gathers comparable."""
        if self.settings.decay != "fit":
            return self.settings.decay or 0.0
        cdps = list(self.rows)[:: 1 + len(self.rows) // _DECAY_GATHERS]
        parts = [self._corrected(*self._traces(cdp), self.velocity(cdp)) for cdp in cdps]
        data, arrivals = map(np.vstack, zip(*parts, strict=True))
        try:
            return corrections.residual_decay(data, arrivals)
        except ValueError as error:
            raise InputError(f"{self.key}.decay: {error}. Give it in dB/s") from None

    def velocity(self, cdp: int) -> VelocityModel:
        """The velocity function that is nearest to a gather."""
        return self.velocities.at(self.reader.places.numbers["cdp"][self.rows[cdp]])

    def _traces(self, cdp: int) -> tuple[Array, Array]:
        """A gather on the line's time axis, with its offsets or angles. Dead traces are zero."""
        gather = self.reader.read(self.reader.rows(self.rows[cdp]), keep_dead=True)
        columns = round((gather.t0 - self.times[0]) / gather.dt) + np.arange(gather.data.shape[1])
        inside = (columns >= 0) & (columns < self.times.size)
        data = np.zeros((len(gather.data), self.times.size))
        data[:, columns[inside]] = gather.data[:, inside]
        return merge_repeats(data, abs(gather.offsets) if gather.angles is None else gather.angles)

    def _corrected(
        self, data: Array, offsets: Array, velocity: VelocityModel
    ) -> tuple[Array, Array]:
        """Flat traces, corrected for all but the residual decay, and their times of arrival."""
        settings, times, vp_vs = self.settings, self.times, velocity_ratio(velocity, self.key)
        v_rms = velocity.rms(times, self.key)
        arrivals = arrival_times(times, offsets, v_rms, vp_vs)
        flat = (
            data
            if settings.corrected
            else apply_moveout(data, times, offsets, v_rms, np.inf, vp_vs)
        )
        live = (flat != 0) & (stretch(times, arrivals) <= settings.max_stretch)
        if settings.q:
            raw = undo_moveout(data, times, offsets, v_rms, vp_vs) if settings.corrected else data
            restored = inverse_q_filter(raw, times[1] - times[0], settings.q, t0=times[0])
            flat = apply_moveout(restored, times, offsets, v_rms, np.inf, vp_vs)
        if settings.spreading:
            surface = float(velocity.rms(0.0))
            flat = flat * corrections.spreading_gain(times, offsets, v_rms, surface, vp_vs)
        return np.where(live, flat, 0.0), arrivals

    def describe(self) -> str:
        """What the file holds and what is done to it, in a sentence."""
        settings, count = self.settings, len(self.rows)
        steps = {
            f"Q of {settings.q or 0:g}": settings.q,
            "moveout": not (self.reader.has_angles or settings.corrected),
            "spreading": settings.spreading,
            f"a decay of {self.decay:.1f} dB/s": settings.decay,
        }
        done = listing(step for step, wanted in steps.items() if wanted)
        source = (
            "its headers"
            if self.reader.angle_header
            else "stacks"
            if self.reader.has_angles
            else "offsets"
        )
        return (
            f"{self.name} has {count} gather{'s' * (count > 1)}, with angles of {self.angles[0]:g} "
            f"to {self.angles[-1]:g} degrees from {source}{', corrected for ' * bool(done)}{done}."
        )

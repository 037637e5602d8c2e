"""From a file's traces to flat, corrected gathers with an angle for every sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.data.trace_index import TraceIndex
from invq.data.traces import Traces
from invq.data.units import to_si
from invq.errors import InputError
from invq.processing import corrections
from invq.processing.angle_gathers import AngleGathers, angle_gather, merge_repeats
from invq.processing.inverse_q import inverse_q_filter
from invq.processing.moveout import apply_moveout, arrival_times, stretch, undo_moveout
from invq.processing.velocity import VelocityField, VelocityModel, incidence
from invq.results.wording import listing
from invq.studies.gathers.settings import GatherSource
from invq.studies.settings import open_traces
from invq.studies.sources import VelocitySettings

_WIDEST = (0.0, 45.0)
_DECAY_GATHERS = 10


@dataclass(frozen=True, eq=False)
class FlatGather:
    """Traces in order of offset or angle, and the incidence in degrees of each of their samples."""

    data: Array
    incidence: Array


@dataclass(frozen=True, eq=False)
class GatherFile:
    """The gathers of the table ``key`` of a study, read and corrected when they are asked for."""

    key: str
    settings: GatherSource
    index: TraceIndex
    rows: dict[int, Array]
    velocities: VelocityField
    vp_vs: float
    notes: tuple[str, ...]

    @classmethod
    def open(
        cls, key: str, settings: GatherSource, velocity: VelocitySettings | None
    ) -> "GatherFile":
        index = open_traces(settings, key)
        rows = {int(cdp): at for cdp, at in index.gathers(settings.gather_header).items()}
        if len(rows) == len(index):  # The word only counts the traces of a single gather.
            rows = {min(rows): np.arange(len(index))}
        if settings.angle_header is not None:
            _check_angles(key, settings.angle_header, index)
            return cls(key, settings, index, rows, VelocityField({}), 1.0, index.notes)
        vp_vs = _check_offsets(key, velocity, index)
        assert velocity is not None
        field = velocity.load()
        return cls(key, settings, index, rows, field, vp_vs, index.notes + field.notes)

    @property
    def name(self) -> str:
        return Path(self.index.source).name

    @cached_property
    def first_traces(self) -> Traces:
        """One trace of each gather, for its position."""
        return self.index.read([rows[0] for rows in self.rows.values()])

    @property
    def times(self) -> Array:
        return self.first_traces.times

    @cached_property
    def angles(self) -> Array:
        """The angles of the gathers that `read` gives."""
        header, limits = self.settings.angle_header, self.settings.angle_range
        if header is None:
            low, high = limits or _WIDEST
            return np.arange(low, min(high, 89) + 1e-9, self.settings.angle_step)
        found = np.unique(np.abs(self.index.word(header))).astype(float)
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
        return numbers.index(cdp)

    def read(self, cdps: Sequence[int], targets: Sequence[float] | None = None) -> AngleGathers:
        """Angle gathers. Round ``targets``, one time for each, the angles are those from above."""
        data = [self.by_angle(gather) for gather in self.flat_gathers(cdps, targets)]
        return AngleGathers(np.array(data), self.angles, self.times, np.array(cdps))

    def by_angle(self, gather: FlatGather) -> Array:
        """One gather at `angles`. Traces that came with angles are never mixed."""
        if self.settings.angle_header is None:
            return angle_gather(gather.data, gather.incidence, self.angles)
        return (self.angles[:, None] == gather.incidence[:, 0]) @ gather.data

    def flat_gathers(
        self, cdps: Sequence[int], targets: Sequence[float] | None = None
    ) -> Iterator[FlatGather]:
        """Each gather with its corrections, before it is sorted into `angles`."""
        for place, cdp in enumerate(cdps):
            data, across = self._traces(cdp)
            if self.settings.angle_header is not None:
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
        return self.velocities.at(cdp)

    def across(self, traces: Traces) -> Array:
        """The angle of each trace in degrees, if it has one, or else its offset in m."""
        settings = self.settings
        if settings.angle_header is not None:
            found = traces.word(settings.angle_header)
        elif settings.offset_unit is not None:
            found = traces.word("offset") * to_si(f"1 {settings.offset_unit}", "length")
        else:
            found = traces.header("offset")
        return np.abs(found).astype(float)

    def _traces(self, cdp: int) -> tuple[Array, Array]:
        """A gather on the line's time axis, with its offsets or angles. Dead traces are zero."""
        traces = self.index.read(self.rows[cdp])
        live = np.where(traces.dead[:, None], 0, traces.data)
        columns = round((traces.t0 - self.times[0]) / traces.interval) + np.arange(live.shape[1])
        inside = (columns >= 0) & (columns < self.times.size)
        data = np.zeros((len(traces), self.times.size))
        data[:, columns[inside]] = live[:, inside]
        return merge_repeats(data, self.across(traces))

    def _corrected(
        self, data: Array, offsets: Array, velocity: VelocityModel
    ) -> tuple[Array, Array]:
        """Flat traces, corrected for all but the residual decay, and their times of arrival."""
        settings, times, vp_vs = self.settings, self.times, self.vp_vs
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
            "moveout": settings.angle_header is None and not settings.corrected,
            "spreading": settings.spreading,
            f"a decay of {self.decay:.1f} dB/s": settings.decay,
        }
        done = listing(step for step, wanted in steps.items() if wanted)
        source = "offsets" if settings.angle_header is None else "its headers"
        return (
            f"{self.name} has {count} gather{'s' * (count > 1)}, with angles of {self.angles[0]:g} "
            f"to {self.angles[-1]:g} degrees from {source}{', corrected for ' * bool(done)}{done}."
        )


def _check_angles(key: str, header: str | int, index: TraceIndex) -> None:
    angles = np.abs(index.word(header))
    if angles.max() >= 90 or angles.max() < 3:
        raise InputError(
            f"{key}.angle_header: {header!r} runs from {angles.min():g} to {angles.max():g} in "
            f"{index.source}, which are not angles in degrees. Name another word, or for offsets "
            "leave the key out and give [velocity]"
        )


def _check_offsets(key: str, velocity: VelocitySettings | None, index: TraceIndex) -> float:
    """The ratio of the velocities down and up, if offsets can be made into angles at all."""
    if velocity is None:
        raise InputError(
            f"{key} has no angles: name their header word in {key}.angle_header, "
            "or give [velocity] to work them out from the offsets"
        )
    if np.ptp(np.abs(index.header("offset"))) == 0:
        raise InputError(
            f"{index.source} has no range of offsets. If it has angles, set {key}.angle_header"
        )
    vp_vs = 1.0 if key == "pp" else velocity.vp_vs
    if vp_vs is None:
        raise InputError("velocity.vp_vs is missing: PS angles need the overburden's Vp/Vs")
    return vp_vs

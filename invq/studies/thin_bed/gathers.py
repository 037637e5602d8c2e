"""The gathers of a thin-bed study: their files, their angles, and the windows round the event."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.data.traces import Traces, write_traces
from invq.errors import InputError
from invq.models.earths import typical
from invq.processing.spectra import window_samples
from invq.processing.wavelets import Wavelet
from invq.studies.sources import header_angles, load_traces
from invq.studies.thin_bed.settings import ThinBedStudy
from priors import Earth


@dataclass(frozen=True, eq=False)
class Gather:
    """Traces, and their wavelet unless it is to be estimated from them."""

    traces: Traces
    wavelet: Wavelet | None


Gathers = Mapping[str, Gather]


def load(study: ThinBedStudy) -> Gathers:
    return {key: with_wavelet(study, key, load_traces(g, key)) for key, g in study.gathers.items()}


def with_wavelet(study: ThinBedStudy, key: str, traces: Traces) -> Gather:
    settings = study.wavelet_of(key)
    if key == "ps" and settings.tie:
        raise InputError("wavelet.tie is for PP. Give the PS gather its own, in ps.wavelet")
    return Gather(traces, settings.load(traces.dt))


def save(study: ThinBedStudy, gathers: Gathers, folder: Path) -> dict[str, str]:
    for key, gather in gathers.items():
        write_traces(folder / f"{key}.sgy", gather.traces, text=f"Synthetic {key.upper()} gather")
    return {f"{key}.file": f"{key}.sgy" for key in gathers}


@dataclass(frozen=True, eq=False)
class Geometry:
    """For each trace: the P wave's angle (NaN if no ray arrives), the event's delay after its
    zero-offset time, and the factor by which a correction has lengthened the wavelet."""

    angles: Array
    delays: Array
    stretch: Array


def geometry(study: ThinBedStudy, key: str, traces: Traces, earth: Earth) -> Geometry:
    settings = study.gathers[key]
    if settings.angle_header is None:
        angles, delays = _from_offsets(study, key, traces)
    else:
        angles, delays = header_angles(traces, settings.angle_header, key), np.zeros(len(traces))
    if not study.is_corrected(key):
        return Geometry(angles, delays, np.ones(len(angles)))
    medians = typical(earth)
    vp, vs = (earth.column(name, medians)[0, 0] for name in ("vp", "vs"))
    return Geometry(angles, 0 * delays, stretch_at(angles, 1.0 if key == "pp" else vp / vs))


def stretch_at(angles: Array, vp_vs: float) -> Array:
    """A layer's vertical delay over its delay at these angles. `vp_vs` is 1 for PP."""
    sine = np.sin(np.radians(angles))
    return (1 + vp_vs) / (np.sqrt(1 - sine**2) + np.sqrt(vp_vs**2 - sine**2))


def _from_offsets(study: ThinBedStudy, key: str, traces: Traces) -> tuple[Array, Array]:
    if study.velocity is None:
        raise InputError(
            f"{key} has no angles: name their header word in {key}.angle_header, "
            "or give [velocity] to work them out from the offsets"
        )
    ratio = 1.0 if key == "pp" else study.velocity.vp_vs
    if ratio is None:
        raise InputError("velocity.vp_vs is missing: PS angles need the overburden's Vp/Vs")
    offsets = traces.header("offset")
    if len(offsets) > 1 and not offsets.any():
        raise InputError(
            f"{traces.source} has no offsets. If it has angles, set {key}.angle_header"
        )
    time = float(np.mean(study.gathers[key].window))
    model = study.velocity.load().at(float(np.median(traces.header("cdp"))))
    return model.angles(offsets, time, key), model.arrivals(offsets, time, key) - time


@dataclass(frozen=True, eq=False)
class Event:
    """The live traces within the angle range, in order of angle, with their geometry."""

    traces: Traces
    geometry: Geometry

    def segments(self, window: tuple[float, float], key: str, follow: bool = True) -> Array:
        """Each trace's samples in a window, which by default follows the moveout."""
        samples = window_samples(self.traces, window, key)
        shifts = np.round(follow * self.geometry.delays / self.traces.interval).astype(int)
        if samples.stop + shifts.max() > self.traces.data.shape[1]:
            raise InputError(
                f"{key} runs off the far traces of {self.traces.source}, where the event is "
                f"{self.geometry.delays.max():.3f} s later. Lower the end of angle_range"
            )
        columns = shifts[:, None] + np.arange(samples.start, samples.stop)
        return np.take_along_axis(self.traces.data, columns, axis=1).astype(float)


def select_event(study: ThinBedStudy, key: str, traces: Traces, earth: Earth) -> Event:
    settings, traces = study.gathers[key], traces.live()
    found = geometry(study, key, traces, earth)
    low, high = settings.angle_range or (0, 89)
    rows = np.flatnonzero((found.angles >= low) & (found.angles <= min(high, 89)))
    if not rows.size:
        raise InputError(
            f"{key}.angle_range [{low:g}, {high:g}] holds no trace: the angles of {traces.source} "
            f"run from {np.nanmin(found.angles, initial=90):.3g} to "
            f"{np.nanmax(found.angles, initial=0):.3g} degrees"
        )
    rows = rows[np.argsort(found.angles[rows], kind="stable")]
    event = Event(traces.select(rows), Geometry(*(x[rows] for x in vars(found).values())))
    muted = np.ptp(event.segments(settings.window, f"{key}.window"), axis=1) == 0
    if muted.all():
        raise InputError(f"{key}.window: the traces of {traces.source} are dead there. Move it")
    rows = rows[~muted]
    return Event(traces.select(rows), Geometry(*(x[rows] for x in vars(found).values())))

"""The steps of a gather-Q study: from its keys and files to calls on the model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from invq.arrays import Array
from invq.data.traces import Traces, write_traces
from invq.data.units import FOOT
from invq.data.velocities import read_velocities
from invq.errors import InputError
from invq.models.reflections.measurement import MOST_TRACES, measure, with_moveout
from invq.models.reflections.observation import observation_of
from invq.models.reflections.simulation import Recording, simulate_gather
from invq.processing.gather import Gather
from invq.processing.reflections.events import FEWEST_TRACES
from invq.processing.wavelets import Ricker, Wavelet
from invq.studies.gather_q.earth import Picks, build_model
from invq.studies.gather_q.settings import GatherQStudy, GatherSettings, SyntheticGathers
from invq.studies.kind import Inversion, Truth
from invq.studies.settings import TableFile
from invq.studies.sources import open_traces


@dataclass(frozen=True, eq=False)
class GatherData:
    """Each wave's gather with its moveout in, and the wavelet and RMS velocities if given."""

    gathers: Mapping[str, Gather]
    wavelet: Wavelet | None = None
    picks: Picks | None = None


def load(study: GatherQStudy) -> GatherData:
    """Read the gathers, and put back the moveout of any that are corrected."""
    gathers, picks = {}, None
    for wave, settings in study.waves.items():
        traces = _read(settings, wave)
        cdp = float(np.median(traces.header("cdp")))
        if study.velocity and picks is None:
            picks = read_picks(study.velocity, cdp)
        gather = _gather(traces, settings, wave)
        gather = replace(gather, notes=(*traces.notes, *_pooling(traces, wave)))
        if settings.corrected:
            if settings.corrected_with:
                used = read_picks(settings.corrected_with, cdp)
            elif picks and wave == "pp":
                used = picks
            else:
                used = build_model(study, picks).centre.stacking(wave)
            gather = with_moveout(gather, used)
        gathers[wave] = gather
    dt = next(iter(gathers.values())).dt
    wavelet = study.wavelet.load(dt) if study.wavelet else None
    return GatherData(gathers, wavelet, picks)


def read_picks(table: TableFile, cdp: float = 0.0) -> Picks:
    """The velocity function of a table; if it holds several, the one nearest this CDP."""
    found = read_velocities(*table.arguments)
    rows = np.ones(found.time.size, bool)
    if found.cdp is not None:
        rows = found.cdp == found.cdp[np.argmin(np.abs(found.cdp - cdp))]
    order = np.argsort(found.time[rows])
    return found.time[rows][order], found.velocity[rows][order]


def _read(settings: GatherSettings, wave: str) -> Traces:
    index = open_traces(settings, wave)
    if settings.cdp_range is None:
        return index.read().live()
    cdps, (first, last) = index.header("cdp"), settings.cdp_range
    wanted = (cdps >= first) & (cdps <= last)
    if not wanted.any():
        raise InputError(
            f"{wave}.cdp_range: {index.path.name} has CDPs {cdps.min():g} to {cdps.max():g}, "
            f"and none from {first} to {last}"
        )
    return index.read(wanted).live()


def _offsets(traces: Traces, wave: str) -> Array:
    offsets = traces.header("offset").astype(float)
    if not offsets.any():
        east, north = (traces.header(f"receiver_{a}") - traces.header(f"source_{a}") for a in "xy")
        offsets = np.hypot(east, north)
    if not np.ptp(np.abs(offsets)):
        raise InputError(
            f"{wave}.file: {Path(traces.source).name} has no offsets: they are all "
            f"{abs(offsets[0]):g}. Write each trace's offset in bytes 37-40, or its source and "
            "receiver coordinates; a stacked section will not do"
        )
    return offsets


def _gather(traces: Traces, settings: GatherSettings, wave: str) -> Gather:
    offsets = _offsets(traces, wave) * (FOOT if settings.offset_unit == "ft" else 1.0)
    gather = Gather(traces.data, offsets, traces.interval, traces.t0)
    kept = gather.within(*settings.offset_range or ())
    if kept.offsets.size < FEWEST_TRACES:
        raise InputError(
            f"{wave}.offset_range: only {kept.offsets.size} live traces are in use, and at least "
            f"{FEWEST_TRACES} are needed. The file's offsets run from {np.abs(offsets).min():g} "
            f"to {np.abs(offsets).max():g} m"
        )
    if kept.offsets.size > MOST_TRACES:
        raise InputError(
            f"{wave}.file has {kept.offsets.size:,} traces, and at most {MOST_TRACES:,} can be "
            f"pooled: choose a few neighbouring gathers with {wave}.cdp_range"
        )
    return kept


def _pooling(traces: Traces, wave: str) -> list[str]:
    cdps = np.unique(traces.header("cdp"))
    if cdps.size == 1:
        return []
    return [f"{wave.upper()}: {cdps.size} CDPs, {cdps[0]:g} to {cdps[-1]:g}, are pooled as one."]


def prepare(study: GatherQStudy, data: GatherData) -> Inversion:
    """Window and fit the events, and leave a likelihood that costs a microsecond a model."""
    model = build_model(study, data.picks)
    source = data.wavelet or (study.wavelet.estimate if study.wavelet else None)
    bands = {wave: table.band or study.band for wave, table in study.waves.items()}
    spectra = observation_of(measure(model, data.gathers, source, bands, study.window_length))
    return Inversion.of(model.earth, replace(spectra, nuisance=list(model.earth.support)))


def synthesize(
    study: GatherQStudy, truth: Truth, rng: np.random.Generator, like: GatherData | None
) -> GatherData:
    """Gathers as ``[synthetic]`` says, or like the loaded ones. An unknown source is at 30 Hz."""
    plan = study.synthetic or SyntheticGathers()
    data = like or GatherData(
        {},
        study.wavelet.load(plan.dt) if study.wavelet else None,
        read_picks(study.velocity) if study.velocity else None,
    )
    model, (near, far, step) = build_model(study, data.picks), plan.offsets
    drawn = {name: float(x[0]) for name, x in model.earth.sample(rng, 1).items()}
    truth, gathers = {**model.earth.known, **drawn, **truth}, {}
    offsets = np.arange(near, far + step / 2, step).round()
    planned = Recording(offsets, plan.dt, 0.0, plan.duration, plan.noise, plan.peak != "gather")
    for wave, table in study.waves.items():
        recording = Recording.like(like.gathers[wave]) if like else planned
        gathers[wave] = simulate_gather(
            model, truth, wave, data.wavelet or Ricker(30.0), recording, rng,
            dispersion=plan.dispersion, spreading=plan.spreading,
        ).within(*table.offset_range or ())  # fmt: skip
    return replace(data, gathers=gathers)


def save(study: GatherQStudy, data: GatherData, folder: Path) -> Mapping[str, object]:
    """Write ``pp.sgy`` and ``ps.sgy``, with no moveout correction and offsets in metres."""
    keys: dict[str, object] = {}
    for wave, gather in data.gathers.items():
        settings = study.waves[wave]
        headers = {"offset": gather.offsets, "cdp": np.array((settings.cdp_range or (1,))[0])}
        traces = Traces(gather.data, gather.dt, gather.t0, headers)
        write_traces(folder / f"{wave}.sgy", traces, text=f"Synthetic {wave.upper()} gather")
        keys[f"{wave}.file"] = f"{wave}.sgy"
        if settings.corrected:
            keys |= {f"{wave}.corrected": False, f"{wave}.corrected_with": None}
        if settings.offset_unit != "m":
            keys[f"{wave}.offset_unit"] = "m"
    return keys

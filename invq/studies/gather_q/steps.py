"""The steps of a gather-Q study: from its keys and files to calls on the model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.models.reflections.measurement import live_traces, measure, with_moveout
from invq.models.reflections.observation import observation_of
from invq.models.reflections.simulation import GatherRecording, simulate_gather, true_wavelet
from invq.processing.gather import Gather
from invq.processing.velocity import VelocityModel
from invq.processing.wavelets import Ricker, Wavelet
from invq.studies.gather_q.earth import build_model
from invq.studies.gather_q.settings import GatherQStudy, SyntheticPrimaries
from invq.studies.gathers.one_place import read_gather
from invq.studies.kind import Inversion, Truth
from invq.studies.settings import TableFile
from invq.studies.velocity import VelocitySettings


@dataclass(frozen=True, eq=False)
class GatherData:
    """Each wave's gather with its moveout in, and the wavelet and RMS velocities if given."""

    gathers: Mapping[str, Gather]
    wavelet: Wavelet | None = None
    velocity: VelocityModel | None = None


def load(study: GatherQStudy) -> GatherData:
    """Read the gathers, and put back the moveout of any that are corrected."""
    gathers, velocity = {}, None
    for wave, table in study.waves.items():
        gather = live_traces(wave, read_gather(table, wave, pool_all=True), table.offset_range)
        if study.velocity and not velocity:
            velocity = velocity_at(study.velocity, gather.cdp)
        if table.corrected_with:
            gather = with_moveout(gather, velocity_at(table.corrected_with, gather.cdp))
        elif table.corrected:
            own = velocity if wave == "pp" else None
            gather = with_moveout(gather, own or build_model(study, velocity).centre.stacking(wave))
        gathers[wave] = gather
    dt = next(iter(gathers.values())).dt
    return GatherData(gathers, study.wavelet.load(dt) if study.wavelet else None, velocity)


def velocity_at(table: TableFile, cdp: float = 0.0) -> VelocityModel:
    """The velocity function of a table; if it holds several, the one nearest this CDP."""
    keys = VelocitySettings.model_construct(file=table.file, curves=table.curves, units=table.units)
    return keys.load().at(cdp)


def prepare(study: GatherQStudy, data: GatherData) -> Inversion:
    """Window and fit the events, and leave a likelihood that costs a microsecond a model."""
    model = build_model(study, data.velocity)
    source = data.wavelet or (study.wavelet.estimate if study.wavelet else None)
    bands = {wave: table.band or study.band for wave, table in study.waves.items()}
    errors = study.allowed, study.exponent
    spectra = observation_of(
        measure(model, data.gathers, source, bands, study.window_length, *errors)
    )
    nuisance = [*spectra.nuisance, *model.earth.support]
    return Inversion.of(model.earth, replace(spectra, nuisance=nuisance))


def synthesize(
    study: GatherQStudy, truth: Truth, rng: np.random.Generator, like: GatherData | None
) -> GatherData:
    """Gathers as ``[synthetic]`` says, or like the loaded ones. An unknown source is at 30 Hz."""
    plan = study.synthetic or SyntheticPrimaries()
    data = like or GatherData(
        {},
        study.wavelet.load(plan.dt) if study.wavelet else None,
        velocity_at(study.velocity) if study.velocity else None,
    )
    model, (near, far, step) = build_model(study, data.velocity), plan.offsets
    drawn = {name: float(x[0]) for name, x in model.earth.sample(rng, 1).items()}
    truth, gathers = {**model.earth.known, **drawn, **truth}, {}
    offsets = np.arange(near, far + step / 2, step).round()
    planned = GatherRecording(
        offsets, plan.dt, 0.0, plan.duration, plan.noise, plan.peak != "gather"
    )
    model = replace(model, attenuation=study.true_law(study.with_exponent(truth, rng)))
    dt = next(iter(like.gathers.values())).dt if like else plan.dt
    source = true_wavelet(data.wavelet or Ricker(30.0), dt, study.drawn, rng)
    for wave, table in study.waves.items():
        recording = GatherRecording.like(like.gathers[wave]) if like else planned
        gathers[wave] = simulate_gather(
            model, truth, wave, source, recording, rng,
            dispersion=plan.dispersion, spreading=plan.spreading, errors=study.drawn,
        ).within(*table.offset_range or ())  # fmt: skip
    return replace(data, gathers=gathers)


def save(study: GatherQStudy, data: GatherData, folder: Path) -> Mapping[str, object]:
    """Write ``pp.sgy`` and ``ps.sgy``, with no moveout correction and offsets in metres."""
    keys: dict[str, object] = {}
    for wave, gather in data.gathers.items():
        table = study.waves[wave]
        cdp = 1 if table.cdp is None else table.cdp
        headers = {"offset": gather.offsets, "cdp": np.array((table.cdp_range or [cdp])[0])}
        traces = Traces(gather.data, gather.dt, gather.t0, headers)
        write_traces(folder / f"{wave}.sgy", traces, text=f"Synthetic {wave.upper()} gather")
        outdated = table.model_fields_set - {"band", "offset_range", "cdp", "cdp_range"}
        keys |= {f"{wave}.{key}": None for key in sorted(outdated)}
        keys[f"{wave}.file"] = f"{wave}.sgy"
    return keys

"""Gathers from true values."""

from dataclasses import replace

import numpy as np

from forward.gathers import Primaries, synthetic_gather, trace_primaries
from invq.arrays import Array
from invq.data import limits
from invq.errors import InputError
from invq.processing.gather import Gather
from invq.processing.wavelets import Ricker
from invq.studies.gather_q.files import GatherData, read_picks
from invq.studies.gather_q.model import Model, build_model
from invq.studies.gather_q.settings import GatherQStudy, SyntheticGathers
from invq.studies.kind import Truth

STAND_IN = Ricker(30.0)
"""The source of a study that gives none."""


def synthesize(
    study: GatherQStudy, truth: Truth, rng: np.random.Generator, like: GatherData | None
) -> GatherData:
    """Ray-traced primaries in white noise, with the geometry and noise of `like` if it is given."""
    plan = study.synthetic or SyntheticGathers()
    data = like or GatherData(
        {},
        study.wavelet.load(plan.dt) if study.wavelet else None,
        read_picks(study.velocity) if study.velocity else None,
    )
    model = build_model(study, data.picks)
    rock = _rock(model, {**_drawn(model, rng), **truth})
    gathers, (near, far, step) = {}, plan.offsets
    for wave, settings in study.waves.items():
        old = like.gathers[wave] if like else None
        offsets = old.offsets if old else np.arange(near, far + step / 2, step).round()
        primaries = trace_primaries(
            rock["vp"], rock["vs"], rock["rho"], rock["thickness"], offsets, wave == "ps"
        )
        dt, t0 = (old.dt, old.t0) if old else (plan.dt, 0.0)
        end = old.times[-1] if old else plan.duration or primaries.rays.time.max() + 0.5
        limits.SYNTHETIC_SAMPLES.check(round(end / dt) * len(offsets), "synthetic")
        traces = synthetic_gather(
            primaries, rock["qp"], rock["qs"], (data.wavelet or STAND_IN).spectrum, dt,
            round(end / dt) + 1, model.attenuation,
            dispersion=plan.dispersion, spreading=plan.spreading,
        )  # fmt: skip
        first = max(round(t0 / dt), 0)
        clean = Gather(traces[:, first:], offsets, dt, first * dt)
        peak = _weakest_peak(clean, primaries) if plan.peak != "gather" else np.abs(traces).max()
        level = _level_like(old, clean) if old else plan.noise * peak
        noisy = replace(clean, data=clean.data + level * rng.standard_normal(clean.data.shape))
        gathers[wave] = noisy.within(*settings.offset_range or ())
    return replace(data, gathers=gathers, notes=())


def _drawn(model: Model, rng: np.random.Generator) -> dict[str, float]:
    drawn = {name: float(x[0]) for name, x in model.earth.sample(rng, 1).items()}
    return {**model.earth.known, **drawn}


def _rock(model: Model, truth: Truth) -> dict[str, Array]:
    """Each property from the top down. What only scales an event, and is not given, is made up."""
    count = len(model.names)
    names = [*model.earth.names, ""][: count + 1]

    def column(key: str) -> Array:
        return np.array([truth.get(f"{name}.{key}", np.nan) for name in names])

    vp, vs, rho = column("vp"), column("vs"), column("rho")
    vp[-1] = np.nan_to_num(vp[-1], nan=1.1 * vp[-2])
    vs, rho = np.where(np.isnan(vs), vp / 2, vs), np.where(np.isnan(rho), 310 * vp**0.25, rho)
    q = {key: np.where(np.isnan(column(key)), np.inf, column(key))[:count] for key in ("qp", "qs")}
    try:
        model.attenuation.modulus_q(list(q.values()))
    except ValueError as error:
        raise InputError(f"synthetic.truth: {error}") from None
    return {"vp": vp, "vs": vs, "rho": rho, "thickness": column("thickness")[:count], **q}


def _weakest_peak(gather: Gather, primaries: Primaries) -> float:
    """Among the events that are in the record and have a contrast to reflect from."""
    peaks = []
    for times, reflection in zip(primaries.rays.time, primaries.reflection, strict=True):
        lags = gather.times - times[:, None]
        near = (lags > -0.02) & (lags < 0.03 + 0.02 * times[:, None])
        if near.any() and np.abs(reflection).max() > 1e-6:
            peaks.append(np.abs(gather.data[near]).max())
    return float(min(peaks, default=1.0))


def _level_like(old: Gather, new: Gather) -> float:
    """The same share of the gather's peak. Noise is what the quietest stretches of `old` hold."""
    length = min(100, old.data.shape[1])
    stretches = old.data[:, : old.data.shape[1] // length * length].reshape(-1, length)
    levels = stretches.std(axis=1)
    level = np.quantile(levels[levels > 0], 0.3)
    return float(level / np.abs(old.data).max() * np.abs(new.data).max())

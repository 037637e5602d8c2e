"""The steps of a thin-bed study: from its keys and files to calls on the model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from invq.data import limits
from invq.errors import InputError
from invq.inference.observation import Composite
from invq.inference.solution import Solution
from invq.models.beds.events import event_at
from invq.models.beds.observation import observe, with_model_error
from invq.models.beds.setup import Record, Setup
from invq.models.beds.simulation import simulate
from invq.processing.gather import Gather
from invq.results.fit import Fit
from invq.results.predictive import check_fit
from invq.studies.gathers.one_place import read_gather, velocity_for
from invq.studies.gathers.saving import save_gather
from invq.studies.kind import Inversion, Truth
from invq.studies.methods import Solver
from invq.studies.thin_bed.earths import bed_pay, bed_setup
from invq.studies.thin_bed.settings import QuietWindow, SyntheticGathers, ThinBedStudy
from priors import Earth

Records = Mapping[str, Record]


def load(study: ThinBedStudy) -> Records:
    return {m: _record(study, m, read_gather(table, m)) for m, table in study.gathers.items()}


def _record(study: ThinBedStudy, mode: str, gather: Gather) -> Record:
    """Stacks are flat, and so is a gather that was tied, unless the study says otherwise."""
    table = study.gathers[mode]
    source = table.wavelet or study.wavelet
    if mode == "ps" and source.tie:
        raise InputError("wavelet.tie is for PP. Give the PS gather its own, in ps.wavelet")
    wavelet = source.load(gather.dt) or source.estimate
    assert wavelet is not None
    flat = bool(gather.corrected or source.tie) if table.corrected is None else table.corrected
    return Record(
        mode,
        replace(gather, corrected=flat),
        table.window,
        wavelet,
        table.scale,
        table.noise.window if isinstance(table.noise, QuietWindow) else table.noise,
        velocity_for(gather, study.velocity, mode),
        table.angle_range,
        maybe_corrected=table.corrected is None and not flat,
    )


def prepare(study: ThinBedStudy, records: Records) -> Inversion:
    setup = bed_setup(study, records["pp"].gather.location)
    observation = observe(setup, list(records.values()), bed_pay(study, setup.earth))
    inversion = Inversion.of(setup.earth, observation)
    return replace(inversion, solve=partial(_solve, setup.earth, observation, inversion))


def _solve(
    earth: Earth, observation: Composite, inversion: Inversion, solver: Solver
) -> tuple[Inversion, Solution]:
    """Solve, and again with model error for any gather that Rice noise cannot explain."""
    estimate = solver(inversion.problem)
    poor = [check.name for check in check_fit(Fit(inversion.problem, estimate)) if check.poor]
    if (wider := with_model_error(observation, poor)) is observation:
        return inversion, estimate
    inversion = Inversion.of(earth, wider)
    return inversion, solver(inversion.problem)


def synthesize(
    study: ThinBedStudy, truth: Truth, rng: np.random.Generator, like: Records | None
) -> Records:
    setup, plan = bed_setup(study), study.synthetic or SyntheticGathers()
    records = like or {mode: _blank(study, plan, setup, mode) for mode in study.gathers}
    noise = None if like else plan.noise
    return simulate(setup, records, truth, rng, noise, plan.layering, study.drawn)


def _blank(study: ThinBedStudy, plan: SyntheticGathers, setup: Setup, mode: str) -> Record:
    """Empty traces with the geometry of ``[synthetic]``, long enough for the window."""
    table, angles = study.gathers[mode], (mode == "ps" and plan.ps_angles) or plan.angles
    first, last, step = plan.offsets if table.angle_header is None else angles
    across = np.round(np.arange(first, last + step / 2, step))
    across = np.sort([stack.angle for stack in table.stacks]) if table.stacks else across
    data, source, flat = np.zeros((len(across), 1)), f"synthetic {mode}", bool(table.stacks)
    if table.stacks or table.angle_header is not None or not across.any():
        gather = Gather(data, dt=plan.dt, angles=across, corrected=flat, source=source)
    else:
        gather = Gather(data, across, plan.dt, source=source)
    record = _record(study, mode, gather)
    samples = round((table.window[1] + event_at(setup, record).delays.max() + 0.2) / plan.dt)
    limits.SYNTHETIC_SAMPLES.check(len(across) * samples, "synthetic")
    return replace(record, gather=replace(record.gather, data=np.zeros((len(across), samples))))


def save(study: ThinBedStudy, records: Records, folder: Path) -> dict[str, object]:
    keys: dict[str, object] = {}
    for mode, record in records.items():
        keys |= save_gather(study.gathers[mode], mode, record.gather, folder, not study.synthetic)
    return keys

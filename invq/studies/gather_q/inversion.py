"""The gather-Q problem."""

from functools import partial

import numpy as np

from invq.arrays import Array
from invq.inference.noise.reduced import Reduced
from invq.inference.observation import Observation
from invq.inference.problem import Problem
from invq.inference.values import Coordinate, Values
from invq.results.fit import Quantities
from invq.studies.gather_q import figures
from invq.studies.gather_q.caveats import caveats, plan
from invq.studies.gather_q.files import GatherData
from invq.studies.gather_q.findings import SPECTRA, describe
from invq.studies.gather_q.measurement import Measurement, measure
from invq.studies.gather_q.model import build_model
from invq.studies.gather_q.settings import GatherQStudy
from invq.studies.kind import Inversion


def prepare(study: GatherQStudy, data: GatherData) -> Inversion:
    """Window and fit the events, and leave a likelihood that costs a microsecond a model."""
    model = build_model(study, data.picks)
    measured = measure(study, data, model)
    unknowns = model.earth.support
    key = [name for name in model.q_names if name in unknowns]
    return Inversion(
        Problem(model.earth, [_observation(measured)], _coordinates(measured)),
        partial(describe, measured),
        Quantities(model.derive, key=key, nuisance=[name for name in unknowns if name not in key]),
        plan(measured),
        caveats(measured),
        partial(figures.preview, measured),
    )


def _observation(measured: Measurement) -> Observation:
    """Its data are each window's t* by constant Q, which stand for the terms that are fitted."""
    model, spectra = measured.model, measured.spectra

    def log_likelihood(values: Values) -> Array:
        return spectra.log_likelihood(model.losses(values))

    def predict(values: Values) -> Array:
        return data + measured.predict(values) - measured.t_star

    data = spectra.common_t_star
    noise = Reduced(log_likelihood, lambda values: spectra.residuals(model.losses(values)))
    coords = {"window": np.arange(data.size, dtype=float)}
    return Observation(SPECTRA, predict, data, noise, log_likelihood, coords)


def _coordinates(measured: Measurement) -> dict[str, Coordinate]:
    """The likelihood is normal in 1/Q. Where it is too wide to matter, the log is better."""
    model = measured.model
    precision = np.diag(measured.spectra.likelihood.gram)
    unknowns = model.earth.support
    if any(name.endswith((".thickness", ".vp", ".vs")) for name in unknowns):
        return {}
    pairs = zip(model.q_names, precision, strict=False)
    return {name: "reciprocal" for name, p in pairs if name in unknowns and p > 0.01**-2}

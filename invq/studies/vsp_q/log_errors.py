"""How far errors in the logs could move each zone's Q.

A wrong log gives the wrong scattering, and part of that is a smooth slope that passes for
absorption and leaves no misfit. The rest does leave a misfit, which tells how wrong the log is.
"""

from dataclasses import replace

import numpy as np

from invq.arrays import Array
from invq.studies.vsp_q.fit import TraceFit
from invq.studies.vsp_q.scattering import thick_runs, zone_of
from invq.studies.vsp_q.slopes import fit_slopes

_TRIALS = 8
_TRIAL_ERROR = 0.01


def doubt_from_logs(fit: TraceFit) -> Array:
    """Standard deviation of 1/Q in each zone, by trial errors scaled to give the misfit seen."""
    model, arrivals, rng = fit.model, fit.arrivals, np.random.default_rng(0)
    direct = fit.match.spectra / np.add(*model.filters(arrivals.grid))
    modelled = arrivals.windowed(fit.match.spectra)
    changes, scatter = [], []
    for wrong in rng.normal(0, _TRIAL_ERROR, (_TRIALS, model.layering.rho.size)):
        layering = replace(model.layering, rho=model.layering.rho * np.exp(wrong))
        field = np.add(*replace(model, layering=layering).filters(arrivals.grid))
        ratio = np.log(np.abs(arrivals.windowed(direct * field) / modelled) + 1e-300)
        slopes = fit_slopes(ratio, fit.decay, fit.weights)
        changes.append(slopes.t_star)
        scatter.append(np.average((ratio - slopes.fitted) ** 2, weights=fit.weights))
    return _per_zone(fit, np.transpose(changes)) * fit.floor / np.sqrt(np.mean(scatter))


def _per_zone(fit: TraceFit, t_star: Array) -> Array:
    """The spread of 1/Q that fits these ``(level, trial)`` changes, as a random walk shares it."""
    paths, weights = fit.model.paths, 1 / fit.slopes().errors[:, None]
    starts = thick_runs(fit.model.tops, paths.rays.depth)
    run = zone_of(fit.model.tops, starts)
    member = np.eye(starts.size)[run]
    design = np.column_stack([paths.zone_times @ member, np.ones(len(t_star))])
    losses = np.linalg.lstsq(design * weights, t_star * weights)[0][:-1]
    times = np.maximum(paths.vertical_times, 1e-4)
    return np.sqrt((np.mean(losses**2, axis=1) * (times @ member))[run] / times)

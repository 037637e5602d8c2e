"""``posterior.nc``: draws, data and predictions, in the groups that ArviZ reads."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from invq.arrays import Array
from invq.inference.diagnostics import as_chains
from invq.inference.observation import Observation
from invq.inference.problem import data_sets
from invq.results.fit import Fit
from invq.results.record import FORMAT_VERSION


def _stored(name: str) -> str:
    """NetCDF reads a slash as a group. The true name is kept in the attribute ``long_name``."""
    return name.replace("/", "\N{DIVISION SLASH}")


def _by_draw(variables: dict[str, Any], coords: dict[str, Any] | None = None) -> xr.Dataset:
    dataset = xr.Dataset(variables, coords)
    return dataset.assign_coords({dim: np.arange(dataset.sizes[dim]) for dim in ("chain", "draw")})


def _axes(observation: Observation, ndim: int) -> list[str]:
    names = list(observation.coords) or [f"dim_{i}" for i in range(ndim)]
    return [_stored(f"{observation.name}_{name}") for name in names]


def posterior_tree(fit: Fit) -> xr.DataTree:
    """The groups of ``posterior.nc``. After annealing, each draw is one run's best fit."""
    estimate, dims = fit.estimate, ("chain", "draw")

    def chains(x: Array) -> Array:
        return as_chains(x.reshape(-1, estimate.walkers)) if estimate.sampled else x[None]

    def attributes(name: str) -> dict[str, str]:
        return {"long_name": name, "unit": fit.unit(name)}

    statistics = {"log_likelihood": (dims, chains(estimate.log_likelihood))}
    if estimate.modes is not None:
        statistics["mode"] = (dims, chains(estimate.modes))  # type: ignore[arg-type]
    groups = {
        "posterior": _by_draw(
            {_stored(n): (dims, chains(x), attributes(n)) for n, x in fit.draws.items()}
        ),
        "prior": _by_draw({_stored(n): (dims, x[None, :1000]) for n, x in fit.prior.items()}),
        "sample_stats": _by_draw(statistics),
    }
    groups["posterior"].attrs = {"format_version": FORMAT_VERSION, "method": estimate.method}
    observed, predicted, coords = {}, {}, dict[str, Array]()
    for observation in data_sets(fit.problem):
        if observation.data is None:
            continue
        name, axes = _stored(observation.name), _axes(observation, observation.data.ndim)
        coords |= dict(zip(axes, observation.coords.values(), strict=False))
        observed[name] = (axes, observation.data)
        if observation.operator:
            predicted[name] = ([*dims, *axes], fit.predictions[observation.name][None])
    if observed:
        groups["observed_data"] = xr.Dataset(observed, coords)
    if predicted:
        groups["posterior_predictive"] = _by_draw(predicted, coords)
    return xr.DataTree.from_dict(groups)


def read_tree(path: Path) -> xr.DataTree:
    """The whole file, in memory, and closed again."""
    with xr.open_datatree(path, engine="h5netcdf") as tree:
        if tree.nbytes > 100_000_000 + 20 * path.stat().st_size:
            raise ValueError("it claims far more than it holds")
        return tree.load()

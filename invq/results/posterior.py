"""``posterior.nc``: draws, data and predictions, in the groups that ArviZ reads."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.diagnostics import as_chains
from invq.inference.observation import Observation
from invq.inference.pointwise import pointwise
from invq.inference.problem import data_sets
from invq.inference.solution import Solution
from invq.inference.values import take
from invq.results.fit import Fit
from invq.results.folder import netcdf_name
from invq.results.netcdf import Group, Variable
from invq.results.record import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray as xr

POINTS = "data"
"""The one variable of the group ``log_likelihood``: the points of all observations, in order."""
_POINTWISE_VALUES, _FEWEST_POINTWISE_DRAWS = 500_000, 512
_INTERLEAVED_WALKERS = 32
"""In each chain of a sampled file with no attribute ``walkers``, so many alternate step by step."""


def _by_draw(variables: Mapping[str, Variable], coords: Mapping[str, Array] = {}) -> Group:
    chain, draw = next(iter(variables.values())).values.shape[:2]
    return Group(variables, {**coords, "chain": np.arange(chain), "draw": np.arange(draw)})


def _axes(observation: Observation, ndim: int) -> list[str]:
    names = list(observation.coords) or [f"dim_{i}" for i in range(ndim)]
    return [netcdf_name(f"{observation.name}_{name}") for name in names]


def chains(estimate: Solution, x: Array) -> Array:
    """A value for each draw of an estimate, as (chain, draw)."""
    return as_chains(x.reshape(-1, estimate.walkers)) if estimate.sampled else x[None]


def _pointwise(fit: Fit) -> Group | None:
    """The log-likelihood of every point, for evenly spaced draws, as many as are worth storing."""
    points = sum(1 if each.data is None else each.data.size for each in data_sets(fit.problem))
    rows = chains(fit.estimate, np.arange(fit.estimate.log_likelihood.size, dtype=float))
    wanted = max(_POINTWISE_VALUES // max(points, 1), _FEWEST_POINTWISE_DRAWS)
    rows = rows[:, :: -(-rows.size // wanted)].astype(int)
    if not points or rows.size * points > 16 * _POINTWISE_VALUES:
        return None
    blocks = [
        [x for each in fit.problem.observations for x in pointwise(each, models).items()]
        for models in (take(fit.estimate.draws, own) for own in rows)
    ]
    terms = np.array([np.hstack([x for _, x in block]) for block in blocks], dtype=np.float32)
    names, sizes = zip(*((name, x.shape[1]) for name, x in blocks[0]), strict=True)
    attributes = {"observations": json.dumps(list(zip(names, sizes, strict=True)))}
    return _by_draw({POINTS: Variable(("chain", "draw", "point"), terms, attributes)})


def posterior_groups(fit: Fit) -> dict[str, Group]:
    """The groups of ``posterior.nc``. After annealing, each draw is one run's best fit."""
    estimate, dims = fit.estimate, ("chain", "draw")

    def attributes(name: str) -> dict[str, str]:
        return {"long_name": name, "unit": fit.unit(name)}

    statistics = {"log_likelihood": Variable(dims, chains(estimate, estimate.log_likelihood))}
    if estimate.modes is not None:
        statistics["mode"] = Variable(dims, chains(estimate, estimate.modes))  # type: ignore[arg-type]
    groups = {
        "posterior": _by_draw(
            {
                netcdf_name(n): Variable(dims, chains(estimate, x), attributes(n))
                for n, x in fit.draws.items()
            }
        ),
        "prior": _by_draw(
            {netcdf_name(n): Variable(dims, x[None, :1000]) for n, x in fit.prior.items()}
        ),
        "sample_stats": _by_draw(statistics),
    }
    stamp: dict[str, str | int] = {"format_version": FORMAT_VERSION, "method": estimate.method}
    if estimate.sampled:
        stamp["walkers"] = estimate.walkers
        if (terms := _pointwise(fit)) is not None:
            groups["log_likelihood"] = terms
    groups["posterior"] = replace(groups["posterior"], attrs=stamp)
    observed, predicted, coords = {}, {}, dict[str, Array]()
    for observation in data_sets(fit.problem):
        if observation.data is None:
            continue
        name, axes = netcdf_name(observation.name), _axes(observation, observation.data.ndim)
        coords |= dict(zip(axes, map(np.asarray, observation.coords.values()), strict=False))
        observed[name] = Variable(axes, observation.data)
        if observation.operator:
            predicted[name] = Variable([*dims, *axes], fit.predictions[observation.name][None])
    if observed:
        groups["observed_data"] = Group(observed, coords)
    if predicted:
        groups["posterior_predictive"] = _by_draw(predicted, coords)
    return groups


def walkers_end_to_end(tree: xr.DataTree) -> xr.DataTree:
    """The tree with each walker's draws together, which ArviZ's autocorrelation needs."""
    import xarray as xr

    posterior = tree["posterior"]
    if "walkers" in posterior.attrs or posterior.attrs.get("method") != "emcee":
        return tree
    order = np.arange(posterior.sizes["draw"]).reshape(-1, _INTERLEAVED_WALKERS).T.ravel()
    groups = {name: group.to_dataset() for name, group in tree.children.items()}
    for name in ("posterior", "sample_stats"):
        groups[name] = groups[name].isel(draw=order).assign_coords(draw=np.arange(order.size))
    return xr.DataTree.from_dict(groups)


def read_tree(path: Path) -> xr.DataTree:
    """The whole file, in memory, and closed again."""
    import xarray as xr

    with xr.open_datatree(path, engine="h5netcdf") as tree:
        if tree.nbytes > 100_000_000 + 20 * path.stat().st_size:
            raise ValueError("it claims far more than it holds")
        return tree.load()

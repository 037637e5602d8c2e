"""The numbers of a study with facies: those at each place, the totals, and the rocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from invq.arrays import Array, Single
from invq.models.facies.model import FaciesModel
from invq.models.facies.posterior import LEVELS, FaciesPosterior
from invq.models.facies.training import FaciesTraining
from invq.results.answer import PERCENTILES
from invq.results.folder import file_name

SURVEY, TOTALS = "survey.csv", "totals.csv"
SHOWN_REALISATIONS = 3
_CHECKS = ("converged", "r_hat", "ess")


def probability_files(names: Sequence[str]) -> dict[str, str]:
    """The facies of each file, in order."""
    files: dict[str, str] = {}
    for name in names:
        files[file_name(f"probability-{name}", "sgy", files, spaces=True)] = name
    return files


def columns(model: FaciesModel) -> list[str]:
    """Those of ``survey.csv`` that follow the place."""
    return [*_CHECKS, *(f"{name} p{level}" for name in model.quantities for level in PERCENTILES)]


def map_names(model: FaciesModel) -> list[str]:
    """The columns of `place_maps`."""
    return [*columns(model), *(f"realisation {n + 1}" for n in range(SHOWN_REALISATIONS))]


def place_maps(posterior: FaciesPosterior, drawn: Array) -> Single:
    """(place, map), with the first few of some realisations (place, realisation)."""
    checks = [[getattr(own.sampled, key) for key in _CHECKS] for own in posterior.layerings]
    levels = np.quantile(posterior.quantities, LEVELS, axis=2).transpose(1, 2, 0)
    parts = [np.array(checks), levels.reshape(len(drawn), -1), drawn[:, :SHOWN_REALISATIONS]]
    return np.hstack(parts, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Mapped:
    """The table of every place, and for each total the realisations of each volume, in m3."""

    table: pd.DataFrame
    totals: Mapping[str, Mapping[str, Array]]

    def totals_table(self) -> pd.DataFrame:
        levels = [f"p{level}" for level in PERCENTILES]
        return pd.DataFrame(
            [
                [total, name, "m3", *np.quantile(drawn, LEVELS), drawn.mean()]
                for total, volumes in self.totals.items()
                for name, drawn in volumes.items()
            ],
            columns=["total", "quantity", "unit", *levels, "mean"],
        )


def rock_table(training: FaciesTraining) -> pd.DataFrame:
    """Each facies as the wells show it, in the middle of the zone at the first of them."""
    model, count = training.model, len(training.model.scheme.names)
    rocks, site = model.rocks, training.survey.sites[np.array([training.columns[0].tie.at.place])]
    middle = (site.top + site.base) / 2
    offsets = (
        rocks.at(middle)[0, :count] + model.residual.trend.at(site, middle[:, None])[0][0, :, 0]
    )
    ip, ratio, rho = np.exp(offsets.T)
    return pd.DataFrame(
        {
            "facies": model.scheme.names,
            "log samples": rocks.samples[:count].astype(int),
            "Vp (m/s)": (ip / rho).round(),
            "Vp/Vs": ratio,
            "density (kg/m3)": rho.round(),
            "scatter of impedance (%)": 100 * np.sqrt(rocks.scatter[:count, 0, 0]),
            "porosity": np.where(model.scheme.among(model.scheme.net), rocks.porosity, np.nan),
            "mean bed (m)": ip / rho / 2 / model.chain.mean_rates[model.chain.rock],
        }
    )[rocks.present]

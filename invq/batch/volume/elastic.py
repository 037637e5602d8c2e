"""The elastic volumes: percentiles of each property, realisations, and their maps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from invq.arrays import Single
from invq.batch.volume.blocks import Output
from invq.models.elastic.posterior import Model, Posterior
from invq.models.elastic.properties import NAMES
from invq.models.elastic.realisations import Realiser
from invq.processing.volume.survey import Patch
from invq.results.volume.maps import map_names, zone_maps

_UNITS = {"ip": " in kg/m2/s", "is": " in kg/m2/s", "vp_vs": "", "rho": " in kg/m3"}


@dataclass(frozen=True, eq=False)
class Elastic:
    """The product of a `model`, with so many `realisations` from a `realiser`."""

    model: Model
    realiser: Realiser
    realisations: int

    @property
    def deep(self) -> bool:
        return False

    @property
    def files(self) -> dict[str, str]:
        kinds = ["p10", "p50", "p90", *(f"realisation-{n + 1}" for n in range(self.realisations))]
        return {
            f"{name}-{kind}.sgy": f"invq: {kind.upper()} of {NAMES[name]}{_UNITS[name]}."
            for kind in kinds
            for name in self.model.properties
        }

    @property
    def maps(self) -> list[str]:
        return map_names(self.model.properties)

    def __call__(self, patch: Patch) -> Output:
        posterior = self.model.invert(patch)
        return Output(posterior.start, self.volumes(posterior, patch), zone_maps(posterior))

    def volumes(self, posterior: Posterior, patch: Patch) -> Iterator[Single]:
        """The samples of each file. Realisations are always of the realiser's Gaussian model."""
        for percentile in posterior.percentiles():
            yield from percentile.swapaxes(0, 1)
        if self.realisations and self.realiser.model is not self.model:
            posterior = self.realiser.model.invert(patch)
        for number in range(self.realisations):
            drawn = np.exp(self.realiser.draw(number, patch.sites.xy[patch.own], posterior))
            yield from (drawn * posterior.inside[:, None]).swapaxes(0, 1)

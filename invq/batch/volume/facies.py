"""The volumes and maps of a study with facies, and each block's share of the totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from invq.batch.volume.blocks import Output
from invq.batch.volume.elastic import Elastic
from invq.models.facies.joint import Joint, Total
from invq.processing.volume.survey import Patch
from invq.results.volume import facies_tables
from invq.results.volume.maps import zone_maps

BLOCK_CELLS = 400_000
"""The cells of all the traces in a block. It then needs about 300 MB."""


@dataclass(frozen=True, eq=False)
class WithFacies:
    """The `elastic` product of the `joint`'s model, with its facies and some `totals`."""

    elastic: Elastic
    joint: Joint
    totals: Sequence[Total]

    @property
    def deep(self) -> bool:
        return True

    @property
    def files(self) -> dict[str, str]:
        named = facies_tables.probability_files(self.joint.model.scheme.names)
        return self.elastic.files | {k: f"invq: probability of {x}." for k, x in named.items()}

    @property
    def maps(self) -> list[str]:
        return [*self.elastic.maps, *facies_tables.map_names(self.joint.model)]

    def __call__(self, patch: Patch) -> Output:
        posterior, xy = self.joint.model.invert(patch), patch.sites.xy[patch.own]
        drawn, sums = self.joint.realise(posterior.layerings, xy, self.totals)
        volumes = chain(
            self.elastic.volumes(posterior, patch), posterior.probability.swapaxes(0, 1)
        )
        maps = np.hstack([zone_maps(posterior), facies_tables.place_maps(posterior, drawn)])
        return Output(posterior.start, volumes, maps, sums)

"""PP and PS under the errors that they share, and what the data then say of each error."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from invq.arrays import Array
from invq.inference.noise import SharedEffects
from invq.inference.values import Values
from invq.models.beds.modelled import ModelledGather
from invq.models.beds.operator import GatherOperator, chunks

_NEGLIGIBLE = 0.3
"""A shared error that is under this many standard deviations of the rest is left out."""


class JointErrors:
    """The likelihood of these gathers together. With `one_wavelet`, they share its errors."""

    def __init__(self, gathers: Sequence[ModelledGather], one_wavelet: bool) -> None:
        self.gathers, self.own = gathers, [own.linear.own for own in gathers]
        self.fused = len(gathers) == 2 and _share_a_response(*(own.operator for own in gathers))
        ends = np.cumsum([own.weights.size for own in gathers])
        self.shared: dict[str, Array] = {}
        for key in {key: None for own in gathers for key in own.linear.shared}:
            each = [x.linear.shared.get(key, np.zeros((0, x.weights.size))) for x in gathers]
            alike = len({len(x) for x in each}) == 1 and (one_wavelet or key != "wavelet")
            self.shared[key] = np.hstack(each) if alike else block_diag(*each)
        effects = np.vstack([np.zeros((0, ends[-1])), *self.shared.values()])
        parts = np.hsplit(effects, ends[:-1])
        whitened = np.hstack([x.whitened(y) for x, y in zip(gathers, parts, strict=True)])
        sizes, axes = np.linalg.eigh(whitened @ whitened.T)
        kept = axes[:, sizes > _NEGLIGIBLE**2].T
        self.noise = SharedEffects([x.apart for x in gathers], [kept @ x for x in parts])

    def _misfits(self, values: Values) -> list[Array]:
        if not self.fused:
            return [own.misfit(values) for own in self.gathers]
        pp = self.gathers[0].operator
        rays = pp.recording.window.angles, pp.recording.frequencies
        both = pp.cells.profiles(values).responses(*rays, pp.law)
        return [own.misfit(values, x) for own, x in zip(self.gathers, both, strict=True)]

    def log_likelihood(self, values: Values) -> Array:
        each = [self.noise.log_likelihood(self._misfits(part), part) for part in chunks(values)]
        return np.concatenate(each)

    def errors(self, values: Values) -> dict[str, Array]:
        """Each error in units of its prior deviation, as `Composite.errors` describes."""
        weighted = self.noise.weighted(self._misfits(values), values)
        found = [(key, np.hstack(weighted) @ terms.T) for key, terms in self.shared.items()]
        for terms, misfit in zip(self.own, weighted, strict=True):
            found += [(key, misfit @ x.T) for key, x in terms.items()]
        sampled = {name: x for own in self.gathers for name, x in own.sampled.items()}
        found += [(key, values[name][:, None] / size) for name, (key, size) in sampled.items()]
        return {key: np.hstack([x for k, x in found if k == key]) for key in dict(found)}


def _share_a_response(pp: GatherOperator, ps: GatherOperator) -> bool:
    """Whether one pass through the layers gives both gathers' responses."""
    one, other = pp.recording, ps.recording
    return (
        all(np.all(own.cells.owner >= 0) and not own.recording.flat for own in (pp, ps))
        and np.array_equal(one.window.angles, other.window.angles)
        and np.array_equal(one.frequencies, other.frequencies)
    )

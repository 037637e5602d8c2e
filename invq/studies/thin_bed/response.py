"""The operator of a thin-bed study: from layers to the amplitude spectra of each gather."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forward.attenuation import Attenuation
from forward.layered import layered_amplitudes
from invq.arrays import Array
from invq.inference.values import Values
from invq.models.earths import ELASTIC
from invq.studies.thin_bed.spectra import Spectra
from priors import Earth

BEDS = slice(1, -1)
MODES = ("pp", "ps")


def stack(earth: Earth, values: Values) -> dict[str, Array]:
    """The layers of a batch of models, as `forward.layered_response` names them."""
    layers = {key: earth.column(key, values) for key in ELASTIC}
    layers["thickness"] = earth.column("thickness", values, BEDS)
    for key in ("qp", "qs"):
        if any(earth.has(name, key) for name in earth.names):
            layers[key] = earth.column(key, values, default=np.inf)
    return layers


class _Response:
    """PP and PS moduli on one grid. The last batch is kept, since both gathers ask for it."""

    def __init__(self, earth: Earth, law: Attenuation, rays: Array, frequencies: Array) -> None:
        self.earth, self.law, self.frequencies = earth, law, frequencies
        self.angles = rays[:, 0].copy()
        self.stretch = None if np.all(rays[:, 1] == 1) else rays[:, 1].copy()
        self._last: tuple[Values, tuple[Array, Array]] | None = None

    def __call__(self, values: Values) -> tuple[Array, Array]:
        last = self._last
        if last is None or last[0] is not values:
            moduli = layered_amplitudes(
                **stack(self.earth, values),
                angles=self.angles,
                frequencies=self.frequencies,
                stretch=self.stretch,
                attenuation=self.law,
            )
            last = self._last = (values, moduli)
        return last[1]


@dataclass(frozen=True, eq=False)
class SpectrumOperator:
    """Noise-free amplitude spectra of one gather, of shape (batch, angle, frequency).

    With no known `scale`, the unknown is the spectra's root mean square, ``KEY.signal``. The data
    fix that directly, where the scale would trade against every contrast along a curved ridge.
    """

    key: str
    response: _Response
    rows: slice | Array
    gain: Array
    scale: float | None

    def moduli(self, values: Values) -> Array:
        """The modulus of the reflection response."""
        return self.response(values)[MODES.index(self.key)][:, self.rows]  # type: ignore[index]

    def scales(self, values: Values) -> Array:
        """The scale that each model implies, where it is unknown."""
        moduli = self.moduli(values)
        power = np.einsum("baf,baf,af->b", moduli, moduli, self.gain**2) / self.gain.size
        return values[f"{self.key}.signal"] / np.sqrt(power + 1e-300)

    def __call__(self, values: Values) -> Array:
        if self.scale is not None:
            return self.moduli(values) * (abs(self.scale) * self.gain)
        predicted = self.moduli(values) * self.gain
        predicted *= self.scales(values)[:, None, None]
        return predicted


def operators(
    earth: Earth,
    law: Attenuation,
    spectra: Mapping[str, Spectra],
    scales: Mapping[str, float | None],
) -> dict[str, SpectrumOperator]:
    """An operator for each gather. Gathers on the same frequencies share one computation."""
    rays = {key: np.column_stack([s.angles, s.stretch]) for key, s in spectra.items()}
    grids = {key: s.frequencies.tobytes() for key, s in spectra.items()}
    responses: dict[bytes, _Response] = {}
    found = {}
    for key, own in spectra.items():
        sharing = [rays[other] for other in spectra if grids[other] == grids[key]]
        union, index = np.unique(np.vstack([rays[key], *sharing]), axis=0, return_inverse=True)
        response = responses.setdefault(grids[key], _Response(earth, law, union, own.frequencies))
        rows = index.ravel()[: len(own.angles)]
        in_order = slice(rows[0], rows[-1] + 1) if np.all(np.diff(rows) == 1) else rows
        found[key] = SpectrumOperator(key, response, in_order, own.gain, scales[key])  # type: ignore[arg-type]
    return found

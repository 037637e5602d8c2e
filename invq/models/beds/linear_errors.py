"""The errors that enter almost linearly, as the change that each makes to a gather's data.

Each is a small filter on the reflection, or a small change of its angles, so it is linearised about
the reflection that the data show. That is one and the same for every model that fits them. Only
the change of strength that they make together is kept as a factor.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from invq.arrays import Array, Complex
from invq.inference.values import Values, batch_size
from invq.models import distortions
from invq.models.beds.matching import TrialMatch
from invq.models.beds.operator import GatherOperator

_MEMBERS = 288
"""Distorted trial models, of which the reflection in the data is taken to be a sum."""
_CLOSE, _LOOSE = 0.03, 0.2
"""How nearly that sum must fit, as a share of the data: for the reflection itself, and for its
change with angle, which only the physics of the trial models can give."""
_UNEVEN_MOVEOUT = 1 / 12
"""Moveout that is no parabola, over that at the widest angle: a line differs by so much."""
_FARTHEST = 5.0
"""Standard deviations of the strength up to which its error is a factor. Beyond, no model fits."""


@dataclass(frozen=True, eq=False)
class LinearErrors:
    """Changes (term, datum) of the flattened data for one standard deviation, by key of `Errors`.

    The coefficients of the `shared` terms are the same in every gather that has this wavelet.
    `free` holds a delay and a rotation about which nothing is known. All are changes of the
    `reflection` (datum,), beside which the data hold noise of this `variance`.
    """

    own: dict[str, Array]
    shared: dict[str, Array]
    free: Array
    reflection: Array
    variance: float

    @property
    def terms(self) -> dict[str, Array]:
        """Both kinds together."""
        keys, kinds = {**self.own, **self.shared}, (self.own, self.shared)
        return {key: np.vstack([x[key] for x in kinds if key in x]) for key in keys}

    @cached_property
    def strength_error(self) -> float:
        """The standard deviation that they give to the logarithm of the reflection's strength."""
        along = [x @ self.reflection for x in self.terms.values()]
        return float(np.linalg.norm(np.hstack([0.0, *along])) / self._energy)

    @property
    def _energy(self) -> float:
        return float(self.reflection @ self.reflection) + 1e-300

    def log_gains(self, expected: Array) -> Array:
        """(model,): the logarithm of the factor g that these errors give to each model's data m.

        The errors then explain ``data - g m + ln(g) reflection``. Were they only added to m, a weak
        model would have its misfit of shape shrunk too, and beds would come out too thin.
        """
        flat, spread = expected.reshape(len(expected), -1), self.strength_error
        ratio = np.log(self._energy) - np.log(np.einsum("md,md->m", flat, flat) + 1e-300)
        share = spread**2 / (spread**2 + self.variance / self._energy + 1e-300)
        return np.clip(share * ratio / 2, -_FARTHEST * spread, _FARTHEST * spread)


def linearise(
    operator: GatherOperator, match: TrialMatch, noise: Array, highest: float, but: Collection[str]
) -> LinearErrors:
    """Each error that has a size, `but` for some. `noise` is (group, frequency) in the window."""
    errors, recording, models = match.errors, operator.recording, match.models
    own, shared = _filters(operator, match, highest)
    rows = np.arange(_MEMBERS) % batch_size(models)
    gain = operator.alignment(models) * operator.scales(models)[:, None, None]
    gain = gain[rows] * _distortions(operator, match, [*own.values(), *shared.values()])
    profiles = operator.cells.profiles(models)
    members = operator.response(profiles)[rows] * gain
    close, loose = (_weights(match, members, noise, share) for share in (_CLOSE, _LOOSE))
    reflection = np.tensordot(close, members, 1)
    spectra = recording(reflection[None])

    def as_data(change: Complex) -> Array:
        if not operator.waveform:
            return (change * np.exp(-1j * np.angle(spectra))).real.reshape(len(change), -1)
        return operator.fitted(change).reshape(len(change), -1)

    def of_angles(**factors: float) -> Array:
        less = {key: 2 - x for key, x in factors.items()}
        change = operator.response(profiles, None, **factors) - operator.response(
            profiles, None, **less
        )
        return as_data(recording(np.tensordot(loose, change[rows] * gain, 1)[None] / 2))

    found = [{k: as_data(recording(reflection * x)) for k, x in y.items()} for y in (own, shared)]
    for key in ("angle", "velocity"):
        if errors[key]:
            change = of_angles(**{key: 1 + errors[key]})
            found[0][key], found[1][key] = distortions.split(change)
    if errors["stretch"] and (recording.flat or "stretch" in errors.stated):
        powers = (recording.stretched + sign * errors["stretch"] for sign in (1, -1))
        more, less = (replace(recording, stretched=x)(reflection[None]) for x in powers)
        found[0]["stretch"] = as_data((more - less) / 2)
    # A normal density of these deviations has the height of the uniform prior.
    turns = [
        2j * np.pi + 0 * recording.recorded,
        4j * np.pi * match.placing.slack * recording.recorded,
    ]
    free = as_data(recording(reflection * np.array(turns) / np.sqrt(2 * np.pi)))
    kept = ({k: x for k, x in y.items() if k not in but and x.any()} for y in found)
    free, variance = free if operator.search else free[:0], float(np.mean(noise**2))
    return LinearErrors(next(kept), next(kept), free, as_data(spectra)[0], variance)


def _filters(
    operator: GatherOperator, match: TrialMatch, highest: float
) -> tuple[dict[str, Complex], dict[str, Complex]]:
    """The logarithms of the gather's own filters, and of those that it shares."""
    errors, recording, centre = match.errors, operator.recording, operator.law.reference_frequency
    measured, angles = recording.window.measured, recording.window.angles
    rays = angles, measured.event.angles.max(), recording.emitted
    own, shared = distortions.smooth_filters(
        errors, measured.wavelet, operator.mode, *rays, highest, centre
    )
    statics = np.asarray(np.eye(len(angles))[..., None] * 2j * np.pi * recording.recorded, complex)
    own["moveout"] = errors["moveout"] * _UNEVEN_MOVEOUT * statics
    own["stray"] = errors["stray"] * distortions.stray_terms(recording.recorded, angles)
    if operator.scale is None:
        del own["scale"], shared["scale"]
    return own, shared


def _distortions(operator: GatherOperator, match: TrialMatch, filters: list[Complex]) -> Complex:
    """A random filter for each member, with a random error of frequency and of moveout."""
    rng, mode = np.random.default_rng(0), operator.mode
    total = sum(np.tensordot(rng.standard_normal((_MEMBERS, len(x))), x, 1) for x in filters)
    spreads: Mapping[str, float] = {
        f"{mode}.moveout": match.errors["moveout"] / 3,
        **({operator.detuning.name: match.errors["frequency"]} if operator.detuning else {}),
    }
    drawn: Values = {name: x * rng.standard_normal(_MEMBERS) for name, x in spreads.items()}
    return (1 + total) * replace(operator, phase=0.0).alignment(drawn)


def _weights(match: TrialMatch, members: Complex, noise: Array, share: float) -> Array:
    """Ridge regression of the stacked data on the members."""
    recording = match.operator.recording
    data = recording.window.grouped(recording.window.spectra)
    deviation = np.hypot(noise, share * np.sqrt(np.mean(np.abs(data) ** 2) / 2))
    design = (recording(members) / deviation).view(float).reshape(len(members), -1)
    gram = design.T @ design + len(members) * np.eye(design.shape[1])
    return design @ np.linalg.solve(gram, (data / deviation).view(float).ravel())

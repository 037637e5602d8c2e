"""What the errors of field data do to the amplitudes of one reflection."""

from dataclasses import dataclass

import numpy as np

from forward.wavelets import ricker
from invq.arrays import Array
from invq.models.distortions import STRAY_REACH, across_angles, gain_terms
from invq.models.errors import Errors
from invq.models.interface.response import rms
from invq.processing.amplitudes import moveout_curve
from invq.processing.picking import AngleAmplitudes

USUAL_FREQUENCY = 30.0
"""Hz. A table does not show its wavelet, so a Ricker of this frequency stands in for it."""
USUAL_PHASE = 20.0
"""Degrees. Our choice, of how far a wavelet that is meant to have zero phase is from it."""
_PHASE_LOSS = 0.25
"""The RMS loss at a Ricker's peak, over the variance in radians of its phase."""
_PEAK_OF_SHAPE = 0.5
"""The error of a wavelet's peak over that of its spectrum, whose few ripples partly cancel."""
_UNTRACKED = 0.5
"""The share of tables that were picked at one time, and not along their event. Our choice."""
_NEGLIGIBLE = 0.002
"""Errors under this share of the amplitudes are left out of the likelihood, for speed."""


@dataclass(frozen=True, eq=False)
class AmplitudeErrors:
    """Terms (term, angle) with unit normal coefficients, by their keys in ``[errors]``.

    Those of `gains` are shares of each amplitude, and those of `additions` shares of their RMS.
    """

    gains: dict[str, Array]
    additions: dict[str, Array]

    def __bool__(self) -> bool:
        return bool(self.gains or self.additions)

    @property
    def keys(self) -> list[str]:
        """The key of each of the `effects`."""
        return [key for key, terms in (self.gains | self.additions).items() for _ in terms]

    def effects(self, amplitudes: Array) -> Array:
        """(term, batch, angle): what each term adds to amplitudes (batch, angle)."""
        parts = [terms[:, None] * amplitudes for terms in self.gains.values()]
        parts += [terms[:, None] * rms(amplitudes)[:, None] for terms in self.additions.values()]
        return np.concatenate(parts)

    def condensed(self) -> "AmplitudeErrors":
        """The same covariance from the fewest terms."""

        def principal(terms: dict[str, Array]) -> dict[str, Array]:
            if not terms:
                return {}
            _, sizes, axes = np.linalg.svd(np.vstack(list(terms.values())), full_matrices=False)
            return {"all": (sizes[:, None] * axes)[sizes > _NEGLIGIBLE * np.sqrt(axes.shape[1])]}

        return AmplitudeErrors(principal(self.gains), principal(self.additions))


def phase_error(errors: Errors) -> float:
    """The standard deviation of the wavelet's phase, in radians."""
    usual = errors.factor * USUAL_PHASE * (errors.preset == "field")
    return float(np.radians(usual if errors.get("phase") is None else errors["phase"]))


def amplitude_errors(
    errors: Errors, key: str, picks: AngleAmplitudes, scaled: bool
) -> AmplitudeErrors:
    """The errors of the wave `key`. Those that are alike at every angle count only if `scaled`."""
    angles, hertz = picks.angles, picks.frequency or USUAL_FREQUENCY
    gains = {"gain": errors["gain"] * gain_terms(angles, angles.max())[..., 0].real}
    gains["moveout"] = _moveout_loss(errors, picks, hertz)[None]
    if scaled:
        tied = picks.scale_error is not None  # A tie has measured these, in its own scale's error.
        alike = {
            "scale": errors["scale"] * (not tied),
            "wavelet": _PEAK_OF_SHAPE * errors["wavelet"] * (bool(picks.window) and not tied),
            "phase": _PHASE_LOSS * min(phase_error(errors), 1.0) ** 2 * (not tied),
            "ps_t_star": 2 * np.sqrt(np.pi) * hertz * errors["ps_t_star"] * (key == "ps"),
        }
        gains |= {name: np.full((1, angles.size), size) for name, size in alike.items()}
    # A stray event adds its wavelet's value at a random lag.
    overlap = rms(ricker(hertz, np.linspace(-STRAY_REACH, STRAY_REACH, 141)))
    additions = {"stray": errors["stray"] * overlap * across_angles(angles)[..., 0]}
    gains, additions = ({k: x for k, x in own.items() if x.any()} for own in (gains, additions))
    return AmplitudeErrors(gains, additions)


def _moveout_loss(errors: Errors, picks: AngleAmplitudes, hertz: float) -> Array:
    """The RMS share of each amplitude that is lost by picking off the event's peak."""
    size = errors["moveout"] if picks.moveout_error is None else picks.moveout_error
    curve = moveout_curve(picks.angles, picks.angles.max()) - picks.pivot
    delays, weights = np.polynomial.hermite_e.hermegauss(15)
    loss = 1 - ricker(hertz, size * np.outer(delays, curve))
    return np.sqrt(weights @ loss**2 / weights.sum() * (1.0 if picks.window else _UNTRACKED))

"""What field data do that the physics leaves out, with the size of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from invq.errors import InputError
from invq.models.arguments import is_finite
from invq.processing.wavelets import Sampled, Wavelet
from invq.wording import suggestion

Preset = Literal["field", "none"]


class ErrorKind(NamedTuple):
    """One error: its `usual` size, the `most` that may be stated, its name in a sentence, and the
    measurement that would pin it down. With no usual size, the data or the model decide it."""

    usual: float | None
    most: float
    words: str
    remedy: str


_TIE, _VELOCITIES = "a well tie", "a better velocity model"
KINDS = {
    "frequency": ErrorKind(0.06, 0.5, "the wavelet's frequency", _TIE),
    "wavelet": ErrorKind(0.10, 1, "the wavelet's shape", _TIE),
    "phase": ErrorKind(None, 360, "the wavelet's phase", _TIE),
    "scale": ErrorKind(0.05, 1, "the stated scale", _TIE),
    "gain": ErrorKind(0.08, 1, "the change of gain with angle", "a well tie of each angle range"),
    "angle": ErrorKind(0.05, 0.3, "the angles", _VELOCITIES),
    "velocity": ErrorKind(0.0, 0.3, "the velocities that gave the angles", _VELOCITIES),
    "moveout": ErrorKind(0.003, 1, "residual moveout", "flatter gathers"),
    "stretch": ErrorKind(0.3, 1, "the moveout stretch", "a well tie of each angle range"),
    "time": ErrorKind(0.012, 30, "the time of the first bed", "a tied horizon"),
    "t_star": ErrorKind(0.0, 0.05, "loss in the overburden", "the overburden's Q"),
    "ps_t_star": ErrorKind(0.001, 0.05, "the extra loss of PS", "a wavelet measured on PS"),
    "stray": ErrorKind(0.08, 1, "stray events", "multiple removal, or logs as background"),
    "colour": ErrorKind(1.0, 1, "the colour of the noise", "a longer quiet window"),
    "layering": ErrorKind(None, 3, "layering that the model lacks", "a nearer well"),
    "anisotropy": ErrorKind(0.15, 0.3, "anisotropy", "Thomsen's parameters from a walkaway VSP"),
    "exponent": ErrorKind(0.5, 0.9, "the change of Q with frequency", "a wider band"),
}
"""By the key of ``[errors]`` that sets each. The usual sizes are our choice of what careful
processing leaves, set before any data were fitted; ``docs/errors.md`` has their coverage."""

_LEAST_PHASE_ERROR = 10.0
"""Degrees. Our choice: a tie measures the phase at the well, and it drifts away from there."""


@dataclass(frozen=True)
class Errors:
    """The sizes of the errors that an inversion allows for, or that a simulation draws.

    A size is the `stated` one, else one that a tie `measured`, else the usual one. Under the preset
    ``"none"`` only those that are stated count. All are multiplied by `factor`.
    """

    preset: Preset = "field"
    stated: Mapping[str, float] = field(default_factory=dict)
    measured: Mapping[str, float] = field(default_factory=dict)
    factor: float = 1.0

    def __bool__(self) -> bool:
        """Whether there is any error at all."""
        return bool(self.factor and (self.preset == "field" or self.stated))

    def get(self, key: str) -> float | None:
        """The size of an error, or None where nothing gives it one."""
        size = self.stated.get(key)
        if size is None and self.preset == "field":
            size = self.measured.get(key, KINDS[key].usual)
        return None if size is None else self.factor * size

    def __getitem__(self, key: str) -> float:
        """The size of an error, or zero."""
        return self.get(key) or 0.0

    def given(self, wavelet: Wavelet) -> "Errors":
        """These errors, with the sizes that a tie, or an estimate from the data, gave a wavelet."""
        measured = {"wavelet": wavelet.shape_error} if wavelet.tie or wavelet.estimated else {}
        if wavelet.tie:
            measured |= {"frequency": 0.0, "scale": wavelet.scale_error}
        if wavelet.tie and isinstance(wavelet, Sampled) and wavelet.amplitude.ndim > 1:
            measured["gain"] = wavelet.scale_error
        if wavelet.phase_error is not None:
            measured["phase"] = max(wavelet.phase_error, _LEAST_PHASE_ERROR)
        return replace(self, measured=measured)


NO_ERRORS = Errors("none")
ErrorsLike: TypeAlias = Preset | Mapping[str, float | str]
"""A preset, or the keys of an ``[errors]`` table in SI, as in ``{"frequency": 0.02}``."""


def as_errors(given: ErrorsLike) -> Errors:
    """The `errors` argument of a public model, checked."""
    table = dict(given) if isinstance(given, Mapping) else {"preset": given}
    preset, stated = table.pop("preset", "field"), {}
    if preset != "field" and preset != "none":
        raise InputError(f'errors: the preset is "field" or "none", not {preset!r:.60}')
    for key, size in table.items():
        if key not in KINDS:
            raise InputError(f"errors: unknown key {key!r:.60}. {suggestion(str(key), KINDS)}")
        if not (is_finite(size) and 0 <= float(size) <= KINDS[key].most):
            raise InputError(f"errors.{key} must be a number from 0 to {KINDS[key].most:g}")
        stated[key] = float(size)
    return Errors("field" if preset == "field" else "none", stated)

"""The Q to compensate: its median, the draws to run, and the law that it obeys."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forward.compensation import Compensation
from invq.errors import InputError
from invq.results.record import expecting_intact
from invq.results.wording import listing, number
from invq.studies.attenuation import AttenuationSettings
from invq.studies.compensation.settings import CompensatingStudy, QSettings
from invq.studies.compensation.strata import SAMPLES, Strata, strata_from_layers, strata_from_result
from invq.studies.layers import Layer
from invq.studies.prior_tables import PriorTable
from priors import Rock

_LAYER_STREAM, _Q_STREAM = 11, 12
_WHAT = {"full": "loss and dispersion", "amplitude": "the loss alone", "phase": "dispersion alone"}


@dataclass(frozen=True, eq=False)
class QModel:
    """Q as a ``median`` (zone) and ``draws`` (draw, zone), of which there may be none.

    Zones are layers if ``layered``. Otherwise there is one: the whole earth, or a factor on a grid.
    """

    median: np.ndarray
    draws: np.ndarray
    layered: bool
    compensation: Compensation
    warnings: tuple[str, ...] = ()

    @property
    def active(self) -> bool:
        return self.compensation.attenuation.law != "none"

    def require_valid(self, least: float, frequencies: np.ndarray) -> None:
        """Refuse a Q, times ``least``, that the law cannot take."""
        lowest = least * min(self.median.min(), self.draws.min(initial=np.inf))
        try:
            slowness = self.compensation.attenuation.slowness(1.0, lowest, frequencies)
        except ValueError as error:
            raise InputError(f"attenuation: {error}") from None
        if lowest < 1 or (slowness.real <= 0).any():
            raise InputError(
                f"Q falls to {lowest:.3g}, too low for a wave to travel. Give Q, not 1/Q, and give "
                "any prior a lower bound."
            )

    def plan(self, grid: np.ndarray | float = 1.0) -> list[str]:
        """What will be compensated, in sentences."""
        if not self.active:
            return ["Attenuation is not compensated."]
        law, what = self.compensation.attenuation, _WHAT[self.compensation.mode]
        ends = np.min(grid) * self.median.min(), np.max(grid) * self.median.max()
        values = " to ".join(dict.fromkeys(number(float(q)) for q in ends))
        lines = [
            f"Compensates {what} for Q of {values}, by the {law.law} law at "
            f"{law.reference_frequency:g} Hz, with at most {self.compensation.ceiling:g} dB."
        ]
        if len(self.draws):
            lines.append(f"Repeats that for {len(self.draws)} draws of Q.")
        return lines


def load_strata(model: QSettings, layers: Sequence[Layer], seed: int) -> Strata | None:
    """The layers of a study or of the result that it names, if it has either."""
    if model.result is not None and layers:
        raise InputError("model.result brings its own layers: remove it, or [[layers]]")
    if model.result is not None:
        with expecting_intact(model.result):
            return strata_from_result(model.result)
    rng = np.random.default_rng([seed, _LAYER_STREAM])
    return strata_from_layers(layers, rng) if layers else None


def build_q_model(
    study: CompensatingStudy,
    q: float | PriorTable | None,
    scale: float | PriorTable,
    strata: Strata | None,
) -> QModel:
    """Q from ``q`` or else from ``strata``, times ``scale``. For a grid of Q, ``q`` is one."""
    asked = study.compensation
    compensation = Compensation(_law(study.attenuation, strata).build(), asked.mode, asked.ceiling)
    if compensation.attenuation.law == "none":
        return QModel(np.array([np.inf]), np.empty((0, 1)), False, compensation)
    rng = np.random.default_rng([study.seed, _Q_STREAM])
    samples = _unscaled(q, strata, rng)
    samples = samples * _sampled(scale, len(samples) if len(samples) > 1 else SAMPLES, rng)
    uncertain = (samples != samples[0]).any()
    draws = _spread_evenly(samples, asked.draws if uncertain else 0)
    warnings = strata.warnings if strata else ()
    return QModel(np.median(samples, axis=0), draws, q is None, compensation, warnings)


def _unscaled(
    q: float | PriorTable | None, strata: Strata | None, rng: np.random.Generator
) -> np.ndarray:
    if q is not None:
        if strata is not None and strata.has_q:
            raise InputError(f"Q is given by both model.q and {strata.source}: remove one")
        return _sampled(q, SAMPLES, rng)
    if strata is None or not strata.has_q:
        raise InputError(
            "there is no Q: give model.q, model.result or each layer's qp, or else set "
            'attenuation.law = "none"'
        )
    if missing := [n for n, x in zip(strata.names, strata.q[0], strict=True) if np.isnan(x)]:
        raise InputError(f"layers: no qp for {listing(missing)}. Give one, or inf for no loss")
    return strata.q


def _sampled(value: float | PriorTable, count: int, rng: np.random.Generator) -> np.ndarray:
    if isinstance(value, PriorTable):
        return Rock("all", {"qp": value.build()}).sample(rng, count)["all.qp"][:, None]
    return np.array([[value]])


def _spread_evenly(samples: np.ndarray, count: int) -> np.ndarray:
    """Samples at even quantiles of their total loss, which cover its range better than chance."""
    count = min(count, len(samples))
    order = np.argsort((1 / samples).sum(axis=1), kind="stable")
    return samples[order[((np.arange(count) + 0.5) * len(samples) / max(count, 1)).astype(int)]]


def _law(own: AttenuationSettings, strata: Strata | None) -> AttenuationSettings:
    """The study's own keys, over those under which a result's Q was found."""
    inherited = dict(strata.attenuation) if strata else {}
    merged = inherited | own.model_dump(exclude_unset=True)
    if inherited.get("definition", merged.get("definition")) != merged.get("definition"):
        raise InputError(
            f"attenuation.definition: the Q of model.result is by the {inherited['definition']} "
            "definition. Leave this key out"
        )
    return AttenuationSettings.model_validate(merged)

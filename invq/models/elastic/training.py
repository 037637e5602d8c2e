"""From a survey and its wells to a `Model`, and its test at each well left out in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from invq.arrays import Array, Index
from invq.errors import InputError
from invq.models.elastic.operator import Operator
from invq.models.elastic.posterior import Model, Posterior
from invq.models.elastic.properties import logged_unknowns, reported
from invq.models.elastic.spectra import measure_layering, measure_noise
from invq.models.elastic.trend import Drift, fit_trend
from invq.models.errors import Errors
from invq.processing.tie import correlation
from invq.processing.volume.conditioning import Conditioner, measure_conditioner
from invq.processing.volume.survey import Survey
from invq.processing.volume.ties import PlacedWell, Ties, WellTie, tie_wells, traces_along
from invq.processing.wavelets import POOR_TIE, estimate_wavelet

_MARGIN = 0.06
"""Seconds of data on each side of the zone that are inverted with it."""
_SLACK = 0.004
"""Seconds by which the rocks of the zone may reach past its picks."""
_FEWEST_SAMPLES = 5


@dataclass(frozen=True)
class Options:
    """The wavelets' length and the greatest bulk shift, in s, and what else a study may give."""

    wavelet_length: float = 0.16
    max_shift: float = 0.024
    errors: Errors = Errors()  # noqa: RUF009
    drift: Drift | None = None
    seed: int = 0


@dataclass(frozen=True)
class Score:
    """How a prediction compares with a log.

    `error` is the rms of the logarithm of their ratio, and `coverage` the share of the log that
    lies from P10 to P90.
    """

    correlation: float
    error: float
    coverage: float


@dataclass(frozen=True, eq=False)
class Prediction:
    """A well's logs in the zone, and what a model predicts there with and without the seismic.

    `logs` is (property, sample) at `times`, NaN where a log was not measured. `posterior` and
    `prior` are (P10 P50 P90, property, sample). All are of logarithms.
    """

    name: str
    times: Array
    logs: Array
    posterior: Array
    prior: Array

    def scores(self, row: int) -> tuple[Score, Score] | None:
        """Those of one property, with the seismic and without; None if the well lacks its log."""
        known = np.isfinite(self.logs[row])
        if known.sum() < _FEWEST_SAMPLES:
            return None
        log = self.logs[row, known]
        with_seismic, without = (
            Score(
                correlation(np.exp(log), np.exp(middle)),
                float(np.sqrt(np.mean((log - middle) ** 2))),
                float(np.mean((log >= low) & (log <= high))),
            )
            for low, middle, high in (self.posterior[:, row, known], self.prior[:, row, known])
        )
        return with_seismic, without


@dataclass(frozen=True, eq=False)
class Fold:
    """The `model` from some `others` of the wells, and the `tie` of the one left out."""

    model: Model
    others: list[WellTie]
    tie: WellTie


@dataclass(frozen=True, eq=False)
class Training:
    """The `model` from all the wells and their `ties`, and each of the `folds` as predicted
    `blind`."""

    survey: Survey
    ties: Ties
    model: Model
    folds: list[Fold]
    blind: list[Prediction]


def train(survey: Survey, wells: Sequence[PlacedWell], options: Options) -> Training:
    """Tie the wells and build the model. With several, do so again without each."""
    points = survey.sites.xy[[well.place(survey) for well in wells]]
    conditioner, sample = measure_conditioner(survey, points)
    shapes = [
        estimate_wavelet(sample[:, k].astype(float), survey.dt) for k in range(sample.shape[1])
    ]
    along = [traces_along(x, survey, conditioner, shapes, options.max_shift) for x in wells]
    rng = np.random.default_rng(options.seed)
    ties, folds = tie_wells(along, options.wavelet_length, rng), []
    for left_out in along if len(along) > 1 else ():
        try:
            rest = tie_wells([x for x in along if x is not left_out], options.wavelet_length, rng)
        except InputError:  # It is the only well at which some stack is live.
            continue
        tie = left_out.tied(rest.phase)
        if tie.likeness < POOR_TIE:
            # A poor tie may be a chance likeness, which would flatter the prediction.
            usual = np.average([own.shift for own in rest.wells], weights=rest.weights)
            tie = replace(tie, delays=np.full(len(tie.knots), usual))
        folds.append(Fold(build_model(survey, conditioner, rest, options), rest.wells, tie))
    # Each prediction is by a copy, so that the large matrices of its posterior are not kept.
    blind = [predict(survey, replace(own.model, _gains={}), own.tie) for own in folds]
    return Training(survey, ties, build_model(survey, conditioner, ties, options), folds, blind)


def build_model(survey: Survey, conditioner: Conditioner, ties: Ties, options: Options) -> Model:
    """The model that some tied wells give."""
    sites, window = survey.sites[np.array([x.at.place for x in ties.wells])], survey.window(_MARGIN)
    some = survey.sites[survey.spread(500)]
    layering = measure_layering(ties.wells, sites, survey.bounded)
    times = window.start(some.top)[:, None] + window.lags
    inside = 1.0 * (times >= some.top[:, None] - _SLACK) * (times <= some.base[:, None] + _SLACK)
    operator, errors = Operator.of(ties.wavelets, survey.angles, layering.vp_vs), options.errors
    middles = [tie.at.times.mean() for tie in ties.wells] - window.start(sites.top)
    # The more wells there are, the more of these errors their residuals already hold.
    usual = (errors["gain"] ** 2 + errors["wavelet"] ** 2) / len(ties.wells)
    stated = sum(errors.stated.get(key, 0.0) ** 2 for key in ("gain", "wavelet"))
    scale_error = np.mean([fit.scales.std() / fit.scales.mean() for fit in ties.fits])
    return Model(
        reported(survey.angles),
        window,
        conditioner,
        operator,
        fit_trend(ties.wells, sites, survey.thickness, options.drift, survey.bounded),
        layering,
        inside.T @ inside / len(inside),
        measure_noise(ties, operator),
        float(np.average(middles, weights=ties.weights)),
        np.full(len(ties.fits), np.sqrt(max(usual, stated))),
        float(np.hypot(errors["scale"], scale_error)),
        sites.xy,
    )


def logs_along(survey: Survey, model: Model, tie: WellTie) -> tuple[Array, Array]:
    """The times of the window at a well, and there its logs of the model's properties, or NaN."""
    times = model.window.start(survey.sites.top[[tie.at.place]]) + model.window.lags
    values, measured = logged_unknowns(tie, times)
    known = (model.mixing != 0) @ (measured < 0.9) == 0
    return times, np.where(known, model.mixing @ values, np.nan)


def predict(survey: Survey, model: Model, tie: WellTie) -> Prediction:
    """A model's prediction along a well's path through the zone."""
    well, window, (times, logs) = tie.at.well, model.window, logs_along(survey, model, tie)
    places, along = np.unique(well.path(survey, times), return_inverse=True)
    posterior = model.invert(survey.patch(places, deep=model.deep))
    prior = model.prior(survey.sites[places])
    columns = np.round((times - posterior.start[along]) / window.dt).astype(np.intp)
    columns = columns.clip(0, window.count - 1)
    inside = posterior.inside[along, columns]
    with_seismic, without = (
        _sampled(x, along[inside], columns[inside]) for x in (posterior, prior)
    )
    return Prediction(well.name, times[inside], logs[:, inside], with_seismic, without)


def _sampled(posterior: Posterior, rows: Index, columns: Index) -> Array:
    return np.log([x[rows, :, columns].T for x in posterior.percentiles(1.0)], dtype=float)

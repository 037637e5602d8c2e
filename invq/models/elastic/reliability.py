"""How far a trained model can be trusted, and the sentences that say so."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np

from invq.models.elastic.properties import NAMES
from invq.models.elastic.training import Score, Training
from invq.processing.wavelets import POOR_TIE
from invq.wording import listing

_SCORES = ("correlation", "error", "coverage")
BLIND_COLUMNS = ["well", "property", *_SCORES, *(f"{key} without seismic" for key in _SCORES)]
LITTLE_GAIN = 0.05
"""The seismic adds nothing if it lowers the blind wells' error by less than this share."""
_ONLY_PRIOR = 0.25
"""A property is mostly its prior if the data remove less than this share of its variance."""
_NO_TIE = 0.45
"""A search over shift and phase finds about this correlation between unrelated traces."""
_LEAST_COVERAGE = 0.6
_FAR = 3000.0


@dataclass(frozen=True, eq=False)
class Reliability:
    """`blind` has the mean scores of P impedance at `blind_wells` wells, with the seismic and
    without. `removed` is the share of each property's layering variance that the data remove."""

    blind: tuple[Score, Score] | None
    blind_wells: int
    removed: dict[str, float]
    only_prior: list[str]
    informed: bool
    poor_fit: bool
    too_narrow: bool
    warnings: list[str]


def blind_rows(training: Training) -> list[dict[str, str | float]]:
    """A row of `BLIND_COLUMNS` for each blind well and each property that it logged."""
    rows = [
        [well.name, name, *astuple(scores[0]), *astuple(scores[1])]
        for well in training.blind
        for row, name in enumerate(training.model.properties)
        if (scores := well.scores(row))
    ]
    return [dict(zip(BLIND_COLUMNS, row, strict=True)) for row in rows]


def assess(training: Training) -> Reliability:
    """Weigh the ties, the blind wells and the posterior's own account of itself."""
    model, ties = training.model, training.ties
    scores = [list(map(astuple, own)) for well in training.blind if (own := well.scores(0))]
    means = [Score(*map(float, row)) for row in np.mean(scores, axis=0)] if scores else None
    blind = (means[0], means[1]) if means else None
    after, before = (model.gain([x] * len(ties.fits)).variance for x in (True, False))
    shares = 1 - np.average(after / before, axis=1, weights=np.diag(model.together))
    removed = dict(zip(model.properties, map(float, shares), strict=True))
    only_prior = [name for name, share in removed.items() if share < _ONLY_PRIOR]
    narrow = blind is not None and blind[0].coverage < _LEAST_COVERAGE
    informed = blind[0].error < (1 - LITTLE_GAIN) * blind[1].error if blind else removed["ip"] > 0.1
    untied = max(tie.likeness for tie in ties.wells) < _NO_TIE
    warnings = [
        *_of_ties(training),
        *_of_trend(training),
        *_of_properties(training, removed, only_prior),
    ]
    if blind and narrow:
        warnings.insert(
            0,
            f"P10 to P90 holds only {blind[0].coverage:.0%} of the blind wells' P "
            "impedance, so the "
            "intervals are too narrow. Check that the horizons follow the beds, and "
            "the logs' units.",
        )
    poor = untied and blind is None
    return Reliability(blind, len(scores), removed, only_prior, informed, poor, narrow, warnings)


def _of_ties(training: Training) -> Iterator[str]:
    ties = training.ties
    found = {tie.name: float(np.nanmean(ties.correlations(tie))) for tie in ties.wells}
    if poor := [f"{name} at {x:.2f}" for name, x in found.items() if x < POOR_TIE]:
        yield (
            f"The seismic ties badly, correlating with well {listing(poor)}. Check each one's "
            "place, check shots and logs."
            + " A well counts in the wavelets by how well it ties."
            * (len(found) > 1)
        )
    for tie in ties.wells:
        if abs(tie.shift) > 0.9 * tie.at.shifts[-1] > 0:
            yield (
                f"Well {tie.name} moved by {1000 * tie.shift:.0f} ms, about as far as it may. "
                "Check its datum, or raise tie.max_shift."
            )


def _of_trend(training: Training) -> Iterator[str]:
    survey, model = training.survey, training.model
    if not model.trend.measured:
        why = (
            "With one well"
            if len(model.wells) == 1
            else "Since the wells' logs share little of the zone"
        )
        yield (
            f"{why}, the error of the low-frequency trend cannot be measured. It is assumed to be "
            "generous, and grows with distance; it is most of the intervals' width "
            "away from a well."
        )
    field, times = model.trend.fields[0], model.trend.times
    zone = (times >= 0) & (times <= model.trend.thickness)
    if (unlogged := np.mean(field.cover.max(axis=0)[zone] < 0.9)) > 0.05:
        yield (
            f"No well has logs over {unlogged:.0%} of the zone. There the trend is carried on by "
            "compaction, and the intervals widen with the time beyond the logs."
        )
    xy = survey.sites.xy[survey.spread(5000)]
    distance = np.linalg.norm(xy[:, None] - model.wells, axis=2).min(axis=1)
    if distance.max() > _FAR and len(model.wells) < 3:
        yield (
            f"Traces lie up to {distance.max() / 1000:.0f} km from a well. There the gain comes "
            "from "
            "the traces' own strength, and the wavelet's phase is taken to be as at the wells."
        )


def _of_properties(
    training: Training, removed: dict[str, float], only_prior: list[str]
) -> Iterator[str]:
    angles = training.survey.angles
    if only_prior:
        shares = listing(f"{NAMES[name]} ({removed[name]:.0%})" for name in only_prior)
        yield f"Mostly the prior, by the share of its variance that the data remove: {shares}."
    # These need angles. Without them, all that the data say comes by way of impedance.
    needs = {
        "vp_vs": np.ptp(angles) >= 10 and angles.max() >= 20,
        "rho": len(angles) > 2 and angles.max() >= 40,
    }
    borrowed = [
        NAMES[k] for k, met in needs.items() if k in removed and not met and k not in only_prior
    ]
    if borrowed:
        yield (
            f"These angles do not measure {listing(borrowed)}: beyond the prior, the result only "
            "follows the wells' correlation with the properties that they do measure."
        )

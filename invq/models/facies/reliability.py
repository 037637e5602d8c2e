"""How the facies fare at the blind wells, and the sentences that say how far to trust them."""

from collections.abc import Iterator

import numpy as np

from invq.models.facies.posterior import LEVELS, FaciesPosterior
from invq.models.facies.training import AtWell, FaciesTraining
from invq.processing.tie import correlation
from invq.wording import listing

THICKNESS_COLUMNS = ["logged", "p10", "p50", "p90"]
_FEW_BEDS = 3
_NARROWED = 0.8
"""A thickness that keeps more of its prior's spread than this only repeats the prior."""


def blind_rows(training: FaciesTraining) -> list[dict[str, str | float]]:
    """Rows for the blind-well table: each well's facies, and its net and pay thickness."""
    return well_rows(training) if training.is_blind else []


def well_rows(training: FaciesTraining) -> list[dict[str, str | float]]:
    """The same, whether or not the wells were left out."""
    rows: list[dict[str, str | float]] = []
    for well in training.at_wells:
        name, groups = well.column.tie.name, well.model.scheme.groups
        pair = (well.posterior, ""), (well.prior, " without seismic")
        scores = {key + tag: x for own, tag in pair for key, x in _of_facies(well, own).items()}
        rows.append({"well": name, "property": "facies", **scores})
        for key in (key for key in ("net_thickness", "pay_thickness") if key in groups):
            logged = float(well.thickness @ groups[key])
            row: dict[str, str | float] = {"well": name, "property": key, "logged": logged}
            for own, tag in pair:
                drawn = own.quantities[0, well.model.quantities.index(key)]
                low, middle, high = np.quantile(drawn, LEVELS).tolist()
                row |= {
                    f"error{tag}": abs(middle - logged),
                    f"coverage{tag}": 1.0 * (low <= logged <= high),
                }
                row |= {} if tag else {"p10": low, "p50": middle, "p90": high}
            rows.append(row)
    return rows


def _of_facies(well: AtWell, posterior: FaciesPosterior) -> dict[str, float]:
    """The correlation of the facies' probabilities with the log, each about its mean, and the share
    of the log whose facies is not the likeliest."""
    column, window = well.column, well.model.window
    known = (column.cells >= 0) & (column.cells < column.count)
    if not known.any():
        return {}
    at = np.round((column.times[known] - posterior.start[0]) / window.dt).astype(np.intp)
    inside = np.flatnonzero(posterior.inside[0])
    chances = posterior.probability[0][:, at.clip(*inside[[0, -1]]) if inside.size else 0 * at]
    logged = column.cells[known] == np.arange(column.count)[:, None]
    varying = [(x - x.mean(axis=1, keepdims=True)).ravel() for x in (1.0 * logged, 1.0 * chances)]
    return {
        "correlation": correlation(*varying) if varying[0].any() else np.nan,
        "error": float(np.mean(chances.argmax(axis=0) != column.cells[known])),
    }


def cautions(training: FaciesTraining) -> Iterator[str]:
    """What the wells leave unsure, and what the blind wells say against the result."""
    model, scheme = training.model, training.model.scheme
    changes = [np.diff(x.cells, prepend=-1) != 0 for x in training.columns]
    firsts = np.concatenate(
        [x.cells[new] for x, new in zip(training.columns, changes, strict=True)]
    )
    rare = [
        name
        for k, name in enumerate(scheme.names)
        if model.rocks.present[k]
        and name not in scheme.substitutions
        and np.sum(firsts == k) < _FEW_BEDS
    ]
    if rare:
        yield (
            f"The wells met under {_FEW_BEDS} beds of {listing(rare)}, so little is known of how "
            "thick and how common such beds are."
        )
    rows = [row for row in well_rows(training) if row["property"] == "net_thickness"]
    held = sum(float(row["coverage"]) for row in rows)
    if held < 0.4 * len(rows) and (len(rows) > 2 or not training.is_blind):
        yield (
            f"P10 to P90 holds the net thickness at only {held:.0f} of {len(rows)} wells. Check "
            "the horizons and the facies logs, or part the facies that hold unlike rocks."
        )
    if not informed(training):
        yield (
            "The seismic hardly narrows the facies' thicknesses at the wells, so the maps are "
            "mostly the wells' proportions."
        )


def informed(training: FaciesTraining) -> bool:
    """Whether the seismic narrows either of the first two sums at the wells."""
    after, before = (
        np.mean([getattr(x, key).quantities[0, :2].std(axis=1) for x in training.at_wells], axis=0)
        for key in ("posterior", "prior")
    )
    return bool(np.any(after < _NARROWED * before))


def unconverged(failed: int, traces: int) -> str:
    """The warning that the sampler failed at some traces."""
    return (
        f"The sampler did not converge at {failed:,} of {traces:,} traces, whose ranges may be too "
        "narrow. A thinner zone or fewer facies would help it."
    )

"""What a report opens with: the key quantities as an interpreter quotes them, and what to do."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, TypedDict

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.results.units import display_unit
from invq.wording import number

if TYPE_CHECKING:
    from invq.results.fit import Fit

PERCENTILES = (10, 50, 90)
MEANING = "P10 is the 10th percentile, the low case; P90 is the high case."
_MOST_QUANTITIES = 12


class Quoted(TypedDict):
    """The percentiles of one quantity in SI, and whether the data added to its prior."""

    unit: str
    p10: float
    p50: float
    p90: float
    informed: bool


def percentiles(draws: Array) -> Array:
    """P10, P50 and P90 of the draws that are defined. Infinite ones count, as for a lossless Q."""
    defined = draws[~np.isnan(draws)]
    if not defined.size:
        return np.full(len(PERCENTILES), np.nan)
    return np.percentile(defined, PERCENTILES, method="inverted_cdf")


def answer_of(fit: Fit) -> dict[str, Quoted]:
    """The first key quantities. A best fit has no percentiles, and so gives none."""
    answer = {}
    for name in fit.key[:_MOST_QUANTITIES] if fit.estimate.sampled else []:
        low, middle, high = percentiles(fit.draws[name]).tolist()
        answer[name] = Quoted(
            unit=fit.unit(name), p10=low, p50=middle, p90=high, informed=fit.informed(name)
        )
    return answer


def answer_table(answer: Mapping[str, Quoted], shown_in: Collection[str]) -> pd.DataFrame:
    """The answer as text, in the units in which it is shown."""
    rows = []
    for name, own in answer.items():
        levels = np.array([own["p10"], own["p50"], own["p90"]], float).tolist()  # JSON has no NaN.
        unit, factor = display_unit(own["unit"], levels[1], shown_in)
        source = "the data and the prior" if own["informed"] else "mostly the prior"
        rows.append([name, unit, *(number(x * factor) for x in levels), source])
    columns = ["Quantity", "Unit", "P10 (low)", "P50", "P90 (high)", "Comes from"]
    return pd.DataFrame(rows, columns=columns)

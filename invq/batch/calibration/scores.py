"""Coverage, bias and the verdict, from the ranks of the true values among the draws."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from invq.batch.calibration.trial import Trial
from invq.errors import InputError
from invq.results.verdict import BAD, judge
from invq.wording import listing

LEVEL = 0.9
_FALSE_ALARM = 0.005
"""The chance that a calibrated study fails one of the three tests by luck."""


@dataclass(frozen=True, eq=False)
class Scores:
    """`ranks` has a row for each run and quantity. Unconverged runs are counted too."""

    ranks: pd.DataFrame
    unconverged: int

    @classmethod
    def of(cls, outcomes: Iterable[tuple[int, Trial]]) -> "Scores":
        trials = list(outcomes)
        ranks = pd.DataFrame(
            {"run": index + 1, "converged": trial["converged"], "name": name, **row}
            | {"verdict": trial.get("verdict") or judge(trial["converged"])}
            for index, trial in trials
            for name, row in trial["rows"].items()
        )
        if ranks.empty:
            raise InputError("no unknown of this study has a true value to simulate")
        ranks["held"] = (ranks["rank"] - 0.5).abs() <= LEVEL / 2
        return cls(ranks, sum(not trial["converged"] for _, trial in trials))

    @property
    def runs(self) -> int:
        return int(self.ranks["run"].nunique())

    @cached_property
    def pooled(self) -> tuple[float, float]:
        """Coverage over all the unknowns, and its standard error.

        The unknowns of one run miss together, so the error comes from the spread between runs.
        """
        unknowns = self.ranks[self.ranks["unknown"]]
        shares = unknowns.groupby("run")["held"].mean()
        independent = np.sqrt(LEVEL * (1 - LEVEL) / len(unknowns))
        return float(shares.mean()), float(np.fmax(shares.sem(), independent))

    @cached_property
    def flagged(self) -> tuple[float, float]:
        """The shares of the runs, and of the intervals that missed, that had a bad verdict."""
        bad, runs = self.ranks["verdict"].isin(BAD), self.ranks["run"]
        return float(bad.groupby(runs).any().mean()), float(bad[~self.ranks["held"]].mean())

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each quantity. Bias is the median error, in posterior standard deviations."""
        rows = []
        for name, own in self.ranks.groupby("name", sort=False):
            count, held = len(own), int(own["held"].sum())
            rows.append(
                {
                    "name": name,
                    "unit": own["unit"].iloc[0],
                    "runs": count,
                    "coverage": held / count,
                    "coverage_error": np.sqrt(LEVEL * (1 - LEVEL) / count),
                    "coverage_p": stats.binomtest(held, count, LEVEL).pvalue,
                    "bias": ((own["q50"] - own["truth"]) / own["sd"]).median(),
                    "uniform_p": stats.kstest(own["rank"], "uniform").pvalue,
                    "width": (own["q95"] - own["q05"]).median(),
                }
            )
        return pd.DataFrame(rows)

    @cached_property
    def faults(self) -> list[str]:
        """Sentences on each way in which the intervals fail, beyond what chance explains."""
        table, (coverage, error) = self.table, self.pooled
        limit, faults = _FALSE_ALARM / len(table), []
        if abs(coverage - LEVEL) > stats.norm.isf(_FALSE_ALARM / 2) * error:
            word = "narrow" if coverage < LEVEL else "wide"
            faults.append(f"Over all the unknowns, the intervals are too {word}.")
        for word, side in (("seldom", -1), ("often", 1)):
            off = table[(table["coverage_p"] < limit) & (side * (table["coverage"] - LEVEL) > 0)]
            if len(off):
                named = listing(f"{row.name} ({row.coverage:.0%})" for row in off.itertuples())
                faults.append(f"The intervals hold the truth too {word} for {named}.")
        if len(skewed := table[table["uniform_p"] < limit]):
            named = listing(f"{row.name} (bias {row.bias:+.1f} sd)" for row in skewed.itertuples())
            faults.append(f"The truth's rank among the draws is not uniform for {named}.")
        return faults

"""The loop and the table that every study of coverage on rough data shares."""

import argparse
import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

import invq

Case = tuple[dict[str, object], Mapping[str, float]]
"""A study with its data in memory, and the true values of the quantities to judge."""
BAD = ("errors exceeded", "poor fit", "not converged")


def main(make: Callable[[np.random.Generator, float, str], Case], forms: Sequence[str]) -> None:
    """Judge the cases that ``make(rng, factor, form)`` gives. The first form is modelled."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1000, help="that of the first run")
    parser.add_argument("--factor", type=float, default=1.0, help="times the usual errors")
    parser.add_argument("--form", choices=forms, default=forms[0])
    parser.add_argument("--preset", choices=("field", "none"), default="field")
    parser.add_argument("--ess", type=int, default=500)
    parser.add_argument("--particles", type=int, help="fewer than by default make a run cheaper")
    parser.add_argument("--csv", help="a file that gets every row, as the runs end")
    given = parser.parse_args()
    overrides = {"errors.preset": given.preset, "method.ess": given.ess}
    overrides |= {"method.particles": given.particles} if given.particles else {}
    rows = []
    for seed in range(given.seed, given.seed + given.runs):
        study, truth = make(np.random.default_rng(seed), given.factor, given.form)
        rows += [{"seed": seed, **row} for row in judge(study, truth, overrides)]
        if given.csv:
            pd.DataFrame(rows).to_csv(given.csv, index=False)
    print(vars(given), tabulate(pd.DataFrame(rows)).round(3).to_string(), sep="\n")


def judge(
    study: dict[str, object], truth: Mapping[str, float], overrides: Mapping[str, object]
) -> list[dict[str, object]]:
    """A row for each quantity of one run. A refusal has no interval, and counts as a miss."""
    started = time.process_time()
    try:
        result = invq.run(study, overrides=overrides, jobs=1)
        summary, verdict = result.summary, result.record.get("verdict", "sound")
    except invq.InputError as error:
        print("Refused:", error)
        summary, verdict = pd.DataFrame(columns=["q05", "q50", "q95", "prior_q05", "prior_q95"]), ""
    found = summary.reindex(list(truth))[["q05", "q50", "q95", "prior_q05", "prior_q95"]]
    facts = {"verdict": verdict or "refused", "seconds": time.process_time() - started}
    return [{"name": name, "truth": x, **found.loc[name], **facts} for name, x in truth.items()]


def tabulate(rows: pd.DataFrame) -> pd.DataFrame:
    """Coverage with width, for each quantity and for all together."""
    width = rows.q95 - rows.q05
    rows = rows.assign(
        held=(rows.q05 <= rows.truth) & (rows.truth <= rows.q95),
        width=width,
        ratio=rows.q95 / rows.q05,
        of_prior=width / (rows.prior_q95 - rows.prior_q05),
        miss=(rows.q50 - rows.truth).abs() / width,
        bad=rows.verdict.isin((*BAD, "refused")),
    )
    return pd.DataFrame(
        {
            name: {
                "count": len(own),
                "coverage": own.held.mean(),
                "median width": own.width.median(),
                "of prior": own.of_prior.median(),
                "upper/lower": own.ratio.median(),
                "worst miss, widths": own.miss.max(),
                "bad verdicts": own.bad.mean(),
                "misses flagged": own.bad[~own.held].mean(),
                "seconds": own.seconds.median(),
            }
            for name, own in [*rows.groupby("name", sort=False), ("all", rows)]
        }
    ).T

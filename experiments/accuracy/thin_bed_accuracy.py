"""Thin-bed posteriors against an independent sampler's, and on a field gather.

Usage: python -m experiments.accuracy.thin_bed_accuracy FOLDER, where FOLDER holds cases/ and
field/.
"""

import sys
from pathlib import Path

import pandas as pd

import invq

EXACT = {"errors.preset": "none"}


def best_fit(result: invq.Result) -> float:
    return float(result.to_arviz()["sample_stats"]["log_likelihood"].max())


def main(folder: Path) -> None:
    print(
        "| Case | Worst median, in sd | Widths | Annealing's log-likelihood, less the draws' best |"
    )
    for case in sorted(folder.glob("cases/thin-bed-*")):
        reference = pd.read_csv(case / "reference.csv", index_col="name")
        sampled = invq.run(case / "study.toml", overrides=EXACT)
        annealed = invq.run(case / "study.toml", overrides=EXACT | {"method.name": "anneal"})
        ours = sampled.summary.loc[reference.index]
        shift = ((ours.q50 - reference.q50) / reference.sd).abs().max()
        widths = (ours.q95 - ours.q05) / (reference.q95 - reference.q05)
        print(
            f"| {case.name} | {shift:.2f} | {widths.min():.2f} to {widths.max():.2f} "
            f"| {best_fit(annealed) - best_fit(sampled):+.2f} |",
            "" if sampled.converged and annealed.converged else "not converged",
        )
    field = invq.run(folder / "field/volve/study.toml")
    print("Volve:", field.headline, *field.warnings, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

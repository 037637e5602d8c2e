"""Net and pay thickness, facies' probabilities and totals, on simulated surveys with known earths.

    python -m experiments.accuracy.facies [--surveys 40] [--seed 200] [--csv FILE]

The settings take turns. The method's constants were chosen on seeds under 200.
"""

import argparse
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from experiments.accuracy.volume_earths import DT, FINE, Setting, Simulated, simulate
from invq.models.elastic.training import Options, train
from invq.models.facies.joint import Joint, Total
from invq.models.facies.posterior import LEVELS, FaciesPosterior
from invq.models.facies.training import FaciesTraining, train_facies
from invq.models.volumes import as_scheme, as_survey

_SMALL = {"shape": (12, 14), "spacing": 120.0, "body": 500.0, "thickness": 0.08}
SETTINGS = {
    "hard sands": Setting("hard sands", phase=-60, **_SMALL),
    "soft sands": Setting("soft sands", "minimum", **_SMALL),
    "hidden sands": Setting("hidden sands", "ricker", 32, 170, (6, 18, 30, 40), **_SMALL),
    "real logs": Setting("logged", "ricker", 30, 20, **_SMALL),
}
BINS = np.linspace(0, 1, 6)


def inverted(made: Simulated) -> tuple[FaciesTraining, FaciesPosterior]:
    """The training, less its blind tests, and the posterior at every trace."""
    given = made.with_facies
    keys = "stacks", "angles", "wells", "dt", "zone", "t0", "spacing"
    survey, wells, _ = as_survey(*(given[key] for key in keys))
    scheme = as_scheme(survey, wells, given["facies"], given["net"])
    training = train_facies(replace(train(survey, wells, Options()), folds=[]), scheme, Options())
    return training, training.model.invert(survey.patch(np.arange(len(survey.sites)), deep=True))


def judge(made: Simulated) -> dict[str, float]:
    started = time.process_time()
    training, found = inverted(made)
    model, survey = training.model, training.survey
    row = {"seconds": time.process_time() - started}
    row["converged"] = np.mean([own.sampled.converged for own in found.layerings])
    joint = Joint.of(model, training.ties, survey.angles)
    sums = joint.realise(found.layerings, survey.sites.xy, [Total("all")])[1][0]
    facies, metres = (x.reshape(len(survey.sites), -1) for x in (made.facies, made.metres))
    for key, least in (("net", 1), ("pay", 2)):
        if f"{key}_thickness" in model.quantities:
            true = np.sum(metres * (facies >= least), axis=1)
            drawn = found.quantities[:, model.quantities.index(f"{key}_thickness")]
            low, middle, high = np.quantile(drawn, LEVELS, axis=1)
            total = sums[list(joint.volumes).index(f"{key}_volume")]
            ends = np.quantile(total, LEVELS)
            row |= {
                f"{key} spread": true.std(),
                f"{key} error": np.sqrt(np.mean((middle - true) ** 2)),
                f"{key} coverage": np.mean((true >= low) & (true <= high)),
                f"{key} width": np.mean(high - low),
                f"total {key} coverage": float(ends[0] <= true.sum() <= ends[2]),
                f"total {key} width": (ends[2] - ends[0]) / ends[1],
                f"total {key} deviate": (true.sum() - ends[1]) / total.std(),
            }
    split = round(DT / FINE)
    first = np.round((found.start - survey.t0) / DT).astype(int)[:, None]
    centres = split * (first + np.arange(model.window.count)) + split // 2
    true = np.take_along_axis(facies, centres, axis=1)[found.inside]
    chances = found.probability.swapaxes(0, 1)[:, found.inside]
    held = np.minimum(true, len(chances) - 1) == np.arange(len(chances))[:, None]
    for low, high in pairwise(BINS):
        if (given := (chances >= low) & (chances < high + 1e-6)).any():
            row |= {
                f"given {high:.1f}": chances[given].mean(),
                f"were {high:.1f}": held[given].mean(),
            }
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=40)
    parser.add_argument("--seed", type=int, default=200)
    parser.add_argument("--csv")
    given, rows = parser.parse_args(), []
    for seed in range(given.seed, given.seed + given.surveys):
        name = list(SETTINGS)[seed % len(SETTINGS)]
        rows.append({"rocks": name, "seed": seed} | judge(simulate(SETTINGS[name], seed)))
        if given.csv:
            pd.DataFrame(rows).to_csv(given.csv, index=False)
    table = pd.DataFrame(rows).drop(columns="seed").set_index("rocks")
    means = table.groupby("rocks").mean().T.assign(all=table.mean())
    print(means.round(2).to_string())


if __name__ == "__main__":
    main()

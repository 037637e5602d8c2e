"""The cost of a gather in a survey with logs as background, and its coverage over a wedge.

    python -m experiments.benchmarks.bench_survey [--release CHECKOUT] [--gathers N] [--seed S]

The line is of the real-earth example, each gather with a layering of its own. Its sand thickens
from a pinch-out, and at the middle a fault halves it. A cost is the processor time of the command,
less that of a line of two gathers, over the gathers that are added.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import invq
from experiments.benchmarks.bench_commands import HERE, timed
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.studies.layers import draw_truth, true_layers
from invq.studies.study_file import read_source, validate
from invq.studies.thin_bed import ThinBedStudy, synthesize


def write_line(folder: Path, gathers: int, seed: int) -> tuple[Path, np.ndarray]:
    """The study of the line, and the true thickness at each gather."""
    study = invq.example("real-earth", folder)
    keys = read_source(HERE / "invq/examples/real-earth.toml")[0]
    settings, rng = validate(ThinBedStudy, keys, folder), np.random.default_rng(seed)
    along = np.linspace(0, 1, gathers)
    thickness = np.where(along < 0.5, 2.5 + 90 * along, 24 + 50 * (along - 0.5))
    made = []
    for metres in thickness:
        truth = draw_truth(true_layers(settings), {"sand.thickness": metres}, rng)
        made.append(synthesize(settings, truth, rng, None)["pp"].gather)
    first, length = made[0], min(gather.data.shape[1] for gather in made)
    headers = {
        "cdp": np.repeat(np.arange(gathers) + 1, len(first.data)),
        "offset": np.tile(np.asarray(first.angles), gathers),
    }
    data = np.vstack([gather.data[:, :length] for gather in made])
    write_traces(folder / "pp.sgy", Traces(data, first.dt, first.times[0], headers), text="Wedge")
    study.write_text(study.read_text() + "\n[survey]\n")
    return study, thickness


def measure(label: str, checkout: Path, study: Path, truth: np.ndarray, *flags: str) -> float:
    def run(name: str, *more: str) -> float:
        words = "run", study, "--jobs", "1", "--out", study.parent / f"{label} {name}"
        return timed(checkout, *words, *flags, *more).cpu_seconds

    run("first", "--set", "survey.cdps=[1,2]")  # This compiles whatever is not yet cached.
    each = (run("line") - run("short", "--set", "survey.cdps=[1,2]")) / (len(truth) - 2)
    table = pd.read_csv(study.parent / f"{label} line" / "survey.csv")
    low, middle, high = (table[f"sand.thickness {key}"].to_numpy() for key in ("p10", "p50", "p90"))
    fault = len(truth) // 2
    print(
        f"{label}: {each:.2f} s a gather; {table.converged.sum():.0f} of {len(truth)} converged; "
        f"P10 to P90 holds {np.mean((low <= truth) & (truth <= high)):.0%} "
        f"in {np.median(high - low):.1f} m; P50 across the fault "
        f"{middle[fault - 1]:.0f} and {middle[fault]:.0f} m, "
        f"for {truth[fault - 1]:.0f} and {truth[fault]:.0f}",
        flush=True,
    )
    return each


def main(scratch: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=lambda path: Path(path).resolve())
    parser.add_argument("--gathers", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    study, truth = write_line(scratch, asked.gathers, asked.seed)
    costs = {
        preset: measure(preset, HERE, study, truth, "--set", f'errors.preset="{preset}"')
        for preset in ("field", "none")
    }
    if asked.release:
        before = measure("release", asked.release, study, truth)
        print(*(f"{preset}: {before / now:.1f} times faster" for preset, now in costs.items()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "line")

"""Accuracy and calibration of the pattern search, over many synthetic lines with salt bodies."""

import numpy as np

from invq.processing.pattern.learning import learn_pattern
from invq.processing.pattern.salt_line import WELL, salt_line
from invq.processing.pattern.search import search

SEEDS = range(2000, 2060)
EDGES = np.array([0, 0.02, 0.1, 0.3, 0.7, 0.9, 0.98, 1.0001])


def one_line(seed: int, noise: float, touching: bool, dry: bool) -> list[np.ndarray]:
    """Away from the well: the probability, the truth, the tracks, and the errors of the picks."""
    line = salt_line(np.random.default_rng(seed), noise, touching)
    truth = np.array([line.top, line.base])
    patterns = [learn_pattern(line.gathers, WELL, time, 0.032) for time in truth[:, WELL]]
    body = search(line.gathers, patterns, WELL, absent=[3] if dry else [])
    errors = line.gathers.times[body.surfaces.argmax(axis=-1)] - truth
    learned = np.arange(WELL - 2, WELL + 3)
    columns = (body.probability, np.isfinite(line.top), body.tracked, *errors)
    return [np.delete(x, learned) for x in columns]


def report(noise: float, touching: bool = False, dry: bool = False) -> None:
    lines = [one_line(seed, noise, touching, dry) for seed in SEEDS]
    right = np.array([np.mean((line[0] > 0.5) == line[1]) for line in lines])
    stated, salt, tracked, *errors = (np.concatenate(x) for x in zip(*lines, strict=True))
    near = np.abs(np.array(errors)[:, salt & (stated > 0.5)]) <= 0.008
    print(
        f"noise {noise}, limestone {'beside' if touching else 'clear of'} the salt"
        f"{', one dry well' * dry}: {right.mean():.1%} classed rightly "
        f"({np.maximum(stated, 1 - stated).mean():.1%} expected); "
        f"{np.sum(right >= 0.95)} of {len(lines)} lines reach 95%; worst {right.min():.0%}; "
        f"{near.mean():.0%} of picks within 8 ms"
    )
    apart = (stated > 0.5) & ~tracked
    print(f"  salt: {salt[tracked].mean():.1%} where tracked, {salt[apart].mean():.1%} on likeness")
    group = np.digitize(stated, EDGES) - 1
    for index in np.unique(group):
        rows = group == index
        print(
            f"  {EDGES[index]:.2f}-{EDGES[index + 1]:.2f}: {rows.sum():5d} gathers, "
            f"stated {stated[rows].mean():.3f}, observed {salt[rows].mean():.3f}"
        )


if __name__ == "__main__":
    report(0.02)
    report(0.04)
    report(0.02, touching=True)
    report(0.02, touching=True, dry=True)

"""Evidence and mode weights against closed forms: python -m
experiments.accuracy.evidence_accuracy"""

import numpy as np

import invq
from tests.inference.targets import banana, linear, peaks

SEEDS = range(300, 320)
PEAKS = {
    "Two peaks, 2-D": ([0.7, 0.3], [-3, 3], [0.15, 0.1], 2),
    "Two peaks, 10-D": ([0.7, 0.3], [-3, 3], [0.15, 0.1], 10),
    "Four peaks, 5-D": ([0.4, 0.3, 0.2, 0.1], [-6, -2, 2, 6], [0.1, 0.2, 0.1, 0.15], 5),
}


def main() -> None:
    print("| Target | Worst error of log evidence | Stated error | Worst error of a weight |")
    line, _, evidence = linear()
    targets = {"Linear, 6-D": (line, evidence), "Curved ridge, 2-D": banana()}
    targets |= {name: peaks(*shape) for name, shape in PEAKS.items()}
    for name, (problem, truth) in targets.items():
        runs = [invq.sample(problem, seed=seed) for seed in SEEDS]
        found, stated = np.array([run.log_evidence for run in runs]).T
        worst = ""
        if name in PEAKS:
            weights = PEAKS[name][0]
            counts = [np.bincount(np.asarray(run.modes), minlength=len(weights)) for run in runs]
            worst = f"{max(np.abs(n / n.sum() - weights).max() for n in counts):.3f}"
        print(f"| {name} | {np.abs(found - truth).max():.3f} | {stated.mean():.3f} | {worst} |")


if __name__ == "__main__":
    main()

"""Calibrate each kind of inversion over earths drawn from its prior, and least squares too.

Usage: python -m experiments.accuracy.calibration FOLDER [NAME ...], where FOLDER holds cases/.
Each report goes to experiments/output/calibration, and a stopped command resumes.
"""

import sys
from pathlib import Path

import invq

OUTPUT = Path(__file__).parents[1] / "output" / "calibration"
EXACT = {"errors.preset": "none"}
STUDIES = {
    "thin-bed": ("thin-bed-fast-15m", 200, {}),
    "vsp-q": ("vsp-blocky", 200, {}),
    "ava": ("ava-salt", 200, {}),
    "gather-q": ("gather-q-noisy", 200, {}),
    "least-squares": ("thin-bed-fast-15m", 40, {"likelihood": "least-squares"}),
}


def main(folder: Path, names: list[str]) -> None:
    print("| Study | Runs | Pooled coverage | Worst unknown | Unconverged | Failed | Verdict |")
    for name in names or STUDIES:
        case, runs, overrides = STUDIES[name]
        study = folder / "cases" / case / "study.toml"
        result = invq.calibrate(study, OUTPUT / name, runs=runs, overrides=overrides | EXACT)
        record, worst = result.record, result.table.sort_values("coverage").iloc[0]
        print(
            f"| {name} | {runs} | {record['details']['coverage']:.1%} ± "
            f"{record['details']['coverage_error']:.1%} | {worst['name']}, {worst['coverage']:.1%} "
            f"| {record['unconverged']} | {record['failed']} "
            f"| {'passes' if record['calibrated'] else 'fails'} |",
            *result.warnings,
            sep="\n",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])

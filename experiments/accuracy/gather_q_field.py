"""Gather-Q on two marine field gathers, with reports in experiments/output/.

Run: python -m experiments.accuracy.gather_q_field FOLDER, where FOLDER holds elf_cmp.sgy and
gom_cdp_nmo.su.
"""

import sys
from pathlib import Path

import invq
from invq.data.csv_text import write_csv

OUTPUT = Path(__file__).parents[1] / "output"
GATHERS = {
    # Peaks of semblance, off the trend of the multiples.
    "elf_cmp.sgy": (
        [(0.52, 1910), (1.176, 2240), (2.26, 2500), (2.71, 2580)],
        {"offset_range": [0, 1500]},
    ),
    # The velocities of its correction are lost. These are water over soft sediment, and a guess.
    "gom_cdp_nmo.su": (
        [(1.89, 1500), (2.65, 1620), (3.32, 1760)],
        {"offset_range": [0, 2500], "offset_unit": "ft", "corrected": True},
    ),
}


def main(folder: Path) -> None:
    for name, (picks, keys) in GATHERS.items():
        table = OUTPUT / f"{Path(name).stem}-velocities.csv"
        table.parent.mkdir(exist_ok=True)
        write_csv(table, ["time (s)", "vrms (m/s)"], picks)
        study = {
            "kind": "gather-q",
            "band": [10, 60],
            "window_length": 0.3,
            "pp": {"file": folder / name, **keys},
            "velocity": {"file": table, "uncertainty": 0.05},
        }
        result = invq.run(
            study, OUTPUT / Path(name).stem, overrides={"errors.preset": "none"}, jobs=1
        )
        print(name, result.headline, *result.warnings, sep="\n  ")
        print(result.summary[["q05", "q50", "q95", "information"]].round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

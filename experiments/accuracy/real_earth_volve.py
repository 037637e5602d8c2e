"""The Volve shale, 33 m thick in the well: the tie, and each way of inverting the field gather."""

import sys
from pathlib import Path

import invq

VOLVE = Path(__file__).resolve().parents[3] / "shared" / "field" / "volve"
TIE = Path(__file__).parents[1] / "output" / "volve-tie"


def main(preset: str = "field") -> None:
    files = {"file": "logs.csv", "deviation": "path.txt", "checkshots": "checkshot.txt"}
    pp = {"file": str(VOLVE / "gather.sgy"), "angle_header": "offset", "angle_range": [5, 30]}
    well = {key: str(VOLVE / name) for key, name in files.items()}
    tie = invq.run({"kind": "well-tie", "pp": pp | {"window": [2.5, 2.76]}, "well": well}, TIE)
    print(tie.headline)
    print(f"At constant phase: {tie.record['details']['constant_phase_correlation']:.2f}")
    tied = {"wavelet": {"tie": str(TIE)}}
    runs = {
        "three layers": ("study.toml", {}),
        "logs, amplitude": ("study-logs.toml", {}),
        "logs, waveform": ("study-logs.toml", {"likelihood": "waveform"}),
        "logs, tied, amplitude": ("study-logs.toml", tied | {"likelihood": "amplitude"}),
        "logs, tied, waveform": ("study-logs.toml", tied),
    }
    for name, (study, overrides) in runs.items():
        result = invq.run(VOLVE / study, overrides=overrides | {"errors.preset": preset})
        print(f"{name}: {result.headline}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

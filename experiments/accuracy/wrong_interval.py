"""The Poseidon field stacks at Torosa-1, with the logs of the right interval and of wrong ones.

Logs from another depth stand for those of a well too far away to be a guide. Such a run has no
truth, and should say that no candidate fits. The wavelet is that of a tie.

    python -m experiments.accuracy.wrong_interval [--preset none]
"""

import argparse
import tempfile

import numpy as np
import pandas as pd

import invq
from experiments.accuracy.rough_layering import FIELD, beds_of
from invq.studies.wells import WellSettings

FILES = {"file": "torosa-1.las", "checkshots": "checkshots.csv", "deviation": "path.dev"}
WELL = {key: str(FIELD / "poseidon" / name) for key, name in FILES.items()}
STACKS = [
    {"file": str(FIELD / f"poseidon/{name}.sgy"), "angle": angle}
    for name, angle in (("near", 12), ("mid", 24), ("far", 36))
]
PP = {"stacks": STACKS, "inline": 1194, "crossline": 2513}
WRONG_TIMES = (1.9, 2.2, 2.5, 2.8, 3.1, 3.4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=("field", "none"), default="field")
    preset, rows = parser.parse_args().preset, []
    logs = WellSettings.model_validate(WELL).logs()
    placed = {key: WELL[key] for key in ("file", "deviation")}
    with tempfile.TemporaryDirectory() as folder:
        tie = {"kind": "well-tie", "pp": PP | {"window": [2.48, 2.98]}, "well": WELL}
        shift = invq.run(tie, f"{folder}/tie").record["details"]["shift"]
        for _, top, base in beds_of("poseidon/torosa-1.las"):
            right = float(np.interp(top, logs.md, logs.time_depth.time)) + shift
            for time in (right, *(t for t in WRONG_TIMES if abs(t - right) > 0.15)):
                bed = {"name": "bed", "replaces": [top, base], "time": time}
                study = {
                    "kind": "thin-bed",
                    "band": [8, 55],
                    "pp": PP | {"window": [time - 0.1, time + 0.16]},
                    "wavelet": {"tie": f"{folder}/tie"},
                    # Without the path, the distance from the well is unknown.
                    "well": placed if time == right else {"file": WELL["file"]},
                    "layers": [bed | {"thickness": {"uniform": [2, 150]}}],
                    "errors": {"preset": preset},
                    "method": {"ess": 400, "particles": 512},
                }
                result = invq.run(study, jobs=1)
                found = result.summary.loc["bed.thickness", ["q05", "q50", "q95"]].to_dict()
                rows.append(
                    {
                        "top": top,
                        "logged": base - top,
                        "time": time,
                        "right": time == right,
                        **found,
                    }
                    | {"verdict": result.record["verdict"]}
                    | result.record["details"].get("background", {})
                )
                print(rows[-1], flush=True)
    print(pd.DataFrame(rows).round(2).to_string())


if __name__ == "__main__":
    main()

"""Map a synthetic channel of 1,024 gathers, and count how often P10 to P90 holds the truth.

The true values are draws from the study's prior. It takes a few core-minutes, and resumes.
"""

from pathlib import Path

import pandas as pd

import invq
from invq.examples import survey

folder = Path(__file__).parents[1] / "output" / "channel"
if not (folder / "study.toml").exists():
    invq.example("survey", folder)
    survey.write(folder, inlines=32, crosslines=32)
result = invq.run(folder / "study.toml", folder / "results")
found = pd.read_csv(folder / "results" / "survey.csv")
found = found.merge(pd.read_csv(folder / "truth.csv"), on=["inline", "crossline"])

print(result.headline)
print(f"{result.record['failed']} failed, {result.record['unconverged']} did not converge")
for name in ("sand.thickness", "sand.vp"):
    held = found[name].between(found[f"{name} p10"], found[f"{name} p90"]).mean()
    match = found[name].corr(found[f"{name} p50"])
    print(f"{name}: P10 to P90 holds the truth at {held:.1%}; P50 correlates at {match:.3f}")
rate = result.record["gathers_per_core_hour"]
print(f"{rate:,} gathers per core-hour, so a million take {1e6 / rate:.0f} core-hours")
print(f"Maps: {folder / 'results' / 'report.html'}")

"""Thickness of beds in real logs: the logs as background, against three uniform layers.

Each gather is the exact response of an unblocked log, in which one bed is stretched and the rest is
disturbed. None of the code that models errors is used to disturb it. The inversion is told neither
the disturbance, the scale, the phase, nor the exact time.

    python experiments/real_earth.py [--gathers 60] [--seed 3] [--fits logs,three-layers]
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

import invq
from forward.layered import layered_response
from forward.wavelets import ricker_spectrum
from invq.data.deviation import read_deviation
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces

FIELD = Path(__file__).resolve().parents[2] / "shared" / "field"
OUTPUT = Path(__file__).parent / "output"
ANGLES, DT, SAMPLES, TOP_TIME = np.arange(31), 0.002, 512, 0.4


@dataclass(frozen=True)
class Site:
    file: str
    bed: tuple[float, float]
    deviation: str | None = None


SITES = {
    "Volve shale": Site("volve/logs.csv", (3667, 3703), "volve/path.txt"),
    "Well 5 sand": Site("wells/well_5.las", (2186, 2223)),
    "Well 2 shale": Site("wells/well_2.las", (2463, 2502)),
}


def disturbed_earth(site: Site, thickness: float, rng: np.random.Generator) -> tuple[Any, ...]:
    """Every sample of the log as a layer, and the index of the bed's first."""
    well = invq.read_well(FIELD / site.file)
    rocks = np.log([well.vp, well.vs, well.rho])
    kept = np.isfinite(rocks).all(axis=0) & (np.abs(well.depth - np.mean(site.bed)) < 400)
    md, rocks = well.depth[kept], rocks[:, kept]
    depth = read_deviation(FIELD / site.deviation).vertical_depth(md) if site.deviation else md
    steps, bed = np.gradient(depth), (md >= site.bed[0]) & (md < site.bed[1])
    metre = 1 / np.median(steps)

    # Half of the well's own fine layering, upside down and from another depth.
    fine = rocks - uniform_filter1d(rocks, round(30 * metre), axis=1, mode="nearest")
    rocks = rocks + 0.5 * np.roll(fine[:, ::-1], rng.integers(len(md)), axis=1)
    # Each 25 m of the background thickens or thins by 10%, and the bed's rock changes by 3%.
    units = ((depth - depth[0] + rng.uniform(0, 25)) // 25).astype(int)
    steps = steps * np.where(bed, 1.0, np.exp(0.1 * rng.standard_normal(units.max() + 1))[units])
    rocks[:, bed] += (rng.normal(0, 0.03) * np.array([1, 1.2, 0.3]) + rng.normal(0, 0.01, 3))[
        :, None
    ]
    steps[bed] *= thickness / steps[bed].sum()
    ends = round(10 * metre)
    rocks[:, 0], rocks[:, -1] = rocks[:, :ends].mean(axis=1), rocks[:, -ends:].mean(axis=1)
    vp, vs, rho = np.exp(rocks)
    return vp, np.minimum(vs, 0.8 * vp), rho, steps, int(bed.argmax())


def gather(site: Site, thickness: float, rng: np.random.Generator) -> Traces:
    """The bed's top is flat across the angles, which are those just above it, to 5% in Vp."""
    vp, vs, rho, steps, top = disturbed_earth(site, thickness, rng)
    hertz = np.fft.rfftfreq(SAMPLES, DT)
    hertz = hertz[hertz < 110]
    cap = vp[top - round(50 / np.median(steps)) : top].mean() * rng.normal(1, 0.05)
    rays = np.sin(np.radians(ANGLES))[:, None] / cap
    on_top = np.degrees(np.arcsin(rays[:, 0] * vp[0]))
    response = layered_response(vp, vs, rho, steps[1:-1], on_top, hertz)[0]
    above = 2 * np.sqrt(np.maximum(vp[1:top] ** -2 - rays**2, 0)) @ steps[1:top]
    late = TOP_TIME + rng.uniform(-0.008, 0.008) + rng.uniform(-0.004, 0.004) * (ANGLES / 30) ** 2
    turn = np.exp(1j * rng.uniform(-np.pi, np.pi) - 2j * np.pi * np.outer(late - above, hertz))
    data = np.fft.irfft(response * ricker_spectrum(30, hertz) * turn, SAMPLES) / DT
    data += rng.normal(0, 0.1 * np.abs(data).max(), data.shape)
    return Traces(data, DT, 0.0, {"offset": ANGLES})


def studies(site: Site, file: Path) -> dict[str, dict[str, Any]]:
    logs, (top, base) = str(FIELD / site.file), site.bed
    bed = {"name": "bed", "thickness": {"uniform": [2, 70]}}
    common = {
        "kind": "thin-bed",
        "band": [5, 80],
        "pp": {"file": str(file), "angle_header": "offset", "window": [0.31, 0.54]},
        "wavelet": {"ricker": 30},
    }
    well = {"file": logs} | ({"deviation": str(FIELD / site.deviation)} if site.deviation else {})
    in_logs = common | {"well": well, "layers": [bed | {"replaces": site.bed, "time": TOP_TIME}]}
    three = common | {
        "layers": [
            {"name": "upper", "well": {"file": logs, "depths": [top - 60, top - 2]}},
            bed | {"well": {"file": logs, "depths": [top + 1, base - 1]}},
            {"name": "lower", "well": {"file": logs, "depths": [base + 2, base + 60]}},
        ]
    }
    return {
        "logs": in_logs,
        "logs-amplitude": in_logs | {"likelihood": "amplitude"},
        "three-layers-with-error": three,
        "three-layers": three | {"likelihood": "rice"},
    }


def score(runs: pd.DataFrame) -> pd.Series:
    return pd.Series(
        {
            "gathers": len(runs),
            "converged": runs.converged.sum(),
            "held": ((runs.q05 <= runs.truth) & (runs.truth <= runs.q95)).mean(),
            "width": (runs.q95 - runs.q05).median(),
            "correlation": runs.q50.corr(runs.truth),
            "seconds": runs.seconds.median(),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gathers", type=int, default=60)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--fits", default="logs,three-layers-with-error,three-layers")
    options, rows = parser.parse_args(), []
    OUTPUT.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for index, thickness in enumerate(np.linspace(5, 60, options.gathers)):
            name, file = list(SITES)[index % len(SITES)], Path(folder) / "pp.sgy"
            rng = np.random.default_rng([options.seed, index])
            write_traces(file, gather(SITES[name], thickness, rng))
            for fit in options.fits.split(","):
                study = studies(SITES[name], file)[fit] | {"method": {"max_evaluations": 150_000}}
                result = invq.run(study, jobs=1)
                found = result.summary.loc["bed.thickness", ["q05", "q50", "q95"]].to_dict()
                details = result.record["details"]["pp"]
                rows.append(
                    {"fit": fit, "site": name, "truth": thickness, **found}
                    | {key: result.record[key] for key in ("converged", "seconds")}
                    | {key: details.get(key) for key in ("likelihood", "corrected", "correlation")}
                )
            runs = pd.DataFrame(rows)
            runs.to_csv(OUTPUT / f"real_earth_{options.seed}_{options.fits}.csv", index=False)
    for keys in (["fit"], ["fit", "site"]):
        print(
            runs.groupby(keys, sort=False).apply(score, include_groups=False).round(2).to_string()
        )


if __name__ == "__main__":
    main()

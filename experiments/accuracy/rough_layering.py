"""Thickness of beds in real logs, with the logs as background and the errors of field data.

Each gather is the exact response of a log, in which one bed is stretched and the rest is disturbed.
None of the code that models errors is used. The inversion is told neither the disturbance, the
distance from the well, the scale, the phase, nor the exact time. The forms are:

    near          other layering is added at half strength, and each 25 m changes by 10%
    far           most of the layering is replaced, and each 25 m changes by 50%
    wrong         the gather is from another bed than the background, mostly in another well
    pairs         the gather is from one F3 well as logged, and the background from another
    setting       as near, in the wells on which constants were chosen
    three-layers  as setting, but fitted with uniform layers
    F03-4, ...    as near, in that one of the wells that judge

    python -m experiments.accuracy.rough_layering [--runs 58] [--form near]
"""

from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

import invq
from experiments.accuracy.coverage import Case, main
from experiments.accuracy.rough_thin_bed import HERTZ, gather_of, wavelet_of
from forward.layered import layered_response
from invq.arrays import Array, Complex
from invq.data.tops import read_tops
from invq.processing.logs import Logs, as_logs

FIELD = Path(__file__).resolve().parents[3] / "shared" / "field"
STEP, REACH, TOP_TIME = 0.5, 350.0, 0.418
Column = tuple[Array, Array, int]
"""Rocks and thicknesses, and the index of the bed's first."""


class Site(NamedTuple):
    file: str
    top: float
    base: float


SETTING = [
    Site("volve/logs.csv", 3667, 3703),
    Site("wells/well_5.las", 2186, 2223),
    Site("wells/well_2.las", 2463, 2502),
]
JUDGING = {
    "poseidon/torosa-1.las": (3650, 4550),
    "f3/F02-1.las": (400, 1380),
    "f3/F03-2.las": (480, 1800),
    "f3/F03-4.las": (630, 1700),
    "f3/F06-1.las": (720, 1580),
}
"""The depths at which each has at least 100 m of real sonic and density on both sides."""
WELLS = {Path(file).stem: file for file in JUDGING}
F3 = {
    "F02-1": (606554, 6080126),
    "F03-2": (619101, 6089491),
    "F03-4": (623256, 6082586),
    "F06-1": (607903, 6077213),
}
F3_TOPS = ("FS8", "FS7", "Truncation 1", "FS6", "MFS4", "FS4", "FS 3", "FS2", "MFS 2")


@cache
def logs_of(file: str) -> Logs:
    return as_logs(invq.read_well(FIELD / file))


@cache
def beds_of(file: str) -> list[Site]:
    """The four beds of 10 to 40 m that stand out most from the 20 m on each side, 100 m apart."""
    logs, found = logs_of(file), []
    impedance = np.log(logs.rocks[0] * logs.rocks[2])
    for top in np.arange(*JUDGING[file], 2.0):
        for base in top + np.arange(10.0, 41, 5):
            above, bed, below = logs.mean(impedance, np.array([top - 20, top, base, base + 20]))
            found.append(((bed - above) * (bed - below), Site(file, float(top), float(base))))
    beds: list[Site] = []
    for _, site in sorted(found, reverse=True):
        if all(abs(site.top - other.top) > 100 for other in beds):
            beds.append(site)
    return beds[:4]


def earth(
    site: Site, thickness: float, rng: np.random.Generator, other: float, change: float
) -> Column:
    """`other` is the strength of layering from another depth, and `change` that of the change in
    thickness of each 25 m."""
    logs = logs_of(site.file)
    ends = max(site.top - REACH, logs.depth[0]), min(site.base + REACH, logs.depth[-1] - 1)
    edges = np.arange(*ends, STEP)
    rocks = np.log([np.interp(edges, logs.depth, log) for log in logs.rocks])
    bed = (edges >= site.top) & (edges < site.base)
    fine = rocks - uniform_filter1d(rocks, round(30 / STEP), axis=1, mode="nearest")
    rocks += other * np.roll(fine[:, ::-1], rng.integers(len(edges)), axis=1)
    rocks -= fine * (0.7 if other > 0.5 else 0.0) * ~bed
    units = ((edges - edges[0] + rng.uniform(0, 25)) // 25).astype(int)
    steps = STEP * np.exp(change * rng.standard_normal(units.max() + 1))[units]
    steps[bed] = thickness / bed.sum()
    if other:  # The bed's rock changes by 3%.
        shift = rng.normal(0, 0.03) * np.array([1, 1.2, 0.3]) + rng.normal(0, 0.01, 3)
        rocks[:, bed] += shift[:, None]
    rocks[:, 0], rocks[:, -1] = rocks[:, :20].mean(axis=1), rocks[:, -20:].mean(axis=1)
    rocks[1] = np.minimum(rocks[1], rocks[0] + np.log(0.8))
    return np.exp(rocks), steps, int(bed.argmax())


def response(rocks: Array, steps: Array, top: int, angles: Array, hertz: Array) -> Complex:
    """PP with time zero at the bed's top, at angles that are those in the 50 m above it."""
    vp = rocks[0]
    rays = np.sin(np.radians(angles))[:, None] / vp[max(top - round(50 / STEP), 0) : top].mean()
    on_top = np.degrees(np.arcsin(rays[:, 0] * vp[0]))
    above = 2 * np.sqrt(np.maximum(vp[1:top] ** -2 - rays**2, 0)) @ steps[1:top]
    pp = layered_response(*rocks, steps[1:-1], on_top, hertz)[0]
    return pp * np.exp(2j * np.pi * np.outer(above, hertz))


def f3_pair(rng: np.random.Generator) -> tuple[Site, Site, float]:
    """One interval between tops in two wells, and the distance between them."""
    names, sites = rng.choice(list(F3), 2, replace=False), []
    ends = list(pairwise(F3_TOPS))[rng.integers(len(F3_TOPS) - 1)]
    for name in names:
        tops = read_tops(FIELD / f"f3/{name}-tops.txt")
        sites.append(Site(f"f3/{name}.las", *(tops.depth[tops.names.index(x)] for x in ends)))
    return sites[0], sites[1], float(np.hypot(*np.subtract(*(F3[name] for name in names))))


def any_site(rng: np.random.Generator, form: str) -> Site:
    if form in ("setting", "three-layers"):
        return SETTING[rng.integers(len(SETTING))]
    return beds_of(WELLS.get(form) or str(rng.choice(list(JUDGING))))[rng.integers(4)]


def recorded(column: Column, rng: np.random.Generator, factor: float) -> dict[str, object]:
    """A study of this earth's gather, with the errors of field data, that lacks only its layers."""
    peak, angles = int(rng.choice([25, 30, 35])), np.arange(31)
    wavelet, true_angles = wavelet_of(rng, peak, factor), angles * rng.lognormal(0, 0.05 * factor)
    spectra = response(*column, true_angles, HERTZ[4 * peak > HERTZ])
    spectra = wavelet * np.pad(spectra, ((0, 0), (0, len(HERTZ) - spectra.shape[1])))
    traces = gather_of(rng, "pp", spectra, wavelet, angles, factor, rng.uniform(0.05, 0.15))
    return {
        "kind": "thin-bed",
        "band": [5, round(peak * 8 / 3)],
        "wavelet": {"ricker": peak},
        "pp": {"file": traces, "angle_header": "offset", "window": [0.32, 0.58]},
    }


def make(rng: np.random.Generator, factor: float, form: str) -> Case:
    site = source = any_site(rng, form)
    thickness, thickest, well = rng.uniform(2, 70), 70, {}
    disturbance = (0.95, 0.5) if form == "far" else (0.5, 0.1)
    while form == "wrong" and source == site:
        source = any_site(rng, form)
    if form == "pairs":
        site, source, well["distance"] = f3_pair(rng)
        thickness, thickest, disturbance = source.base - source.top, 200, (0.0, 0.0)
    column = earth(source, thickness, rng, *disturbance)
    file = str(FIELD / site.file)
    bed = {"name": "bed", "thickness": {"uniform": [2, thickest]}}
    study = recorded(column, rng, factor)
    if form == "three-layers":
        top, base = site.top, site.base
        study["layers"] = [
            {"name": "upper", "well": {"file": file, "depths": [top - 60, top - 2]}},
            bed | {"well": {"file": file, "depths": [top + 1, base - 1]}},
            {"name": "lower", "well": {"file": file, "depths": [base + 2, base + 60]}},
        ]
    else:
        study["well"] = {"file": file, **well}
        study["layers"] = [bed | {"replaces": [site.top, site.base], "time": TOP_TIME}]
    return study, {"bed.thickness": thickness}


if __name__ == "__main__":
    main(make, ["near", "far", "wrong", "pairs", "three-layers", "setting", *WELLS])

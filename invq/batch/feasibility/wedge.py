"""A thin-bed study as a sweep over true thickness and over ways to acquire the data."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from invq.errors import InputError
from invq.parsed import Parsed
from invq.studies.study_file import require_files, settle
from invq.studies.thin_bed.earths import bed_setup
from invq.studies.thin_bed.settings import ThinBedStudy

_STEPS = 6
_WIDER, _WIDEST = 15, 50
"""Degrees that a longer spread adds, and the angle beyond which data are seldom usable."""
_PS_DELAY = 1.4
"""A bed's PS delay over its PP delay, where Vp/Vs is 1.8."""
_ESS = 400
"""Enough effective draws to place the ends of an interval within a tenth of a deviation."""
_OF_RECORDED_DATA = ("file", "stacks", "angle_range", "inline", "crossline", "cdp")


@dataclass(frozen=True, eq=False)
class Wedge:
    """The `keys` of a study, the true thicknesses of its `bed`, and each acquisition's keys.

    `prior` is the 90% interval of the thickness before any data.
    """

    keys: dict[str, Parsed]
    bed: str
    thicknesses: Sequence[float]
    prior: tuple[float, float]
    acquisitions: Mapping[str, Mapping[str, object]]

    def sweep(self, repeats: int) -> dict[str, object]:
        """A sweep whose axes are the thickness, the acquisition and any repeats."""
        ways = list(self.acquisitions.values())
        vary = {f"synthetic.truth.{self.bed}.thickness": list(self.thicknesses)}
        vary |= {key: [way[key] for way in ways] for key in ways[0]}  # type: ignore[misc]
        return {"study": self.keys, "vary": vary, "together": [list(ways[0])], "seeds": repeats}


def wedge_of(stated: dict[str, Parsed], folder: Path) -> Wedge:
    """The wedge of a study. Any seismic files that it names are left unread."""
    if stated.get("kind") != "thin-bed":
        raise InputError('a feasibility study starts from a study of kind = "thin-bed"')
    keys = {key: deepcopy(x) for key, x in stated.items() if key != "survey"}
    keys.setdefault("synthetic", {})
    for mode in ("pp", "ps"):
        if isinstance(table := keys.get(mode), dict):
            keys[mode] = {key: x for key, x in table.items() if key not in _OF_RECORDED_DATA}
            keys[mode]["angle_header"] = "offset"
    study = settle(keys, folder)
    assert isinstance(study, ThinBedStudy)
    require_files(study)
    if study.method.name == "anneal":
        raise InputError("method.name: annealing gives no intervals to compare. Leave it out")
    keys["method"] = {"ess": _ESS, **keys.get("method", {})}
    if study.allowed.preset == "field":
        keys["errors"] = {"preset": "field", "simulated": 1, **keys.get("errors", {})}

    setup = bed_setup(study)
    draws = setup.earth.sample(np.random.default_rng(0), 4096)
    bed = next((name for name in setup.beds if f"{name}.thickness" in draws), None)
    if bed is None:
        raise InputError("layers: no bed has a prior for its thickness, so there is no wedge")
    low, thickest, high = np.quantile(draws[f"{bed}.thickness"], [0.05, 0.8, 0.95]).tolist()
    steps = np.geomspace(max(low, thickest / 30), thickest, _STEPS)
    thicknesses = sorted({float(f"{x:.2g}" if high > 2 * low else f"{x:.4g}") for x in steps})
    return Wedge(keys, bed, thicknesses, (low, high), _acquisitions(study, keys))


def _acquisitions(study: ThinBedStudy, keys: dict[str, Parsed]) -> dict[str, Mapping[str, object]]:
    assert study.synthetic
    first, last, step = study.synthetic.angles
    ps, (start, end) = keys.pop("ps", None), study.pp.window
    if ps is None and not study.wavelet.tie:  # A tie gives no wavelet for PS.
        ps = {**keys["pp"], "window": [start, round(start + _PS_DELAY * (end - start), 4)]}
    wider = min(last + _WIDER, _WIDEST)
    ways = {f"PP to {last:g}°": (last, None)}
    ways |= {f"PP to {wider:g}°": (wider, None)} if wider >= last + step else {}
    ways |= {f"PP and PS to {last:g}°": (last, ps)} if ps else {}
    return {
        name: {"synthetic.angles": [first, angle, step], "ps": table}
        for name, (angle, table) in ways.items()
    }

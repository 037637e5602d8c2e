"""Flat layers with samples of their Q, from ``[[layers]]`` or from an earlier result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from invq.errors import InputError
from invq.results.result import read_result
from invq.studies.layers import Layer, build_earth

SAMPLES = 4000  # of a prior, from which the few draws to run are picked
_KEYS = ("top", "thickness", "vp", "qp")


@dataclass(frozen=True, eq=False)
class Strata:
    """Layers from the top down. ``q`` is (sample, layer); NaN marks whatever was not given.

    ``tops`` (m) and ``vp`` (m/s) are medians. ``source`` is the key to name in messages, and
    ``attenuation`` the settings under which a result's Q was found.
    """

    names: tuple[str, ...]
    tops: np.ndarray
    vp: np.ndarray
    q: np.ndarray
    source: str = "layers"
    attenuation: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def has_q(self) -> bool:
        return not np.isnan(self.q).all()

    def depths(self) -> np.ndarray:
        """The tops, with the first layer carried up to depth zero."""
        if np.isnan(self.tops).any():
            name = self.names[int(np.isnan(self.tops).argmax())]
            raise InputError(
                f"{self.source}: {name} has no place. Give its top, or the thickness of each layer "
                "above it."
            )
        if (np.diff(self.tops) < 0).any():
            raise InputError(f"{self.source}: the tops are out of order. List them from the top.")
        return np.r_[0.0, self.tops[1:].clip(0)]

    def velocities(self, layers: slice = slice(None)) -> np.ndarray:
        """The velocities of some layers, all of which must have one."""
        for name, vp in zip(self.names[layers], self.vp[layers], strict=True):
            if np.isnan(vp):
                raise InputError(f"{self.source}: {name} has no vp. Give the velocities too.")
        return self.vp[layers]

    def times(self) -> np.ndarray:
        """The two-way time of each top."""
        return np.r_[0.0, np.cumsum(2 * np.diff(self.depths()) / self.velocities(slice(-1)))]


def strata_from_layers(layers: Sequence[Layer], rng: np.random.Generator) -> Strata:
    """The layers of this study, with samples of their prior."""
    earth = build_earth(layers)
    return strata_from_values(earth.names, {**earth.known, **earth.sample(rng, SAMPLES)})


def strata_from_result(folder: Path) -> Strata:
    """The layers of a finished study, with its posterior. One with no Q takes that above it."""
    result = read_result(folder)
    study, details = result.record.get("study", {}), result.record.get("details", {})
    listed = [*details.get("layers", ()), *study.get("layers", ())]
    values = {
        f"{layer['name']}.{key}": float(layer[key])
        for layer in listed
        for key in _KEYS
        if isinstance(layer.get(key), int | float) or layer.get(key) == "inf"
    }
    draws = result.draws if any(layer.get("name") for layer in listed) else {}
    names = tuple(dict.fromkeys(layer["name"] for layer in listed))
    strata = strata_from_values(names, values | draws) if names else None
    if strata is None or not strata.has_q:
        raise InputError(
            f"model.result: {folder} is a {result.record.get('kind')} result with no layer's qp. "
            "Name the folder of a vsp-q or gather-q run."
        )
    known = ~np.isnan(strata.q[0])
    nearest = np.maximum.accumulate(np.where(known, np.arange(len(names)), known.argmax()))
    warnings = _doubts(result.record, strata, folder.name)
    law = study.get("attenuation", {})
    q = strata.q[:, nearest]
    return replace(strata, q=q, source="model.result", attenuation=law, warnings=warnings)


def _doubts(record: Mapping[str, Any], strata: Strata, name: str) -> tuple[str, ...]:
    doubts, count = [], len(record.get("warnings", ()))
    if not record.get("converged"):
        doubts.append(f"The run in {name} did not converge, so its Q is not to be trusted.")
    elif count:
        doubts.append(f"The run in {name} has warnings ({count}), which apply to this result too.")
    if record.get("method") == "anneal":
        doubts.append(f"{name} holds best fits, not a posterior: their spread understates Q's.")
    first = int((~np.isnan(strata.q[0])).argmax())
    if strata.tops[first] > 0:
        doubts.append(
            f"{name} says nothing of the earth above {strata.tops[first]:g} m, so the values of "
            f"{strata.names[first]} are carried up to the surface."
        )
    return tuple(doubts)


def strata_from_values(names: tuple[str, ...], values: Mapping[str, Any]) -> Strata:
    """Layers from numbers or samples named ``LAYER.PROPERTY``."""

    def median(key: str) -> np.ndarray:
        return np.array([np.median(values.get(f"{name}.{key}", np.nan)) for name in names])

    tops, thickness = median("top"), median("thickness")
    for i in np.flatnonzero(np.isnan(tops)):
        tops[i] = tops[i - 1] + thickness[i - 1] if i else 0.0
    q = np.broadcast_arrays(*(np.atleast_1d(values.get(f"{n}.qp", np.nan)) for n in names))
    return Strata(names, tops, median("vp"), np.column_stack(q))

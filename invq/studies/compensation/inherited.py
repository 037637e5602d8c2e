"""The layers and the posterior of Q that ``model.result`` brings from an earlier run."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from forward.attenuation import Attenuation
from invq.errors import InputError
from invq.models.exponent import EXPONENT, law_of
from invq.processing.compensation.strata import Strata, strata_from_values
from invq.results.result import Result, read_result

_KEYS = ("top", "thickness", "vp", "vs", "qp", "qs")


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
    warnings = _caveats(result, strata, folder.name)
    law = study.get("attenuation", {})
    if EXPONENT in draws:
        found = law_of(float(np.median(draws[EXPONENT])), Attenuation())
        law = {**law, "law": found.law, "exponent": found.exponent}
        if found.law == "power-law":
            warnings += (
                f"Q in {folder.name} goes as frequency to the power {found.exponent:.2f}. That "
                "median is carried over with Q, but its uncertainty is not.",
            )
    vs_vp = np.where(np.isnan(strata.vs_vp), strata.vs_vp[nearest], strata.vs_vp)
    strata = replace(strata, q=strata.q[:, nearest], qs=strata.qs[:, nearest], vs_vp=vs_vp)
    return replace(strata, source="model.result", attenuation=law, warnings=warnings)


def _caveats(result: Result, strata: Strata, name: str) -> tuple[str, ...]:
    caveats, count = [], len(result.warnings)
    if not result.converged:
        caveats.append(f"The run in {name} did not converge, so its Q is not to be trusted.")
    elif count:
        caveats.append(f"The run in {name} has warnings ({count}), which apply to this result too.")
    if result.record.get("method") == "anneal":
        caveats.append(f"{name} holds best fits, not a posterior: their spread understates Q's.")
    first = int((~np.isnan(strata.q[0])).argmax())
    if strata.tops[first] > 0:
        caveats.append(
            f"{name} says nothing of the earth above {strata.tops[first]:g} m, so the values of "
            f"{strata.names[first]} are carried up to the surface."
        )
    return tuple(caveats)

"""Ranking models of the same data by their evidence."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from invq.errors import InputError
from invq.results.estimate import Estimate
from invq.results.record import expecting_intact
from invq.results.result import Result, read_result

_GRADES = ((1.0, "about as well as"), (3.0, "somewhat better than"), (5.0, "clearly better than"))
"""Differences of log evidence, and what to call those that fall short of each."""


def compare(results: Iterable[Result | Estimate | str | Path]) -> pd.DataFrame:
    """Rank results, estimates or result folders of the same data: the best first.

    The columns are `name`, `log_evidence` and its `error`, the `difference` from the best, each
    model's `probability` if all were equally likely before the data, and whether it `fits`.
    Evidence depends on the width of the priors, and the best of wrong models is still wrong.
    """
    opened = [_opened(x) for x in results]
    names = [str(x.folder or f"result {i}") for i, x in enumerate(opened, start=1)]
    if len(opened) < 2:
        raise InputError("give two or more results to compare")
    fits = []
    for name, result in zip(names, opened, strict=True):
        with expecting_intact(name):
            _require_comparable(name, result, names[0], opened[0])
            fits.append(not any(check["poor"] for check in result.record["details"]["fit"]))
    table = pd.DataFrame(
        {
            "name": names,
            "log_evidence": [x.record["log_evidence"] for x in opened],
            "error": [x.record["log_evidence_error"] for x in opened],
        }
    )
    table["difference"] = table["log_evidence"] - table["log_evidence"].max()
    table["probability"] = np.exp(table["difference"]) / np.exp(table["difference"]).sum()
    table["fits"] = fits
    return table.sort_values("difference", ascending=False, kind="stable", ignore_index=True)


def _opened(given: Result | Estimate | str | Path) -> Result:
    if isinstance(given, Estimate):
        return given._result
    return given if isinstance(given, Result) else read_result(given)


def _require_comparable(name: str, result: Result, first_name: str, first: Result) -> None:
    if "log_evidence" not in result.record:
        raise InputError(
            f"{name} has no evidence, which only a converged posterior gives. Run it again"
        )
    if not all(isinstance(result.record[f"log_evidence{end}"], float) for end in ("", "_error")):
        raise TypeError("the evidence is not a number")
    if result.record["data_hash"] != first.record["data_hash"]:
        raise InputError(
            f"{name} and {first_name} were fitted to different data, so their evidence cannot be "
            "compared. Use the same files, windows, band and angles in both"
        )


def verdict(table: pd.DataFrame) -> str:
    """What a comparison shows, in a sentence."""
    best, second = table.iloc[0], table.iloc[1]
    lead = -second["difference"] - 2 * np.hypot(best["error"], second["error"])
    grade = next((words for limit, words in _GRADES if lead < limit), "far better than")
    sentence = f"{best['name']} explains the data {grade} {second['name']}."
    return sentence if best["fits"] else f"{sentence} Even so, it fits them poorly."

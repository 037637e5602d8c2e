"""What sonic drift says: its Q, the drift curve, and the calibrated log."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from invq.arrays import Array
from invq.data.csv_text import write_csv
from invq.data.wells import Well
from invq.processing.vsp.drift import Drift, drift_q
from invq.results.findings import Findings, Section, Writer
from invq.results.style import ACCENT, DATA, POSTERIOR, PRIOR, panels
from invq.wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_COLUMNS = ("formation", "top", "base", "shots", "qp_q05", "qp", "qp_q95")


class Formation(NamedTuple):
    """A formation's vertical extent in m, and the drift within it if it has two shots."""

    name: str
    top: float
    base: float
    drift: Drift | None


def drift_in_words(drift: Drift | None) -> str:
    """A formation's Q with its 90% interval, for a table."""
    if drift is None or drift.q is None:
        return "negative drift" if drift else "too few shots in the log"
    low, q, high = drift_q(drift)
    if np.isnan(low):
        return f"{number(q)} (two shots: error unknown)"
    if np.isinf(high):
        return f"above {number(low)}"
    return f"{number(q)} ({number(low)} to {number(high)})"


def describe(drift: Drift, well: Well, depth: Array, formations: Sequence[Formation]) -> Findings:
    """The findings for a well whose samples lie at these vertical depths."""
    curve = np.c_[drift.depth, drift.sonic_time, drift.drift].tolist()
    log = np.c_[well.depth, well.vp, drift.calibrate(depth, well.vp)][np.isfinite(well.vp)].tolist()
    text = (
        "Drift is the seismic time less the integrated sonic time. Q comes from its slope, and "
        "includes scattering. The interval allows for the scatter about the line, but not for "
        "errors in the log."
    )
    figure = partial(preview, drift, well, depth, formations)
    sections = [Section("Drift and calibration", text, figure)]
    files: dict[str, Writer] = {
        "drift.csv": partial(write_csv, header=("tvd", "sonic_time", "drift"), rows=curve),
        "calibrated-sonic.csv": partial(write_csv, header=("depth", "vp_logged", "vp"), rows=log),
    }
    if formations:
        rows = [
            (*f[:3], f.drift.depth.size if f.drift else 0, *drift_q(f.drift)) for f in formations
        ]
        files["formations.csv"] = partial(write_csv, header=_COLUMNS, rows=rows)
        sections.insert(0, _by_formation(formations))
    details = {"q": drift.q, "inverse_q": drift.loss, "inverse_q_sd": drift.loss_error}
    return Findings(drift.statement, sections=sections, details=details, files=files)


def _by_formation(formations: Sequence[Formation]) -> Section:
    rows = [(f.name, f"{f.top:.0f} to {f.base:.0f}", drift_in_words(f.drift)) for f in formations]
    return Section(
        "Q by formation",
        "Each Q comes from a line through the formation's own shots, with a 90% interval from "
        "their scatter. A log that reads 1% slow takes 0.005 from 1/Q, and no scatter shows it.",
        table=pd.DataFrame(rows, columns=["Formation", "Vertical depths (m)", "Q by drift"]),
    )


def preview(drift: Drift, well: Well, depth: Array, formations: Sequence[Formation]) -> Figure:
    """The drift with its line, and the sonic log before and after calibration."""
    figure, ((curve, log),) = panels(1, 2, 5.0, sharey=True)
    curve.plot(1e3 * drift.drift, drift.depth, ".", color=DATA, label="check shots")
    curve.plot(1e3 * _line(drift), drift.depth, color=POSTERIOR, label="one constant Q")
    for n, own in enumerate(f.drift for f in formations if f.drift):
        line = _line(own) + np.interp(own.depth[0], drift.depth, drift.drift)
        curve.plot(1e3 * line, own.depth, color=ACCENT, label=None if n else "each formation")
    curve.set(xlabel="Drift (ms, one way)", ylabel="Vertical depth (m)")
    log.plot(well.vp, depth, color=PRIOR, linewidth=0.5, label="as logged")
    log.plot(drift.calibrate(depth, well.vp), depth, color=POSTERIOR, lw=0.3, label="calibrated")
    log.set_xlabel("Vp (m/s)")
    curve.invert_yaxis()
    curve.legend()
    log.legend()
    return figure


def _line(drift: Drift) -> Array:
    return np.asarray(np.polyval(np.polyfit(drift.sonic_time, drift.drift, 1), drift.sonic_time))

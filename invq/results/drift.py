"""What sonic drift says: its Q, the drift curve, and the calibrated log."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.data.csv_text import write_csv
from invq.data.wells import Well
from invq.processing.vsp.drift import Drift
from invq.results.findings import Findings, Section
from invq.results.style import DATA, POSTERIOR, PRIOR, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(drift: Drift, well: Well, depth: Array) -> Findings:
    """The findings for a well whose samples lie at these vertical depths."""
    curve = np.c_[drift.depth, drift.sonic_time, drift.drift].tolist()
    log = np.c_[well.depth, well.vp, drift.calibrate(depth, well.vp)][np.isfinite(well.vp)].tolist()
    text = (
        "Drift is the seismic time less the integrated sonic time. Q comes from its slope, and "
        "includes scattering. The interval allows for the scatter about the line, but not for "
        "errors in the log."
    )
    return Findings(
        drift.statement,
        sections=[Section("Drift and calibration", text, partial(preview, drift, well, depth))],
        details={"q": drift.q, "inverse_q": drift.loss, "inverse_q_sd": drift.loss_error},
        files={
            "drift.csv": partial(write_csv, header=("tvd", "sonic_time", "drift"), rows=curve),
            "calibrated-sonic.csv": partial(
                write_csv, header=("depth", "vp_logged", "vp"), rows=log
            ),
        },
    )


def preview(drift: Drift, well: Well, depth: Array) -> Figure:
    """The drift with its line, and the sonic log before and after calibration."""
    figure, ((curve, log),) = panels(1, 2, 5.0, sharey=True)
    line = np.polyval(np.polyfit(drift.sonic_time, drift.drift, 1), drift.sonic_time)
    curve.plot(1e3 * drift.drift, drift.depth, ".", color=DATA, label="check shots")
    curve.plot(1e3 * line, drift.depth, color=POSTERIOR, label="one constant Q")
    curve.set(xlabel="Drift (ms, one way)", ylabel="Vertical depth (m)")
    log.plot(well.vp, depth, color=PRIOR, linewidth=0.5, label="as logged")
    log.plot(drift.calibrate(depth, well.vp), depth, color=POSTERIOR, lw=0.3, label="calibrated")
    log.set_xlabel("Vp (m/s)")
    curve.invert_yaxis()
    curve.legend()
    log.legend()
    return figure

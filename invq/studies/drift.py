"""Q from sonic drift, and the sonic log calibrated to check shots. It needs no traces."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.data.checkshots import read_checkshots
from invq.data.csv_text import write_csv
from invq.data.deviation import read_deviation
from invq.data.wells import read_well
from invq.errors import InputError
from invq.processing.vsp.drift import Drift, sonic_drift
from invq.results.findings import Findings, Section
from invq.results.style import DATA, POSTERIOR, PRIOR, panels
from invq.studies.kind import Kind, Task
from invq.studies.methods import Context
from invq.studies.quantities import Frequency, Length, LengthRange
from invq.studies.settings import Study, WellTable
from invq.studies.vsp_q.geometry import vertical_depths
from invq.studies.wells import WellSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class CheckShotSettings(WellTable):
    """A table of depth and vertical time, one-way or two-way."""

    frequency: Frequency = 30.0
    """The dominant frequency of the check shots."""
    depth_range: LengthRange | None = None
    """Use only the shots between these depths, as the file gives them."""
    kelly_bushing: Length | None = None
    """The elevation from which depths are measured, if only one file counts from sea level."""


class DriftStudy(Study):
    """Q from the drift between a sonic log and check shots."""

    well: WellSettings
    checkshots: CheckShotSettings


@dataclass(frozen=True)
class DriftData:
    """The log, with its file's own depths beside the vertical ones, and the shots."""

    file_depth: Array
    depth: Array
    vp: Array
    shot_depth: Array
    shot_time: Array
    notes: tuple[str, ...]


def load(study: DriftStudy) -> DriftData:
    """Read both files, and put them on one vertical axis."""
    settings = study.checkshots
    well, shots = read_well(*study.well.arguments), read_checkshots(*settings.arguments)
    if settings.kelly_bushing is None and (well.reference == "tvdss") != (
        shots.reference == "tvdss"
    ):
        raise InputError(
            f"checkshots.kelly_bushing is missing: the log's depths are {well.reference} and the "
            f"shots' are {shots.reference}. Give the elevation of the bushing."
        )
    path = read_deviation(*study.well.deviation.arguments) if study.well.deviation else None
    depth, shot_depth = (
        vertical_depths(each.depth, each.reference, path, settings.kelly_bushing or 0.0)
        for each in (well, shots)
    )
    top, base = settings.depth_range or (-np.inf, np.inf)
    used = (shots.depth >= top) & (shots.depth <= base)
    return DriftData(
        well.depth,
        depth,
        well.vp,
        shot_depth[used],
        shots.time[used],
        tuple(dict.fromkeys(well.notes + shots.notes)),
    )


def prepare(study: DriftStudy, data: DriftData) -> Task:
    """Measure the drift; there is nothing to sample."""
    frequencies = study.well.sonic_frequency, study.checkshots.frequency
    drift = sonic_drift(data.depth, data.vp, data.shot_depth, data.shot_time, *frequencies)
    plan = "{} check shots at {:g} Hz lie within the sonic log, recorded at {:g} Hz."
    return Task(
        partial(_findings, data, drift),
        plan=[plan.format(drift.depth.size, *frequencies[::-1]), *data.notes],
        preview=partial(_figure, data, drift),
    )


def _findings(data: DriftData, drift: Drift, context: Context) -> Findings:
    logged = np.isfinite(data.vp)
    log = np.c_[data.file_depth, data.vp, drift.calibrate(data.depth, data.vp)][logged]
    text = (
        "Drift is the seismic time less the integrated sonic time. Q comes from its slope, and "
        "includes scattering. The interval allows for the scatter about the line, but not for "
        "errors in the log."
    )
    return Findings(
        drift.statement,
        sections=[Section("Drift and calibration", text, partial(_figure, data, drift))],
        details={"q": drift.q, "inverse_q": drift.loss, "inverse_q_sd": drift.loss_error},
        files={
            "drift.csv": partial(
                _write,
                ("tvd", "sonic_time", "drift"),
                np.c_[drift.depth, drift.sonic_time, drift.drift],
            ),
            "calibrated-sonic.csv": partial(_write, ("depth", "vp_logged", "vp"), log),
        },
    )


def _write(header: tuple[str, ...], rows: Array, path: Path) -> None:
    write_csv(path, header, rows.tolist())


def _figure(data: DriftData, drift: Drift) -> Figure:
    figure, ((curve, log),) = panels(1, 2, 5.0, sharey=True)
    line = np.polyval(np.polyfit(drift.sonic_time, drift.drift, 1), drift.sonic_time)
    curve.plot(1e3 * drift.drift, drift.depth, ".", color=DATA, label="check shots")
    curve.plot(1e3 * line, drift.depth, color=POSTERIOR, label="one constant Q")
    curve.set(xlabel="Drift (ms, one way)", ylabel="Vertical depth (m)")
    log.plot(data.vp, data.depth, color=PRIOR, linewidth=0.5, label="as logged")
    log.plot(
        drift.calibrate(data.depth, data.vp),
        data.depth,
        color=POSTERIOR,
        linewidth=0.3,
        label="calibrated",
    )
    log.set_xlabel("Vp (m/s)")
    curve.invert_yaxis()
    curve.legend()
    log.legend()
    return figure


KIND = Kind(DriftStudy, load, prepare)

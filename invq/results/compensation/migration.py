"""What a migration says before it runs and after, and the files that it writes."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.processing.migration.depth_model import DepthModel
from invq.processing.migration.imaging import Imager
from invq.processing.migration.job import Migration
from invq.results.compensation.comparison import Comparison
from invq.results.compensation.findings import alone, judged
from invq.results.findings import Findings
from invq.results.style import ACCENT, DATA, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LATERAL_LIMITS = {"phase-shift": 0.02, "split-step": 0.3}  # change of velocity along a depth


def plan(job: Migration) -> list[str]:
    """The data, the grid and the method, in sentences."""
    imager, grid, (low, high) = job.imager, job.model.grid, job.imager.transform.band
    imaging = "" if imager.survey.zero_offset else f", with {imager.imaging} imaging"
    return [
        f"Migrates {_data(imager)} by {job.method}{imaging}, at "
        f"{len(imager.transform.frequencies)} frequencies from {low:.3g} to {high:.3g} Hz.",
        f"The grid has {len(grid.x)} columns {grid.dx:g} m apart and {len(grid.z)} depths "
        f"{grid.dz:g} m apart, at {grid.vp.min():.0f} to {grid.vp.max():.0f} m/s.",
        *job.q.plan(job.model.q),
    ]


def caveats(job: Migration) -> list[str]:
    """Where the method, the grid or the trace spacing will not do the data justice."""
    survey, grid, high = job.imager.survey, job.model.grid, job.imager.transform.band[1]
    warnings = [*survey.index.notes, *job.model.warnings, *survey.warnings, *job.q.warnings]
    change = float((grid.vp.max(axis=0) / grid.vp.min(axis=0)).max()) - 1
    if change > _LATERAL_LIMITS.get(job.method, np.inf):
        warnings.append(
            f"Velocity changes by up to {change:.0%} at one depth, which {job.method} cannot "
            'follow: reflectors there will be misplaced. Use migration.extrapolator = "pspi".'
        )
    if (aliased := float(grid.vp.min()) / (4 * grid.dz)) < 0.8 * high:
        warnings.append(
            f"Depths {grid.dz:g} m apart alias the image above {aliased:.3g} Hz in the slowest "
            "rock. Use a finer grid, or end the band there."
        )
    spacing = survey.spacing * (2 if survey.zero_offset else 1)
    if spacing * high > (slowest := float(grid.vp[:, 0].min())):
        warnings.append(
            f"Traces {survey.spacing:.3g} m apart are too few for frequencies above "
            f"{slowest / spacing:.3g} Hz, which will smear across the image. End the band there."
        )
    return warnings


def preview(job: Migration) -> Figure:
    """The velocities and Q that will be used, with the sources and the receivers."""
    model, q = job.model, job.q
    grid = model.with_q(q.median, q.layered)
    shown = {"P velocity (m/s)": grid.vp} | ({"Q": np.asarray(grid.q)} if q.active else {})
    figure, axes = panels(1, len(shown), 3.8, sharey=True)
    shots = [gather.shot for gather in job.imager.survey.gathers]
    for ax, (title, values) in zip(axes[0], shown.items(), strict=True):
        extent = 0, grid.x[-1], model.top + grid.z[-1], model.top
        figure.colorbar(ax.imshow(values.T, aspect="auto", extent=extent), ax=ax)
        for shot in shots[:: len(shots) // 50 + 1]:
            depths = np.broadcast_to(model.top + shot.receiver_z, shot.receiver_x.shape)
            ax.plot(shot.receiver_x, depths, "|", color=DATA, clip_on=False)
        sources = np.array([(shot.source_x, model.top + shot.source_z) for shot in shots])
        ax.plot(*sources.T, "*", color=ACCENT, clip_on=False)
        ax.set(title=title, xlabel="distance along the line (m)")
    axes[0, 0].set_ylabel("depth (m)")
    return figure


def describe(job: Migration, before: Array, images: dict[str, Array], dead: int) -> Findings:
    """The report and the files, from what `Migration.run` gives."""
    imager, model, q = job.imager, job.model, job.q
    grid = model.with_q(q.median, q.layered)
    slowness, inverse_q = grid.steps()
    f = np.linspace(*imager.transform.band, 65)[1:]
    limited = q.compensation.limited_above(2 * grid.dz * slowness, inverse_q, f)
    limited = np.pad(limited, ((0, 0), (1, 0)), constant_values=np.nan)
    after, sd = images["image.sgy"], images.get("image-sd.sgy")
    view = Comparison(before, after, sd, limited, grid.x, model.top + grid.z, True)
    headline = f"Migrated {_data(imager)} to {view.down[-1]:g} m"
    warnings = [f"{dead:,} traces are dead or not finite, and are unused."] if dead else []
    if q.active:
        headline += f". {view.verdict}"
        more, sections = judged(view, q, imager.transform.band)
        warnings += more
    else:
        headline += ", with no compensation for Q."
        sections = [alone(view)]
    files = {name: partial(_write, model, image, name) for name, image in images.items()}
    return Findings(headline, warnings, sections, view.details | {"draws": len(q.draws)}, files)


def _data(imager: Imager) -> str:
    gathers = imager.survey.gathers
    traces = sum(len(gather.rows) for gather in gathers)
    if imager.survey.zero_offset:
        return f"{traces:,} zero-offset traces"
    return f"{len(gathers):,} shot{'s' * (len(gathers) > 1)} ({traces:,} traces)"


def _write(model: DepthModel, image: Array, name: str, path: Path) -> None:
    (x, y), numbers = model.line.at(model.grid.x).T, np.arange(1, len(image) + 1)
    headers = {"cdp": numbers, "cdp_x": x, "cdp_y": y, "inline": 1, "crossline": numbers}
    traces = Traces(image, model.grid.dz, model.top, headers)
    text = f"Depth migration: {name}. One trace for each model column; x and y in bytes 181-188."
    write_traces(path, traces, "depth", text)

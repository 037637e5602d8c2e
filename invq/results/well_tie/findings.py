"""What a well tie says, before it runs and after, and the files that it writes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from invq.data.csv_text import write_csv
from invq.processing.logs import gaps
from invq.processing.wavelets import POOR_TIE
from invq.processing.well_tie import RangeTie, Tie, TieData
from invq.results.findings import Findings, Section
from invq.results.verdict import judge
from invq.results.well_tie import figures
from invq.wording import listing, number

_WAVELETS_IN_WINDOW = 3
_DOMINANT = 0.6
"""The share of a window's energy from which one event or interval decides the wavelet."""
_FLATTERING = 0.15
_SIGN = "\N{PLUS-MINUS SIGN}"


def plan(data: TieData) -> list[str]:
    """What will be tied, in sentences."""
    (start, end), found = data.window, data.logs.time_depth
    shots = len(found.shot_depth)
    anchored = data.logs.checkshots is not None and len(data.logs.checkshots.depth) == 1
    return [
        f"{len(data.angles)} traces at {data.angles[0]:.3g} to {data.angles[-1]:.3g} degrees, in "
        f"{len(data.groups)} ranges, tied over {start:g} to {end:g} s.",
        f"The logs span {found.time[0]:.3f} to {found.time[-1]:.3f} s, placed by "
        + ("the anchor." if anchored else f"{shots} check shots."),
    ]


def cautions(data: TieData) -> list[str]:
    """What is known to be wrong before the tie is made."""
    logs, logged, length = data.logs, data.logged, data.wavelet_length
    (start, end), (first, last) = data.window, logs.time_depth.time[[0, -1]]
    top, base = np.interp(data.window, logs.time_depth.time, logs.depth)
    warnings = [*data.gather.notes, *logs.notes, *gaps(logs, top, base)]
    if logged < 0.9 * (end - start):
        warnings.append(
            f"The logs span {first:.3f} to {last:.3f} s, and miss {1 - logged / (end - start):.0%} "
            "of the window, which lowers the correlation. Move pp.window inside them."
        )
    if logged < _WAVELETS_IN_WINDOW * length:
        warnings.append(
            f"The tie's window is too short: {logged:.3g} s of logs is only {logged / length:.1f} "
            f"wavelets long, and {_WAVELETS_IN_WINDOW} is the least that fixes one well. A wavelet "
            "can then fit by chance. Lengthen pp.window if the logs allow."
        )
    return warnings


def describe(data: TieData, tie: Tie, target: tuple[float, float] | None = None) -> Findings:
    """The tie in words. `target` has the vertical depths that its wavelet will be used to study."""
    whole = tie.whole
    headline = (
        f"The well ties at a correlation of {whole.correlation:.2f} from {whole.label} "
        f"degrees, with a bulk shift of {1e3 * tie.shift:+.0f} {_SIGN} {1e3 * tie.shift_error:.0f} "
        f"ms and a phase of {whole.phase:.0f} {_SIGN} {tie.phase_error:.0f} degrees."
    )
    if poor := any(own.correlation < POOR_TIE for own in (whole, *tie.ranges)):
        headline = f"Poor tie, so not to be relied on. {headline}"
    details = {
        "correlation": tie.whole.correlation,
        "constant_phase_correlation": tie.whole.plain_correlation,
        "shift": tie.shift,
        "shift_error": tie.shift_error,
        "phase": whole.phase,
        "phase_error": tie.phase_error,
        "wavelet_error": float(np.mean([own.shape_error for own in tie.ranges])),
        "scale_error": float(np.mean([own.scale_error / own.scale for own in tie.ranges])),
        "ranges": [_numbers(own) for own in tie.ranges],
    }
    files = {
        "wavelets.csv": partial(_write_wavelets, tie),
        "time-depth.csv": partial(_write_time_depth, data, tie),
    }
    warnings = [*_about_fit(tie), *_about_target(data, tie, target)]
    verdict = judge(True, poor)
    return Findings(headline, warnings, _sections(data, tie), details, files, verdict=verdict)


def _numbers(own: RangeTie) -> dict[str, float | list[float]]:
    return {
        "angles": own.angles[[0, -1]].tolist(),
        "correlation": own.correlation,
        "constant_phase_correlation": own.plain_correlation,
        "scale": own.scale,
        "scale_error": own.scale_error,
        "phase": own.phase,
        "phase_error": own.phase_error,
    }


def _about_fit(tie: Tie) -> Iterator[str]:
    if poor := [own for own in tie.ranges if own.correlation < POOR_TIE]:
        where = listing(f"{own.correlation:.2f} from {own.label} degrees" for own in poor)
        yield (
            f"The tie correlates poorly: {where}. Do not rely on those wavelets. Check the well's "
            "times and path, that the gather is flat and at the well, and tie.max_shift."
        )
    if tie.whole.correlation - tie.whole.plain_correlation > _FLATTERING:
        yield (
            f"A wavelet of constant phase correlates at only {tie.whole.plain_correlation:.2f}, so "
            "much of the tie comes from the wavelet's freedom, and may be chance."
        )
    if len(tie.shifts) > 1 and abs(tie.shift) >= tie.shifts[-2]:
        yield (
            f"The bulk shift is at its limit of {1e3 * tie.shifts[-1]:g} ms. Raise "
            "tie.max_shift, or check the well's times."
        )


def _about_target(data: TieData, tie: Tie, target: tuple[float, float] | None) -> Iterator[str]:
    energy = tie.whole.trace**2 / np.sum(tie.whole.trace**2)
    reach = data.wavelet_length / 4
    if target is not None:
        top, base = np.interp(target, data.logs.depth, data.logs.time_depth.time) + tie.shift
        share = energy[(tie.times > top - reach) & (tie.times < base + reach)].sum()
        if share > _DOMINANT:
            yield (
                f"The tie's window is the target itself, which has {share:.0%} of its energy, so "
                "the wavelet is partly the answer. Lengthen pp.window, or move it off the target."
            )
        return
    shares = (np.abs(np.subtract.outer(tie.times, tie.times)) < reach) @ energy
    if shares.max() > _DOMINANT:
        yield (
            f"One event, at {tie.times[shares.argmax()]:.3f} s, has {shares.max():.0%} of the "
            "window's energy. If it is the target itself, the wavelet is partly the answer. "
            "Lengthen pp.window, or move it off the target."
        )


def _sections(data: TieData, tie: Tie) -> list[Section]:
    rows = [
        {
            "Angles": own.label,
            "Correlation": f"{own.correlation:.2f}",
            "At constant phase": f"{own.plain_correlation:.2f}",
            "Scale": f"{number(own.scale)} {_SIGN} {number(own.scale_error, 2)}",
            "Phase (degrees)": f"{own.phase:.0f} {_SIGN} {own.phase_error:.0f}",
        }
        for own in tie.ranges
    ]
    return [
        Section(
            "The tie",
            "The logs in seismic time, then the synthetic and the recorded stack of each range of "
            "angles, and the two overlaid for the whole stack. Dashed lines mark the window.",
            partial(figures.panel, data, tie),
        ),
        Section(
            "Wavelets",
            f"Bands hold 90%, and {_SIGN} is one standard deviation, both at the best bulk shift. "
            "The scale is the wavelet's peak at zero phase, in the data's units. The correlation "
            "at constant phase allows the wavelet only its size and one rotation, so it cannot be "
            "flattered by a free shape. To use these wavelets, name this folder as the tie "
            "in a study's [wavelet].",
            partial(figures.wavelets, tie),
            pd.DataFrame(rows),
        ),
        Section(
            "Time and depth",
            "Drift is the check shots' time less the sonic's. The bulk shift is added to the "
            "corrected times, and a positive one moves the well later. A shift and a rotation of "
            "phase can stand in for each other, and the errors in the headline allow for that.",
            partial(figures.time_and_depth, data, tie),
        ),
    ]


def _write_wavelets(tie: Tie, path: Path) -> None:
    rows = [
        (own.angles.mean(), round(time, 9), amplitude, sd)
        for own in tie.ranges
        for time, amplitude, sd in zip(
            own.fit.wavelet.times, own.fit.wavelet.amplitude, own.fit.draws.std(axis=0), strict=True
        )
    ]
    write_csv(path, ("angle", "time", "amplitude", "sd"), rows)


def _write_time_depth(data: TieData, tie: Tie, path: Path) -> None:
    logs, found = data.logs, data.logs.time_depth
    md = np.arange(np.ceil(logs.md[0]), logs.md[-1])
    columns = logs.depth, found.time + tie.shift, np.hypot(found.error, tie.shift_error)
    rows = np.column_stack([md, *(np.interp(md, logs.md, x) for x in columns)]).round(6)
    write_csv(path, ("md (m)", "tvd (m)", "twt (s)", "sd (s)"), rows.tolist())

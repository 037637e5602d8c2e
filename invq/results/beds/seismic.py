"""The seismic of thin beds: each gather with its window, the synthetic and the residual."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from invq.arrays import Array
from invq.inference.values import Values
from invq.models.beds.cells import build_cells, slowness
from invq.models.beds.modelled import ModelledGather
from invq.models.beds.observation import ThinBeds
from invq.models.beds.operator import GatherOperator
from invq.models.beds.simulation import simulate
from invq.models.beds.spectra import FittedGather
from invq.processing.spectra import window_samples
from invq.results.beds.figures import gather_wiggles
from invq.results.findings import Section
from invq.results.fit import Fit
from invq.results.style import ACCENT, DATA, POSTERIOR, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TRACES = 8
_OVERSAMPLING = 8
_LABEL_HEIGHT = 0.05
"""Of the panel. A top's name moves down to clear the one above."""


@dataclass(frozen=True, eq=False)
class _Tie:
    """`observed` and `synthetic` are (angle, time). The first bed's `top` is a time, if known."""

    angles: Array
    times: Array
    observed: Array
    synthetic: Array
    top: float | None


def seismic_section(beds: ThinBeds, fit: Fit) -> Section:
    text = (
        "Dashed lines mark the window on each gather. Beside it are the traces within the window "
        "and the band, the synthetic of the best model, and their difference, all to one scale. "
        "That holds the noise, and any errors that the intervals allow for."
    )
    if slid := [mode.upper() for mode, own in beds.gathers.items() if own.likelihood != "waveform"]:
        text += (
            f" Only the amplitude spectra of {' and '.join(slid)} were fitted, so each synthetic "
            "trace there is slid and rotated to its data, and the beds have no time."
        )
    if any(own.likelihood == "waveform" for own in beds.gathers.values()):
        text += " The last panel has the model's impedance in blue, and the beds shaded."
        text += " Black is the well, hung from the top of the first bed." * bool(
            beds.setup.background
        )
    return Section("The seismic", text, partial(_figure, beds, fit))


def _figure(beds: ThinBeds, fit: Fit) -> Figure:
    ties = {mode: _tie(beds, own, fit) for mode, own in beds.gathers.items()}
    columns = 4 + any(tie.top is not None for tie in ties.values())
    ratios = [1.5, 1, 1, 1, 1.1][:columns]
    figure, grid = panels(len(ties), columns, 3.5, sharey="row", width_ratios=ratios)
    for row, (mode, tie) in zip(grid, ties.items(), strict=True):
        gather_wiggles(row[0], beds.gathers[mode].measured)
        row[0].autoscale(False, "y")
        residual = tie.observed - tie.synthetic
        share = np.linalg.norm(residual) / np.linalg.norm(tie.observed)
        shown = {"Data": tie.observed, "Synthetic": tie.synthetic}
        shown[f"Residual, {share:.0%}"] = residual
        for axes, (title, traces) in zip(row[1:], shown.items(), strict=False):
            _traces(axes, tie, traces / np.abs(tie.observed).max())
            axes.set(title=title, xlabel="angle (degrees)")
        if tie.top is not None:
            _impedance(row[4], beds, fit, mode, tie.top)
        elif columns > 4:
            row[4].set_visible(False)
    return figure


def _tie(beds: ThinBeds, own: FittedGather, fit: Fit) -> _Tie:
    best = fit.estimate.best
    if not isinstance(own, ModelledGather):
        return _slid(_simulated(beds, own, fit), beds)
    window, time = own.operator.recording.window, own.match.placing.time
    observed = window.traces(window.grouped(window.spectra))
    synthetic = window.traces(own.operator.spectra(best)[0])
    tie = _Tie(window.angles, window.times + time, observed, synthetic, None)
    if not own.operator.waveform:
        return _slid(tie, beds)
    return replace(tie, top=time + _shift(own.operator, best))


def _shift(operator: GatherOperator, model: Values) -> float:
    """A model's delay after the expected time: as it was sampled, or as the search finds it."""
    if operator.search is None:
        return float(model[f"{operator.mode}.shift"][0])
    response = operator.response_of(model) * operator.alignment(model)
    first, second = operator.search(response)[0, 0, :2]
    return float(np.angle(first / second) / (2 * np.pi * operator.search.hertz[0, 0]))


def _simulated(beds: ThinBeds, own: FittedGather, fit: Fit) -> _Tie:
    """A few traces of a gather, and the same traces of the best model."""
    measured, best = own.measured, fit.estimate.best
    count, stated = len(measured.event.angles), measured.record
    event = measured.event.select(np.unique(np.linspace(0, count - 1, _MOST_TRACES).astype(int)))
    scale = float(own.scales(best)[0]) if stated.scale is None else stated.scale
    record = replace(stated, gather=event.gather, wavelet=measured.wavelet, scale=scale, noise=0.0)
    truth = {name: float(x[0]) for name, x in best.items()}
    records = {"pp": record, stated.mode: record}  # Uniform beds need nothing of the PP record.
    made = simulate(beds.setup, records, truth, np.random.default_rng(0))[stated.mode].gather
    observed, synthetic = (
        each.segments(stated.window, "window") for each in (event, replace(event, gather=made))
    )
    times = event.gather.times[window_samples(event.gather, stated.window)]
    return _Tie(event.angles, times, observed, synthetic, None)


def _slid(tie: _Tie, beds: ThinBeds) -> _Tie:
    """Both within the band, and each synthetic trace with the delay and phase that fit it best."""
    count, (low, high) = len(tie.times), beds.setup.band
    cycles = np.arange(count // 2 + 1)
    hertz = cycles / (count * (tie.times[1] - tie.times[0]))
    observed, synthetic = (
        np.fft.rfft(x) * ((hertz >= low) & (hertz <= high)) for x in (tie.observed, tie.synthetic)
    )
    envelope = np.fft.ifft(observed * synthetic.conj(), _OVERSAMPLING * count)
    lag = np.abs(envelope).argmax(axis=1)[:, None]
    turn = np.angle(np.take_along_axis(envelope, lag, axis=1))
    synthetic *= np.exp(1j * (turn - 2 * np.pi * cycles * lag / envelope.shape[1]))
    return replace(
        tie, observed=np.fft.irfft(observed, count), synthetic=np.fft.irfft(synthetic, count)
    )


def _traces(axes: Axes, tie: _Tie, traces: Array) -> None:
    for place, trace in enumerate(0.9 * traces):
        axes.fill_betweenx(tie.times, place, place + trace.clip(0), color=DATA, linewidth=0)
        axes.plot(place + trace, tie.times, color=DATA, linewidth=0.6)
    places = range(0, len(traces), 1 + len(traces) // 6)
    axes.set_xticks(places, [f"{tie.angles[place]:.0f}" for place in places])
    axes.set_xlim(-1, len(traces))


def _impedance(axes: Axes, beds: ThinBeds, fit: Fit, mode: str, top: float) -> None:
    """The best model in the gather's vertical time, with any logs and their tops."""
    background, (late, early) = beds.setup.background, axes.get_ylim()
    cells = beds.modelled[mode].operator.cells if background else build_cells(beds.setup, 0, 0, 0)
    model = cells.profiles(fit.estimate.best)
    delays = slowness(model.rocks, mode)[0] * model.thickness[0]
    bases = np.cumsum(delays[:-1])
    edges = np.r_[min(early, top) - 1, bases - bases[cells.first - 1] + top, max(late, top) + 1]
    if background:
        logs, depth = background.logs, background.depths[0][0]
        cuts = logs.edges(*background.reach(top - early, late - top), 0.001)
        rocks = logs.blocks(cuts)
        times = np.r_[0, np.cumsum(slowness(rocks[:, None], mode)[0] * np.diff(cuts))]
        times += top - np.interp(depth, cuts, times)
        _blocks(axes, rocks, times, DATA, 0.6)
        edge = axes.get_yaxis_transform()
        label = -np.inf
        for at, name in (
            sorted(zip(logs.tops.depth, logs.tops.names, strict=True)) if logs.tops else ()
        ):
            if early < (time := np.interp(at, cuts, times, np.nan, np.nan)) < late:
                axes.axhline(time, color=ACCENT, linewidth=0.7)
                label = max(time, label + _LABEL_HEIGHT * (late - early))
                short = (
                    name if len(name) <= 26 else f"{name[:14]}\N{HORIZONTAL ELLIPSIS}{name[-11:]}"
                )
                axes.text(1, label, f" {short}", transform=edge, va="center", size=7.5)
    _blocks(axes, model.rocks[:, 0], edges, POSTERIOR, 1.4)
    inside = np.flatnonzero(cells.in_bed)
    if inside.size:
        axes.axhspan(edges[inside[0]], edges[inside[-1] + 1], color=POSTERIOR, alpha=0.12, lw=0)
    axes.set(title="P impedance", xlabel="km/s g/cm3", ylim=(late, early))


def _blocks(axes: Axes, rocks: Array, edges: Array, colour: str, width: float) -> None:
    impedance = np.repeat(rocks[0] * rocks[2] / 1e6, 2)
    axes.plot(impedance, np.repeat(edges, 2)[1:-1], color=colour, linewidth=width)

"""Where a gather's window lies on the earth, and how finely that earth must be modelled."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.errors import InputError
from invq.inference.values import Values
from invq.models.beds.cells import Cells, slowness
from invq.models.beds.setup import Record, Setup
from invq.models.errors import Errors
from invq.processing.wavelets import Wavelet
from priors import Normal, Uniform

_MARGIN = 0.03
"""Seconds of earth beyond the window, whose reflections still reach into it."""
_TAIL = 0.08
"""Seconds that are left for a wavelet to die before the response repeats."""
_ANYWHERE = 0.3
"""With no stated time, the first bed lies within this share of the window from its middle."""
_ROUNDED = 0.025
_CELLS_PER_PERIOD = 4
_LONGEST_CELL = 0.005


@dataclass(frozen=True)
class Placing:
    """The first bed is expected at `time`, give or take `slack` seconds, with this `prior`.

    Earth from `above` seconds before it to `below` seconds after it can show in the window.
    """

    time: float
    slack: float
    prior: Normal | Uniform
    above: float
    below: float


def place(setup: Setup, record: Record, widest: float = 0.0) -> Placing:
    """Delays shrink at the `widest` angle, which brings more of the earth into the window."""
    start, end = record.window
    prior: Normal | Uniform
    if record.mode == "pp" and setup.time is not None:
        time, error = setup.time, setup.errors["time"] or Errors()["time"]
        slack, prior = 2 * error, Normal(0.0, error, (-4 * error, 4 * error))
        if not start <= time < end:
            first = setup.earth.names[setup.inner.start or 0]
            raise InputError(
                f"layers.{first}.time ({time:g} s) lies outside pp.window "
                f"[{start:g}, {end:g}] s. Move one of them"
            )
    else:
        time, slack = (start + end) / 2, _ANYWHERE * (end - start)
        prior = Uniform(-slack, slack)
    shrink = max(np.cos(np.radians(widest)), 0.6)
    above, below = ((x + slack + _MARGIN) / shrink for x in (time - start, end - time))
    return Placing(time, slack, prior, above, below)


def highest_frequency(wavelet: Wavelet, limit: float) -> float:
    """Where the wavelet has died, or else `limit`."""
    hertz = np.linspace(0, limit, 129)
    amplitude = np.abs(wavelet.spectrum(hertz))
    return float(hertz[amplitude >= 0.005 * amplitude.max()][-1])


def cell_time(highest: float) -> float:
    """The two-way time of cells that these frequencies cannot tell from the logs."""
    return min(1 / (_CELLS_PER_PERIOD * highest), _LONGEST_CELL)


def response_frequencies(
    fine: Cells, trials: Values, mode: str, times: Array, slack: float, highest: float
) -> Array:
    """Multiples of a step so small that no reflection wraps round into the window's `times`."""
    models = fine.profiles(trials)
    delays = slowness(models.rocks, mode) * models.thickness
    above, below = (
        np.quantile(delays[:, cells].sum(axis=1), 0.98)
        for cells in (slice(1, fine.first), slice(fine.first, -1))
    )
    period = max(below - times[0], times[-1] + above, np.ptp(times)) + slack + _TAIL
    return np.arange(1, np.ceil(highest * period) + 1) / period


def event_frequencies(
    cells: Cells, trials: Values, half: float, slack: float, highest: float
) -> Array:
    """The same for uniform beds alone, in a window that reaches `half` seconds from them.

    PP takes the longer delay of PS too, so that one pass can give both responses.
    """
    models = cells.profiles(trials)
    delays = (slowness(models.rocks, "ps") * models.thickness)[:, 1:-1].sum(axis=1)
    period = _ROUNDED * np.ceil((half + np.quantile(delays, 0.98) + slack + _TAIL) / _ROUNDED)
    return np.arange(1, np.ceil(highest * period) + 1) / period

"""Traces as they are tied and inverted: balanced, aligned, and coupled to their neighbours.

A trace is drawn towards the mean of its neighbours along the structure, at each frequency by the
share of their difference that is noise. That is the best linear estimate of its coherent part. The
wells are tied to these same traces, so the noise that they measure is what the coupling leaves.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, sparse

from invq.arrays import Array, Mask, Single
from invq.processing.spectra import ramp
from invq.processing.volume.balance import Balance, measure_balance, moments
from invq.processing.volume.survey import Patch, Survey, Window

Spectra = NDArray[np.complex64]
_EDGE = 6
"""Samples beyond each end of a window, over which it fades before its Fourier transform."""
_MUTED = 0.3
"""A trace is dead if over this share of the zone is zeros."""
_TRIED = 200
_MARGIN = 0.2
_LOWEST_Q = 40.0
"""Our choice: a faster loss of bandwidth with time is taken for geology."""
_LENGTHS = (2.0, 200.0)
"""The shortest and longest correlation length that is believed, in trace spacings."""


@dataclass(frozen=True, eq=False)
class Conditioner:
    """The `balance`, and the `coupling` (stack, frequency) of a trace to its neighbours.

    The coupling is given at even steps from zero to the Nyquist frequency. `length` is the distance
    in m over which the coherent part of the traces stays alike. `fading` is the change of the tilt
    of their log spectrum with time, in 1/Hz each second: minus pi over Q.
    """

    dt: float
    balance: Balance
    coupling: Array
    length: float = 0.0
    fading: float = 0.0

    def traces(self, patch: Patch, start: Array, count: int) -> tuple[Single, Mask]:
        """(own, stack, sample) from the time `start` at each site, and which traces are live."""
        own, around, live, turn = self._spectra(patch, start, count)
        size = _size(count)
        places = np.linspace(0, 1, self.coupling.shape[1])
        share = [np.interp(2 * fft.rfftfreq(size), places, row) for row in self.coupling]
        around -= own
        around *= np.array(share, np.float32)
        own += around
        own *= turn.conj()[:, None]
        return fft.irfft(own, size)[..., _EDGE : _EDGE + count], live

    def _spectra(
        self, patch: Patch, start: Array, count: int
    ) -> tuple[Spectra, Spectra, Mask, Spectra]:
        """Flattened spectra of the patch's own traces and of their neighbours' mean; which are
        live; and the factor that flattened each."""
        sites, size, balance = patch.sites, _size(count), self.balance
        data = patch.stacks.read(start - _EDGE * self.dt, size)
        live = _live(data, (sites.top - start) / self.dt, (sites.base - start) / self.dt)
        data[~live] = 0
        fade = ramp((np.arange(_EDGE) + 0.5) / _EDGE).astype(np.float32)
        data[..., :_EDGE] *= fade
        data[..., -_EDGE:] *= fade[::-1]
        spectra, frequencies = fft.rfft(data), fft.rfftfreq(size, self.dt).astype(np.float32)
        omega = np.float32(2 * np.pi) * frequencies
        gain, tilt, delay = balance.at(sites.xy)[..., None]
        offset = (np.minimum(frequencies, balance.highest) - balance.centre[:, None]).astype("f4")
        middle = ((sites.top + sites.base) / 2 - start).astype(np.float32)[:, None]
        spectra *= _phasor((delay + middle[:, None]) * omega, np.exp(-gain - tilt * offset))
        own, around = spectra[patch.own], _neighbours_mean(spectra, live, patch)
        # A horizon's picks are not exact, so the neighbours' mean is moved onto the trace.
        cross = (own * around.conj()).sum(axis=1)
        lag = (cross.imag @ omega) / np.maximum(np.abs(cross) @ omega**2, 1e-30)
        around *= _phasor(np.clip(lag, -self.dt, self.dt)[:, None] * omega)[:, None]
        return own, around, live[patch.own], _phasor(middle[patch.own] * omega)


def _size(count: int) -> int:
    return int(2 * fft.next_fast_len((count + 1) // 2 + _EDGE, real=True))


def _phasor(phase: Single, size: Single | float = 1.0) -> Spectra:
    """``size * exp(1j * phase)``, by the real functions, which are many times faster."""
    out = np.empty(phase.shape, np.complex64)
    np.multiply(np.cos(phase), size, out=out.real)
    np.multiply(np.sin(phase), size, out=out.imag)
    return out


def _live(data: Single, top: Array, base: Array) -> Mask:
    """Which traces are finite, and not muted between two positions in their window."""
    columns = np.arange(data.shape[2], dtype=np.float32) - _EDGE
    zone = (columns >= top.astype("f4")[:, None] - 2) & (columns <= base.astype("f4")[:, None] + 2)
    zone[~zone.any(axis=1)] = True
    zeros = np.count_nonzero((data == 0) & zone[:, None], axis=2)
    with np.errstate(all="ignore"):
        finite = np.isfinite(data @ np.ones(data.shape[2], np.float32))
    return np.asarray(finite & (zeros <= _MUTED * zone.sum(axis=1, keepdims=True)))


def _neighbours_mean(spectra: Spectra, live: Mask, patch: Patch) -> Spectra:
    """The mean of each trace's live neighbours, or the trace itself if it has none."""
    (count, ring), stacks = patch.neighbours.shape, spectra.shape[1]
    columns = stacks * patch.neighbours[:, None] + np.arange(stacks)[:, None]
    present = (patch.neighbours >= 0)[:, None] & live.ravel()[columns]
    columns = np.where(
        present, columns, (stacks * patch.own[:, None] + np.arange(stacks))[..., None]
    )
    found = present.sum(axis=2, keepdims=True, dtype=np.float32)
    weights = np.where(found > 0, present / np.maximum(found, 1), np.float32(1 / ring))
    starts = ring * np.arange(count * stacks + 1)
    mean = sparse.csr_array((weights.ravel(), columns.ravel(), starts), (count * stacks, live.size))
    flat = spectra.reshape(live.size, -1).view(np.float32)
    return np.asarray(mean @ flat).view(np.complex64).reshape(count, stacks, -1)


def measure_conditioner(survey: Survey, wells: Array) -> tuple[Conditioner, Single]:
    """The conditioner of a survey with wells at some points, and some traces that it gives."""
    plain = Conditioner(
        survey.dt, measure_balance(survey, wells), np.zeros((len(survey.angles), 2))
    )
    window, places = survey.window(_MARGIN), survey.spread(_TRIED)
    near, far = (survey.patch(places, step) for step in (1, 2))
    (power, first), (_, second) = (_differences(plain, x, window) for x in (near, far))
    # Noise differs as much at one step as at two. Rough geology differs half as much, and smooth
    # geology less, so this errs towards too little coupling.
    ring = near.neighbours.shape[1]
    noise = np.clip(2 * first - second, 0, first) * (second > 0) * ring / (ring + 1)
    growth = max(float(np.sum(second - first) / max(np.sum(power - noise), 1e-300)), 1e-9)
    length = survey.geometry.spacing * float(np.clip(1 / growth, *_LENGTHS))
    coupled = replace(plain, coupling=noise / np.maximum(first, 1e-300), length=length)
    traces = coupled.traces(near, window.start(near.sites.top), window.count)[0]
    return replace(coupled, fading=_fading(traces, survey.dt)), traces


def _differences(conditioner: Conditioner, patch: Patch, window: Window) -> tuple[Array, Array]:
    """(stack, frequency): the traces' power, and that of their departure from their neighbours."""
    own, around, live, _ = conditioner._spectra(patch, window.start(patch.sites.top), window.count)
    found = np.sum(patch.neighbours >= 0, axis=1)
    usable = live & (found >= max(np.median(found), 1))[:, None]
    weights = (usable / usable.sum(axis=0).clip(1))[..., None]
    power, departure = (np.sum(weights * np.abs(x) ** 2, axis=0) for x in (own, own - around))
    width = own.shape[2] / 25
    return ndimage.gaussian_filter1d(power, width), ndimage.gaussian_filter1d(departure, width)


def _fading(traces: Single, dt: float) -> float:
    """How fast the band falls, from the centroids of the upper and lower halves of some traces.

    Half of the fall is put down to the rocks, whose own colour changes with depth.
    """
    half = traces.shape[2] // 2
    if half * dt < 0.3:
        return 0.0
    halves = np.array([traces[..., :half], traces[..., -half:]], float) * np.hanning(half)
    power = np.abs(fft.rfft(halves)) ** 2
    power /= power.sum(axis=-1, keepdims=True) + 1e-300
    (upper, lower), variance = moments(power.sum(axis=(1, 2)), fft.rfftfreq(half, dt))
    measured = (lower - upper) / variance.sum() / (half * dt)
    return float(np.clip(measured / 2, -np.pi / _LOWEST_Q, 0))

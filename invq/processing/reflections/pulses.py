"""Model each event's pulse, to pass it through its window and to take it out of its neighbours'."""

import numpy as np

from invq.arrays import Array, Complex
from invq.processing.gather import Gather
from invq.processing.reflections.events import Reflection


class Pulses:
    """The modelled pulses of one gather's events, each with its own gain, phase and delay."""

    def __init__(self, gather: Gather, events: list[Reflection]) -> None:
        from scipy.fft import next_fast_len

        self.gather, self.events = gather, events
        self.size = next_fast_len(int(1.2 * gather.data.shape[1]), real=True)
        frequencies = np.fft.rfftfreq(self.size, gather.dt)
        highest = 1.6 * max(event.frequencies[-1] for event in events)
        self.frequencies = frequencies[frequencies <= highest]
        self.delays: list[Array] = []
        """Where each pulse's own time zero lies after its window's centre, in s."""
        self.rest = gather.data.copy()
        """The gather, less every pulse."""
        self._traces = [np.zeros((len(e.traces), gather.data.shape[1])) for e in events]

    def fit(self, spectra: list[Complex]) -> None:
        """Match pulses of these spectra, ``(window, frequency)`` for each event, to the data."""
        self.delays = self.delays or [np.zeros(len(event.traces)) for event in self.events]
        for n, (event, spectrum) in enumerate(zip(self.events, spectra, strict=True)):
            data = self.rest[event.traces] + self._traces[n]
            seen = event.windows.spectra(data)[:, event.usable]
            self.delays[n] = self._delays(event, spectrum, seen)
            times = event.centres + self.delays[n] - self.gather.t0
            placed = spectrum * np.exp(-2j * np.pi * self.frequencies * times[:, None])
            placed /= np.abs(placed).max(axis=1, keepdims=True)
            pair = np.fft.irfft([placed, 1j * placed], self.size)[..., : data.shape[1]]
            cut = np.stack([event.windows.samples(p) * event.windows.taper for p in pair], axis=-1)
            target = event.windows.samples(data) * event.windows.taper
            weights = (np.linalg.pinv(cut) @ target[..., None])[..., 0]
            self._traces[n] = np.einsum("wk,kws->ws", weights, pair)
            self.rest[event.traces] = data - self._traces[n]

    def _delays(self, event: Reflection, spectrum: Complex, seen: Complex) -> Array:
        """The peak of the envelope of the correlation, sought near the pulse's group delay."""
        f, step = event.frequencies, self.frequencies[1]
        turn = (spectrum[:, 1:] * spectrum[:, :-1].conj()).sum(axis=1)
        group = -np.angle(turn) / (2 * np.pi * step)
        centred = spectrum * np.exp(2j * np.pi * self.frequencies * group[:, None])
        below = np.minimum((f / step).astype(int), self.frequencies.size - 2)
        share = f / step - below
        model = centred[:, below] * (1 - share) + centred[:, below + 1] * share
        lags = np.linspace(-0.6, 0.6, 121) * event.period
        match = np.abs((seen * model.conj()) @ np.exp(2j * np.pi * np.outer(f, lags)))
        peak = np.clip(match.argmax(axis=1), 1, lags.size - 2)
        a, b, c = (match[np.arange(len(peak)), peak + k] for k in (-1, 0, 1))
        vertex = np.clip((a - c) / np.minimum(2 * (a - 2 * b + c), -1e-300), -1, 1)
        return lags[peak] + vertex * (lags[1] - lags[0]) - group

    def powers(self, n: int) -> tuple[Array, Array]:
        """Power of event `n`, its neighbours taken out, and of its pulse in the same windows."""
        event, pulse = self.events[n], self._traces[n]
        seen, modelled = (
            np.abs(event.windows.spectra(traces)[:, event.usable]) ** 2
            for traces in (self.rest[event.traces] + pulse, pulse)
        )
        return seen, modelled

    def unexplained(self) -> float:
        """The mean over events of the log of the share of energy that the pulses leave."""
        shares = []
        for event, pulse in zip(self.events, self._traces, strict=True):
            rest = event.windows.samples(self.rest[event.traces]) * event.windows.taper
            shares.append(np.median((rest**2).sum(axis=1) / ((pulse**2).sum(axis=1) + 1e-300)))
        return float(np.mean(np.log(np.array(shares) + 1e-12)))

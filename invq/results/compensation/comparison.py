"""A section before and after compensation, in depth or in time, and how the two differ."""

from dataclasses import dataclass

import numpy as np

from invq.arrays import Array
from invq.processing.spectra import ramp
from invq.wording import number


@dataclass(frozen=True, eq=False)
class Comparison:
    """A (trace, sample) section ``before`` and ``after`` compensation, on its two axes.

    ``limited_above`` is the lowest frequency whose gain met the ceiling, NaN where none did; it
    may have a single row for all traces. ``sd`` is the spread over draws of Q.
    """

    before: Array
    after: Array
    sd: Array | None
    limited_above: Array
    across: Array
    down: Array
    in_depth: bool

    @property
    def labels(self) -> dict[str, str]:
        if self.in_depth:
            return {"xlabel": "distance along the line (m)", "ylabel": "depth (m)"}
        return {"xlabel": "trace", "ylabel": "time (s)"}

    @property
    def limited_share(self) -> float:
        """The share of the section in which the ceiling held back some frequency."""
        return float(np.isfinite(self.limited_above).mean())

    @property
    def relative_sd(self) -> float:
        """The RMS of ``sd`` over that of the section."""
        return 0.0 if self.sd is None else _rms(self.sd) / (_rms(self.after) or 1.0)

    def spectra(self, window: slice = slice(None)) -> tuple[Array, Array, Array]:
        """Hz, or cycles per km, and the mean power spectra before and after in a window."""
        count = len(self.down[window])
        step = (self.down[1] - self.down[0]) / (1000 if self.in_depth else 1)
        size = max(count, 256)
        edge = np.minimum(np.arange(count) + 1, count - np.arange(count)) / (0.15 * count)
        taper = ramp(edge)
        before, after = (
            (np.abs(np.fft.rfft(section[:, window] * taper, size)) ** 2).mean(axis=0)
            for section in (self.before, self.after)
        )
        return np.fft.rfftfreq(size, step), before, after

    @property
    def centroids(self) -> tuple[float, float]:
        """The centre of the lower half's amplitude spectrum, before and after, as in `spectra`."""
        axis, *powers = self.spectra(slice(len(self.down) // 2, None))
        before, after = (float(axis @ p**0.5 / (np.sum(p**0.5) or 1.0)) for p in powers)
        return before, after

    def thirds(self) -> list[tuple[str, slice]]:
        """The upper, middle and lower parts, each in words and as samples."""
        parts = np.array_split(np.arange(len(self.down)), min(3, len(self.down)))
        unit = "m" if self.in_depth else "s"
        return [
            (f"{self.down[a]:.4g} to {self.down[b]:.4g} {unit}", slice(a, b + 1))
            for a, b in ((part[0], part[-1]) for part in parts)
        ]

    @property
    def verdict(self) -> str:
        """What compensation did, in a sentence or two."""
        (before, after), unit = self.centroids, "cycles/km" if self.in_depth else "Hz"
        half = len(self.down) // 2
        gain = _rms(self.after[:, half:]) / (_rms(self.before[:, half:]) or 1.0)
        words = (
            f"In the lower half, compensation multiplies amplitudes by {gain:.2f} and moves the "
            f"spectrum's centre from {before:.1f} to {after:.1f} {unit}."
        )
        if self.sd is not None:
            words += f" The spread from Q is {number(100 * self.relative_sd, 2)}% of the amplitude."
        return words

    @property
    def details(self) -> dict[str, float]:
        """The figures for ``run.json``; the centroids are in Hz, or in cycles per metre."""
        before, after = (x / (1000 if self.in_depth else 1) for x in self.centroids)
        facts = {"centroid_before": before, "centroid_after": after}
        facts["share_at_ceiling"] = self.limited_share
        return facts if self.sd is None else facts | {"relative_sd": self.relative_sd}


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))

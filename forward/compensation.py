"""What to undo of an attenuation law, and how much gain that may take."""

from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from forward._arrays import Array, Complex
from forward.attenuation import Attenuation

Mode = Literal["full", "amplitude", "phase"]
NEPERS_PER_DB = float(np.log(10) / 20)


@dataclass(frozen=True)
class Compensation:
    """Undo the loss (``"amplitude"``), the dispersion (``"phase"``) or both (``"full"``).

    ``ceiling`` is the largest gain, in dB, over the whole path down and up.
    """

    attenuation: Attenuation = field(default_factory=Attenuation)
    mode: Mode = "full"
    ceiling: float = 40.0

    def __post_init__(self) -> None:
        if self.mode not in get_args(Mode):
            raise ValueError(f"Unknown mode {self.mode!r}. Use one of {', '.join(get_args(Mode))}.")
        if not self.ceiling >= 0:
            raise ValueError(f"The ceiling is {self.ceiling:g} dB. Give 0 or more.")

    def relative_slowness(self, inverse_q: NDArray, frequencies: NDArray) -> Complex:
        """Complex slowness times velocity, (1/Q, frequency), without what is left undone."""
        with np.errstate(divide="ignore"):
            full = self.attenuation.slowness(1.0, 1 / inverse_q[:, None], frequencies)
        if self.mode == "amplitude":
            return 1 + 1j * full.imag
        return full.real.astype(complex) if self.mode == "phase" else full

    def limited_above(self, times: NDArray, inverse_q: NDArray, frequencies: NDArray) -> Array:
        """The lowest of ``frequencies`` (Hz) that needs more gain than the ceiling, else NaN.

        ``times`` (s) and ``inverse_q`` are (..., step) along a path. The answer has that shape,
        and holds at the end of each step.
        """
        nodes = np.linspace(inverse_q.min(), inverse_q.max(), 9)
        rates = -2 * np.pi * frequencies * self.relative_slowness(nodes, frequencies).imag
        lowest = np.full(inverse_q.shape, np.nan)
        for i in np.argsort(frequencies)[::-1]:
            nepers = np.cumsum(times * np.interp(inverse_q, nodes, rates[:, i]), axis=-1)
            lowest[nepers > self.ceiling * NEPERS_PER_DB] = frequencies[i]
        return lowest

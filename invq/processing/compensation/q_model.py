"""The Q to compensate: its median, the draws to run, and the law that it obeys."""

from dataclasses import dataclass

import numpy as np

from forward.compensation import Compensation
from invq.arrays import Array
from invq.errors import InputError
from invq.wording import number

_WHAT = {"full": "loss and dispersion", "amplitude": "the loss alone", "phase": "dispersion alone"}


@dataclass(frozen=True, eq=False)
class QModel:
    """Q as a ``median`` (zone) and ``draws`` (draw, zone), of which there may be none.

    Zones are layers if ``layered``. Otherwise there is one: the whole earth, or a factor on a grid.
    """

    median: Array
    draws: Array
    layered: bool
    compensation: Compensation
    warnings: tuple[str, ...] = ()

    @property
    def active(self) -> bool:
        """Whether there is any attenuation to undo."""
        return self.compensation.attenuation.law != "none"

    def require_valid(self, least: float, frequencies: Array) -> None:
        """Refuse a Q, times ``least``, that the law cannot take."""
        lowest = least * min(self.median.min(), self.draws.min(initial=np.inf))
        try:
            slowness = self.compensation.attenuation.slowness(1.0, lowest, frequencies)
        except ValueError as error:
            raise InputError(f"attenuation: {error}") from None
        if lowest < 1 or (slowness.real <= 0).any():
            raise InputError(
                f"Q falls to {lowest:.3g}, too low for a wave to travel. Give Q, not 1/Q, and give "
                "any prior a lower bound."
            )

    def plan(self, grid: Array | float = 1.0) -> list[str]:
        """What will be compensated, in sentences."""
        if not self.active:
            return ["Attenuation is not compensated."]
        law, what = self.compensation.attenuation, _WHAT[self.compensation.mode]
        ends = np.min(grid) * self.median.min(), np.max(grid) * self.median.max()
        values = " to ".join(dict.fromkeys(number(float(q)) for q in ends))
        lines = [
            f"Compensates {what} for Q of {values}, by the {law.law} law at "
            f"{law.reference_frequency:g} Hz, with at most {self.compensation.ceiling:g} dB."
        ]
        if len(self.draws):
            lines.append(f"Repeats that for {len(self.draws)} draws of Q.")
        return lines


def stratified_draws(samples: Array, count: int) -> Array:
    """Samples at even quantiles of their total loss, which cover its range better than chance."""
    count = min(count, len(samples))
    order = np.argsort((1 / samples).sum(axis=1), kind="stable")
    return samples[order[((np.arange(count) + 0.5) * len(samples) / max(count, 1)).astype(int)]]

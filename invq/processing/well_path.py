"""A well's path and datum: the one place where its three kinds of depth are converted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array
from invq.data.deviation import Deviation
from invq.errors import InputError


@dataclass(frozen=True, eq=False)
class WellPath:
    """The hole, and the datum from which depths in it count.

    A depth's `reference` is "md" (along the hole from the kelly bushing), "tvd" (vertically below
    the bushing) or "tvdss" (vertically below sea level). `kelly_bushing` is its height above the
    sea in m, or None if that is not known. With no `deviation` the well is vertical.
    """

    deviation: Deviation | None = None
    kelly_bushing: float | None = None

    def vertical(self, depth: ArrayLike, reference: str = "md", source: str = "a table") -> Array:
        """Vertical depths below the kelly bushing. `source` names the depths in messages."""
        depth = np.asarray(depth, dtype=float)
        if reference == "md" and self.deviation is not None:
            return self.deviation.vertical_depth(depth)
        if reference != "tvdss":
            return depth
        if self.kelly_bushing is None:
            raise InputError(
                f"{source} has only depths below sea level. Give well.kelly_bushing, the height "
                "of the well's depth reference above the sea"
            )
        return depth + self.kelly_bushing

    def measured(self, depth: ArrayLike, reference: str = "tvd", source: str = "a table") -> Array:
        """The measured depths at which the well first reaches these. NaN where it never does."""
        if reference == "md":
            return np.asarray(depth, dtype=float)
        vertical = self.vertical(depth, reference, source)
        return vertical if self.deviation is None else self.deviation.measured_depth(vertical)

    def position(self, md: ArrayLike) -> tuple[Array, Array]:
        """Metres east and north of the wellhead, at measured depths."""
        if self.deviation is None:
            return np.zeros(np.shape(md)), np.zeros(np.shape(md))
        return self.deviation.position(md)

    def for_logs(self, reference: str, *others: str) -> "WellPath":
        """The path for logs against `reference`, beside tables against the `others`.

        Logs below sea level need no kelly bushing if every table is so too. The sea is then the
        datum, and a depth that is given as measured is taken to be one of the logs' own.
        """
        if self.kelly_bushing is None and {reference, *others} == {"tvdss"}:
            return WellPath(None, 0.0)
        return self

"""A well's path and datum: the one place where its three kinds of depth are converted."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array
from invq.data.checkshots import CheckShots
from invq.data.deviation import Deviation
from invq.data.notes import about
from invq.data.tops import Tops
from invq.data.wells import Well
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
    notes: tuple[str, ...] = ()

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

    def coordinates(self, md: ArrayLike) -> tuple[Array, Array] | None:
        """The map's X and Y in m at measured depths, if the deviation's file gives them."""
        if self.deviation is None or self.deviation.wellhead is None:
            return None
        return self.deviation.coordinates(md)

    def for_tables(self, *tables: Well | Tops | CheckShots | None) -> "WellPath":
        """The path with the kelly bushing that a well's tables need, if they need one.

        Where none is given, the first file that states one supplies it. Failing that, tables that
        are all below sea level have the sea as their datum, and so do a study's own depths.
        """
        given = [table for table in tables if table is not None]
        subsea = [table.reference == "tvdss" for table in given]
        if self.kelly_bushing is not None or not any(subsea):
            return self
        for file in (self.deviation, *given):
            if file is not None and (height := file.kelly_bushing) is not None:
                note = f"Took its kelly bushing, {height:.4g} m above sea level, as the well's."
                return replace(self, kelly_bushing=height, notes=about(file.source, [note]))
        return WellPath(None, 0.0) if all(subsea) else self

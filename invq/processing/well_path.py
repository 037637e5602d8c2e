"""A well's path and datum: the one place where its three kinds of depth are converted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from invq.arrays import Array
from invq.data.checkshots import CheckShots
from invq.data.deviation import Deviation
from invq.data.notes import about
from invq.data.tops import Tops
from invq.data.wells import Well
from invq.errors import InputError
from invq.wording import listing

_SAME_HEIGHT = 0.5
"""Metres. Our choice: files round a bushing's height, and this is under a millisecond of travel."""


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

        Where none is given, the files that state one supply it, and must agree. Failing that,
        tables that are all below sea level have the sea as their datum, and so do a study's own
        depths. Beside logs below sea level, a table that names no datum is taken to share theirs.
        """
        given = [table for table in tables if table is not None]
        subsea = [table.reference == "tvdss" for table in given]
        if self.kelly_bushing is not None or not any(subsea):
            return self
        files = (file for file in (self.deviation, *given) if file is not None)
        stated = {x.source: x.kelly_bushing for x in files if x.kelly_bushing is not None}
        if stated:
            source, height = next(iter(stated.items()))
            notes = [f"Took its kelly bushing, {height:.4g} m above sea level, as the well's."]
            notes += _other_heights(stated, given, mixed=not all(subsea))
            return replace(self, kelly_bushing=height, notes=about(source, notes))
        others = [table for table in given if table.reference != "tvdss"]
        if subsea[0] and not any(isinstance(x, Well) or x.names_datum for x in others):
            note = (
                "Its depths name no datum; took them to be below sea level, like the logs'. If "
                "they are measured depths, give well.kelly_bushing."
            )
            return WellPath(None, 0.0, tuple(about(x.source, [note])[0] for x in others))
        return self


def _other_heights(
    stated: Mapping[str, float], tables: Sequence[Well | Tops | CheckShots], mixed: bool
) -> list[str]:
    """What speaks against the first stated bushing. With `mixed` datums, a conflict stops."""
    height, notes = next(iter(stated.values())), []
    if np.ptp(list(stated.values())) > _SAME_HEIGHT:
        each = listing(f"{x:.4g} m in {Path(source).name}" for source, x in stated.items())
        conflict = f"The kelly bushing is {each}. Give the right one in well.kelly_bushing."
        if mixed:
            raise InputError(conflict)
        notes.append(conflict)
    for shots in (x for x in tables if isinstance(x, CheckShots) and x.reference != "tvdss"):
        # A first row of zeros only starts the table, and says nothing of the datum.
        if shots.time[0] == 0 and shots.depth[0] and abs(shots.depth[0] - height) > _SAME_HEIGHT:
            notes.append(
                f"Time is zero at {shots.depth[0]:.4g} m in {Path(shots.source).name}. If the "
                "seismic datum is sea level, give that as well.kelly_bushing."
            )
    if not mixed:
        notes.append(
            "A study's own depths are then measured from it. If they are below sea level, as the "
            "files' are, give well.kelly_bushing = 0."
        )
    return notes

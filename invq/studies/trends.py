"""Fit rock-physics trends to a file of logs or laboratory samples, and show them."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from invq.data.facies import has_depths, select_samples
from invq.data.table_files import read_table
from invq.errors import InputError
from invq.models.earths import ELASTIC
from invq.processing.conditioning import condition
from invq.results.style import write_figure
from invq.results.trends import FittedTrends, Trends, draw_trends
from priors.fluids import FLUIDS


def trend(
    file: str | Path,
    *,
    depths: tuple[float, float] | None = None,
    where: str | Sequence[str] = (),
    facies: str | None = None,
    backus: float | None = None,
    fluid: str | None = None,
    curves: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    well: str | None = None,
    plot: str | Path | None = None,
) -> FittedTrends:
    """Fit Vs and density to Vp. Printed, the answer is TOML to paste into a layer.

    Samples are kept between two measured `depths` in m, and `where` they pass tests such as
    ``"GR<60"``. Each value of the column `facies` is fitted apart. `backus`, `fluid`, `curves`,
    `units` and `well` are as in a layer's ``well`` table. `plot` names a PNG file to draw.
    """
    if fluid not in (None, "oil", "gas"):
        raise InputError(f"--fluid {fluid}: choose oil or gas")
    if backus is not None and not 0 < backus < 1e4:
        raise InputError(f"--backus {backus:g}: give a length in metres, such as 20")
    table, tests = read_table(file, curves, units), [where] if isinstance(where, str) else where
    if (depths or backus) and not has_depths(table):
        raise InputError(f"{table.source} has no depths, so --depths and --backus cannot be used.")
    logs, groups = select_samples(table, well, depths, tests, facies)
    trends = []
    for label, kept in groups.items():
        rocks = np.where(kept, [logs.vp, logs.vs, logs.rho], np.nan)
        try:
            rocks = condition(logs.depth, rocks, backus, FLUIDS[fluid] if fluid else None)
        except ValueError as error:
            raise InputError(f"{table.source}: {label}{': ' * bool(label)}{error}.") from None
        trends.append(Trends.of(label, rocks))
    if not any(each.fits for each in trends):
        causes = "; ".join(dict.fromkeys(trends[0].failures.values()))
        raise InputError(f"{file}: {causes}. Keep more samples, or name the columns with --curves")
    if plot is not None:
        write_figure(partial(draw_trends, trends), plot)
    read = ", ".join(f"{key} from {logs.chosen[key]}" for key in ELASTIC if key in logs.chosen)
    return FittedTrends(trends, [f"Read {read}.", *logs.notes])

"""The stations of a deviation survey or well path, as a table lists them, in metres and degrees."""

from dataclasses import dataclass, replace

import numpy as np

from invq.data.columns import Column
from invq.data.datums import depth_columns, in_metres, points_up, stated_metres
from invq.data.roles import complete_rows, left_out
from invq.data.several_wells import one_well, refuse_mixed_wells
from invq.data.tables import Table
from invq.data.units import FOOT, standard_unit
from invq.errors import InputError

_INCLINATION = (
    *("inc", "incl", "dev", "devi", "deviation", "drift", "angle", "hdev", "dip", "inclin"),
    *("holedeviation", "holeangle", "driftangle", "deviationangle", "inclinationangle"),
)
AZIMUTH = (
    *("azimgn", "azimuthgrid", "azimgrid", "gridazimuth", "azi", "azim", "az", "azm", "hazi"),
    *("azimtn", "azimuthtrue", "azimtrue", "trueazimuth", "holeazimuth", "direction", "bearing"),
)
_X = ("easting", "xutm", "utmx", "xutme", "utme", "utmew", "xcoord", "mapeasting", "grideast")
_Y = ("northing", "yutm", "utmy", "yutmn", "utmn", "utmns", "ycoord", "mapnorthing", "gridnorth")
_DX = ("ew", "east", "xoffset", "xoff", "eastwest", "eastoffset", "ewoffset", "offsetew", "deltax")
_DY = (
    "ns",
    "north",
    "yoffset",
    "yoff",
    "northsouth",
    "northoffset",
    "nsoffset",
    "offsetns",
    "deltay",
)
HEADINGS = ("inclination", "azimuth", "inc", "incl", "devi", *AZIMUTH)
"""The names by which a survey is found among the sets of a LAS file."""
NEARLY_VERTICAL = 5.0
"""Degrees. Down to a station within this, vertical depth is within 0.4% of measured depth."""

_ROLES = ("depth", "inclination", "azimuth", "tvd", "tvdss", "elevation", "x", "y", "well")
_ROUNDING = 1.01
"""Metres by which rounding may let vertical depth outrun measured depth."""


@dataclass(frozen=True, eq=False)
class Stations:
    """What a file gives at each rising measured depth ``md``; NaN for what it does not.

    ``tvd`` is below the depth reference. ``horizontal`` is (station, east north): coordinates if
    ``on_map``, or else offsets. ``start`` is the offset of its first point from the wellhead.
    """

    md: np.ndarray
    inclination: np.ndarray
    azimuth: np.ndarray
    tvd: np.ndarray
    horizontal: np.ndarray
    source: str
    notes: list[str]
    kelly_bushing: float | None = None
    wellhead: tuple[float, float] | None = None
    on_map: bool = False
    start: np.ndarray | None = None

    @property
    def has_angles(self) -> bool:
        return bool(np.isfinite(self.inclination).all())


def read_stations(table: Table, well: str | None, kelly_bushing: float | None) -> Stations:
    """The stations of one well, with any depths below sea level tied to its depth reference."""
    table = one_well(table.expecting(*_ROLES, order=_usual_order(table)), well)
    notes = list(table.notes)
    depths = _depths(table, notes)
    inclination, azimuth = _angles(table, notes)
    unit = next((column.unit for column, _ in depths.values()), "")
    if kelly_bushing is None:
        kelly_bushing = stated_metres(table.header.kelly_bushing, unit)
    nothing = np.full(len(table), np.nan)
    md, tvd, subsea = (depths[r][1] if r in depths else nothing for r in ("md", "tvd", "tvdss"))
    tvd = -tvd if np.nansum(tvd) < 0 else tvd
    if "tvdss" in depths:
        role = next((role for role in ("tvdss", "elevation") if role in table.curves), "depth")
        subsea = -subsea if points_up(depths["tvdss"][0], subsea, role, md) else subsea
    vertical = tvd if "tvd" in depths else subsea
    try:
        places, offsets, stated = _horizontal(table)
    except InputError as error:
        if np.isnan(inclination).all():
            raise
        cause = str(error).removeprefix(table.source).lstrip(",: ")
        notes.append(f"Followed the angles alone, as the positions cannot be read: {cause}")
        places = offsets = np.full((len(table), 2), np.nan)
        stated = True
    if "md" not in depths:
        md = _along_hole(table, places, vertical, 0 if "tvd" in depths else kelly_bushing, notes)
    if np.isfinite(inclination).any():
        rows = complete_rows(table, 1, depth=md, inclination=inclination, azimuth=azimuth)
        _check_inclination(table, inclination, rows)
    else:
        if np.isnan(vertical).all():
            table.require("inclination")
        rows = complete_rows(table, 2, depth=md, tvd=vertical)
    notes += left_out(table, rows, "depth or direction")
    refuse_mixed_wells(table, md, vertical if np.isfinite(vertical).any() else inclination)
    rows = rows[np.diff(md[rows], prepend=-np.inf) > 1e-4]
    stations = Stations(
        md[rows], inclination[rows], azimuth[rows], tvd[rows], places[rows], table.source, notes
    )
    stations = _tied(replace(stations, kelly_bushing=kelly_bushing), subsea[rows])
    if not stations.has_angles:
        _check_descent(stations)
    elif "inclination" in table.curves and "tvd" not in table.curves:
        # Angles that the user names are followed, from the first listed depth.
        first = np.cumsum(np.isfinite(stations.tvd)) == 1
        stations = replace(stations, tvd=np.where(first, stations.tvd, np.nan))
    return _located(table, stations, offsets[rows], stated, unit)


def _usual_order(table: Table) -> tuple[str, ...]:
    """The roles of unnamed columns. Coordinates are told from angles by their size."""
    angles = ("depth", "inclination", "azimuth", "tvd")
    if table.has_names or len(table.columns) not in (3, 4):
        return angles[:3]
    values = np.abs(np.nan_to_num([column.values(strict=False) for column in table.columns]))
    if values[1].max() <= 360 and values[2].max() <= 360:
        return angles[: len(values)]
    if len(values) == 3:
        return ("x", "y", "tvdss")
    md_first = np.ptp(values[0]) >= np.ptp(values[3]) and values[0].min() < values[2].min()
    return ("depth", "x", "y", "tvdss") if md_first else ("x", "y", "tvdss", "depth")


def _depths(table: Table, notes: list[str]) -> dict[str, tuple[Column, np.ndarray]]:
    """The columns of measured, vertical and subsea depth, with their values in metres."""
    columns = depth_columns(table)
    if any(role in table.curves for role in ("tvd", "tvdss", "elevation")):
        columns = {reference: own for reference, own in columns.items() if reference == "md"}
    roles = {"depth": "md", "tvd": "tvd", "tvdss": "tvdss", "elevation": "tvdss"}
    for role in (role for role in roles if role in table.curves):
        chosen = table.require(role)
        columns = {r: own for r, own in columns.items() if own.cells is not chosen.cells}
        columns[roles[role]] = chosen
    found: dict[str, tuple[Column, np.ndarray]] = {}
    for reference in (reference for reference in ("md", "tvd", "tvdss") if reference in columns):
        role = next((r for r in roles if roles[r] == reference and r in table.units), reference)
        role = "depth" if role == "md" else role
        column, values, more = in_metres(table, columns[reference], role)
        notes += more * (not found)
        found[reference] = column, np.abs(values) if reference == "md" else values
    return found


def _angles(table: Table, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Inclination and azimuth, or NaN if there are none or the user chose vertical depths."""
    unwanted = "tvd" in table.curves and "inclination" not in table.curves
    if unwanted or not table.has("inclination", *_INCLINATION):
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    inclination = table.column("inclination", *_INCLINATION, quantity="angle")
    if not table.has("azimuth", *AZIMUTH):
        notes.append("There is no azimuth, so the well is taken to head north.")
        return inclination, np.zeros(len(table))
    # Grid north is the map's, so it comes before a plain or true azimuth.
    table = table if "azimuth" in table.curves else _with_grid_azimuth(table)
    azimuth = table.column("azimuth", *AZIMUTH, quantity="angle")
    azimuth[np.isnan(azimuth) & (inclination == 0)] = 0
    return inclination, azimuth


def _with_grid_azimuth(table: Table) -> Table:
    grid = table.called(*AZIMUTH[:4])
    return table.choosing("azimuth", grid[0]) if grid else table


def _check_inclination(table: Table, inclination: np.ndarray, rows: np.ndarray) -> None:
    for row in rows[(inclination[rows] < 0) | (inclination[rows] > 135)][:1]:
        raise table.require("inclination", *_INCLINATION).error(
            row,
            f"{inclination[row]:g} is not a well's inclination in degrees from the vertical. "
            "Choose the columns with `curves`.",
        )


def _check_descent(stations: Stations) -> None:
    md, tvd = stations.md, stations.tvd
    if len(md) < 2 or (np.abs(np.diff(tvd)) > 1.001 * np.diff(md) + _ROUNDING).any():
        raise InputError(
            f"{stations.source}: vertical depth changes faster than measured depth. Check that "
            "they have the same unit, and choose them with `curves`."
        )


def _horizontal(table: Table) -> tuple[np.ndarray, np.ndarray, bool]:
    """X and Y or else offsets, the offsets, and whether the file gives the first pair's unit."""
    pairs, stated = [], []
    for east, north in ((("x", *_X), ("y", *_Y)), (("dx", *_DX), ("dy", *_DY))):
        columns = [table.find(*names) for names in (east, north)]
        if all(own and own.is_numeric and standard_unit(own.unit) != "deg" for own in columns):
            pairs.append(
                np.column_stack([table.column(*n, quantity="length") for n in (east, north)])
            )
            stated.append(all(own and own.unit for own in columns))
    nothing = np.full((len(table), 2), np.nan)
    both = len(pairs) == 2 and stated[0] == stated[1]
    return (*pairs, nothing)[0], pairs[1] if both else nothing, all(stated[:1])


def _along_hole(
    table: Table, places: np.ndarray, depth: np.ndarray, height: float | None, notes: list[str]
) -> np.ndarray:
    """Measured depths for a path that has none: its length, from straight above its first point."""
    if np.isnan(places).all() or np.isnan(depth).all():
        table.require("depth")
    rows = complete_rows(
        table, 2, row=np.arange(len(table)), x=places[:, 0], y=places[:, 1], z=depth
    )
    if height is None and depth[rows[0]] > 0:
        raise _untied(table.source, "has no measured depths")
    start = 0.0 if height is None else depth[rows[0]] + height
    steps = np.linalg.norm(np.diff(np.column_stack([places, depth])[rows], axis=0), axis=1)
    notes.append(f"With no measured depth, took the path's length, from {start:g} m at its top.")
    md = np.full(len(table), np.nan)
    md[rows] = start + np.append(0, np.cumsum(steps))
    return md


def _untied(source: str, fault: str) -> InputError:
    return InputError(
        f"{source}: the path {fault}, and its depths are below sea level, so nothing ties it to "
        "the logs. Give the well's `kelly_bushing`, the height of their zero above sea level."
    )


def _tied(stations: Stations, subsea: np.ndarray) -> Stations:
    """The stations with vertical depths below the depth reference, and its height if it shows."""
    md, tvd, height = stations.md, stations.tvd, stations.kelly_bushing
    heights = (tvd - subsea)[np.isfinite(tvd - subsea)]
    if len(heights) and np.ptp(heights) < _ROUNDING and abs(heights[0]) > 0.01:
        return replace(stations, kelly_bushing=float(heights[0]) if height is None else height)
    if np.isfinite(tvd).any():
        if not _is_subsea(stations):
            return stations
        subsea = tvd
    known = np.flatnonzero(np.isfinite(subsea))
    if not len(known):
        return stations
    top, implied = known[0], float(md[known[0]] - subsea[known[0]])
    if md[top] <= 0 or height is None:
        if md[top] > 0 and _first_inclination(stations, subsea, known) > NEARLY_VERTICAL:
            raise _untied(stations.source, f"is already inclined where it starts, at {md[top]:g} m")
        if md[top] > 0:
            stations.notes.append(
                f"Took the well as vertical above {md[top]:g} m, which puts its depth reference "
                f"{implied:.1f} m above sea level."
            )
        elif height is not None and abs(height - implied) > 0.5:
            stations.notes.append(
                f"The path starts {implied:.1f} m above sea level, but the kelly bushing is given "
                f"as {height:.1f} m. Check both."
            )
        return replace(stations, tvd=subsea + implied, kelly_bushing=implied)
    if height > implied + _ROUNDING:
        raise InputError(
            f"{stations.source}: with a kelly bushing of {height:g} m, the path is deeper than it "
            f"is long at {md[top]:g} m. Check `kelly_bushing`, and the `units`."
        )
    return replace(stations, tvd=subsea + height)


def _is_subsea(stations: Stations) -> bool:
    """Whether what is called TVD is counted from sea level, as the first station can show."""
    known = np.flatnonzero(np.isfinite(stations.tvd))
    md, tvd, height = stations.md[known[0]], stations.tvd[known[0]], stations.kelly_bushing
    if tvd > md + _ROUNDING:
        raise InputError(
            f"{stations.source}: vertical depth changes faster than measured depth. Check that "
            "both start from the same point, and choose them with `curves`."
        )
    if tvd < -0.1 or (height and abs(md - tvd - height) < min(0.1, abs(height) / 2)):
        return True
    upright = _first_inclination(stations, stations.tvd, known) < NEARLY_VERTICAL
    if upright and md - tvd > _ROUNDING + 0.01 * md:
        stations.notes.append(
            f"The well is vertical at its first station, yet TVD is {md - tvd:.1f} m less than "
            "measured depth there. If it is below sea level, name it in `curves` as tvdss."
        )
    return False


def _first_inclination(stations: Stations, depth: np.ndarray, known: np.ndarray) -> float:
    if stations.has_angles:
        return float(stations.inclination[known[0]])
    # Over 30 m or more, so that rounding does not pass for a tilt.
    md = stations.md[known]
    end = min(int(np.searchsorted(md, md[0] + 30)), len(md) - 1)
    descent = (depth[known[end]] - depth[known[0]]) / max(md[end] - md[0], 1e-9)
    return float(np.degrees(np.arccos(np.clip(descent, -1, 1))))


def _located(
    table: Table, stations: Stations, offsets: np.ndarray, stated: bool, depth_unit: str
) -> Stations:
    """The stations with their places in metres, and what is known of the wellhead."""
    known = np.isfinite(stations.horizontal).all(axis=1)
    unit = next((own.unit for own in table.called("x", *_X)), "") or table.header.unit("x")
    scale = 1.0
    if known.any() and not stated:
        head_unit = (table.header.x or (0, ""))[1] or table.header.units.get("dx", "")
        head_unit = standard_unit(head_unit)
        unit = head_unit or _unit_of_places(stations, known, standard_unit(depth_unit))
        scale = FOOT if unit == "ft" else 1.0
    x, y = (stated_metres(own, unit) for own in (table.header.x, table.header.y))
    wellhead = None if x is None or y is None or x == y == 0 else (x, y)
    stations = replace(stations, horizontal=scale * stations.horizontal, wellhead=wellhead)
    if not known.any():
        return stations
    first, reach = stations.horizontal[known][0], stations.md[known][0] + 50
    if np.hypot(*first) <= reach:
        return replace(stations, start=first)
    if stations.has_angles and known.sum() > 1 and not np.ptp(stations.horizontal[known], 0).any():
        # One place on every row is the wellhead's.
        wellhead = float(first[0]), float(first[1])
        return replace(stations, horizontal=np.nan * stations.horizontal, wellhead=wellhead)
    starts = [first - (wellhead or np.nan), scale * offsets[known][0]]
    start = next((own for own in starts if np.hypot(*own) <= reach), None)
    return replace(stations, on_map=True, start=start)


def _unit_of_places(stations: Stations, known: np.ndarray, depth_unit: str) -> str:
    """Metres or feet, whichever makes the path as long as its measured depths say."""
    md, places = stations.md[known], stations.horizontal[known]
    descent = np.diff(stations.tvd[known])
    if stations.has_angles:
        tilt = np.radians(stations.inclination[known])
        descent = np.diff(md) * np.cos((tilt[1:] + tilt[:-1]) / 2)
    across = np.hypot(*np.diff(places, axis=0).T)
    metres, feet = (abs(np.sum(np.hypot(s * across, descent) - np.diff(md))) for s in (1, FOOT))
    if abs(metres - feet) > 1 + 2 * min(metres, feet):
        unit, reason = ("m" if metres < feet else "ft"), "as the path's length shows"
    else:
        unit, reason = ("ft" if depth_unit == "ft" else "m"), "like the depths; `units.x` chooses"
    if "ft" in (unit, depth_unit):
        stations.notes.append(f"The positions have no unit; took them as {unit}, {reason}.")
    return unit

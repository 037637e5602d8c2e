"""Where each trace was recorded: from its headers, a table, or the study's own keys."""

import numpy as np

from invq.arrays import Array, Mask
from invq.data.depths import receiver_depths
from invq.data.table_files import read_table
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.vsp.survey import SAME_LEVEL, Vsp
from invq.processing.well_path import WellPath
from invq.studies.vsp_q.settings import VspSettings

_VERTICAL_CODES = (12, 15)
_OTHER_CODES = (11, 13, 14, 16, 17)
"""SEG-Y's trace codes for the vertical component, and for pressure and the horizontal ones."""


def place_traces(traces: Traces, vsp: VspSettings, path: WellPath) -> Vsp:
    """The traces of one component, in the file's order, with their geometry."""
    table = _table(traces, vsp)
    chosen = _component(traces, vsp, table.get("component"))
    traces, table = traces.select(chosen), {role: column[chosen] for role, column in table.items()}
    ground = _given(vsp.source_elevation, traces, "source_elevation")
    bushing = ground if path.kelly_bushing is None else path.kelly_bushing
    source = bushing - (ground - _given(vsp.source_depth, traces, "source_depth"))
    measured, vertical = _depths(traces, vsp, table.get("depth"), WellPath(path.deviation, bushing))
    offset = table["offset"] if "offset" in table else _offsets(traces, vsp, measured, path)
    data = np.where(traces.dead[:, None], 0, traces.data)
    return Vsp(data, traces.interval, traces.t0, measured, vertical, abs(offset), source, bushing)


def _given(value: float | None, traces: Traces, header: str) -> float:
    return float(np.median(traces.header(header))) if value is None else value


def _table(traces: Traces, vsp: VspSettings) -> dict[str, Array]:
    if vsp.geometry is None:
        return {}
    table = read_table(*vsp.geometry.arguments)
    columns = {"depth": table.column("depth", "md", "measured depth", quantity="length")}
    for role, quantity in (("offset", "length"), ("component", None)):
        if table.has(role):
            columns[role] = table.column(role, quantity=quantity)
    if columns["depth"].size != len(traces):
        raise InputError(
            f"vsp.geometry: {vsp.geometry.file.name} has {columns['depth'].size} rows for "
            f"{len(traces)} traces. Give one row for each trace, in the order of the file."
        )
    for role, column in columns.items():
        if np.isnan(column).any():
            raise InputError(
                f"vsp.geometry: row {np.isnan(column).argmax() + 1} has no {role}. Fill it in."
            )
    return columns


def _component(traces: Traces, vsp: VspSettings, codes: Array | None) -> Mask:
    standard = codes is None and vsp.component_header in ("trace_id", 29)
    codes = traces.word(vsp.component_header) if codes is None else codes
    present = ", ".join(f"{code:g}" for code in np.unique(codes)[:8])
    if vsp.component is not None:
        if vsp.component not in codes:
            raise InputError(f"vsp.component: no trace has {vsp.component}. Choose from {present}.")
        return codes == vsp.component
    for code in _VERTICAL_CODES if standard else ():
        if code in codes:
            return codes == code
    if np.unique(codes[np.isin(codes, _OTHER_CODES)] if standard else codes).size > 1:
        raise InputError(
            f"vsp.component is missing: the file holds several. Choose from {present}."
        )
    return np.ones(len(traces), dtype=bool)


def _depths(
    traces: Traces, vsp: VspSettings, measured: Array | None, path: WellPath
) -> tuple[Array, Array]:
    """Measured and vertical depths. An elevation is vertical; a depth is along the hole."""
    if measured is not None:
        return measured, path.vertical(measured)
    header = vsp.depth_header or "receiver_elevation"
    stored = traces.header(header).astype(float)
    if np.ptp(stored) == 0:
        raise InputError(
            f"vsp.file: the traces have no receiver depths: header {header!r} is "
            f"{stored[0]:g} on all of them. Name the right word in vsp.depth_header (`invq "
            "inspect` shows the candidates), or give a table in vsp.geometry."
        )
    if vsp.depth_header is not None or not np.array_equal(receiver_depths(traces), -stored):
        return np.abs(stored), path.vertical(np.abs(stored))
    vertical = path.vertical(-stored, "tvdss")
    if np.isnan(measured := path.measured(vertical)).any():
        raise InputError(
            f"vsp.file: the well never reaches the level {vertical[np.isnan(measured)][0]:g} m "
            "down. If the header holds measured depths, name it in vsp.depth_header."
        )
    return measured, vertical


def _offsets(traces: Traces, vsp: VspSettings, measured: Array, path: WellPath) -> Array:
    """Horizontal distances from the source to the receivers."""
    if vsp.source_offset is None:
        east, north = (traces.header(f"source_{a}") - traces.header(f"receiver_{a}") for a in "xy")
        stated, placed = np.abs(traces.header("offset")).astype(float), np.hypot(east, north)
        # The offset word is in whole units; coordinates refine it, unless one end has none.
        both = all(
            traces.header(f"{end}_x").any() | traces.header(f"{end}_y").any()
            for end in ("source", "receiver")
        )
        refined = np.all(np.abs(placed - stated) <= 1) or (both and not stated.any())
        offset = placed if refined else stated
        if path.deviation is None or np.ptp(offset) > SAME_LEVEL:
            return offset
    distance = float(offset[0]) if vsp.source_offset is None else vsp.source_offset
    east, north = path.position(measured)
    if vsp.source_azimuth is None and distance and np.hypot(east, north).max() > 1:
        raise InputError(
            "vsp.source_azimuth is missing: the well is deviated and the source is offset, so "
            "give the bearing of the source from the wellhead."
        )
    bearing = np.radians(vsp.source_azimuth or 0.0)
    return np.hypot(east - distance * np.sin(bearing), north - distance * np.cos(bearing))

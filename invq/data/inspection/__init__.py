"""What a file holds and what is suspect about it, a figure of it, and a study to start from."""

from pathlib import Path

from invq.data.formats import holds_traces
from invq.data.horizons.reading import is_horizon_export
from invq.data.inspection.exports import inspect_horizon, inspect_wavelet
from invq.data.inspection.tables import TableInspection, inspect_table
from invq.data.inspection.traces import TraceInspection, inspect_traces
from invq.data.wavelet_exports import is_wavelet_export

Inspection = TraceInspection | TableInspection


def inspect_file(path: str | Path) -> Inspection:
    """Look into a SEG-Y, SU, LAS, horizon, wavelet or table file. Ambiguities are only listed."""
    if is_horizon_export(path):
        return inspect_horizon(path)
    if is_wavelet_export(path):
        return inspect_wavelet(path)
    return inspect_traces(path) if holds_traces(path) else inspect_table(path)

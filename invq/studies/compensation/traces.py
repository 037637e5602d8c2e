"""Opening the traces to compensate, and looking at a few of them."""

import numpy as np

from invq.data.trace_index import TraceIndex
from invq.data.traces import Traces
from invq.errors import InputError
from invq.studies.settings import TraceFile, open_traces

_SAMPLED = 200


def open_timed(settings: TraceFile, key: str) -> TraceIndex:
    """The index of the traces in the table ``key``, which have a sample interval."""
    index = open_traces(settings, key)
    if index.read_as_stored(0).interval and index.samples < 4:
        raise InputError(
            f"{index.source}: traces of {index.samples} samples are too short. Check the file."
        )
    return index


def sample_traces(index: TraceIndex, rows: np.ndarray) -> Traces:
    """Live traces from all over some rows: enough to judge their spectrum."""
    some = index.read_as_stored(rows[:: len(rows) // _SAMPLED + 1])
    return (index.read_as_stored(rows) if some.dead.all() else some).live()


def require_band(band: tuple[float, float] | None, index: TraceIndex) -> None:
    """Refuse a band that reaches past the Nyquist frequency."""
    nyquist = 0.5 / index.read_as_stored(0).interval
    if band is not None and band[1] > nyquist * (1 + 1e-9):
        raise InputError(
            f"band: {band[1]:g} Hz is above the {nyquist:g} Hz that {index.path.name} can hold. "
            "Lower it."
        )

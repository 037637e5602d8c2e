"""Telling trace files from tables by their content."""

from pathlib import Path

from invq.data.in_memory import InMemory
from invq.data.text import is_text, open_input, refuse_dlis
from invq.data.traces import Traces
from invq.data.workbook import OLD_EXCEL_MARK, ZIP_MARK


def holds_traces(path: str | Path) -> bool:
    """Whether a file is to be read as SEG-Y or SU: it is neither text nor a workbook."""
    if isinstance(path, InMemory):
        return isinstance(path.data, Traces)
    with open_input(path) as file:
        head = file.read(8192)
    refuse_dlis(head, path)
    return not (head.startswith((ZIP_MARK, OLD_EXCEL_MARK)) or is_text(head))

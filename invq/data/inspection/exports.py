"""What a horizon or wavelet in a package's own format holds."""

from pathlib import Path

from invq.data.horizons import read_horizon
from invq.data.horizons.export import SeveralHorizonsError
from invq.data.horizons.reading import parse_export
from invq.data.inspection.tables import TableInspection, as_read
from invq.data.wavelet_exports import parse_wavelet
from invq.data.wavelets import read_wavelet


def inspect_horizon(path: str | Path) -> TableInspection:
    """Look into a horizon's export: of several horizons, into the first."""
    try:
        table = parse_export(path).table
    except SeveralHorizonsError as error:
        table = parse_export(path, error.first).table
    return as_read(table, "a horizon", read_horizon, path)


def inspect_wavelet(path: str | Path) -> TableInspection:
    """Look into a wavelet's export."""
    return as_read(parse_wavelet(path)[0], "a wavelet", read_wavelet, path)

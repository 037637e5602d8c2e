"""What a horizon or wavelet in a package's own format holds."""

from collections.abc import Callable
from pathlib import Path

from invq.data.horizons import Horizon, read_horizon
from invq.data.horizons.export import SeveralHorizonsError
from invq.data.horizons.reading import parse_export
from invq.data.inspection.tables import TableInspection
from invq.data.tables import Table
from invq.data.wavelet_exports import parse_wavelet
from invq.data.wavelets import SampledWavelet, read_wavelet
from invq.errors import InputError


def inspect_horizon(path: str | Path) -> TableInspection:
    """Look into a horizon's export: of several horizons, into the first."""
    try:
        table = parse_export(path).table
    except SeveralHorizonsError as error:
        table = parse_export(path, error.first).table
    return _as_read(table, "a horizon", read_horizon, path)


def inspect_wavelet(path: str | Path) -> TableInspection:
    """Look into a wavelet's export."""
    return _as_read(parse_wavelet(path)[0], "a wavelet", read_wavelet, path)


def _as_read(
    table: Table,
    kind: str,
    read: Callable[[str | Path], Horizon | SampledWavelet],
    path: str | Path,
) -> TableInspection:
    try:
        content = read(path)
    except InputError as error:
        return TableInspection(table, kind, None, [*table.notes, str(error)])
    return TableInspection(table, kind, content, list(content.notes))

"""Writing netCDF-4 files, by way of memory, since a full disk crashes HDF5."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import h5py
    import xarray as xr

Attributes = Mapping[str, str | int]
_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable."


class Variable(NamedTuple):
    """An array with the names of its axes."""

    dims: Sequence[str]
    values: np.ndarray
    attrs: Attributes = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class Group:
    """What an `xarray.Dataset` holds, without the cost of one."""

    variables: Mapping[str, Variable]
    coords: Mapping[str, np.ndarray]
    attrs: Attributes = field(default_factory=dict)


def as_tree(groups: Mapping[str, Group]) -> xr.DataTree:
    import xarray as xr

    return xr.DataTree.from_dict(
        {name: xr.Dataset(own.variables, own.coords, own.attrs) for name, own in groups.items()}
    )


def write_groups(groups: Mapping[str, Group], path: Path) -> None:
    """Write the file that xarray writes of these groups.

    xarray imports Dask to write, and h5netcdf looks each dimension up many times for each variable:
    together they take ten times as long. They are left what is not plain real numbers.
    """
    import h5py

    if not all(map(_plain, groups.values())):
        return write_netcdf(as_tree(groups), path)
    image, dimension_ids = io.BytesIO(), count()
    with h5py.File(image, "w", track_order=True) as file:
        made_by = f"version=2,hdf5={h5py.version.hdf5_version},h5py={h5py.__version__}"
        file.attrs["_NCProperties"] = np.bytes_(made_by)
        for name, group in groups.items():
            _store(file.create_group(name, track_order=True), group, dimension_ids)
    path.write_bytes(image.getbuffer())
    return None


def _sizes(group: Group) -> list[tuple[str, int]]:
    """Each dimension with its length, in the order of first use."""
    used = [p for x in group.variables.values() for p in zip(x.dims, x.values.shape, strict=True)]
    return list(dict.fromkeys([*used, *((dim, len(x)) for dim, x in group.coords.items())]))


def _plain(group: Group) -> bool:
    arrays = [*(x.values for x in group.variables.values()), *group.coords.values()]
    names = [*group.variables, *(dim for dim, _ in _sizes(group))]
    numbers = all(x.dtype.kind in "fi" and x.size and x.ndim for x in arrays)
    return numbers and len(set(names)) == len(names)


def _store(target: h5py.Group, group: Group, dimension_ids: Iterator[int]) -> None:
    """netCDF-4 is HDF5 with a dimension scale for each dimension, numbered through the file."""
    sizes = dict(_sizes(group))
    ids = dict(zip(sizes, dimension_ids, strict=False))
    _describe(target, group.attrs)

    def array(name: str, dims: Sequence[str], values: np.ndarray) -> h5py.Dataset:
        fill = np.full(1, np.nan, values.dtype) if values.dtype.kind == "f" else None
        stored = target.create_dataset(name, data=values, fillvalue=fill, track_order=True)
        stored.attrs["_Netcdf4Coordinates"] = np.array([ids[dim] for dim in dims], np.int32)
        if fill is not None:
            stored.attrs["_FillValue"] = fill
        return stored

    variables = [(array(name, x.dims, x.values), x) for name, x in group.variables.items()]
    scales = {dim: array(dim, [dim], values) for dim, values in group.coords.items()}
    for dim, size in sizes.items():
        if dim not in scales:
            scales[dim] = target.create_dataset(dim, (size,), ">f4", track_order=True)
        scales[dim].make_scale(dim if dim in group.coords else f"{_NO_VARIABLE}{size:10}")
        scales[dim].attrs["_Netcdf4Dimid"] = np.int32(ids[dim])
    for stored, variable in variables:
        _describe(stored, variable.attrs)
        for axis, dim in enumerate(variable.dims):
            stored.dims[axis].attach_scale(scales[dim])


def _describe(stored: h5py.HLObject, attributes: Attributes) -> None:
    for key, value in attributes.items():
        stored.attrs[key] = value if isinstance(value, str) else [value]


def write_netcdf(data: xr.Dataset | xr.DataTree, path: Path) -> None:
    """Write an xarray dataset or tree."""
    image = io.BytesIO()
    data.to_netcdf(image, engine="h5netcdf")
    path.write_bytes(image.getbuffer())

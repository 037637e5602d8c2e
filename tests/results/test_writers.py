"""The quick writers give what the libraries' own would."""

import io

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

from invq.results.netcdf import Group, Variable, as_tree, write_groups, write_netcdf
from invq.results.posterior import read_tree
from invq.results.raster import DPI, png
from invq.results.style import panels, seismic

VALUES = np.random.default_rng(0).standard_normal((2, 3, 4))


def crowded(layout):
    figure, ((left, middle, right),) = panels(1, 3, 2)
    figure.set_layout_engine(layout)
    left.loglog([1, 3000], [2, 5], label="line")
    left.set(title="Title", xlabel="across", ylabel="up")
    left.legend()
    left.twinx().plot([1, 3000], [1e7, 3e7])
    figure.colorbar(seismic(middle, VALUES[0], np.arange(3), np.arange(4)), label="amplitude")
    right.plot([0, 1], [0, 3])
    right.set_aspect("equal", adjustable="datalim")
    return figure


@pytest.mark.parametrize("layout", ["tight", "constrained"])
def test_a_figure_has_the_pixels_that_savefig_gives(layout):
    usual = io.BytesIO()
    crowded(layout).savefig(usual, format="png", dpi=DPI)
    usual.seek(0)
    assert np.array_equal(imread(io.BytesIO(png(crowded(layout)))), imread(usual)[..., :3])


def structure(path):
    """Every HDF5 object in order, with its type, attributes and dimension scales."""
    found = []
    with h5py.File(path) as file:
        for group in file.values():
            for own in (group, *group.values()):
                attributes = {k: repr(x) for k, x in own.attrs.items() if not k.endswith("_LIST")}
                found.append((own.name, attributes))
            for own in group.values():
                scales = [[scale.name for scale in dim.values()] for dim in own.dims]
                found.append((own.dtype, own.shape, repr(own.fillvalue), scales))
    return sorted(found, key=str)


@pytest.mark.parametrize("x", [np.linspace(0, 1, 4), np.array(list("abcd"))])
def test_groups_are_stored_as_xarray_stores_them(tmp_path, x):
    first = {
        "z é": Variable(("chain", "draw"), VALUES[..., 0], {"unit": "", "long_name": "z é"}),
        "mode": Variable(("chain", "draw"), np.ones((2, 3), int)),
    }
    second = {"y": Variable(("chain", "point", "x"), VALUES.astype(np.float32))}
    groups = {
        "posterior": Group(
            first, {"chain": np.arange(2), "draw": np.arange(3)}, {"n": 1, "a": "b"}
        ),
        "data": Group(second, {"x": x, "unused": np.arange(5.0)}),
    }
    ours, theirs = tmp_path / "ours.nc", tmp_path / "theirs.nc"
    write_groups(groups, ours)
    write_netcdf(as_tree(groups), theirs)
    assert read_tree(ours).identical(read_tree(theirs))
    assert list(read_tree(ours)["posterior"].data_vars) == list(first)
    assert structure(ours) == structure(theirs)

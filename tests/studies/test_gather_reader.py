"""The one reader of gathers, and the one rule for velocities."""

import numpy as np
import pytest

from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing import VelocityModel
from invq.studies.gathers.one_place import read_gather, velocity_for
from invq.studies.gathers.settings import GatherTable
from invq.studies.velocity import VelocitySettings

OFFSETS = np.array([100, 500, 900])


@pytest.fixture
def saved(tmp_path):
    """Writes traces whose first sample is their row."""

    def save(name="a.sgy", t0=0.0, feet=False, **headers):
        count = max(np.size(column) for column in headers.values())
        data = np.arange(count)[:, None] + np.arange(50.0) / 100
        write_traces(tmp_path / name, Traces(data, 0.004, t0, headers))
        if feet:
            with (tmp_path / name).open("r+b") as file:
                file.seek(3254)
                file.write(b"\0\2")
        return tmp_path / name

    return save


def rows(gather):
    return gather.data[:, 0].round().astype(int).tolist()


def read(near=None, **keys):
    return read_gather(GatherTable(**keys), "pp", near=near)


def test_one_place_of_a_cube(saved):
    inline, crossline = np.repeat([7, 8], 6), np.tile(np.repeat([1, 2], 3), 2)
    place = {"inline": inline, "crossline": crossline, "cdp": crossline}
    file = saved(offset=np.tile(OFFSETS, 4), cdp_x=25 * inline, cdp_y=25 * crossline, **place)
    assert rows(read(file=file, inline=8, crossline=1)) == [6, 7, 8]
    assert rows(read(file=file, x=205, y=20)) == rows(read((205, 20), file=file)) == [6, 7, 8]
    for keys, message in [
        ({}, "4 gathers.*choose one with pp.inline and pp.crossline"),
        ({"cdp": 1}, "cdp 1 at 2 places"),
        ({"inline": 9, "crossline": 1}, "no gather inline 9, crossline 1"),
        ({"x": 9000, "y": 0}, "8,800 m from the nearest"),
    ]:
        with pytest.raises(InputError, match=message):
            read(file=file, **keys)


def test_places_are_pooled_only_when_asked(saved):
    file = saved(offset=np.repeat(OFFSETS, 3), cdp=np.tile([4, 5, 6], 3))
    assert rows(read(file=file, cdp=5)) == [1, 4, 7]
    pooled = read(file=file, cdp_range=(5, 9))
    assert rows(pooled) == [1, 2, 4, 5, 7, 8]
    assert pooled.notes == ("PP: 2 CDPs, 5 to 6, are pooled as one.",)
    with pytest.raises(InputError, match=r"choose one with pp\.cdp"):
        read(file=file)


def test_a_word_that_counts_traces_is_not_a_place(saved):
    assert rows(read(file=saved(offset=OFFSETS, cdp=[1, 2, 3]))) == [0, 1, 2]
    line = saved(inline=[5, 15, 5, 15], crossline=1, cdp=[1, 1, 2, 2])
    assert read(file=line, angle_header="inline", cdp=2).angles.tolist() == [5, 15]


@pytest.mark.parametrize("headers", [{"cdp": [1, 2, 3]}, {"offset": [0, 0, 0]}])
def test_a_stacked_line_is_at_zero_degrees(saved, headers):
    file = saved(**headers)
    gather = read(file=file, cdp=2)
    assert (rows(gather), gather.angles.tolist()) == ([1], [0])
    with pytest.raises(InputError, match="3 places"):
        read(file=file)


def test_stacks_are_matched_by_place_and_time(saved):
    near, far = saved("near.sgy", cdp=[1, 2, 3]), saved("far.sgy", t0=0.008, cdp=[3, 2])
    stacks = [{"file": far, "angle": 30.5}, {"file": near, "angle": 8}]
    gather = read(stacks=stacks, cdp=3)
    assert (gather.angles.tolist(), gather.t0, gather.data.shape) == ([8, 30.5], 0.008, (2, 48))
    np.testing.assert_allclose(gather.data[:, 0], [2.02, 0])
    assert "far.sgy has no live trace" in read(stacks=stacks, cdp=1).notes[0]


@pytest.mark.parametrize(
    ("feet", "unit", "metres"),
    [(True, None, 0.3048), (True, "ft", 0.3048), (False, "ft", 0.3048), (True, "m", 1)],
)
def test_feet_are_converted_once(saved, feet, unit, metres):
    for headers in ({"offset": OFFSETS}, {"source_x": 50, "receiver_x": 50 + OFFSETS}):
        gather = read(file=saved(feet=feet, **headers), offset_unit=unit)
        np.testing.assert_allclose(gather.offsets, OFFSETS * metres)


def test_the_angle_is_that_in_the_layer_above_the_reflector(saved, tmp_path):
    (tmp_path / "v.csv").write_text("cdp,time,vrms\n1,1,1500\n9,1,2000\n9,2,3000\n")
    gather = read(file=saved(offset=OFFSETS, cdp=7))
    model = velocity_for(gather, VelocitySettings(file=tmp_path / "v.csv"), "pp")
    for time in (0.99, 1.0, 1.01):
        exact = np.degrees(np.arctan(OFFSETS / (2000 * time)))
        np.testing.assert_allclose(model.angles(OFFSETS, time), exact)
    # Half a second of the second layer, whose Dix velocity is the root of 14e6.
    assert model.rms(1.5) == pytest.approx(np.sqrt((4e6 + 7e6) / 1.5))
    np.testing.assert_allclose(model.arrivals(OFFSETS, 1.0), np.hypot(1, OFFSETS / 2000))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(([2000, 2500],), "one time for each"), ((-1,), "positive"), (([1, 2], [2, 1]), "increase")],
)
def test_bad_velocities(arguments, message):
    with pytest.raises(InputError, match=message):
        VelocityModel(*arguments)

"""One input, given to every kind that reads gathers, has the same angles, offsets and times."""

import tomllib

import numpy as np
import pytest

import invq
from forward import layered_response
from forward.wavelets import ricker, ricker_spectrum
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.examples._sand_well import SAND
from invq.models.beds.events import event_at
from invq.studies.runner import load, read_study
from invq.studies.thin_bed.earths import bed_setup

TIMES, EVENT, WINDOW = 0.004 * np.arange(400), 1.008, [0.908, 1.108]
FEET = np.arange(200, 3001, 200)
METRES = 0.3048 * FEET
# The table's pick is just above the event, and the rock below it is half as fast again.
TABLE = "cdp,time (s),vrms (m/s)\n1,1,1500\n1,2,1600\n12,1,2000\n12,2,2550\n"
ANGLES = np.degrees(np.arctan(METRES / (2000 * EVENT)))
ROCK = {"vp": 3000, "vs": 1500, "rho": 2400}
BED = {"name": "bed", "vp": 2500, "vs": 1500, "rho": 2100, "thickness": {"uniform": [2, 20]}}
CUBE = {"inline": np.repeat([7, 8, 9], 4), "crossline": np.tile([1, 2, 3, 4], 3)}
CUBE |= {"cdp": np.arange(1, 13), "cdp_x": 25 * CUBE["inline"], "cdp_y": 25 * CUBE["crossline"]}
PLACES = [{"cdp": 10}, {"inline": 9, "crossline": 2}, {"x": 228, "y": 45}]


def write_cube(path, sizes, offsets=0):
    """Each trace's event has the size that `sizes` gives it, times a tenth of its CDP."""
    sizes = np.outer(CUBE["cdp"] / 10, sizes)
    headers = {key: np.repeat(column, sizes.shape[1]) for key, column in CUBE.items()}
    headers["offset"] = np.resize(offsets, sizes.size)
    data = sizes.reshape(-1, 1) * ricker(25, TIMES - EVENT)
    data += np.random.default_rng(0).normal(0, 1e-4, data.shape)
    write_traces(path, Traces(data, 0.004, 0.0, headers))
    return str(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Every trace's amplitude at CDP 10 is its true angle."""
    folder = tmp_path_factory.mktemp("one")
    invq.example("well-tie", folder)
    write_cube(folder / "feet.sgy", ANGLES, FEET)
    with (folder / "feet.sgy").open("r+b") as file:
        file.seek(3254)
        file.write(b"\0\2")
    (folder / "v.csv").write_text(TABLE)
    for angle in (6, 24):
        write_cube(folder / f"{angle}.sgy", [angle])
    return folder


def studies(folder, pp, **tables):
    logs = tomllib.loads((folder / "study.toml").read_text("utf-8"))["well"]["file"]
    well = {"file": str(folder / logs), "anchor": [SAND[0], EVENT]}
    lower = {"name": "lower", "lithology": "halite"}
    own = {
        "thin-bed": {
            "pp": {"window": WINDOW, "corrected": True},
            "band": [8, 50],
            "wavelet": {"ricker": 25},
            "layers": [{"name": "above", **ROCK}, BED, {"name": "below", **ROCK}],
        },
        "well-tie": {"pp": {"window": WINDOW}, "well": well},
        "gather-q": {"pp": {}},
        "ava": {
            "pp": {"time": EVENT, "corrected": True, "neighbours": 0, "snap": 0},
            "layers": [{"name": "upper", **ROCK}, lower],
        },
        "angle-gathers": {"pp": {"time": EVENT, "corrected": True}},
        "pattern": {"pp": {"corrected": True}, "body": {"cdp": 10, "top_time": EVENT}},
    }
    return {kind: x | {"kind": kind, "pp": x["pp"] | pp, **tables} for kind, x in own.items()}


def loaded(keys):
    return load(read_study(keys))


def one_place(every):
    """The gather of the thin bed and of the tie, with their angles."""
    bed, tie = loaded(every["thin-bed"]), loaded(every["well-tie"]).data
    event = event_at(bed_setup(bed.study), bed.data["pp"])
    return [(event.gather, event.angles), (tie.gather, tie.angles)]


@pytest.mark.parametrize("place", [*PLACES[:2], {"x": "228 ft", "y": "45 ft"}])
@pytest.mark.parametrize("unit", [{}, {"offset_unit": "ft"}])
def test_offsets_in_feet_at_one_place_of_a_cube(folder, place, unit):
    pp = {"file": str(folder / "feet.sgy"), **place, **unit}
    every = studies(folder, pp, velocity={"file": str(folder / "v.csv")})
    q = loaded(every["gather-q"]).data
    for gather, angles in [*one_place(every), (q.gathers["pp"], q.velocity.angles(METRES, EVENT))]:
        np.testing.assert_allclose(gather.offsets, METRES)
        np.testing.assert_allclose(gather.times, TIMES)
        np.testing.assert_allclose(angles, ANGLES)
        np.testing.assert_allclose(gather.data[:, 252], ANGLES, atol=1e-3)
    picks = loaded(every["ava"]).data["pp"]
    assert picks.angles.tolist() == list(range(2, 25, 2))
    np.testing.assert_allclose(picks.amplitudes, picks.angles, atol=1e-3)


def test_the_kinds_that_take_every_place_agree_too(folder):
    every = studies(folder, {"file": str(folder / "feet.sgy")}, velocity=str(folder / "v.csv"))
    line = loaded(every["angle-gathers"]).data["pp"].file
    gathers = line.read([10], [EVENT])
    np.testing.assert_allclose(gathers.data[0, 1:13, 252], gathers.angles[1:13], atol=1e-3)
    searched = loaded(every["pattern"]).data.gathers
    np.testing.assert_array_equal(searched.data, line.read(range(1, 13)).data)
    np.testing.assert_allclose(searched.times, TIMES)
    for kind in ("thin-bed", "well-tie", "ava"):
        with pytest.raises(InputError, match=r"12 gathers.*choose one with pp\.cdp"):
            loaded(every[kind])


@pytest.mark.parametrize("place", PLACES)
def test_near_and_far_stacks(folder, place):
    pp = {"stacks": [{"file": str(folder / f"{x}.sgy"), "angle": x} for x in (24, 6)]}
    every = studies(folder, pp | place)
    found = [(gather.data[:, 252], angles) for gather, angles in one_place(every)]
    picks = loaded(every["ava"]).data["pp"]
    searched = loaded(studies(folder, pp)["pattern"]).data.gathers
    found += [(picks.amplitudes, picks.angles), (searched.data[9, :, 252], searched.angles)]
    for amplitudes, angles in found:
        assert angles.tolist() == [6, 24]
        np.testing.assert_allclose(amplitudes, angles, atol=1e-3)


def test_one_trace_of_a_stack(folder):
    every = studies(folder, {"file": str(folder / "6.sgy"), "cdp": 5})
    for gather, angles in one_place(every):
        assert angles.tolist() == [0]
        assert gather.data[:, 252] == pytest.approx([3], abs=1e-3)


def bed_stacks(folder, angles, thickness=(7, 12)):
    """A line of two places, with a bed of a different thickness at each."""
    hertz, stacks = np.fft.rfftfreq(TIMES.size, 0.004), []
    rocks = [[ROCK[key], BED[key], ROCK[key]] for key in ROCK]
    for angle in angles:
        stretch = 1 / np.cos(np.radians(angle))
        pulse = stretch * ricker_spectrum(25, stretch * hertz) * np.exp(-2j * np.pi * hertz * EVENT)
        beds = [layered_response(*rocks, [x], [angle], stretch * hertz)[0][0] for x in thickness]
        data = np.fft.irfft(np.array(beds) * pulse) / 0.004
        data += np.random.default_rng(angle).normal(0, 0.003, data.shape)
        write_traces(folder / f"bed-{angle}.sgy", Traces(data, 0.004, 0.0, {"cdp": [1, 2]}))
        stacks.append({"file": str(folder / f"bed-{angle}.sgy"), "angle": angle})
    return {"stacks": stacks} if len(stacks) > 1 else {"file": stacks[0]["file"]}


@pytest.mark.parametrize("angles", [[0], [6, 24]])
def test_a_thin_bed_runs_on_stacks_at_one_place_and_along_a_line(folder, angles):
    keys = studies(folder, bed_stacks(folder, angles) | {"scale": 1})["thin-bed"]
    keys["errors"] = {"preset": "none"}
    row = invq.run(keys, overrides={"pp.cdp": 2}, jobs=1).summary.loc["bed.thickness"]
    assert row["mean"] == pytest.approx(12, abs=3 * row["sd"])
    assert row["sd"] < 0.5
    table = invq.run(keys | {"survey": {}}, jobs=1).table
    np.testing.assert_allclose(table["bed.thickness p50"], [7, 12], atol=0.6)

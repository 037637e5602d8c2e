import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import invq
from invq.data.horizons import read_depth_horizon
from invq.data.notes import keeping_notes
from invq.errors import InputError
from tests.data import exports

Z = 250.0 + 5 * np.arange(4)[:, None] + 10 * np.arange(3)
GRIDS = ["irap", "irap binary", "zmap", "cps-3"]


def traces_at(**headers):
    count = max(np.size(values) for values in headers.values())
    return invq.Traces(np.ones((count, 2)), 0.004, 0, headers)


def at_nodes(z, degrees=0.0):
    inline, crossline, x, y, times = np.array(list(exports.nodes(z, degrees))).T
    return traces_at(inline=inline, crossline=crossline, cdp_x=x, cdp_y=y), times / 1000


def random_horizon(seed):
    rng = np.random.default_rng(seed)
    z = rng.uniform(1100, 3000, rng.integers(3, 8, 2)).round(2)
    z.flat[rng.choice(z.size, rng.integers(z.size // 3), replace=False)] = np.nan
    return z


@pytest.mark.parametrize("form", exports.HORIZONS)
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_every_format_gives_each_trace_its_pick(saved, form, seed):
    z = random_horizon(seed)
    path, (traces, times) = saved(exports.HORIZONS[form](z)), at_nodes(z)
    horizon = invq.read_horizon(path)
    np.testing.assert_allclose(np.sort(horizon.time), np.sort(z[z > 0]) / 1000, 1e-6)
    found = horizon.times_at(traces)
    np.testing.assert_allclose(found[times > 0], times[times > 0], 1e-6)
    assert np.isnan(found[np.isnan(times)]).all()


@pytest.mark.parametrize("write", [exports.irap, exports.irap_binary])
@given(seed=st.integers(0, 10**6), degrees=st.integers(-180, 360))
def test_a_rotated_grid_turns_anticlockwise_about_its_origin(saved, write, seed, degrees):
    z = random_horizon(seed)
    traces, times = at_nodes(z, degrees)
    np.testing.assert_allclose(
        invq.read_horizon(saved(write(z, degrees))).times_at(traces), times, 1e-6
    )


@pytest.mark.parametrize("form", GRIDS)
def test_a_grid_is_interpolated_and_ends_half_a_cell_out(saved, form):
    u, v = np.array([0.5, 2.25, 3.4, 3.6, 1]), np.array([0.5, 1.9, 2, 2, -0.6])
    traces = traces_at(cdp_x=450000 + 25 * u, cdp_y=6400000 + 12.5 * v)
    found = invq.read_horizon(saved(exports.HORIZONS[form](Z))).times_at(traces)
    np.testing.assert_allclose(found, [0.2575, 0.28025, 0.285, np.nan, np.nan])


@pytest.mark.parametrize("form", [*GRIDS, "iesx", "openworks", "opendtect", "petrel points"])
def test_inspect_knows_a_horizon(saved, form):
    assert invq.inspect(saved(exports.HORIZONS[form](Z))).facts["Looks like"] == "a horizon"


XYZ = exports.rows(Z, "{x} {y} {z}", 0)


@pytest.mark.parametrize(
    "text",
    [
        "# vertical_dimension=TVDSS\n# vertical_unit=m\n" + XYZ,
        "# Z unit: feet\n" + XYZ,
        "# Top reservoir, depth in metres\n" + XYZ,
        "# Top reservoir (TVDSS)\n" + XYZ,
        "X Y Depth\n" + XYZ,
        "# Domain: depth\nX Y Time\n" + XYZ,
        "X Y Z(m)\n" + XYZ,
        "! Depth structure map\n" + exports.zmap(Z),
        exports.iesx(Z, unit="m"),
        exports.openworks(Z, domain="DEPTH", unit="meters"),
        exports.petrel_points(Z, unit="m"),
    ],
    ids=range(11),
)
def test_a_horizon_in_depth_is_refused_unless_the_user_says_time(saved, text):
    path = saved(text)
    with pytest.raises(InputError, match="is in depth"):
        invq.read_horizon(path)
    assert invq.read_horizon(path, units={"time": "ms"}).time.max() == pytest.approx(0.285)


@pytest.mark.parametrize(
    ("header", "latest", "doubted"),
    [
        ("", 0.285, True),
        ("# Units: metres\n", 0.285, True),
        ("# At about 300 m of depth\n", 0.285, True),
        ("# Time surface, to be depth converted\n", 0.285, True),
        ("# Domain: time\n# XY unit: m\n", 0.285, False),
        ("# One-way time in ms\n", 0.57, False),
        ("# Z unit: microseconds\n", 0.000285, False),
        ("# Unit in depth: m\nX Y TWT\n", 0.285, False),
    ],
)
def test_a_header_is_obeyed_and_its_silence_noted(saved, header, latest, doubted):
    horizon = invq.read_horizon(saved(header + XYZ))
    assert horizon.time.max() == pytest.approx(latest)
    assert horizon.keys["cdp_x"].min() == 450000
    assert any("in time or in depth" in note for note in horizon.notes) == doubted


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([-1, -1, -1, 250], [0.25]),
        ([0, -1500, -1510], [1.5, 1.51]),
        ([-0.98, -1, -1.02], [0.98, 1, 1.02]),
        ([1.5, 999.25, 1.6], [1.5, 1.6]),
        ([990, 999.25, 1010], [0.99, 0.99925, 1.01]),
        ([1500, 9999, 32767], [1.5]),
    ],
)
def test_a_customary_null_is_one_only_where_it_stands_apart(saved, values, expected):
    text = "".join(f"{cdp} {value}\n" for cdp, value in enumerate(values, 1))
    np.testing.assert_allclose(invq.read_horizon(saved(text)).time, expected)


@pytest.mark.parametrize(
    "write",
    [
        exports.iesx,
        exports.openworks,
        exports.opendtect_bulk,
        lambda z, name: exports.rows(z, name + " {x} {y} {z}", 0),
    ],
)
def test_one_of_several_horizons_must_be_chosen(saved, write):
    path = saved(write(Z, "Top_A") + write(Z + 60, "Base_A"))
    with pytest.raises(InputError, match=r"`name`.*Top_A, Base_A"):
        invq.read_horizon(path)
    with pytest.raises(InputError, match="no horizon called 'Top_B'"):
        invq.read_horizon(path, name="Top_B")
    np.testing.assert_allclose(
        invq.read_horizon(path, name="base a").time, Z.T.ravel() / 1000 + 0.06
    )


def test_two_times_at_a_place_are_never_chosen_between_in_silence(saved):
    with pytest.raises(InputError, match="several horizons"):
        invq.read_horizon(saved(XYZ + exports.rows(Z + 60, "{x} {y} {z}", 0)))
    assert "two times at 1" in invq.read_horizon(saved(XYZ + "450000 6400000 300\n")).notes[-1]


@pytest.mark.parametrize("form", ["iesx 2-d", "opendtect 2-d"])
def test_a_2d_line_is_found_by_its_coordinates_or_its_name(saved, form):
    path, cdp = saved(exports.HORIZONS[form](Z)), np.arange(201, 205)
    placed = traces_at(cdp=cdp, cdp_x=450000 + 25 * np.arange(4), cdp_y=6400012.5)
    np.testing.assert_allclose(invq.read_horizon(path).times_at(placed), Z[:, 1] / 1000)
    with pytest.raises(InputError, match="line = "):
        invq.read_horizon(path).times_at(traces_at(cdp=cdp))
    named = invq.read_horizon(path, line="line 103")
    np.testing.assert_allclose(named.times_at(traces_at(cdp=cdp)), Z[:, 2] / 1000)


@pytest.mark.parametrize(
    ("headers", "expected", "note"),
    [
        ({"inline": 1, "crossline": 2, "cdp_x": 450025, "cdp_y": 6400000}, 0.255, "by x and y."),
        ({"inline": 101, "crossline": 201, "cdp_x": 451000, "cdp_y": 6400000}, 0.25, "1,000 m"),
        ({"cdp_x": 450025 * 0.3048, "cdp_y": 6400000 * 0.3048}, 0.255, "in feet"),
    ],
)
def test_numbers_and_coordinates_that_disagree_are_noted(saved, headers, expected, note):
    horizon = invq.read_horizon(saved(exports.opendtect(Z)))
    with keeping_notes() as notes:
        assert horizon.times_at(traces_at(**headers)).tolist() == [expected]
    assert note in notes[0]


@pytest.mark.parametrize("text", ["# XY unit: ft\n" + XYZ, "! XY units: feet\n" + exports.zmap(Z)])
def test_a_unit_for_x_and_y_is_obeyed(saved, text):
    traces = traces_at(cdp_x=450025 * 0.3048, cdp_y=6400000 * 0.3048)
    with keeping_notes() as notes:
        assert invq.read_horizon(saved(text)).times_at(traces) == pytest.approx([0.255])
    assert not any("feet" in note for note in notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (exports.irap(Z)[:-10], "11 values for 4 by 3"),
        (exports.irap_binary(Z)[:-10], "record at byte 140"),
        (exports.zmap(Z).replace("285.00", "2x5.00"), "'2x5.00' is not a number"),
        (exports.iesx(Z).replace("3d_ci7m", "fault_ci7m"), "faults"),
        ("450000 6400000 250 1200\n450025 6400000 262 1100\n", "the next or the last"),
    ],
    ids=range(5),
)
def test_a_damaged_or_doubtful_file_names_the_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        invq.read_horizon(saved(content))


@pytest.mark.parametrize("form", GRIDS)
def test_a_grid_past_the_limit_is_refused_from_its_header_alone(saved, form):
    class Vast(np.ndarray):
        shape = (4000, 3000)

    with pytest.raises(InputError, match=r"12,000,000 nodes.*limit"):
        invq.read_horizon(saved(exports.HORIZONS[form](Z.view(Vast))))


@pytest.mark.parametrize("sign", [1, -1], ids=["depths", "elevations"])
def test_a_depth_horizon_is_its_depth_column_and_may_rise_above_the_sea(saved, sign):
    rows = (f"{n},0,{sign * z},900" for n, z in enumerate([-50, 200, 400]))
    found = read_depth_horizon(saved("\n".join(["X,Y,Depth,Time", *rows])))
    assert found.time.tolist() == [-50, 200, 400]

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invq.data.amplitudes import read_amplitudes
from invq.data.checkshots import read_checkshots
from invq.data.deviation import Deviation, read_deviation
from invq.data.horizons import read_horizon
from invq.data.picks import read_picks
from invq.data.table_files import read_table
from invq.data.tops import read_tops
from invq.data.traces import Traces
from invq.data.velocities import read_velocities
from invq.data.wavelets import read_wavelet
from invq.errors import InputError
from tests.data.segy_bytes import segy


@given(radius=st.floats(200, 5000), azimuth=st.floats(0, 360), stations=st.integers(2, 9))
def test_a_circular_build_is_exact_between_any_stations(radius, azimuth, stations):
    tilt = np.linspace(0, 80, stations)
    path = Deviation(500 + radius * np.radians(tilt), tilt, np.full(stations, azimuth))
    angle = np.radians(np.linspace(0, 80, 23))
    md, reach = 500 + radius * angle, radius * (1 - np.cos(angle))
    np.testing.assert_allclose(path.vertical_depth(md), 500 + radius * np.sin(angle))
    bearing = np.radians(azimuth)
    expected = reach * np.sin(bearing), reach * np.cos(bearing)
    np.testing.assert_allclose(path.position(md), expected, atol=1e-7)
    np.testing.assert_allclose(path.measured_depth(path.vertical_depth(md)), md, atol=1e-3)


def test_a_well_runs_straight_on_past_its_last_station(saved):
    path = read_deviation(saved("MD (ft);Incl;Azim\n0;60;90\n1000;60;90\n"))
    assert path.vertical_depth(1000) == pytest.approx(500)
    assert path.measured_depth(500) == pytest.approx(1000)


def test_a_table_of_vertical_depths_serves_as_a_survey(saved):
    path = read_deviation(saved("md,tvd\n1000,1000\n2000,1800\n"))
    np.testing.assert_allclose(path.vertical_depth([500, 1500, 2000]), [500, 1400, 1800], atol=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "depth,owt\n1000,0.5\n2000,0.9\n",
        "TVD,Two Way Time\n2000,1800\n1000,1000\n",
        "TVDSS (km);TWT (s)\n-1;1\n-2;1,8\n",
        "md owt_ms\n1000 499\n1000 501\n2000 900\n",
        "# Depth OWT Depth OWT\n# 1000 0.5 2000 0.9\n",
    ],
)
def test_check_shots_come_out_one_way_in_seconds(saved, text):
    shots = read_checkshots(saved(text))
    np.testing.assert_allclose([shots.depth, shots.time], [[1000, 2000], [0.5, 0.9]])


def test_check_shots_with_a_plain_time_ask_which_way(saved):
    path = saved("depth,time\n1000,1\n2000,1.8\n")
    with pytest.raises(InputError, match='owt = "time"'):
        read_checkshots(path)
    assert read_checkshots(path, {"twt": "time"}).time.tolist() == [0.5, 0.9]


@pytest.mark.parametrize(
    "text",
    [
        "name,depth\nEroded,\nZone 2,900\nTy Fm Top,800\n",
        "Ty Fm Top 800\nZone 2 900\n",
        "Formation   Top (m)\nTy Fm Top   800\nZone 2      900\n",
        'MD Surface\n800 "Ty Fm Top"\n900 "Zone 2"\n',
        "Well\tMarker\tMD\tTVD\nA\tTy Fm Top\t800\t700\n\tZone 2\t900\t750\n",
    ],
)
def test_tops_keep_names_with_spaces(saved, text):
    tops = read_tops(saved(text))
    assert (tops.names, tops.depth.tolist()) == (("Ty Fm Top", "Zone 2"), [800, 900])


@pytest.mark.parametrize(
    "text",
    [
        "Inline,Xline,TWT\n10,20,1500\n10,21,1510\n10,22,-999.25\n",
        "10 20 1.5\n10 21 1.51\n",
        "INLINE : 10 XLINE : 20 500000 6400000 -1500\n"
        "INLINE : 10 XLINE : 21 500025 6400000 -1510\n",
        "500001.5 6400000 1500\n500026.5 6400000 1510\n",
        "cdp,owt (ms)\n1,750\n2,755\n",
    ],
)
def test_a_horizon_finds_its_traces(saved, text):
    headers = {"inline": 10, "crossline": [21, 20, 22], "cdp": [2, 1, 3], "cdp_y": 6400000}
    traces = Traces(np.ones((3, 2)), 0.004, 0, headers | {"cdp_x": [500025, 500000, 500050]})
    np.testing.assert_allclose(read_horizon(saved(text)).times_at(traces), [1.51, 1.5, np.nan])


@pytest.mark.parametrize(
    "content",
    [
        "time,amplitude\n-0.002,-1\n0,4\n0.002,-2\n",
        "-2 -1\n0 4\n2 -2\n",
        "-1\n4\n-2\n",
        segy([[-1, 4, -2]], words={109: -2}),
    ],
    ids=["seconds", "milliseconds", "no times", "segy"],
)
def test_a_wavelet_keeps_its_time_zero(saved, content):
    wavelet = read_wavelet(saved(content), dt=0.002)
    np.testing.assert_allclose(
        [wavelet.times, wavelet.amplitude], [[-0.002, 0, 0.002], [-1, 4, -2]]
    )


def test_amplitudes_picks_and_velocities(saved):
    both = saved("Theta (rad),Rpp,Rps,SD\n0.5,0.2,-0.1,0.02\n0,0.3,0,0.01\n")
    ps = read_amplitudes(both, wave="ps")
    np.testing.assert_allclose([ps.angle, ps.amplitude], [[0, 28.64789], [0, -0.1]], 1e-6)
    assert ps.sigma.tolist() == [0.01, 0.02]
    assert read_picks(saved("Depth,First break\n200,110\n100,60\n")).time.tolist() == [0.06, 0.11]
    table = read_velocities(saved("cdp,t0,vrms\n7,1000,2.1\n,500,1.8\n3,600,1.9\n"))
    expected = [[3, 7, 7], [0.6, 0.5, 1], [1900, 1800, 2100]]
    np.testing.assert_allclose([table.cdp, table.time, table.velocity], expected)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_amplitudes, "angle,amp\n0,1\n0.2,1\n0.4,1\n", "radians"),
        (read_amplitudes, "offset,amp\n0,1\n100,1\n", "no angle column"),
        (read_amplitudes, "0,1\n100,1\n", "offsets"),
        (read_wavelet, "0 1\n2 1\n4 2\n8 1\n", "line 4.*evenly"),
        (read_wavelet, "1\n2\n1\n", "dt ="),
        (read_velocities, "1 2000\n1 2100\n", "two velocities"),
        (read_picks, "depth,time (s)\n100,60\n", r"units = \{ time"),
        (read_checkshots, "depth,owt\n1,0.5\n2,0.9\n", "mean velocity"),
        (read_deviation, "0 0 0\n100 270 5\n", "line 2.*inclination"),
    ],
)
def test_a_doubtful_table_names_the_cause(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_the_volve_path_gives_the_operators_vertical_depths(shared):
    folder = shared / "field/volve"
    measured, vertical = (read_tops(folder / "tops.csv", vertical=v) for v in (False, True))
    path = read_deviation(folder / "path.txt")
    np.testing.assert_allclose(path.vertical_depth(measured.depth), vertical.depth, atol=0.05)


def test_field_tables(shared):
    field = shared / "field"
    volve = read_checkshots(field / "volve/checkshot.txt")
    assert (volve.depth[1], volve.time[1], volve.reference) == (1078.3, 0.5511, "tvd")
    assert read_checkshots(field / "wells/Boreas1_vel.txt").time[:2].tolist() == [0.3201, 0.3277]
    one = read_checkshots(field / "checkshots/three-wells.csv", well="no 15/6-8 s")
    assert (one.depth[2], one.time[2]) == pytest.approx((1274.97, 0.6624))
    lab = read_table(field / "lab/sandstones.csv")
    assert (len(lab), lab.column("saturated vp", quantity="velocity")[0]) == (270, 4810)
    assert len(read_table(field / "marmousi/vp.txt")) == 384 * 122


@pytest.mark.parametrize(
    "text",
    [
        "angle,amplitude,mode\n10,0.1,PP\n20,0.2,PP\n10,-0.3,PS\n20,-0.4,PS\n",
        "Kind;Angle;Amp\nP-P;10;0,1\n;20;0,2\nP-SV;10;-0,3\n;20;-0,4\n",
        "pp 10 0.1\nps 10 -0.3\npp 20 0.2\nps 20 -0.4\n",
    ],
)
def test_a_column_may_mark_each_row_pp_or_ps(saved, text):
    path = saved(text)
    assert read_amplitudes(path, wave="pp").amplitude.tolist() == [0.1, 0.2]
    assert read_amplitudes(path, wave="ps").amplitude.tolist() == [-0.3, -0.4]
    with pytest.raises(InputError, match="several waves"):
        read_amplitudes(path)


def test_amplitudes_of_another_wave_or_gather_are_not_mixed_in_silently(saved):
    with pytest.raises(InputError, match="no row as PS"):
        read_amplitudes(saved("angle,amp,wave\n10,0.1,PP\n20,0.2,PP\n"), wave="ps")
    with pytest.raises(InputError, match="no row as PP"):
        read_amplitudes(saved("angle,amp,mode\n10,0.1,1\n10,0.2,2\n"), wave="pp")
    pooled = read_amplitudes(saved("cdp,angle,amp\n7,10,0.1\n7,20,0.2\n8,10,0.3\n8,20,0.4\n"))
    assert "2 values of cdp" in pooled.notes[0]

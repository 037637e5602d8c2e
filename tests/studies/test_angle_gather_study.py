import numpy as np
import pandas as pd
import pytest

from forward.interface import zoeppritz
from invq import check, run
from invq.data.trace_index import read_traces
from invq.errors import InputError
from tests.studies.ava_gathers import SALT, SHALE, raw_gather, write_line

PS_TIME = 0.5 + 1600 / 1550


def study(file, velocity=None, wave="pp", **keys):
    table = {"file": file, "angle_range": [4, 36], **keys}
    return {"kind": "angle-gathers", wave: table, "velocity": velocity or {"rms": 3200}}


def amplitudes(settings, folder, wave="pp"):
    result = run(settings, folder / "out", jobs=1)
    table = pd.read_csv(folder / "out" / f"{wave}-amplitudes.csv")
    table["exact"] = zoeppritz(*SHALE, *SALT, table["angle"].to_numpy())[wave == "ps"].real
    return table, result


def test_every_correction_together_gives_back_the_coefficients(tmp_path):
    file = write_line(tmp_path / "a.sgy", [raw_gather(q=100, spreading=True)])
    table, result = amplitudes(study(file, time=1.003, q=100, spreading=True), tmp_path)
    np.testing.assert_allclose(table["amplitude"], table["exact"], atol=0.002)
    assert (len(table), result.warnings) == (17, [])
    written = read_traces(tmp_path / "out" / "pp-gathers.sgy")
    np.testing.assert_array_equal(written.word("offset"), table["angle"])
    np.testing.assert_allclose(written.data[:, 250], table["exact"], atol=0.002)
    stack = read_traces(tmp_path / "out" / "pp-stack-15-30.sgy").data[0, 250]
    assert stack == pytest.approx(
        zoeppritz(*SHALE, *SALT, np.arange(15.25, 30, 0.5))[0].real.mean(), 0.02
    )


@pytest.mark.parametrize(
    "velocity",
    [{"surface": 3200}, {"rms": 3200, "angles": "straight"}, {"rms": 3200, "angles": "rays"}],
)
def test_converted_waves_get_the_angle_of_their_p_leg(tmp_path, velocity):
    file = write_line(tmp_path / "a.sgy", [raw_gather("ps")])
    settings = study(file, velocity | {"vp_vs": 3200 / 1550}, "ps", time=PS_TIME)
    found, _ = amplitudes(settings, tmp_path, "ps")
    np.testing.assert_allclose(found["amplitude"], found["exact"], atol=0.001)


def test_a_horizon_is_followed_and_its_angles_are_those_above_it(tmp_path):
    depths = 1600 + 16 * np.arange(5)
    file = write_line(tmp_path / "a.sgy", [raw_gather(depth=depth) for depth in depths], 0.001)
    (tmp_path / "h.csv").write_text("cdp,time (ms)\n101,1003\n102,1008\n103,1022\n104,1030\n")
    picks = "".join(f"{101 + n},{z / 1600},3200\n{101 + n},3,3300\n" for n, z in enumerate(depths))
    (tmp_path / "v.csv").write_text("cdp,time (s),vrms (m/s)\n" + picks)
    settings = study(file, {"file": str(tmp_path / "v.csv")}, horizon=str(tmp_path / "h.csv"))
    table, result = amplitudes(settings, tmp_path)
    np.testing.assert_allclose(table.groupby("cdp")["time"].first(), depths[:4] / 1600, atol=6e-4)
    np.testing.assert_allclose(table["mean"], table["exact"], atol=0.002)
    assert set(table["count"]) == {3, 4}
    assert result.warnings == ["The pp horizon misses 1 of 5 gathers."]


def test_a_wrong_velocity_is_noticed(tmp_path):
    file = write_line(tmp_path / "a.sgy", [raw_gather()])
    assert "not flat" in run(study(file, {"rms": 3260}), jobs=1).warnings[0]


@pytest.mark.parametrize(
    ("keys", "horizon", "message"),
    [
        ({"time": 5}, None, "off the data"),
        ({}, "cdp,time\n1,1.0\n2,1.0\n", "none of its points"),
        ({}, "cdp,time\n101,4.0\n102,4.1\n", "its times are 4 to 4 s"),
        ({"angle_header": "offset"}, None, "not angles in degrees"),
        ({"angle_range": [0, 0.7]}, None, "radians"),
    ],
)
def test_bad_input_gets_a_plain_message(tmp_path, keys, horizon, message):
    file = write_line(tmp_path / "a.sgy", [raw_gather()])
    if horizon:
        (tmp_path / "h.csv").write_text(horizon)
        keys = {"horizon": str(tmp_path / "h.csv")}
    with pytest.raises(InputError, match=message):
        check(study(file, **keys))


@pytest.mark.parametrize(
    ("name", "keys", "velocity"),
    [
        ("elf_cmp.sgy", {"decay": "fit"}, None),
        (
            "gom_cdp_nmo.su",
            {"corrected": True, "offset_unit": "ft"},
            {"surface": 1480, "gradient": 0.25},
        ),
    ],
)
def test_field_gathers_become_coherent_angle_gathers(shared, tmp_path, name, keys, velocity):
    (tmp_path / "v.csv").write_text("time,vrms\n0.3,1780\n0.7,1980\n1.1,2300\n2.5,2640\n")
    velocity = velocity or {"file": str(tmp_path / "v.csv")}
    run(study(str(shared / "field/gathers" / name), velocity, **keys), tmp_path, jobs=1)
    data = read_traces(tmp_path / "pp-gathers.sgy").data
    assert data.any(axis=1).all()
    assert np.corrcoef(data[2:5].sum(axis=0), data[5:8].sum(axis=0))[0, 1] > 0.6

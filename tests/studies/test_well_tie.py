import numpy as np
import pandas as pd
import pytest

import invq
from invq.data.csv_text import write_csv
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.wavelets import Ricker, equalise
from invq.studies.wavelet import read_tie
from tests.studies import log_earths as made

LOGS = made.rocks()
SHIFT, PHASE, SCALE = 0.01, 50.0, 300.0


def tie_study(folder, data=None, tilt=0.0):
    """Check shots against vertical depth, which are early by SHIFT."""
    data = made.gather(LOGS, phase=PHASE, scale=SCALE) if data is None else data
    well = made.write_well(folder, LOGS, made.DEPTH / np.cos(np.radians(tilt)))
    shots = zip(made.DEPTH[::80], made.times(LOGS)[::80] - SHIFT, strict=True)
    write_csv(folder / "shots.csv", ("TVD (m)", "TWT (s)"), shots)
    write_csv(folder / "path.csv", ("MD (m)", "INC", "AZI"), [(0, tilt, 0), (4000, tilt, 0)])
    pp = made.write_gather(folder / "pp.sgy", data)
    return {
        "kind": "well-tie",
        "pp": {"file": pp, "angle_header": "offset", "window": [0.33, 0.88]},
        "well": well
        | {"checkshots": str(folder / "shots.csv"), "deviation": str(folder / "path.csv")},
        "tie": {"max_shift": 0.016},
    }


@pytest.fixture(scope="module")
def tied(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tie")
    return invq.run(tie_study(folder, tilt=30), folder / "out")


def test_shift_phase_and_scale_of_a_deviated_well_are_recovered(tied):
    found = tied.record["details"]
    assert found["correlation"] > 0.97
    assert abs(found["shift"] - SHIFT) < max(3 * found["shift_error"], 0.001) < 0.005
    assert abs(found["phase"] - PHASE) < 3 * found["phase_error"] < 60
    assert abs(found["phase"] - PHASE) < 15
    for own in found["ranges"]:
        assert abs(own["scale"] - SCALE) < 3.5 * own["scale_error"] < 0.3 * SCALE
    assert [text[:17] for text in tied.warnings] == ["One event, at 0.6"]  # The bed is bright.
    table = pd.read_csv(tied.folder / "time-depth.csv")
    assert np.interp(2000, table["tvd (m)"], table["twt (s)"]) == pytest.approx(0.6, abs=0.002)


def test_the_saved_wavelets_are_the_true_one(tied):
    hertz = np.arange(12.0, 45)
    true = Ricker(25).spectrum(hertz) * SCALE
    found = np.abs(read_tie(tied.folder).at(0).spectrum(hertz))
    np.testing.assert_allclose(found, np.abs(true), atol=0.12 * np.abs(true).max())


def test_equalised_traces_peak_at_their_coefficients(tied):
    step = np.where(made.DEPTH < 2000, [[3000], [1500], [2400]], [[3300], [1500], [2400]])
    data = made.gather(step, phase=PHASE, scale=SCALE, noise=0)
    peaks = equalise(data, made.DT, made.ANGLES, read_tie(tied.folder)).max(axis=1)
    np.testing.assert_allclose(peaks, np.log(1.1) / 2 / np.cos(np.radians(made.ANGLES)) ** 2, 0.1)


def test_a_thin_bed_study_takes_its_wavelet_and_scale_from_the_tie(tied, tmp_path):
    data = made.gather(LOGS, 9.0, PHASE, SCALE, seed=5)
    pp = {"file": made.write_gather(tmp_path / "pp.sgy", data), "angle_header": "offset"}
    bed = {"name": "bed", "replaces": made.BED, "time": 0.6, "thickness": {"uniform": [2, 50]}}
    result = invq.run(
        {
            "kind": "thin-bed",
            "band": [8, 50],
            "pp": pp | {"window": [0.53, 0.69], "scale": 1, "corrected": True},
            "wavelet": {"tie": str(tied.folder)},
            "well": made.write_well(tmp_path, LOGS),
            "layers": [bed],
            "errors": {"layering": 0.1},
        }
    )
    row = result.summary.loc["bed.thickness"]
    assert abs(row["q50"] - 9) < 3 * row["sd"] < 7
    assert result.record["details"]["pp"]["likelihood"] == "waveform"


def test_an_ava_study_takes_its_wavelet_and_scale_from_the_tie(tied, tmp_path):
    step = np.where(made.DEPTH < 2000, [[3000], [1500], [2400]], [[3300], [1500], [2400]])
    data = made.gather(step, phase=PHASE, scale=SCALE, noise=0.02)
    pp = {"file": made.write_gather(tmp_path / "pp.sgy", data), "angle_header": "offset"}
    upper = {"name": "upper", "vp": 3000, "vs": 1500, "rho": 2400}
    lower = upper | {"name": "lower", "vp": {"uniform": [2500, 4000]}}
    study = {"kind": "ava", "pp": pp | {"time": 0.6}, "layers": [upper, lower]}
    result = invq.run(study | {"wavelet": {"tie": str(tied.folder)}})
    assert result.summary.q50["lower.vp"] == pytest.approx(3300, abs=40)


@pytest.mark.parametrize("form", ["line", "stacks", "stack"])
def test_a_tie_uses_the_traces_at_its_place_alone(tmp_path, form):
    """The neighbours have the opposite polarity, so a stack of the line would tie reversed."""
    own = made.gather(LOGS, scale=SCALE)
    line, cdp = np.array([-own, own, -own]), np.array([11, 12, 13])
    places = {"cdp": cdp, "cdp_x": 25.0 * cdp, "cdp_y": np.full(3, 500.0)}

    def stack(index):
        return Traces(line[:, index], made.DT, 0.0, places)

    headers = {"cdp": cdp.repeat(len(own)), "offset": np.tile(made.ANGLES, 3)}
    pp = {
        "line": {"file": Traces(np.vstack(line), made.DT, 0.0, headers), "angle_header": "offset"},
        "stacks": {"stacks": [{"file": stack(n), "angle": made.ANGLES[n]} for n in (2, 10)]},
        "stack": {"file": stack(0)},
    }[form] | {"window": [0.33, 0.88]}
    study = tie_study(tmp_path)
    with pytest.raises(InputError, match=r"choose one with pp\.cdp"):
        invq.check(study | {"pp": pp})
    place = {"x": 304, "y": 510} if form == "stack" else {"cdp": 12}
    found = invq.run(study | {"pp": pp | place}).record["details"]
    assert abs(found["phase"]) < 25
    assert found["shift"] == pytest.approx(SHIFT, abs=0.0025)
    assert found["ranges"][0]["scale"] == pytest.approx(SCALE, rel=0.15)


def test_logs_below_sea_level_meet_check_shots_in_measured_depth(shared):
    plan = invq.check(shared / "traps/logs-in-tvdss/study.toml")
    assert "The logs span 1.649 to 2.272 s" in plan[1]


def test_the_wrong_well_is_called_a_poor_tie(tmp_path):
    other = np.roll(made.rocks(3), 330, axis=1)
    result = invq.run(tie_study(tmp_path, made.gather(other)))
    assert result.headline.startswith("Poor tie")
    assert any("correlates poorly" in text for text in result.warnings)


def test_a_short_window_on_the_target_is_warned_of(tmp_path):
    overrides = {"pp.window": [0.53, 0.69], "tie.target": ["Top", "Base"]}
    warnings = " ".join(invq.run(tie_study(tmp_path), overrides=overrides).warnings)
    assert "window is too short" in warnings
    assert "is the target itself" in warnings


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"pp.window": [0.9, 1.2]}, "the logs miss most of"),
        ({"pp.window": [0.55, 0.65]}, "too short"),
        ({"tie.target": ["Base", "Top"]}, "'Base' does not lie above 'Top'"),
        ({"tie.angle_ranges": [[0, 10], [40, 50]]}, "holds no trace"),
        ({"well.checkshots": None}, "exactly one of checkshots and anchor"),
        ({"well.checkshots": None, "well.anchor": [900, 0.3]}, "the logs miss 900 m"),
    ],
)
def test_bad_input(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        invq.check(tie_study(tmp_path), overrides=overrides)


def test_poseidons_stacks_tie_where_the_path_puts_the_well(shared):
    folder = shared / "field/poseidon"
    angles = {"near": 12, "mid": 24, "far": 36}
    stacks = [{"file": folder / f"{name}.sgy", "angle": x} for name, x in angles.items()]
    names = {"file": "torosa-1.las", "deviation": "path.dev", "checkshots": "checkshots.csv"}
    well = {key: folder / name for key, name in names.items()}
    pp = {"stacks": stacks, "window": [2.48, 2.98]}
    found = invq.run({"kind": "well-tie", "pp": pp, "well": well}).record["details"]
    assert [own["correlation"] > 0.75 for own in found["ranges"]] == [True] * 3
    assert found["shift"] == pytest.approx(0.009, abs=0.003)
    assert abs(found["phase"]) > 135  # An increase in impedance is a trough.


def test_the_volve_well_ties(shared):
    folder = shared / "field/volve"
    names = {"file": "logs.csv", "deviation": "path.txt", "checkshots": "checkshot.txt"}
    pp = {"file": str(folder / "gather.sgy"), "angle_header": "offset", "angle_range": [5, 30]}
    well = {key: str(folder / name) for key, name in names.items()}
    result = invq.run({"kind": "well-tie", "pp": pp | {"window": [2.5, 2.76]}, "well": well})
    found = result.record["details"]
    assert min(own["constant_phase_correlation"] for own in [found, *found["ranges"]]) > 0.85
    assert any("too short" in text for text in result.warnings)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import invq
from forward.attenuation import Attenuation
from forward.layered import layered_response
from invq.errors import InputError
from invq.inference.problem import data_sets
from invq.models.beds.cells import build_cells
from invq.models.beds.embedding import Embedding
from invq.models.earths import typical
from invq.studies.runner import load, prepared_study, read_study
from invq.studies.thin_bed.earths import bed_setup
from tests.studies import log_earths as made

LOGS = made.rocks()
BED = {"name": "bed", "replaces": ["Top", "Base"], "time": 0.604, "thickness": {"uniform": [2, 50]}}


def study_of(folder, data=None, logs=LOGS):
    file = made.write_gather(folder / "pp.sgy", made.gather(LOGS) if data is None else data)
    return {
        "kind": "thin-bed",
        "band": [8, 55],
        "pp": {"file": file, "angle_header": "offset", "window": [0.52, 0.7], "corrected": True},
        "wavelet": {"ricker": 25},
        "well": made.write_well(folder, logs),
        "layers": [dict(BED)],
    }


def assert_holds(result, name, truth, width):
    row = result.summary.loc[name]
    assert result.converged
    assert abs(row["q50"] - truth) < 3 * row["sd"]
    assert row["q95"] - row["q05"] < width


@pytest.fixture(scope="module")
def away(tmp_path_factory):
    """A 34 m bed where the well has 20 m, in layering that is only partly the well's."""
    folder = tmp_path_factory.mktemp("away")
    earth = LOGS**0.7 * made.rocks(9) ** 0.3
    study = study_of(folder, made.gather(earth, 34.0, phase=70, scale=40))
    study["pay"] = {"porosity": "PHI", "min_porosity": 0.16}
    study["exceed"] = {"bed": {"thickness": ["80 ft", 35]}}
    return study, invq.run(study, folder / "out")


def test_the_waveform_finds_thickness_phase_time_and_scale(away):
    result = away[1]
    assert result.record["details"]["pp"]["likelihood"] == "waveform"
    assert_holds(result, "bed.thickness", 34, 12)
    assert_holds(result, "pp.phase", 70, 60)
    assert_holds(result, "pp.shift", -0.004, 0.008)
    assert_holds(result, "pp.scale", 40, 30)
    assert "the waveform suits it" in (result.folder / "report.html").read_text()


def test_amplitudes_find_the_thickness_too(away):
    result = invq.run(away[0], overrides={"likelihood": "amplitude", "errors.preset": "none"})
    assert_holds(result, "bed.thickness", 34, 12)
    assert "pp.phase" not in result.draws


def test_pay_and_exceedance_follow_from_the_draws(away):
    result = away[1]
    draws = result.draws
    np.testing.assert_allclose(
        draws["bed.net_thickness"], draws["bed.net_to_gross"] * draws["bed.thickness"]
    )
    assert_holds(result, "bed.net_thickness", 34, 16)
    assert_holds(result, "bed.porosity_thickness", 34 * 0.25, 7)
    found = result.record["details"]["exceed"]
    expected = {f"bed.thickness > {x}": np.mean(draws["bed.thickness"] > x) for x in (24.384, 35)}
    assert found == expected
    assert 0.2 < found["bed.thickness > 35"] < 0.8


@pytest.mark.parametrize("stretched", [True, False])
def test_the_logs_show_how_a_gather_was_corrected(tmp_path, stretched):
    study = study_of(tmp_path, made.gather(LOGS, stretched=stretched, noise=0.01))
    overrides = {"pp.corrected": None, "pp.window": [0.4, 0.85], "layers.bed.thickness": 20}
    inversion = prepared_study(study, overrides)[1]
    recording = data_sets(inversion.problem)[0].operator.recording
    assert (recording.flat, recording.stretched) == (True, stretched)
    assert any("taken as corrected" in text for text in inversion.warnings)


def test_three_layers_with_a_well_are_wider_than_exact_ones_and_hold_the_truth(tmp_path):
    study = study_of(tmp_path, made.gather(LOGS, 12.0))
    file = study.pop("well")["file"]
    depths = {"upper": [1900, 1999], "bed": [2000, 2019], "lower": [2021, 2120]}
    study["layers"] = [{"name": n, "well": {"file": file, "depths": z}} for n, z in depths.items()]
    study["layers"][1]["thickness"] = BED["thickness"]
    honest, exact = (invq.run(study | {"likelihood": name}) for name in ("auto", "rice"))
    assert_holds(honest, "bed.thickness", 12, 38)
    assert honest.summary.sd["bed.thickness"] > 1.5 * exact.summary.sd["bed.thickness"]


def test_the_waveform_tells_a_hard_bed_from_a_soft_one(tmp_path):
    alone = np.where(made.IN_BED, [[2600], [1300], [2400]], [[3000], [1500], [2400]])
    study = study_of(tmp_path, made.gather(alone, 15.0))
    rock = {"vp": 3000, "vs": 1500, "rho": 2400}
    bed = {"vp": {"uniform": [2400, 3700]}, "vs": {"linear": [0.5, 0], "sigma": 50}}
    bed = rock | bed | {"name": "bed", "thickness": BED["thickness"]}
    del study["well"]
    study["layers"] = [rock | {"name": "upper"}, bed, rock | {"name": "lower"}]
    result = invq.run(study | {"likelihood": "waveform", "errors": {"phase": 15, "preset": "none"}})
    assert np.mean(result.draws["bed.vp"] < 3000) > 0.95
    assert_holds(result, "bed.twt", 30 / 2600, 0.008)


@pytest.fixture(scope="module")
def two_beds(tmp_path_factory):
    study = study_of(tmp_path_factory.mktemp("two"))
    second = {"name": "second", "replaces": [2050, 2062], "thickness": {"uniform": [1, 40]}}
    study = read_study(study | {"layers": [BED, second]})
    setup = bed_setup(study)
    return build_cells(setup, 1.0, 1.0, 0.0005), typical(setup.earth)


@given(st.floats(1, 50), st.floats(1, 40), st.sampled_from(["pp", "ps"]))
def test_the_column_responds_as_the_stretched_log_does(two_beds, first, second, mode):
    column, typical = two_beds
    intervals = {"bed": made.IN_BED, "second": (made.DEPTH >= 2050) & (made.DEPTH < 2062)}
    steps, values = np.full(made.DEPTH.size, 0.5), dict(typical)
    for (name, rows), thickness in zip(intervals.items(), (first, second), strict=True):
        steps[rows], values[f"{name}.thickness"] = thickness / rows.sum(), np.array([thickness])
    hertz, stack = np.arange(4.0, 41, 4), column.profiles(values)
    found = column.respond(stack, mode, np.array([20.0]), hertz, Attenuation())[0, 0]

    logs, top = LOGS.copy(), made.IN_BED.argmax()
    logs[:, 0] = stack.rocks[:, 0, 0]
    ray = np.sin(np.radians(20)) / LOGS[0, top - 60 : top].mean()
    both = layered_response(*logs, steps[1:-1], [np.degrees(np.arcsin(ray * logs[0, 0]))], hertz)
    legs = np.sqrt(logs[[0, int(mode == "ps")], 1:top] ** -2 - ray**2)
    true = both[mode == "ps"][0] * np.exp(2j * np.pi * hertz * 0.5 * legs.sum())
    assert np.linalg.norm(found - true) < 0.15 * np.linalg.norm(true)


@pytest.mark.parametrize("mode", ["pp", "ps"])
@pytest.mark.parametrize("stretch", [None, np.array([1.0, 1.1, 1.3])], ids=["curved", "flat"])
def test_beds_embedded_in_the_logs_respond_as_the_whole_column_does(two_beds, mode, stretch):
    column = two_beds[0]
    models = column.earth.sample(np.random.default_rng(0), 5)
    rays = np.array([0.0, 20, 35]), np.arange(4.0, 41, 4)
    whole = column.respond(column.profiles(models), mode, *rays, Attenuation(), stretch)
    np.testing.assert_allclose(Embedding(column, mode, *rays, stretch)(models), whole, atol=1e-10)


def test_synthetic_data_from_logs_are_those_of_convolution(tmp_path):
    study = study_of(tmp_path)
    del study["pp"]["file"]
    study["layers"][0]["time"] = made.TOP_TIME
    study["synthetic"] = {"angles": [0, 24, 2], "dt": made.DT, "noise": 0}
    loaded = load(read_study(study, {"synthetic.truth": {"bed.thickness": 11}}))
    window = slice(130, 175)
    ours, plain = (
        loaded.data["pp"].gather.data[:, window],
        made.gather(LOGS, 11.0, noise=0)[:, window],
    )
    assert np.linalg.norm(ours - plain) < 0.15 * np.linalg.norm(plain)


def test_pp_and_ps_offset_gathers_each_point_to_the_thickness(tmp_path):
    study = study_of(tmp_path)
    study |= {
        "pp": {"window": [0.53, 0.69], "scale": 1},
        "ps": {"window": [0.8, 1.0], "scale": 1},
        "band": [8, 40],
        "velocity": {"rms": 3000, "vp_vs": 2},
        "synthetic": {"offsets": [0, 700, 50], "dt": 0.004, "truth": {"bed.thickness": 27}},
    }
    problem = prepared_study(study, {"layers.bed.time": 0.6})[1].problem
    thickness = np.arange(2.0, 50)
    true = {"bed.vp": 2600, "bed.vs": 1300, "bed.rho": 2200, "background.difference": 0.1}
    true |= {"ps.shift": -0.01, "pp.noise": 0.01, "ps.noise": 0.01}
    values = {name: np.full(len(thickness), true.get(name, 0.0), float) for name in problem.names}
    for observation in data_sets(problem):
        fits = observation.evaluate(values | {"bed.thickness": thickness})
        assert thickness[fits.argmax()] == pytest.approx(27, abs=1.5)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"layers.bed.replaces": [2490, 2520]}, "the logs miss 2490 m to 2520 m.*1500 to 2500"),
        ({"layers.bed.replaces": ["Base", "Top"]}, "'Base' does not lie above 'Top'"),
        ({"layers.bed.replaces": ["Tpo", "Base"]}, "no top 'Tpo'. Did you mean 'Top'"),
        ({"well.tops": None}, "give well.tops"),
        ({"well": None}, r"needs logs: add \[well\]"),
        ({"layers": [BED, {"name": "up", "replaces": [1900, 1910]}]}, "from the top down"),
        ({"layers": [BED, {"name": "other", "vp": 3000}]}, "other.replaces is missing"),
        ({"layers.bed.time": 0.9}, "outside pp.window"),
        ({"likelihood": "rice"}, "takes the model to be exact"),
        ({"pay.porosity": "NPHI"}, "no curve 'NPHI'"),
        ({"exceed": {"bed.thicknes": 3}}, "Did you mean 'bed.thickness'"),
    ],
)
def test_bad_input(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        invq.check(study_of(tmp_path), overrides=overrides)


def test_logs_that_do_not_match_or_have_gaps_are_warned_of(tmp_path):
    gappy = LOGS.copy()
    gappy[1, 900:1100] = np.nan
    noise = np.random.default_rng(0).normal(size=(len(made.ANGLES), made.SAMPLES))
    said = " ".join(invq.check(study_of(tmp_path, noise, gappy)))
    assert "match the pp traces poorly" in said
    assert "likelihood is of the amplitude" in said
    assert "no shear log over" in said


@pytest.mark.parametrize(("preset", "width"), [("none", 42), ("field", 50)])
def test_the_volve_logs_narrow_the_prior(shared, preset, width):
    overrides = {"errors.preset": preset, "method.ess": 800}
    result = invq.run(shared / "field/volve/study-logs.toml", overrides=overrides)
    assert_holds(result, "bed.thickness", 33, width)
    assert "No candidate" not in result.headline
    assert result.record["details"]["pp"]["corrected"]

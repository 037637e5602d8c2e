import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import invq
from forward.wavelets import ricker
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.processing.wavelets import Ricker, estimate_wavelet, tuning_time
from invq.studies.study_file import overridden

CASES = ["thin-bed-fast-15m", "thin-bed-fast-8m", "thin-bed-slow-10m"]
TIMES = np.arange(400) * 0.002
ANGLES = np.arange(0, 31, 2)
EXACT = {"errors.preset": "none"}


@pytest.mark.parametrize("case", CASES)
def test_posterior_matches_an_independent_sampler_and_annealing_its_best_fit(shared, case):
    study = shared / "cases" / case / "study.toml"
    reference = pd.read_csv(study.with_name("reference.csv"), index_col="name")
    result = invq.run(study, overrides=EXACT)
    ours = result.summary.loc[reference.index]
    assert result.converged
    assert ((ours.q50 - reference.q50).abs() < 0.4 * reference.sd).all()
    assert ((ours.q95 - ours.q05) / (reference.q95 - reference.q05)).between(0.85, 1.2).all()
    annealed = invq.run(study, overrides=EXACT | {"method.name": "anneal", "method.runs": 4})
    fits = [r.to_arviz()["sample_stats"]["log_likelihood"].max() for r in (annealed, result)]
    assert fits[0] > fits[1] - 1
    assert ours.q05["bed.twt"] < annealed.summary.best["bed.twt"] < ours.q95["bed.twt"]


def test_the_field_gather_gives_a_wide_interval_and_says_why(shared):
    result = invq.run(shared / "field/volve/study.toml")
    thickness = result.summary.loc["bed.thickness"]
    assert result.converged
    assert thickness.q05 < 33 < thickness.q95
    assert thickness.q95 - thickness.q05 > 25
    assert any("added little" in text and "bed.thickness" in text for text in result.warnings)
    assert any("dominates the wavelet's window" in text for text in result.warnings)


def convolved(angles, beds=((12.0, 3150.0),), stretched=False, delays=0.0):
    """Weak beds in 3000 m/s rock, by convolution alone: no use of the operator under test.

    Only Vp changes, so each reflection is its contrast over twice the squared cosine.
    """
    data, sine = np.zeros((len(angles), TIMES.size)), np.sin(np.radians(angles))[:, None]
    cosine = np.sqrt(1 - sine**2)
    squeeze = cosine if stretched else 1.0
    times, above = (TIMES - 0.4 - np.reshape(delays, (-1, 1))) * squeeze, 3000.0
    for thickness, vp in (*beds, (0.0, 3000.0)):
        mean_cosine_squared = 1 - (sine * (vp + above) / 6000) ** 2
        data += (vp - above) / (vp + above) / mean_cosine_squared * ricker(30, times)
        times, above = times - 2 * thickness / vp * np.sqrt(1 - (sine * vp / 3000) ** 2), vp
    return data


def study_of(folder, data, positions=ANGLES, noise=0.001):
    noisy = data + np.random.default_rng(0).normal(0, noise, data.shape)
    write_traces(folder / "pp.sgy", Traces(noisy, 0.002, 0.0, {"offset": positions}))
    (folder / "study.toml").write_text("""
        kind = "thin-bed"
        band = [5, 80]
        pp = { file = "pp.sgy", angle_header = "offset", window = [0.29, 0.53], scale = 1 }
        wavelet = { ricker = 30 }
        errors = { preset = "none" }
        [[layers]]
        name = "upper"
        vp = 3000
        vs = 1500
        rho = 2300
        [[layers]]
        name = "bed"
        thickness = { uniform = [1, 50] }
        vp = { uniform = [3010, 3600] }
        vs = 1500
        rho = 2300
        [[layers]]
        name = "lower"
        vp = "3 km/s"
        vs = 1500
        rho = "2.3 g/cm3"
    """)
    return folder / "study.toml"


def assert_holds(result, name, truth, within):
    row = result.summary.loc[name]
    assert result.converged
    assert abs(row["q50"] - truth) < 3.5 * row["sd"]
    assert row["sd"] < within * truth


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"pp.noise": 0.001},
        {"pp.noise": {"window": [0, 0.25]}},
        {"pp.scale": None},
        {"likelihood": "student-t"},
        {"likelihood": "correlated"},
        {"wavelet.file": "wavelet.csv"},
    ],
    ids=str,
)
def test_a_convolved_bed_is_recovered(tmp_path, overrides):
    times = np.arange(-60, 61) * 0.001
    rows = "".join(f"{t:.3f},{a:.7f}\n" for t, a in zip(times, ricker(30, times), strict=True))
    (tmp_path / "wavelet.csv").write_text("time (s),amplitude\n" + rows)
    result = invq.run(study_of(tmp_path, convolved(ANGLES)), overrides=overrides)
    assert_holds(result, "bed.thickness", 12, 0.25)
    tuning = 2 * result.draws["bed.tuning_thickness"] / result.draws["bed.vp"]
    np.testing.assert_allclose(tuning, np.sqrt(6) / (2 * np.pi * 30), rtol=0.005)


def test_the_stretch_of_a_corrected_gather_is_undone(tmp_path):
    angles = np.arange(0, 41, 2)
    study = study_of(tmp_path, convolved(angles, stretched=True), angles)
    assert_holds(invq.run(study, overrides={"pp.corrected": True}), "bed.thickness", 12, 0.06)
    assert any("poor fit" in text for text in invq.run(study).warnings)


def test_an_offset_gather_is_windowed_along_its_moveout(tmp_path):
    offsets, depth = np.arange(0, 701, 35), 3000 * 0.41 / 2
    delays = np.hypot(0.41, offsets / 3000) - 0.41
    data = convolved(np.degrees(np.arctan2(offsets, 2 * depth)), delays=delays)
    overrides = {"pp.angle_header": None, "velocity.rms": 3000}
    result = invq.run(study_of(tmp_path, data, offsets), overrides=overrides)
    assert_holds(result, "bed.thickness", 12, 0.06)


def test_two_beds(tmp_path):
    study = study_of(tmp_path, convolved(ANGLES, ((12.0, 3150.0), (20.0, 2900.0))))
    layers = tomllib.loads(study.read_text())["layers"]
    layers.insert(2, layers[1] | {"name": "second", "vp": {"uniform": [2700, 2990]}})
    layers[1]["thickness"] = {"uniform": [1, 17]}  # Upside down, beds have the same amplitudes.
    result = invq.run(study, overrides={"layers": layers})
    assert_holds(result, "bed.thickness", 12, 0.2)
    assert_holds(result, "second.thickness", 20, 0.2)


def test_mixing_neighbouring_angles_does_not_narrow_the_interval(tmp_path):
    angles, rng = np.arange(31), np.random.default_rng(1)
    noise = rng.normal(0, 0.001, (37, TIMES.size))
    mixed = sum(noise[i : i + 31] for i in range(7)) / 7
    found = [
        invq.run(study_of(tmp_path, convolved(angles) + own, angles, 0.0))
        for own in (noise[:31], mixed)
    ]
    assert found[1].record["details"]["pp"]["independent_angles"] <= 6
    assert found[1].summary.sd["bed.thickness"] > found[0].summary.sd["bed.thickness"]
    assert_holds(found[1], "bed.thickness", 12, 0.3)


def test_trace_order_and_dead_traces_do_not_change_the_answer(tmp_path):
    study = study_of(tmp_path, convolved(ANGLES))
    clean, traces = invq.run(study), invq.read_traces(tmp_path / "pp.sgy")
    messy = traces.select(np.r_[15:-1:-1, 3, 4])
    data = messy.data.copy()
    data[-2], data[-1, 200] = 0, np.nan
    write_traces(tmp_path / "pp.sgy", replace(messy, data=data))
    result = invq.run(study)
    pd.testing.assert_frame_equal(result.summary, clean.summary)
    assert any("traces 17, 18" in text for text in result.warnings)


def test_simulated_stacks_are_read_back_and_allow_for_model_error(tmp_path):
    stacks = [{"file": "far.sgy", "angle": 27.5}, {"file": "near.sgy", "angle": 8}]
    overrides = {"pp": {"stacks": stacks, "window": [0.31, 0.51], "scale": 1}}
    overrides["synthetic"] = {"noise": 0, "truth": {"bed.thickness": 12, "bed.vp": 3150}}
    study = invq.simulate(
        study_of(tmp_path, convolved(ANGLES)), tmp_path / "s", overrides=overrides
    )
    made = np.vstack([invq.read_traces(study.with_name(f"pp-{x}.sgy")).data for x in (8, 27.5)])
    expected = convolved(np.array([8, 27.5]), stretched=True)[:, : made.shape[1]]
    np.testing.assert_allclose(made, expected, atol=0.02 * expected.max())
    plan = invq.check(study)[0]
    assert "2 traces at 8 to 27.5 degrees" in plan
    assert "plus an error of the model" in plan


def test_a_wavelet_is_estimated_from_white_reflectivity():
    reflectivity = np.random.default_rng(2).normal(size=(60, 800))
    traces = np.array(
        [np.convolve(r, ricker(30, np.arange(-50, 51) * 0.002), "same") for r in reflectivity]
    )
    frequencies = np.arange(15.0, 60)
    found = estimate_wavelet(traces, 0.002).spectrum(frequencies)
    np.testing.assert_allclose(
        found, Ricker(30).spectrum(frequencies), atol=0.08 * found.real.max()
    )


def test_tuning_time_of_a_ricker():
    assert tuning_time(Ricker(30), 250) == pytest.approx(np.sqrt(6) / (2 * np.pi * 30), rel=0.005)


def test_one_source_of_the_wavelet_replaces_another_and_removing_one_keeps_the_rest():
    assert overridden({"wavelet": {"ricker": 30}}, {"wavelet.tie": "a"})["wavelet"] == {"tie": "a"}
    changes = {"wavelet.ricker": 30, "wavelet.file": None}
    assert overridden({"wavelet": {"tie": "a"}}, changes)["wavelet"] == {"ricker": 30}

"""AVA on gathers with the rest of the product: simulation, a well tie, a survey and wells."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import invq
from forward import ricker_spectrum, zoeppritz
from forward.wavelets import ricker
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.studies.ava import KIND
from invq.studies.runner import load, read_study
from tests.studies.ava_gathers import SALT, SHALE, raw_gather, write_line

KEYS = ("vp", "vs", "rho")
UPPER = {"name": "upper", **dict(zip(KEYS, SHALE, strict=True))}
TRUTH = {f"lower.{key}": x for key, x in zip(KEYS, SALT, strict=True)}
GAS = (2650, 1680, 2060)
ANGLES = np.arange(0, 31, 2)
VELOCITY = {"velocity": {"rms": SHALE[0], "vp_vs": SHALE[0] / SHALE[1]}}


def study(pp, lower=None, **tables):
    layers = [UPPER, {"name": "lower", **(lower or {"lithology": "halite"})}]
    return {"kind": "ava", "pp": pp, "layers": layers, **tables}


def flat_gather(lower, time, phase=0.0, peak=28.0):
    hertz, stretch = np.fft.rfftfreq(200, 0.004), 1 / np.cos(np.radians(ANGLES))[:, None]
    spectra = zoeppritz(*SHALE, *lower, ANGLES)[0][:, None] * ricker_spectrum(peak, stretch * hertz)
    turn = np.exp(1j * np.radians(phase) - 2j * np.pi * hertz * time)
    return np.fft.irfft(stretch * spectra * turn) / 0.004


@pytest.mark.parametrize(
    ("wave", "earth"), [("pp", {}), ("ps", {}), ("pp", {"q": 120, "spreading": True})]
)
def test_made_traces_are_those_of_ray_theory(tmp_path, wave, earth):
    own = raw_gather(wave, **earth)
    table = {"file": write_line(tmp_path / "a.sgy", [own]), "scale": 1, "noise": 1e-6, **earth}
    table |= {"time": 1.0 if wave == "pp" else 0.5 + 1600 / SHALE[1], "angle_range": [4, 30]}
    settings = read_study(study(table | {"snap": 0}, **VELOCITY, ps=table | {"snap": 0}))
    like = KIND.load(settings)
    made = KIND.synthesize(settings, TRUTH, np.random.default_rng(0), like)[wave]
    near = np.abs(made.recording.traces.header("offset")) < 1500
    found, wanted = (picks.recording.traces.data[near] for picks in (made, like[wave]))
    assert np.corrcoef(found.ravel(), wanted.ravel())[0, 1] > 0.9
    exact = zoeppritz(*SHALE, *SALT, made.angles)[wave == "ps"].real
    np.testing.assert_allclose(made.amplitudes, exact, atol=0.003)


def test_noise_that_inverse_q_lifts_is_not_taken_for_the_wavelet(tmp_path):
    earth = {"q": 120, "spreading": True}
    file = write_line(tmp_path / "a.sgy", [raw_gather(**earth)], noise=0.002)
    table = {"file": file, "scale": 1, "time": 1.0, "angle_range": [4, 30], "noise": 1e-6}
    settings = read_study(study(table | earth, **VELOCITY))
    made = KIND.synthesize(settings, TRUTH, np.random.default_rng(0), KIND.load(settings))["pp"]
    exact = zoeppritz(*SHALE, *SALT, made.angles)[0].real
    np.testing.assert_allclose(made.amplitudes, exact, rtol=0.01)


def test_made_gathers_have_the_noise_and_mutes_of_the_real_ones(tmp_path):
    rng = np.random.default_rng(0)
    shared = np.linalg.cholesky(
        0.9 * np.exp(-(((ANGLES[:, None] - ANGLES) / 6) ** 2)) + 0.1 * np.eye(16)
    )
    data = flat_gather(GAS, 0.4) + 0.01 * shared @ rng.standard_normal((16, 200))
    data[-2:, :120] = 0
    write_traces(tmp_path / "a.sgy", Traces(-data, 0.004, 0.0, {"offset": ANGLES}))
    keys = {"angle_header": "offset", "time": 0.4, "scale": 1, "polarity": "reversed"}
    settings = read_study(study({"file": str(tmp_path / "a.sgy"), **keys}))
    like = KIND.load(settings)
    made = [KIND.synthesize(settings, TRUTH, rng, like)["pp"] for _ in range(60)]
    np.testing.assert_array_equal(made[0].recording.traces.data == 0, data == 0)
    errors = [p.amplitudes + zoeppritz(*SHALE, *SALT, ANGLES[:-2])[0].real for p in made]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(like["pp"].measured_level, rel=0.15)
    assert like["pp"].measured_level == pytest.approx(0.01, rel=0.2)
    assert np.mean(np.diag(np.corrcoef(np.transpose(errors)), 1)) == pytest.approx(0.8, abs=0.1)


@pytest.mark.parametrize("own", [True, False])
def test_simulate_writes_gathers_for_a_study_that_picks(tmp_path, own):
    table = {"time": 1.0, "scale": 1, "cdp": 103, "neighbours": 1, "angle_range": [4, 30]}
    tables = {"synthetic": {"noise": 0.005, "angles": [4, 30, 2]}}
    if own:
        file = write_line(tmp_path / "a.sgy", [raw_gather()] * 5, 0.002)
        table, tables = table | {"file": file, "decay": "fit"}, {}
    source = invq.simulate(study(table, **VELOCITY, **tables), tmp_path / "made")
    truth = pd.read_csv(source.parent / "truth.csv", index_col="name")["value"]
    picks = load(read_study(source)).data["pp"]
    assert len(invq.read_traces(source.parent / "pp.sgy")) == (3 * 53 if own else 14)
    exact = zoeppritz(*SHALE, *truth[list(TRUTH)], picks.angles)[0].real
    np.testing.assert_allclose(picks.amplitudes, exact, atol=0.006)


def test_a_well_tie_makes_picks_into_reflectivities(tmp_path):
    invq.run(invq.example("well-tie", tmp_path), tmp_path / "tie", jobs=1)
    data = 1500 * flat_gather(GAS, 0.4, phase=-40)
    data += np.random.default_rng(0).normal(0, 3, data.shape)
    write_traces(tmp_path / "a.sgy", Traces(data, 0.004, 0.0, {"offset": ANGLES}))
    table = {"file": str(tmp_path / "a.sgy"), "angle_header": "offset", "time": 0.4}
    lower = {"candidates": ["gas sand", "brine sand"]}
    settings = study(table, lower, wavelet={"tie": str(tmp_path / "tie")})
    exact = zoeppritz(*SHALE, *GAS, ANGLES)[0].real
    loaded = load(read_study(settings))
    picks = loaded.data["pp"]
    np.testing.assert_allclose(picks.amplitudes, exact, rtol=0.1)
    result = invq.run(settings, jobs=1)
    row = result.summary.loc["interface.intercept"]
    assert row["q05"] < exact[0] < row["q95"] < 0.75 * exact[0]
    assert "lower is gas sand" in result.headline
    assert not any("phase" in warning for warning in result.warnings)
    like, truth = {"pp": replace(picks, scale_error=1e-9)}, dict(zip(TRUTH, GAS, strict=True))
    made = KIND.synthesize(loaded.study, truth, np.random.default_rng(0), like)["pp"]
    np.testing.assert_allclose(made.amplitudes, exact, atol=4 * picks.measured_level)


def test_a_survey_maps_lithology_along_a_horizon(tmp_path):
    sites = [(1, 1, 0.3, GAS), (1, 2, 0.353, SALT), (2, 1, 0.42, SALT), (2, 2, 0.481, GAS)]
    inline, crossline, times, rocks = zip(*sites, strict=True)
    data = np.vstack(list(map(flat_gather, rocks, times)))
    data += np.random.default_rng(0).normal(0, 0.01, data.shape)
    headers = {"inline": np.repeat(inline, 16), "crossline": np.repeat(crossline, 16)}
    write_traces(tmp_path / "a.sgy", Traces(data, 0.004, 0, headers | {"offset": [*ANGLES] * 4}))
    horizon = {"inline": inline, "crossline": crossline, "time (s)": np.add(times, 0.003)}
    pd.DataFrame(horizon).to_csv(tmp_path / "top.csv", index=False)
    table = {"file": str(tmp_path / "a.sgy"), "angle_header": "offset", "scale": 1}
    survey = {"horizon": str(tmp_path / "top.csv")}
    settings = study(table, {"candidates": ["gas sand", "halite"]}, survey=survey)
    settings["errors"] = {"preset": "none"}
    result = invq.run(settings, jobs=1)
    assert result.converged
    np.testing.assert_allclose(result.table["lower is gas sand"], [1, 0, 0, 1], atol=0.01)
    mapped = result.dataset["probability"].sel(event="lower is halite")
    np.testing.assert_allclose(mapped, [[0, 1], [1, 0]], atol=0.01)


@pytest.mark.parametrize("kind", ["ava", "candidate", "thin-bed"])
def test_what_was_assumed_of_a_layers_well_is_a_warning(tmp_path, kind):
    rocks = np.array(SALT) * np.random.default_rng(0).normal(1, 0.03, (40, 3))
    logs = pd.DataFrame(rocks, columns=["VP (m/s)", "VS (m/s)", "RHOB (kg/m3)"])
    logs.insert(0, "DEPTH (m)", np.arange(40) // 2)
    logs.to_csv(tmp_path / "logs.csv", index=False)
    lower = {"well": {"file": str(tmp_path / "logs.csv"), "depths": [0, 20]}}
    if kind == "candidate":
        lower = {"candidates": [{"name": "logged", **lower}]}
    settings = study({"scale": 1}, lower, synthetic={})
    if kind == "thin-bed":
        settings = tomllib.loads(invq.example("wedge", tmp_path).read_text("utf-8"))
        settings["layers"][-1] = {"name": "lower", **lower}
    for lines in (invq.check(settings), invq.run(settings, jobs=1).warnings):
        assert sum("logs.csv" in line and "repeat a depth" in line for line in lines) == 1


def near_and_far(folder, angles=(7.5, 30), noise=0.004):
    """Stacks of a cube of 2 by 5 places, with salt along inline 1 and gas along inline 2."""
    rng, stacks = np.random.default_rng(0), []
    places = {"inline": np.repeat([1, 2], 5), "crossline": np.tile(np.arange(1, 6), 2)}
    for angle in angles:
        sizes = [zoeppritz(*SHALE, *rock, np.array([angle]))[0].real for rock in (SALT, GAS)]
        data = np.repeat(sizes, 5)[:, None] * ricker(28, 0.004 * np.arange(200) - 0.4)
        traces = Traces(data + rng.normal(0, noise, data.shape), 0.004, 0.0, places)
        write_traces(folder / f"{angle}.sgy", traces)
        stacks.append({"file": str(folder / f"{angle}.sgy"), "angle": angle})
    return {"stacks": stacks, "time": 0.4, "scale": 1, "inline": 1, "crossline": 5}


def test_near_and_far_stacks_take_their_noise_from_neighbours_on_the_same_line(tmp_path):
    table = near_and_far(tmp_path)
    picks = load(read_study(study(table))).data["pp"]
    exact = zoeppritz(*SHALE, *SALT, np.array([0, 7.5, 30]))[0].real
    np.testing.assert_allclose(picks.amplitudes, exact[1:], atol=0.006)
    assert picks.measured_level == pytest.approx(0.004, rel=0.25)
    result = invq.run(study(table), tmp_path / "out", jobs=1)
    low, high = result.summary.loc["interface.intercept", ["q05", "q95"]]
    assert exact[0] - 0.03 < low < exact[0] < high < exact[0] + 0.03
    with pytest.raises(InputError, match=r"too few angles to tell their noise.*pp\.noise"):
        invq.check(study(table | {"neighbours": 0}))
    assert (
        "2 amplitudes at 7.5 to 30" in invq.check(study(table | {"neighbours": 0, "noise": 1}))[0]
    )


def test_simulated_stacks_keep_their_angles(tmp_path):
    source = invq.simulate(study(near_and_far(tmp_path, noise=0.001)), tmp_path / "made")
    truth = pd.read_csv(source.parent / "truth.csv", index_col="name")["value"]
    picks = load(read_study(source)).data["pp"]
    exact = zoeppritz(*SHALE, *truth[list(TRUTH)], np.array([7.5, 30]))[0].real
    assert picks.angles.tolist() == [7.5, 30]
    np.testing.assert_allclose(picks.amplitudes, exact, atol=0.004)


def test_a_single_stack_needs_a_scale(tmp_path):
    table = near_and_far(tmp_path, [0])
    table["file"] = table.pop("stacks")[0]["file"]
    result = invq.run(study(table), tmp_path / "out", jobs=1)
    exact = zoeppritz(*SHALE, *SALT, np.zeros(1))[0].real[0]
    assert result.summary.at["interface.intercept", "q50"] == pytest.approx(exact, abs=0.008)
    with pytest.raises(InputError, match=r"Give pp\.scale"):
        invq.check(study(table | {"scale": None}))

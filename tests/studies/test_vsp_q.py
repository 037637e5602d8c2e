"""The vsp-q study from traces to posterior, on earths made by independent code."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import invq
from invq.models.vsp import checks
from invq.studies.methods import Context
from invq.studies.runner import execute, load, read_study
from invq.studies.vsp_q import KIND
from tests.studies.vsp_earths import loaded_study, random_earth, record


def case(seed, layered=False, zones=3, **recording):
    rng = np.random.default_rng(seed)
    earth = random_earth(rng, layered, zones=zones)
    return earth, record(earth, rng, **{"spacing": 20, **recording}), rng


def analysed(*arguments, **keys):
    loaded = loaded_study(*arguments, **keys)
    return loaded.prepare().problem.observations[0].reduced


def said(warnings, *words):
    return any(all(word in warning for word in words) for warning in warnings)


def recovers(result, truth, rtol, sigmas=3):
    """Q and t* lie within `rtol` of the truth, and velocities within 0.5%."""
    rows = result.summary.loc[list(truth)]
    assert result.converged
    for name, true in truth.items():
        assert rows.at[name, "q50"] == pytest.approx(true, rel=0.005 if ".vp" in name else rtol)
    assert np.all(np.abs(rows["mean"] - list(truth.values())) < sigmas * rows["sd"])


@pytest.fixture(scope="module")
def blocky():
    return case(3)[:2]


@pytest.mark.parametrize(("preset", "rtol"), [("none", 0.01), ("field", 0.02)])
def test_q_velocity_and_t_star_of_a_blocky_earth(blocky, preset, rtol):
    earth, survey = blocky
    loaded = loaded_study(earth, survey, errors={"preset": preset})
    result = execute(loaded, Context())
    edges = np.append(earth.tops, survey.depth[-1]).astype(int)
    times = np.diff(np.append(0, np.cumsum(1 / earth.vp))[edges])
    recovers(
        result,
        {
            **loaded.truth,
            "zone2.vp": np.diff(edges)[1] / times[1],
            "zone3.t_star": np.sum(times / earth.q),
        },
        rtol=rtol,
    )
    assert len(result.warnings) == 1
    assert "includes scattering" in result.warnings[0]


def test_annealing_finds_the_same_q(blocky):
    keys = {"method": {"name": "anneal", "runs": 2}, "errors": {"preset": "none"}}
    result = execute(loaded_study(*blocky, **keys), Context())
    np.testing.assert_allclose(result.summary["best"][:3], blocky[0].q, rtol=0.01)


def test_logs_take_scattering_out_of_q(tmp_path):
    earth, survey, rng = case(2, layered=True)
    loaded = loaded_study(earth, survey, earth.logs(rng))
    result = execute(loaded, Context())
    recovers(result, loaded.truth, rtol=0.1)
    apparent = analysed(earth, survey).loss
    total = 1 / result.summary["q50"][[f"zone{k}.qp_total" for k in (1, 2, 3)]]
    assert np.all(np.abs(total - apparent.mean) < 3 * apparent.sd)
    assert np.max(total * earth.q) > 1.2
    result.save(tmp_path)
    assert "Scattering Q" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "intervals.csv")["qp_spectral_ratio"].notna().all()


def test_logs_of_another_well_are_doubted():
    earth, survey, rng = case(2, layered=True)
    depth, vp, rho = earth.logs(rng)
    assert said(
        checks.warnings(analysed(earth, survey, (depth + 9, vp, rho))), "fits the traces worse"
    )


def test_regular_zones_follow_the_steps_in_q(blocky):
    earth, survey = blocky
    result = execute(loaded_study(earth, survey, zones={"spacing": 100}), Context())
    layers = result.record["details"]["layers"]
    found = [result.summary.at[f"{layer['name']}.qp", "q50"] for layer in layers]
    true = [1 / np.mean(1 / earth.layer_q[int(layer["top"]) :][:100]) for layer in layers]
    assert result.converged
    assert np.median(np.abs(np.divide(found, true) - 1)) < 0.1


def test_a_zone_with_too_little_loss_gets_a_lower_bound():
    earth, _, rng = case(3)
    earth = replace(earth, q=np.array([40.0, 60.0, 3000.0]))
    result = execute(loaded_study(earth, record(earth, rng, 20, noise=0.02)), Context())
    assert result.record["details"]["lower_bound_only"] == ["zone3"]
    assert "lower bound" in result.headline


def filtered(survey, gain):
    f = np.fft.rfftfreq(survey.data.shape[1], survey.dt)
    return replace(
        survey, data=np.fft.irfft(np.fft.rfft(survey.data) * gain(f), survey.data.shape[1])
    )


def test_q_that_depends_on_the_band_is_reported_for_its_zone_alone(blocky):
    earth, survey = blocky
    into = (survey.depth[:, None] - earth.tops[1]).clip(0, earth.tops[2] - earth.tops[1])
    warnings = checks.warnings(
        analysed(earth, filtered(survey, lambda f: np.exp(-1e-4 * into * (f - 56).clip(0))))
    )
    assert (
        [w for w in warnings if "depends on the band" in w]
        == [w for w in warnings if "zone2" in w]
        != []
    )


def test_one_level_with_the_wrong_spectrum_is_named_and_does_not_move_q(blocky):
    earth, survey = blocky
    muffled = 0.012 * (survey.depth[:, None] == 400)
    analysis = analysed(earth, filtered(survey, lambda f: np.exp(-muffled * f)))
    assert said(checks.warnings(analysis), "400 m")
    np.testing.assert_allclose(analysis.loss.mean * earth.q, 1, rtol=0.05)


def synthetic(**keys):
    layers = [
        {"name": name, "top": top, "qp": {"loguniform": [8, 500]}}
        for name, top in (("a", 300), ("b", 700))
    ]
    layers[0]["vp"] = {"uniform": [1800, 3000]}
    made = {
        "depth_range": [300, 1100],
        "spacing": 20,
        "offset": 300,
        "truth": {"a": {"qp": 15, "vp": 2200}, "b": {"qp": 60, "vp": 2900}},
    }
    return {"kind": "vsp-q", "band": [12, 80], "layers": layers, "synthetic": made, **keys}


def test_an_offset_survey_by_the_energy_loss_definition_with_sampled_velocities():
    result = invq.run(
        synthetic(attenuation={"definition": "energy-loss", "law": "kolsky-futterman"}), jobs=1
    )
    recovers(result, {"a.qp": 15, "b.qp": 60, "a.vp": 2200, "b.vp": 2900}, rtol=0.05)


def test_data_like_a_survey_have_its_levels_and_noise_and_the_problem_pickles(blocky):
    loaded = loaded_study(*blocky)
    truth = {"zone1.qp": 30.0, "zone2.qp": 70.0, "zone3.qp": 45.0}
    made = KIND.synthesize(loaded.study, truth, np.random.default_rng(0), loaded.data)
    np.testing.assert_array_equal(made.survey.depth, blocky[1].depth)
    assert made.survey.data[-5:, :50].std() == pytest.approx(
        blocky[1].data[-5:, :50].std(), rel=0.25
    )
    problem = pickle.loads(pickle.dumps(KIND.prepare(loaded.study, made).problem))
    trials = {name: q * np.array([1, 0.9, 1.1]) for name, q in truth.items()}
    trials["attenuation.exponent"] = np.zeros(3)
    spectra = problem.observations[0].parts[0]
    assert problem.log_likelihood(trials).argmax() == 0
    assert np.median(np.abs(spectra.predict(trials) - spectra.data), axis=(1, 2)).argmin() == 0


def test_the_example_holds_its_truth(tmp_path):
    study = invq.example("vsp-q", tmp_path)
    truth = pd.read_csv(tmp_path / "truth.csv", index_col="name")["value"]
    rows = invq.run(study, jobs=1).summary.loc[truth.index[truth.index.str.endswith(".qp")]]
    assert np.all(np.abs(rows["mean"] - truth[rows.index]) < 3 * rows["sd"])
    assert np.all((rows["sd"] < 0.15 * rows["mean"]).drop("chalk.qp"))


@pytest.mark.parametrize(("name", "rtol"), [("vsp-blocky", 0.03), ("vsp-layered", 0.08)])
def test_the_reference_cases(shared, name, rtol):
    folder = shared / "cases" / name
    result = invq.run(folder / "study.toml", jobs=1)
    recovers(result, pd.read_csv(folder / "truth.csv", index_col="name")["value"].to_dict(), rtol)
    assert not said(result.warnings, "band")


def test_the_checks_quote_q_at_a_power_that_the_prior_allows(shared):
    vsp = {"file": shared / "field/safod/vsp.sgy"}
    study = {"kind": "vsp-q", "band": [6, 81], "vsp": vsp, "zones": {"spacing": 300}}
    result = invq.run(study, jobs=1)
    (table,) = (own.table for own in result._findings.sections if own.title == "Does Q hold?")
    for zone, q in zip(table["Zone"], table["Whole band"].astype(float), strict=True):
        assert result.summary.q05[f"{zone}.qp"] < q < result.summary.q95[f"{zone}.qp"]


def test_safod(shared):
    study = shared / "field" / "safod" / "study.toml"
    result = invq.run(study, jobs=1)
    assert result.summary.at["shallow.qp", "q05"] < 34
    assert result.summary.at["shallow.qp", "q95"] > 22
    assert 15 < result.summary.at["shallow.qp", "q50"] < 40
    assert said(result.warnings, "deep", "depends on the band")
    whole = load(read_study(study, {"vsp.depth_range": [0, 1300]})).prepare()
    assert said(whole.warnings, "Ringing", "153 m")
    assert said(whole.warnings, "Noisy", "656 m")

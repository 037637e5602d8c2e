"""The field errors of AVA studies: allowed for, drawn, and found."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import invq
from forward import VTI, vti_reflection, zoeppritz
from forward.wavelets import ricker
from invq.inference.noise import Autoregressive, WithEffects
from invq.studies.runner import load, read_study

SHALE, SALT = (3200, 1550, 2450), (4500, 2600, 2200)
ANGLES = np.arange(2.0, 41, 2)
QUICK = {"method": {"ess": 100, "particles": 512}}


def study(pp, lower, **tables):
    upper = dict(zip(("name", "vp", "vs", "rho"), ("upper", *SHALE), strict=True))
    return {"kind": "ava", "pp": pp, "layers": [upper, {"name": "lower", **lower}], **tables}


def table(amplitudes, **keys):
    file = {"angle": ANGLES, "amplitude": amplitudes}
    return {"file": file, "scale": 1, "noise": 0.005, "correlation": 0, **keys}


def test_effects_integrate_out_to_the_multivariate_normal():
    rng = np.random.default_rng(0)
    data, predicted, shapes = rng.normal(size=7), rng.normal(size=(2, 7)), rng.normal(size=(3, 7))
    steps, levels = np.r_[np.inf, np.ones(6)], {"level": np.array([0.3, 2.0])}
    noise = WithEffects(Autoregressive("level", 2.0, steps), lambda x: shapes[:, None] * x)
    lags = np.abs(np.subtract.outer(range(7), range(7)))
    for n, (mean, level) in enumerate(zip(predicted, levels["level"], strict=True)):
        effects = shapes * mean
        covariance = level**2 * np.exp(-lags / 2) + effects.T @ effects
        solved = np.linalg.solve(covariance, data - mean)
        wanted = multivariate_normal(mean, covariance).logpdf(data)
        assert noise.log_likelihood(data, predicted, levels)[n] == pytest.approx(wanted)
        assert noise.means(data, predicted, levels)[n] == pytest.approx(effects @ solved)
        squares = np.sum(noise.residuals(data, predicted, levels)[n] ** 2)
        assert squares == pytest.approx((data - mean) @ solved)


def test_anisotropic_shale_over_halite_is_not_taken_for_brine_sand():
    exact = vti_reflection(VTI(*SHALE, 0.25, 0.15), VTI(*SALT), ANGLES)[0].real
    pp = table(exact + np.random.default_rng(0).normal(0, 0.002, ANGLES.size), noise=0.002)
    settings = study(pp, {"candidates": ["halite", "brine sand"]}, **QUICK)

    def halite(preset):
        result = invq.run(settings, overrides={"errors.preset": preset}, jobs=1)
        return result.record["details"]["lithologies"]["lower"]["halite"]

    assert halite("none") < 0.1
    assert halite("field") > 0.5


def test_an_error_far_beyond_its_allowance_is_named():
    exact = zoeppritz(*SHALE, *SALT, ANGLES)[0].real
    lower = {"vp": {"normal": [4500, 10]}, "vs": 2600, "rho": 2200}
    sound, loud = (invq.run(study(table(x * exact), lower, **QUICK), jobs=1) for x in (1.05, 1.4))
    assert sound.record["verdict"] in ("sound", "repeats the prior")
    assert loud.record["verdict"] in ("errors exceeded", "poor fit")
    assert any("the stated scale" in line for line in loud.warnings)


@pytest.mark.parametrize("factor", [None, 1, 2])
def test_simulation_draws_the_errors_on_request(factor):
    known = dict(zip(("vp", "vs", "rho"), SALT, strict=True))
    errors = {"stray": 0, "phase": 0.01, "gain": 0, "simulated": factor}
    settings = study({"scale": 1, "noise": 1e-7}, known, errors=errors, synthetic={})
    settings["synthetic"] = {"angles": [0, 30, 10]}
    made = [load(read_study(settings | {"seed": n})).data["pp"].amplitudes for n in range(40)]
    shares = np.array(made) / zoeppritz(*SHALE, *SALT, np.arange(0.0, 31, 10))[0].real - 1
    near, *_, far = np.sqrt(np.mean(shares**2, axis=0))
    assert near == pytest.approx(0.05 * (factor or 0), rel=0.3, abs=1e-5)
    assert (far > 0.1) == bool(factor)


@pytest.mark.parametrize("delay", [-0.009, 0.004])
def test_picks_follow_residual_moveout(delay):
    exact = zoeppritz(*SHALE, 2650, 1680, 2060, ANGLES)[0].real
    times = 0.4 + delay * (np.tan(np.radians(ANGLES)) / np.tan(np.radians(40))) ** 2
    data = exact[:, None] * ricker(30, 0.004 * np.arange(200) - times[:, None])
    data += np.random.default_rng(0).normal(0, 0.001, data.shape)
    pp = {"file": invq.Traces(data, 0.004, 0.0, {"offset": ANGLES}), "angle_header": "offset"}
    settings = study(pp | {"time": 0.4}, {"lithology": "gas sand"})
    followed, straight = (
        load(read_study(settings, {"errors.preset": x})).data["pp"] for x in ("field", "none")
    )
    np.testing.assert_allclose(followed.amplitudes, exact, rtol=0.04)
    assert np.abs(straight.amplitudes / exact - 1).max() > 0.1
    assert any("errors.moveout" in note for note in followed.notes) == (abs(delay) > 0.0075)

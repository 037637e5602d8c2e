"""The error budget against the closed form of a linear problem, and the verdict."""

import json

import numpy as np
import pytest

import invq
import priors
from invq.inference.observation import Composite

X = np.linspace(0, 1, 12)
TILT, NOISE, SPREAD = 0.3, 0.25, 0.5


def problem(tilt=0.0, spread=SPREAD):
    """Data are level + TILT z x, with z an allowed error of gain."""

    def predict(values):
        return values["level"][:, None] + TILT * values["z"][:, None] * X

    data = 0.2 + TILT * tilt * X + NOISE * np.resize([0.9, 0.9, -0.9, -0.9], X.size)
    observed = Composite(
        "line",
        parts=[invq.Observation("y", predict, data, invq.Gaussian(NOISE))],
        prior=priors.Joint({"z": priors.Normal(0, 1)}),
        errors=lambda values: {"gain": values["z"][:, None]},
        error_unknowns=["z"],
    )
    return invq.Problem(priors.Joint({"level": priors.Normal(0, spread)}), [observed])


def test_shares_are_those_of_the_linear_estimator():
    design = np.column_stack([np.ones_like(X), TILT * X])
    covariance = np.linalg.inv(design.T @ design / NOISE**2 + np.diag([SPREAD**-2, 1]))
    weights = (covariance @ design.T)[0] / NOISE**2
    exact = {
        "noise": NOISE**2 * weights @ weights,
        "gain": (weights @ design[:, 1]) ** 2,
        "priors": (SPREAD * (1 - weights.sum())) ** 2,
    }
    assert sum(exact.values()) == pytest.approx(covariance[0, 0])
    estimate = invq.sample(problem())
    found = estimate.record["details"]["error_budget"]["level"]
    assert found == pytest.approx({k: x / covariance[0, 0] for k, x in exact.items()}, abs=0.04)
    assert (estimate.verdict, estimate.warnings) == ("sound", [])


@pytest.mark.parametrize(
    ("tilt", "verdict", "words"),
    [(4.7, "sound", "at the edge of"), (8, "errors exceeded", "beyond")],
)
def test_a_strained_error_is_named(tilt, verdict, words):
    estimate = invq.sample(problem(tilt))
    assert estimate.verdict == verdict
    assert f"gain with angle {words} its allowance" in estimate.warnings[0]
    assert "errors.gain" in estimate.warnings[0]
    assert estimate.headline.startswith("Errors exceeded") == (verdict != "sound")


def test_the_verdict_is_stored_and_reported(tmp_path):
    estimate = invq.sample(problem(spread=0.01))
    report = estimate.save(tmp_path).read_text(encoding="utf-8")
    assert json.loads((tmp_path / "run.json").read_text())["verdict"] == "repeats the prior"
    assert "Verdict: repeats the prior." in report
    assert "The priors, " in report
    assert invq.read_result(tmp_path).verdict == "repeats the prior"

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invq.studies.layers import Layer, build_earth
from invq.studies.prior_tables import cautions
from priors.attenuation import QsFromQp, SmoothLogUniform, WatersQp, qs_from_qp, waters_qp


def test_waters_gives_100_at_10000_feet_a_second():
    assert waters_qp(3048) == pytest.approx(100)


@given(st.floats(5, 500), st.floats(0.1, 0.866))
def test_the_shear_rule_keeps_qs_below_qp_in_any_possible_rock(qp, ratio):
    assert qs_from_qp(qp, 3000, 3000 * ratio) < qp


@pytest.mark.parametrize(
    ("trend", "given"),
    [(WatersQp(2, (40, 900)), (3048.0,)), (QsFromQp(1.5), (90.0, 3000.0, 1500.0))],
)
def test_a_rule_is_a_normalised_density_that_its_draws_follow(trend, given):
    q = np.geomspace(0.5, 5000, 40001)
    density = np.exp(trend.log_density(q, *given))
    assert np.trapezoid(density, q) == pytest.approx(1, abs=1e-3)
    draws = trend.sample(np.random.default_rng(0), *(np.full(20000, x) for x in given))
    assert draws.mean() == pytest.approx(np.trapezoid(density * q, q), rel=0.02)


@pytest.mark.parametrize("step", [0.3, 2.0, 9.0])
def test_the_smooth_prior_has_log_uniform_margins_and_draws_that_follow_it(step):
    prior, u = (
        SmoothLogUniform(5, 1000, 2, step),
        np.linspace(np.log(5.000001), np.log(999.9999), 401),
    )
    pairs = np.exp(np.stack(np.meshgrid(u, u), axis=-1))
    density = np.exp(prior.log_density(pairs)) * pairs.prod(axis=-1)
    np.testing.assert_allclose(np.trapezoid(density, u, axis=0), 1 / np.log(200), rtol=1e-3)
    jumps = np.diff(np.log(prior.sample(np.random.default_rng(0), 20000)))
    expected = np.trapezoid(np.trapezoid(density * np.subtract.outer(u, u) ** 2, u), u)
    assert np.mean(jumps**2) == pytest.approx(expected, rel=0.04)
    assert prior.log_density([[4.0, 10.0]]) == -np.inf


def test_a_study_can_use_both_rules_and_is_warned_about_gas():
    layer = Layer(name="a", vp=3048, vs=1524, qp={"waters": 2}, qs={"from_qp": 1.2})
    draws = build_earth([layer]).sample(np.random.default_rng(0), 4000)
    assert np.median(draws["a.qp"]) == pytest.approx(100, rel=0.05)
    assert np.median(draws["a.qp"] / draws["a.qs"]) == pytest.approx(3, rel=0.02)
    assert "Qp/Qs above 1" in cautions([layer])[0]
    assert cautions([Layer(name="a", vp=3048, qp={"waters": 2})]) == []

import numpy as np
import pytest

import invq
import priors
from invq.results.findings import Findings
from invq.results.fit import Fit
from invq.results.resolution import fixed_combinations, fixed_directions, sensitivity
from invq.results.review import review
from invq.results.summary import information
from tests.inference.targets import peaks

X = np.linspace(0, 1, 200)
NOISE = np.random.default_rng(0).normal(0, 0.1, X.size)


def fitted(data, level=0.1, **unknowns):
    def line(m):
        return (m["a"] / m.get("b", 1.0))[:, None] * X

    observed = invq.Observation("d", line, data, invq.Gaussian(level))
    problem = invq.Problem(priors.Joint(unknowns), [observed])
    return Fit(problem, invq.sample(problem))


def warned(fit):
    return " ".join(review(fit, Findings("The answer.")).warnings)


def test_information_is_the_divergence_in_bits():
    rng = np.random.default_rng(1)
    prior = rng.uniform(0, 8, 4000)
    assert information(rng.uniform(2, 3, 4000), prior) == pytest.approx(3, abs=0.1)
    assert information(rng.uniform(0, 8, 4000), prior) == pytest.approx(0, abs=0.02)


def test_a_good_fit_draws_no_warning():
    assert warned(fitted(2 * X + NOISE, a=priors.Uniform(0, 5))) == ""


def test_understated_noise_is_a_poor_fit_in_the_headline_too():
    found = review(fitted(2 * X + NOISE, 0.04, a=priors.Uniform(0, 5)), Findings("The answer."))
    assert "times the noise" in found.warnings[0]
    assert found.headline.startswith("Poor fit")


def test_a_wrong_model_is_caught_even_when_the_noise_level_absorbs_it():
    data = 2 * X + 0.3 * np.sin(9 * X) + NOISE
    fit = fitted(data, "s", a=priors.Uniform(0, 5), s=priors.LogUniform(0.01, 9))
    assert "residuals correlate" in warned(fit)


def test_a_bound_that_sets_the_answer_and_an_unused_unknown_are_named():
    text = warned(fitted(2 * X + NOISE, a=priors.Uniform(0, 1.98), idle=priors.Uniform(0, 1)))
    assert "a pile up at its upper bound" in text
    assert "bits) to idle:" in text


def test_a_ratio_is_found_to_be_all_that_the_data_fix():
    fit = fitted(2 * X + NOISE, a=priors.Normal(20, 2, (0, 99)), b=priors.Uniform(1, 30))
    assert fixed_directions(fit) == 1
    assert list(fixed_combinations(fit)["combination"]) == ["b / a"]
    swayed = sensitivity(fit).set_index("quantity").loc["b"]
    assert swayed["prior"] == "a"
    assert swayed["shift"] == pytest.approx(1, abs=0.15)


def test_each_mode_is_described():
    problem, _ = peaks([0.6, 0.4], [-3, 3], [0.2, 0.2], 2)
    found = review(Fit(problem, invq.sample(problem)), Findings("The answer."))
    assert "2 separate modes" in found.warnings[-1]
    medians = [mode["quantiles"]["x0"][1] for mode in found.details["modes"]]
    np.testing.assert_allclose(medians, [-3, 3], atol=0.05)
    assert "Separate modes" in [section.title for section in found.sections]


def test_a_value_that_many_draws_share_adds_only_what_its_probability_says():
    rng = np.random.default_rng(0)

    def net_to_gross(all_net):
        return np.where(rng.random(4000) < all_net, 1.0, rng.random(4000))

    assert information(net_to_gross(0.6), net_to_gross(0.6)) < 0.05
    exact = 0.8 * np.log2(0.8 / 0.2) + 0.2 * np.log2(0.2 / 0.8)
    assert information(net_to_gross(0.8), net_to_gross(0.2)) == pytest.approx(exact, abs=0.2)

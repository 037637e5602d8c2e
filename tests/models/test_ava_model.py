"""`invq.models.ava` from arrays."""

import cloudpickle
import numpy as np
import pytest
from scipy.stats import norm

import invq
from forward import zoeppritz
from invq.errors import InputError
from invq.models import ava
from priors import Earth, Rock, Uniform

SHALE, SAND, BASE = (3000, 1500, 2400), (2700, 1650, 2100), (3400, 1800, 2450)
ANGLES = np.array([30.0, 5, 20, 12])


def rock(name, values, **priors):
    return Rock(name, dict(zip(("vp", "vs", "rho"), values, strict=True)) | priors)


EARTH = Earth(
    [
        rock("shale", SHALE),
        rock("sand", SAND, vp=Uniform(2400, 3200), thickness=Uniform(5, 20)),
        rock("base", BASE),
    ]
)


def test_the_likelihood_is_that_of_the_top_of_the_named_layer():
    pp, ps = np.array([0.1, 0.2, 0.15, 0.18]), np.array([-0.03, 0.1])
    noise = {"pp": [0.01, 0.02, 0.03, 0.04], "ps": 0.05}
    keys = {"layer": "base", "ps_angles": [10, -25], "scale": 1, "correlation": 0}
    observation = cloudpickle.loads(
        cloudpickle.dumps(ava(EARTH, ANGLES, pp, ps, noise=noise, errors="none", **keys))
    )
    wanted = norm(zoeppritz(*SAND, *BASE, ANGLES)[0].real, noise["pp"]).logpdf(pp).sum()
    converted = zoeppritz(*SAND, *BASE, np.array([10.0, 25]))[1].real * [1, -1]
    wanted += norm(converted, 0.05).logpdf(ps).sum()
    assert observation.evaluate({"sand.vp": np.array([2700.0])}) == pytest.approx(wanted)


def test_top_and_base_together_give_the_posterior_of_a_grid():
    def normal_incidence(vp):
        above, own, below = SHALE[0] * SHALE[2], vp * SAND[2], BASE[0] * BASE[2]
        return (own - above) / (own + above), (below - own) / (below + own)

    data, grid = normal_incidence(2700), np.linspace(2400, 3200, 4001)
    both = [
        ava(
            EARTH, [0], [x], layer=layer, scale=1, noise=0.01, errors="none", name=f"top of {layer}"
        )
        for layer, x in zip(("sand", "base"), data, strict=True)
    ]
    weights = norm(np.transpose(normal_incidence(grid)), 0.01).pdf(data).prod(axis=1)
    mean = np.average(grid, weights=weights)
    deviation = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    draws = invq.sample(invq.Problem(EARTH, both), seed=1).draws["sand.vp"]
    assert draws.mean() == pytest.approx(mean, abs=0.1 * deviation)
    assert draws.std() == pytest.approx(deviation, rel=0.08)


def test_an_unknown_noise_is_drawn_afterwards():
    angles = np.arange(0, 40, 0.5)
    error = np.random.default_rng(0).normal(0, 0.01, angles.size)
    data = zoeppritz(*SHALE, *SAND, angles)[0].real + error
    problem = invq.Problem(EARTH, [ava(EARTH, angles, data, layer="sand", scale=1, correlation=0)])
    found = invq.sample(problem, seed=1).draws["ava.pp.noise"]
    assert found.mean() == pytest.approx(error.std(), rel=0.04)
    assert found.std() == pytest.approx(error.std() / np.sqrt(2 * angles.size), rel=0.15)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layer": None}, "one of sand, base"),
        ({"layer": "shale"}, "one of sand, base"),
        ({"pp": None}, "no amplitudes"),
        ({"pp": [0.1, 0.2]}, "one amplitude for each of 4"),
        ({"pp": [0.1, np.nan, 0.1, 0.1]}, "finite"),
        ({"angles": [100, 500, 900, 1300]}, "under 90"),
        ({"angles": np.radians(ANGLES)}, "radians"),
        ({"noise": -1}, "must be positive"),
        ({"noise": {"sp": 1}}, "'pp' and one for 'ps'"),
        ({"scale": 0}, "not zero"),
        ({"angles": [10, 30], "pp": [0.1, 0.2]}, r"Give pp\.noise"),
    ],
)
def test_bad_arguments(keys, message):
    with pytest.raises(InputError, match=message):
        ava(EARTH, **{"angles": ANGLES, "pp": [0.1] * 4, "layer": "sand"} | keys)

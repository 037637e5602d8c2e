"""`invq.models.volume` against simulated earths and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import invq
from experiments.accuracy.volume_earths import Setting, simulate, zoeppritz
from experiments.accuracy.volumes import scores
from invq.models.elastic.operator import sensitivities
from invq.models.elastic.realisations import Realiser
from invq.models.elastic.training import Options, train
from invq.models.volumes import as_survey

SHAPE = (10, 12)


@pytest.fixture(scope="module")
def made():
    return simulate(Setting("hard sands", phase=-60, shape=SHAPE, wells=3, thickness=0.1), 200)


@pytest.fixture(scope="module")
def found(made):
    return invq.models.volume(**made.arguments)


@pytest.fixture(scope="module")
def training(made):
    return train(*as_survey(**one_well(made))[:2], Options())


def one_well(made, **changes):
    """The arguments with the first well alone, which spares the blind tests."""
    return made.arguments | {"wells": dict([next(iter(made.arguments["wells"].items()))])} | changes


@given(st.floats(0, 40), st.floats(1.5, 2.6), st.tuples(*[st.floats(-1e-3, 1e-3)] * 3))
def test_weak_contrasts_reflect_as_zoeppritz_says(angle, ratio, step):
    ip, vp_vs, rho = step
    upper = np.array([3000, 3000 / ratio, 2300])
    exact = zoeppritz(upper, upper * np.exp([ip - rho, ip - rho - vp_vs, rho]), angle)
    assert sensitivities(np.array([angle]), ratio)[0] @ step == pytest.approx(exact, abs=1e-5)


def test_the_earth_is_recovered_and_the_intervals_hold(made, found):
    got = scores(found, made.truth)
    assert got["ip correlation"] > 0.85
    assert got["vp_vs correlation"] > 0.78
    assert 0.7 < got["ip coverage"] < 0.9
    assert 0.7 < got["vp_vs coverage"] < 0.9
    np.testing.assert_allclose(found.p50["is"], found.p50["ip"] / found.p50["vp_vs"], rtol=1e-4)
    blind = [row for row in found.blind_wells if row["property"] == "ip"]
    assert len(blind) == 3
    assert all(row["error"] < row["error without seismic"] for row in blind)


def test_the_posterior_is_the_textbooks(training):
    model, patch = training.model, training.survey.patch(np.array([17]))
    matrix, noise = model.linear_system([True] * 3)
    reach, count = model.operator.reach, model.window.count
    prior = model.layering.covariance(np.pad(model.together, reach)).reshape(matrix.shape[1], -1)
    mean = model.prior_mean(patch.sites[patch.own]).ravel()
    data = model.conditioner.traces(patch, model.window.start(patch.sites.top), count)[0].ravel()
    gain = np.linalg.solve(matrix @ prior @ matrix.T + noise, matrix @ prior).T
    ip = slice(reach, reach + count)
    expected = (mean + gain @ (data - matrix @ mean))[ip]
    np.testing.assert_allclose(model.invert(patch).mean[0, 0], expected, atol=0.004)
    variance = np.diag(prior - gain @ matrix @ prior)[ip]
    np.testing.assert_allclose(model.gain([True] * 3).variance[0], variance, rtol=0.02)


def test_scale_polarity_and_a_late_stack_change_nothing(made):
    stacks = made.arguments["stacks"] * np.array([[-1e-4], [-3.0], [-50.0]])
    stacks[..., 2, :] = np.roll(stacks[..., 2, :], 1, axis=-1)
    plain, changed = (invq.models.volume(**one_well(made, **x)) for x in ({}, {"stacks": stacks}))
    for name in ("ip", "vp_vs"):
        assert np.nanstd(np.log(changed.p50[name] / plain.p50[name])) < 0.005
    assert any("With one well" in warning for warning in plain.warnings)


def test_pure_noise_leaves_the_prior_and_says_so(made):
    noise = np.random.default_rng(0).standard_normal(made.arguments["stacks"].shape)
    found = invq.models.volume(**one_well(made, stacks=noise))
    assert any("ties badly" in warning for warning in found.warnings)
    assert any("Mostly the prior" in warning for warning in found.warnings)
    assert scores(found, made.truth)["ip coverage"] > 0.65


def test_a_dead_trace_is_wider_and_a_well_needs_no_shear(made, found):
    stacks, wells = made.arguments["stacks"].copy(), dict(made.arguments["wells"])
    dead = next(place for place in np.ndindex(SHAPE) if place not in wells)
    stacks[dead] = np.nan
    place, (times, vp, _, rho) = wells.popitem()
    wells[place] = times, vp, None, rho
    lacking = invq.models.volume(**made.arguments | {"stacks": stacks, "wells": wells})
    before, after = (np.nanmean(np.log(x.p90["ip"] / x.p10["ip"])[dead]) for x in (found, lacking))
    assert after > 1.3 * before
    blind = [row["property"] for row in lacking.blind_wells]
    assert (blind.count("ip"), blind.count("vp_vs")) == (3, 2)
    assert scores(lacking, made.truth)["ip correlation"] > 0.85


def test_the_prior_widens_away_from_the_wells(training):
    sites = training.survey.sites[np.full(4, training.ties.wells[0].at.place)]
    away = replace(sites, xy=sites.xy + np.array([[0], [1500], [8000], [40_000]]))
    variance = training.model.prior(away).trend_variance[:, 0, training.model.window.count // 2]
    assert np.all(np.diff(variance) > 0)
    assert variance[-1] > 5 * variance[0]


def test_realisations_have_the_posteriors_spread_and_are_coherent(training):
    patch = training.survey.patch(np.arange(SHAPE[1]))
    posterior, realiser = training.model.invert(patch), Realiser(training.model, 1)
    drawn = np.array([realiser.draw(n, patch.sites.xy[patch.own], posterior) for n in range(60)])
    np.testing.assert_allclose(drawn[:, :, 1], drawn[:, :, 0] - drawn[:, :, 2], atol=0.002)
    z = ((drawn - posterior.mean) / np.sqrt(posterior.variance))[..., posterior.inside.all(axis=0)]
    assert z.std(axis=(0, 1, 3)) == pytest.approx(1, abs=0.12)
    assert np.mean(z[:, 1:] * z[:, :-1]) > 0.4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"angles": [10, 20]}, "with 2 angles"),
        ({"angles": [30, 20, 10]}, "angles must rise"),
        ({"dt": 4}, "give dt and t0 in s"),
        ({"zone": (1.8, 1.7)}, "the base is not below the top"),
        ({"zone": (1750, 1850)}, "outside the data"),
        ({"wells": {}}, "give at least one"),
        ({"wells": {(99, 0): ()}}, "not the index of a trace"),
        ({"wells": {(0, 0): (np.arange(20.0), np.full(20, 3.0), None, None)}}, "in m/s"),
    ],
)
def test_bad_arguments_are_named(made, changes, message):
    with pytest.raises(invq.InputError, match=message):
        invq.models.volume(**made.arguments | changes)


@pytest.mark.parametrize("angles", [(0.0,), (8.0, 30.0)])
def test_facies_from_arrays_on_a_line_with_a_dead_trace(angles):
    made = simulate(Setting("hard sands", angles=angles, shape=(1, 24), wells=3, thickness=0.06), 3)
    given = made.with_facies
    dead = next(n for n in range(24) if all(abs(n - k[1]) > 1 for k in given["wells"]))
    given["stacks"][0, dead] = 0
    found = invq.models.volume(**given)
    true = np.sum(made.metres * (made.facies > 0), axis=2)[0]
    low, middle, high = (x["net_thickness"][0] for x in (found.p10, found.p50, found.p90))
    assert np.mean((true >= low) & (true <= high)) > 0.6
    assert np.median(np.abs(middle - true)) < 10
    assert (high - low).argmax() == dead
    np.testing.assert_allclose(sum(found.probability.values()), 1 + 0 * found.p50["ip"], atol=1e-5)
    assert {"facies", "net_thickness"} < {row["property"] for row in found.blind_wells}

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forward.rays import trace_rays
from forward.wavelets import ricker
from invq.processing import corrections
from invq.processing.amplitudes import agreement, amplitudes_along, snap
from invq.processing.angle_gathers import AngleGathers, angle_gather, angle_stacks, merge_repeats
from invq.processing.angle_noise import AngleNoise, measure_noise
from invq.processing.velocity import VelocityModel, incidence

ANGLES = np.arange(0.0, 41, 2)
TIMES = np.arange(300) * 0.004
OFFSETS = np.arange(100.0, 2600, 100)


@given(st.lists(st.floats(0.2, 3), min_size=2, max_size=30), st.integers(0, 99))
def test_a_straight_line_in_angle_survives_any_offsets_and_mutes(steps, seed):
    incidence = np.cumsum(steps)[:, None] * [1.0, 1.5]
    live = np.random.default_rng(seed).random(incidence.shape) < 0.8
    found = angle_gather(np.where(live, 1 + incidence / 10, 0), incidence, ANGLES)
    for column, angles, kept in zip(found.T, incidence.T, live.T, strict=True):
        low, high = angles[kept].min(initial=99) - 1e-6, angles[kept].max(initial=-1) + 1e-6
        expected = np.where((low < ANGLES) & (high > ANGLES), 1 + ANGLES / 10, 0)
        np.testing.assert_allclose(column, expected, atol=1e-5)


def test_a_stack_is_the_mean_over_the_live_part_of_its_range():
    incidence = np.linspace(5, 25, 201)[:, None]
    found = angle_stacks(incidence**2, incidence, np.array([[0, 10], [10, 20], [30, 40]]))
    np.testing.assert_allclose(found[:, 0], [875 / 15, 7000 / 30, 0], rtol=1e-4)


def test_the_two_sides_of_a_split_spread_are_averaged_where_live():
    data, offsets = merge_repeats(np.array([[1.0, 0], [5, 5], [3, 4]]), np.array([200, 100, 200]))
    assert (data.tolist(), offsets.tolist()) == ([[5, 5], [2, 4]], [100, 200])


@pytest.mark.parametrize("vp_vs", [1.0, 2.0])
def test_thin_layers_agree_with_the_gradient_they_follow(vp_vs):
    wave, ratio = ("pp", None) if vp_vs == 1 else ("ps", vp_vs)
    smooth, bases = VelocityModel(1800, gradient=0.6, vp_vs=ratio), np.arange(1, 401) * 0.005
    interval = 1800 * np.exp(0.6 * (bases - 0.0025) / 2)
    rms = np.sqrt(np.cumsum(interval**2) * 0.005 / bases)
    times = np.array([1.2, 1.8]) * (1 + vp_vs) / 2
    exact = incidence(smooth, OFFSETS[:12], times, wave)
    for method, error in [("rays", 0.05), ("rms", 0.5)]:
        layers = VelocityModel(rms, bases, vp_vs=ratio, method=method)
        np.testing.assert_allclose(incidence(layers, OFFSETS[:12], times, wave), exact, atol=error)
    np.testing.assert_allclose(layers.rms(times, wave), smooth.rms(times, wave), rtol=1e-5)
    layers = VelocityModel(rms, bases, vp_vs=ratio, method="straight")
    straight = incidence(layers, OFFSETS[:12], times, wave)
    assert np.all(straight < exact)


@pytest.mark.parametrize("vp_vs", [1.0, 2.0])
def test_spreading_follows_traced_rays(vp_vs):
    thickness, vp = np.array([600.0, 1200]), np.array([2000.0, 2600])
    one_way = thickness / vp
    v_rms = np.sqrt(vp**2 @ one_way / one_way.sum())
    time = np.array([one_way.sum() * (1 + vp_vs)])
    gain = corrections.spreading_gain(time, OFFSETS[:18], v_rms, 2000, vp_vs)[:, 0]
    rays = trace_rays(thickness, vp, OFFSETS[:18], vp / vp_vs)
    # RMS velocities are exact at zero offset, and err as its square.
    assert np.all(np.abs(1000 * gain / rays.spreading - 1) < 0.025 * (OFFSETS[:18] / 1800) ** 2)


def test_decay_is_measured_without_taking_a_trend_with_offset_for_it():
    arrivals = np.hypot(np.arange(1000) * 0.004, OFFSETS[:, None] / 2000)
    data = np.random.default_rng(0).standard_normal(arrivals.shape) * 10 ** (-6 * arrivals / 20)
    data *= np.exp(-OFFSETS[:, None] / 500)
    assert corrections.residual_decay(data, arrivals) == pytest.approx(6, abs=0.15)
    assert corrections.decay_gain(np.array(2.0), 10) == pytest.approx(10)


def test_the_published_statistics_of_five_gathers():
    found = agreement(np.array([82.1, 53.75, np.nan, 70.01, 55.33, 114.16]))
    assert (found.mean, found.deviation) == pytest.approx((75.07, 24.73), abs=0.005)
    assert found.reliability == 0.8


def test_an_event_whose_stack_is_null_is_picked_between_samples():
    strength = ANGLES - ANGLES.mean() + 0.01
    truth = np.array([0.5013, 0.5231])
    data = strength[:, None] * ricker(30, TIMES - truth[:, None, None])
    gathers = AngleGathers(data, ANGLES, TIMES, np.array([1, 2]))
    picks = snap(gathers, truth + np.array([0.006, -0.007]), 0.01)
    np.testing.assert_allclose(picks, truth, atol=3e-4)
    np.testing.assert_allclose(amplitudes_along(gathers, picks), [strength] * 2, rtol=3e-3)


@pytest.mark.parametrize("truth", [AngleNoise(0.01), AngleNoise(0.01, 4, 0.2), AngleNoise(0.01, 9)])
def test_noise_is_measured_under_strong_reflections(truth):
    rng = np.random.default_rng(1)
    noise = np.linalg.cholesky(truth.correlation(ANGLES)) @ rng.standard_normal((ANGLES.size, 200))
    signal = np.vander(np.sin(np.radians(ANGLES)) ** 2, 2) @ rng.standard_normal((2, 200))
    found = measure_noise(signal + truth.level * noise, ANGLES)
    assert found.level == pytest.approx(truth.level, rel=0.15)
    assert found.length == pytest.approx(truth.length, rel=0.15)

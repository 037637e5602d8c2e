from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forward.wavelets import ricker
from invq.errors import InputError
from invq.processing.vsp.drift import sonic_drift
from invq.processing.vsp.hum import remove_hum
from invq.processing.vsp.picks import first_breaks
from invq.processing.vsp.quality import screen_levels
from invq.processing.vsp.ratios import LevelSpectra, level_spectra
from invq.processing.vsp.separation import separate
from invq.processing.vsp.survey import Vsp, stack_repeats
from invq.processing.vsp.velocities import fit_rays, time_depth

DEPTH = np.arange(300.0, 900.0, 15.0)
TIMES = 0.001 * np.arange(900)
ARRIVALS = DEPTH / 2500


def survey_of(data, offset=0.0):
    return Vsp(data, 0.001, 0.0, DEPTH, DEPTH, np.full(DEPTH.size, offset))


def pulses(times=ARRIVALS, frequency=40.0):
    return ricker(frequency, TIMES - times[:, None])


def noisy(seed=0, level=0.01):
    return pulses() + level * np.random.default_rng(seed).standard_normal((DEPTH.size, TIMES.size))


@settings(max_examples=12)
@given(st.floats(1500, 5500), st.floats(20, 80), st.sampled_from([-1e-9, 1.0, 1e7]))
def test_peaks_are_picked_between_samples_whatever_the_scale(vp, frequency, scale):
    breaks = first_breaks(survey_of(scale * pulses(DEPTH / vp, frequency)))
    np.testing.assert_allclose(breaks.peak, DEPTH / vp, atol=3e-5)
    assert not breaks.reversed.any()


def test_the_onset_of_a_causal_pulse_is_found_before_a_later_larger_event():
    lag = (TIMES - ARRIVALS[:, None]).clip(0)
    data = np.sin(2 * np.pi * 35 * lag) * np.exp(-60 * lag)
    data[7] += 3 * ricker(20, TIMES - 0.6)
    breaks = first_breaks(
        survey_of(data + 1e-3 * np.random.default_rng(0).standard_normal(data.shape))
    )
    np.testing.assert_allclose(breaks.onset, ARRIVALS, atol=0.0015)
    assert np.all(breaks.peak > breaks.onset + 0.004)


def test_each_kind_of_bad_level_is_found_and_no_other():
    data = noisy()
    lag = (TIMES - ARRIVALS[14]).clip(0)
    data[3], data[9] = 0, 50 * np.random.default_rng(1).standard_normal(TIMES.size)
    data[14] += 0.6 * np.sin(2 * np.pi * 48 * lag) * np.exp(-8 * lag)
    data[20:23] *= -1
    data[30] = data[30].clip(-0.6, 0.6)
    screened = screen_levels(survey_of(data))
    expected = {3: "dead", 9: "noisy", 14: "ringing", 30: "clipped"} | dict.fromkeys(
        (20, 21, 22), "reversed"
    )
    assert {f.measured_depth: f.kind for f in screened.bad_levels} == {
        DEPTH[i]: kind for i, kind in expected.items()
    }
    assert screened.hum is None
    assert np.all(screened.survey.data.max(axis=1) > 0.9)


def test_a_survey_of_noise_is_refused():
    with pytest.raises(InputError, match="usable levels"):
        screen_levels(survey_of(noisy() - pulses()))


@pytest.mark.parametrize("mains", [49.8, 60.1])
def test_hum_goes_and_the_arrival_stays(mains):
    clean, phase = noisy(), np.random.default_rng(2).uniform(0, 6, (DEPTH.size, 1))
    hum = 0.5 * np.sin(2 * np.pi * mains * TIMES + phase) + 0.2 * np.sin(6 * np.pi * mains * TIMES)
    mended, found = remove_hum(survey_of(clean + hum))
    assert found.frequency == pytest.approx(mains, abs=0.02)
    assert np.std(mended.data - clean) < 0.005


def test_repeats_are_stacked_without_their_blank_or_wild_shots():
    shots = np.stack([noisy(seed, 0.1) for seed in range(6)])
    shots[0, 5], shots[1, 6] = np.nan, 40 * shots[1, 7]
    depth = np.tile(DEPTH, 6)[::-1]
    stacked = stack_repeats(
        Vsp(shots.reshape(-1, TIMES.size)[::-1], 0.001, 0.0, depth, depth, 0 * depth)
    )
    np.testing.assert_array_equal(stacked.depth, DEPTH)
    assert np.std(stacked.data - pulses(), axis=1).max() < 0.05


def test_the_median_separates_a_reflection_from_the_direct_wave():
    reflection = 0.2 * pulses((2400 - DEPTH) / 2500)
    down, up = separate(survey_of(pulses() + reflection), ARRIVALS)
    assert np.linalg.norm(up - reflection) < 0.3 * np.linalg.norm(reflection)
    np.testing.assert_allclose(down + up, pulses() + reflection, atol=1e-12)


def test_offset_picks_give_vertical_times_and_velocities_with_honest_errors():
    survey, rng = survey_of(pulses(), offset=400.0), np.random.default_rng(0)
    exact, errors = np.hypot(DEPTH, 400) / 2500, np.full(DEPTH.size, 5e-4)
    np.testing.assert_allclose(time_depth(survey, exact, errors, 0.01).time, ARRIVALS + 0.01)
    np.testing.assert_allclose(fit_rays(survey, exact, np.array([600.0])).vp, 2500, rtol=2e-3)
    curves = (
        time_depth(survey_of(pulses()), rng.normal(ARRIVALS, 5e-4), errors / 9) for _ in range(200)
    )
    vp, sd = np.transpose([curve.interval_velocity(400, 700) for curve in curves])
    assert 0.75 < np.std((vp - 2500) / sd) < 1.15


@given(st.floats(15, 300))
def test_both_classical_estimators_are_exact_for_a_gaussian_spectrum(q):
    f, times = np.arange(200.0), np.array([0.1, 0.2, 0.4])
    amplitudes = np.exp(-((f - 100) ** 2) / 200 - np.pi * f * times[:, None] / q) / times[:, None]
    spectra = LevelSpectra(f, amplitudes, times, 2000 * times)
    np.testing.assert_allclose(spectra.spectral_ratio(0, [1, 2], (70, 120), smoothing=0), q)
    np.testing.assert_allclose(spectra.centroid_shift(0, [1, 2], (0, 199)), q)


def test_spectral_ratio_from_traces():
    f = np.fft.rfftfreq(TIMES.size, 0.001)
    data = np.fft.irfft(np.fft.rfft(pulses()) * np.exp(-np.pi * f * ARRIVALS[:, None] / 50))
    spectra = level_spectra(survey_of(data), ARRIVALS, (-0.08, 0.08))
    assert spectra.spectral_ratio(0, -1, (25, 75)) == pytest.approx(50, rel=0.02)
    with pytest.raises(InputError, match="600-700 Hz"):
        spectra.spectral_ratio(0, -1, (600, 700))


def shots_and_log(loss):
    depth = np.arange(1000, 2500, 0.5)
    vp = 2000 + depth / 2
    shots = np.arange(1000, 2500, 50.0)
    time = 2 * np.log((2000 + shots / 2) / 2000) * (1 + loss * np.log(1e4 / 30) / np.pi)
    return depth, vp, shots, time


@given(st.floats(10, 400))
def test_drift_gives_q_across_a_gap_and_calibrates_the_log(q):
    depth, vp, shots, time = shots_and_log(1 / q)
    holed = np.where(abs(depth - 1500) < 70, np.nan, vp)
    assert sonic_drift(depth, holed, shots, time).q == pytest.approx(q, rel=1e-4)
    slowness = 1 / sonic_drift(depth, vp, shots, time).calibrate(depth, vp)
    np.testing.assert_allclose(
        np.interp(shots, depth, np.cumsum(slowness) / 2) - slowness[0] / 2,
        time - time[0],
        atol=2e-4,
    )


def test_negative_drift_gives_words_and_no_q():
    drift = sonic_drift(*shots_and_log(-0.01))
    assert drift.q is None
    assert "negative" in drift.statement


def test_drift_needs_shots_within_the_log():
    depth, vp, shots, time = shots_and_log(0.02)
    with pytest.raises(InputError, match="two check shots"):
        sonic_drift(depth, vp, shots + 5000, time)


def test_a_late_start_of_the_record_moves_the_picks():
    breaks = first_breaks(replace(survey_of(pulses()), t0=0.25))
    np.testing.assert_allclose(breaks.peak, ARRIVALS + 0.25, atol=3e-5)

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from forward.attenuation import Attenuation
from forward.gathers import leg_times
from invq.inference.noise.mixed_model import Block, Quadratic, solve
from invq.models.reflections.joint_fit import fit_events
from invq.processing.gather import Gather
from invq.processing.reflections.events import Reason
from invq.processing.reflections.source import SourceSpectrum
from invq.processing.reflections.windowing import window_events
from tests.processing.reflection_data import OFFSETS, QP, QS, VP, VS, H, gather, ricker

LAW = Attenuation("kolsky-futterman")
GIVEN = SourceSpectrum.given(ricker)


def fitted(pp, ps=None, source=GIVEN, h=H):
    gathers = {"pp": pp} | ({"ps": ps} if ps else {})
    events = []
    for wave, each in gathers.items():
        legs = leg_times(h, VP[: len(h)], each.offsets, VS if wave == "ps" else None)
        events += window_events(each, legs, wave)[0]
    return fit_events(gathers, events, source, LAW)


def scores(fit, q=QP):
    return (fit.losses[: len(q)] - 1 / q) / np.sqrt(np.diag(fit.covariance))[: len(q)]


@pytest.mark.parametrize("dispersion", [True, False])
def test_clean_gathers_give_every_q(dispersion):
    fit = fitted(gather(dispersion=dispersion), gather("ps", dispersion=dispersion))
    np.testing.assert_allclose(1 / fit.losses, np.r_[QP, QS], rtol=1e-3)


def test_gain_polarity_and_statics_of_each_trace_do_not_matter():
    rng, clean = np.random.default_rng(0), gather(noise=0.01)
    moved = np.array([np.roll(trace, rng.integers(-2, 3)) for trace in clean.data])
    gains = rng.choice([-1, 1], (25, 1)) * np.exp(rng.normal(size=(25, 1)))
    fit, plain = fitted(replace(clean, data=moved * gains)), fitted(clean)
    assert np.abs(scores(fit)).max() < 3
    assert np.diag(fit.covariance)[:3] == pytest.approx(np.diag(plain.covariance)[:3], rel=0.6)


def test_errors_are_the_size_that_is_claimed():
    z = np.array([scores(fitted(gather(noise=0.08, seed=seed))) for seed in range(25)])
    assert 0.75 < z.std() < 1.25
    assert np.abs(z.mean(axis=0)).max() < 0.6


def test_unknown_source_widens_only_the_first_layer():
    noisy = gather(noise=0.02)
    known, unknown = fitted(noisy), fitted(noisy, source=SourceSpectrum.unknown(0.05))
    growth = np.sqrt(np.diag(unknown.covariance) / np.diag(known.covariance))
    assert growth[0] > 3
    assert growth[2] < 1.5
    assert np.abs(scores(unknown)).max() < 3


def test_a_wrong_wavelet_is_noticed_and_does_not_mislead():
    fit = fitted(gather(noise=0.02), source=SourceSpectrum.given(lambda f: ricker(f, 36)))
    assert fit.source_error > 0.05
    assert np.abs(scores(fit)).max() < 3


def test_a_spike_is_weighted_down_and_a_dull_trace_is_dropped():
    noisy = gather(noise=0.01)
    noisy.data[10, 241] += 1
    noisy.data[20] = np.convolve(noisy.data[20], [0.25, 0.5, 0.25], "same")
    fit = fitted(noisy)
    sd = fit.events[1].t_star_sd
    assert sd[10] > 5 * sd[9]
    assert {o.layer for o in fit.omissions if OFFSETS[20] in o.offsets} == {0, 1, 2}
    assert np.abs(scores(fit)).max() < 3


def test_interfering_reflections_widen_the_errors_enough():
    z, f = [], np.fft.rfftfreq(700, 0.004)
    for seed in range(12):
        rng, clean = np.random.default_rng(seed), gather(h=H[:2], dispersion=False)
        spectra = 0
        for part in (clean.times < 0.83, clean.times >= 0.83):
            beds = np.exp(-2j * np.pi * np.outer(f, rng.uniform(-0.06, 0.06, 12)))
            spectra = spectra + np.fft.rfft(clean.data * part) * (1 + beds @ rng.normal(0, 0.3, 12))
        data = np.fft.irfft(spectra) + 0.02 * rng.standard_normal(clean.data.shape)
        fit = fitted(replace(clean, data=data).within(0, 700), h=H[:2])
        assert all(event.colour > 0.02 for event in fit.events)
        z.append(scores(fit, QP[:2]))
    assert np.sqrt(np.mean(np.square(z))) < 1.4


def test_a_weak_event_on_the_tail_of_a_strong_one_is_left_out_there():
    h = np.array([450.0, 260])
    data = gather(noise=0.002, h=h).data + 400 * gather(h=h[:1]).data * (OFFSETS[:, None] > 900)
    both = Gather(data, OFFSETS, 0.004)
    _, left_out = window_events(both, leg_times(h, VP[:2], OFFSETS))
    assert [(o.layer, o.reason, o.offsets[0]) for o in left_out] == [(1, Reason.CROSSES, 950)]
    assert np.abs(scores(fitted(both, h=h), QP[:2])).max() < 3


def test_noise_is_measured_under_the_event():
    events, _ = window_events(gather(noise=0.05), leg_times(H, VP, OFFSETS))
    for event in events:
        expected = (0.05 * 0.004) ** 2 * (event.windows.taper**2).sum(axis=1, keepdims=True)
        assert np.mean(event.noise / expected) == pytest.approx(1, abs=0.2)


def reasons(data, h=H):
    return {(o.layer, o.reason) for o in window_events(data, leg_times(h, VP, OFFSETS))[1]}


def test_windows_that_cannot_be_trusted_are_listed():
    noisy, thin = gather(noise=0.02), np.array([450.0, 600, 45])
    assert not reasons(noisy)
    assert reasons(replace(noisy, data=noisy.data[:, :300])) == {(2, Reason.PAST_THE_END)}
    assert {layer for layer, _ in reasons(gather(noise=0.02, h=thin), thin)} == {1, 2}
    mute = noisy.times > OFFSETS[:, None] / 1400
    assert reasons(replace(noisy, data=noisy.data * mute)) == {(0, Reason.MUTED)}
    busy = np.where(mute, noisy.data + 0.1 * np.sin(150 * noisy.times), 1e-3 * noisy.data)
    assert (0, Reason.MUTED) in reasons(replace(noisy, data=busy))
    static = Gather(np.random.default_rng(0).normal(size=(25, 700)), OFFSETS, 0.004)
    assert not window_events(static, leg_times(H, VP, OFFSETS))[0]


def test_mixed_model_evidence_is_that_of_the_dense_normal():
    rng = np.random.default_rng(3)
    shared, colour = rng.normal(size=(60, 2)), 30 * rng.normal(size=(60, 5))
    data = shared @ [1, -2] + colour @ rng.normal(0, 0.2, 5) + 2 * rng.normal(size=60)
    prior = Quadratic.normal(np.zeros(2), np.full(2, 3.0))
    found = solve([Block(data, shared, colour)], [prior])
    covariance = 9 * shared @ shared.T + found.sizes[0] ** 2 * colour @ colour.T
    dense = multivariate_normal(cov=covariance + found.variances[0] * np.eye(60)).logpdf(data)
    assert (found.likelihood + prior).evidence() == pytest.approx(dense)
    assert 0.08 < found.sizes[0] < 0.5
    assert 2.5 < found.variances[0] < 5.5

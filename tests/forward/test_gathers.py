from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forward import converted
from forward.attenuation import Attenuation
from forward.gathers import synthetic_gather, trace_primaries
from forward.rays import trace_rays
from forward.wavelets import ricker, ricker_spectrum
from invq.data.trace_index import read_traces

H = np.array([344.0, 981, 352, 554])
VP, VS = np.array([2148.0, 2470, 2130, 2523, 2778]), np.array([798.0, 1015, 988, 1310, 1443])
RHO = np.array([2000.0, 2200, 2130, 2300, 2320])
QP, QS = np.array([60.0, 76, 15, 115]), np.array([25.0, 40, 34, 80])
SOURCE = partial(ricker_spectrum, 40)


@pytest.mark.parametrize("wave", ["pp", "ps"])
def test_matches_an_independent_gather(shared, wave):
    traces = read_traces(shared / "cases" / "gather-q-clean" / f"{wave}.sgy")
    primaries = trace_primaries(VP, VS, RHO, H, traces.header("offset"), wave == "ps")
    law = Attenuation("kolsky-futterman", 40, "energy-loss")
    made = synthetic_gather(primaries, QP, QS, SOURCE, 0.002, 2000, law)
    np.testing.assert_allclose(made, traces.data, atol=1e-6 * np.abs(made).max())


def test_lossless_vertical_trace_is_the_convolutional_model():
    impedance, times = VP * RHO, np.arange(1100) * 0.002
    r = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    amplitudes = r * np.cumprod(np.r_[1, 1 - r[:-1] ** 2])
    expected = amplitudes @ ricker(40, times - np.cumsum(2 * H / VP[:-1])[:, None])
    lossless = np.full(4, np.inf)
    primaries = trace_primaries(VP, VS, RHO, H, [0])
    made = synthetic_gather(primaries, lossless, lossless, SOURCE, 0.002, 1100)
    np.testing.assert_allclose(made[0], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("definition", "rate"),
    [("modulus", -np.pi / 15), ("energy-loss", np.log(1 - 2 * np.pi / 15) / 2)],
)
def test_loss_in_amplitude_alone_keeps_the_phase(definition, rate):
    primaries = trace_primaries([2000, 3000], [1000, 1500], [2000, 2000], [1000], [0])
    law = Attenuation("kolsky-futterman", 40, definition)
    trace = synthetic_gather(primaries, [15], [15], SOURCE, 0.002, 1000, law, dispersion=False)[0]
    f = np.fft.rfftfreq(1000, 0.002)[10:40]
    spectrum = 0.002 * np.fft.rfft(np.roll(trace, -500))[10:40]
    np.testing.assert_allclose(spectrum, 0.2 * SOURCE(f) * np.exp(rate * f), rtol=5e-3)


def test_divergence_of_a_converted_wave_follows_its_ray_tube():
    """A spherical wave has fallen as 1/r at the reflector, and its tube then widens."""
    x = np.array([799.99, 800, 800.01])
    primaries = trace_primaries([2000, 2600], [900, 1300], [2000, 2200], [500], x, True)
    point, p = primaries.rays.conversion_point[0], primaries.rays.ray_parameter[0]
    widening = (x[1] * (x[2] - x[0])) / (point[1] * (point[2] - point[0]))
    expected = 1 / np.hypot(500, point[1]) / np.sqrt(widening)
    assert p[1] > 0
    assert primaries.divergence[0, 1] == pytest.approx(expected, rel=1e-6)


def test_effective_values_of_the_published_table():
    tp, ts = H / VP[:-1], H / VS[:-1]
    qps = converted.converted_q(QP, QS, tp / ts, "energy-loss")
    found = [converted.effective_q(*x, "energy-loss") for x in ((tp, QP), (ts, QS), (tp + ts, qps))]
    table = [[60, 70.55, 35.29, 41.66], [25, 33.54, 33.63, 37.66], [29.34, 39.16, 34.10, 38.78]]
    np.testing.assert_allclose(found, table, atol=0.006)


@given(st.floats(1.4, 4), st.floats(500, 4000))
def test_converted_relations_are_the_limits_of_rays(g, depth):
    vp, vs, x = 3000, 3000 / g, 0.02 * depth
    rays = trace_rays([depth], [vp], [0, x], [vs])
    t0, t = rays.time
    v_ps = converted.ps_velocity(vp, vs)
    assert v_ps == pytest.approx(2 * depth / t0)
    assert converted.pp_time(t0, g) == pytest.approx(2 * depth / vp)
    near = partial(pytest.approx, rel=1e-3)
    assert converted.asymptotic_conversion_point(x, g) == near(rays.conversion_point[1])
    assert converted.ps_moveout_velocity(vp, vs) == near(x / np.sqrt(t**2 - t0**2))
    ratio = rays.down_times[1, 0] / rays.up_times[1, 0]
    assert converted.leg_time_ratio(x, t0, v_ps, g) * g - 1 == pytest.approx(
        ratio * g - 1, rel=0.01
    )


@given(st.floats(6.3, 1e4), st.sampled_from(["modulus", "energy-loss"]))
def test_q_and_loss_are_inverses(q, definition):
    assert converted.q_from_loss(converted.loss_from_q(q, definition), definition) == pytest.approx(
        q
    )

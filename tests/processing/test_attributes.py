import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forward.wavelets import ricker
from invq.data.segy_writer import write_traces
from invq.data.trace_index import read_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.processing.attributes import instantaneous_attributes
from invq.results.attribute_sections import attributes

TIMES = np.arange(1000) * 0.002


@given(st.floats(20, 80), st.floats(60, 200))
def test_a_decaying_tone_gives_its_frequency_and_q(frequency, q):
    envelope = np.exp(-np.pi * frequency * TIMES / q)
    fade = np.clip(np.minimum(TIMES, TIMES[-1] - TIMES) / 0.4, 0, 1)
    tone = envelope * np.sin(np.pi / 2 * fade) ** 2 * np.cos(2 * np.pi * frequency * TIMES)
    found = instantaneous_attributes(tone, 0.002)
    np.testing.assert_allclose(found.amplitude[350:500], envelope[350:500], rtol=1e-3)
    np.testing.assert_allclose(found.frequency[350:500], frequency, rtol=1e-3)
    np.testing.assert_allclose(found.q[350:500], q, rtol=0.01)


def test_frequency_at_a_wavelets_peak_is_its_spectral_centroid():
    found = instantaneous_attributes(ricker(30, TIMES - 1), 0.002, smoothing=0)
    assert found.frequency[500] == pytest.approx(2 * 30 / np.sqrt(np.pi), rel=1e-4)


def test_mutes_and_dead_traces_stay_zero():
    data = np.random.default_rng(0).normal(size=(3, 1000)) * (TIMES > 0.5)
    data[1], data[2, 700] = 0, np.nan
    found = np.array(instantaneous_attributes(data, 0.002))
    assert np.isfinite(found).all()
    assert not found[:, 1].any()
    assert not found[:, :, :240].any()


def test_sections_keep_headers_and_say_that_they_are_qualitative(tmp_path):
    tones = np.cos(2 * np.pi * np.array([[20], [40]]) * TIMES)
    write_traces(tmp_path / "stack.sgy", Traces(tones, 0.002, 0.1, {"cdp": np.array([7, 9])}))
    attributes(tmp_path / "stack.sgy", tmp_path / "out")
    found = read_traces(tmp_path / "out" / "frequency.sgy")
    np.testing.assert_allclose(found.data[:, 500], [20, 40], rtol=0.01)
    assert (list(found.header("cdp")), found.t0) == ([7, 9], pytest.approx(0.1))
    for name in ("amplitude", "frequency", "q"):
        head = (tmp_path / "out" / f"{name}.sgy").read_bytes()[:3200]
        assert "QUALITATIVE" in head.decode("cp037") + head.decode("latin-1")
    with pytest.raises(InputError, match="40 ms"):
        attributes(tmp_path / "stack.sgy", tmp_path / "other", smoothing=40)


def test_a_real_stack_loses_frequency_with_time(shared):
    stack = read_traces(shared / "field" / "volve" / "stack.sgy")
    frequency = instantaneous_attributes(stack.data, stack.dt).frequency
    assert np.median(frequency[:, 200:300]) > np.median(frequency[:, 600:700]) + 10

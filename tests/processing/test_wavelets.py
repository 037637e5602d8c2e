import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invq.errors import InputError
from invq.processing.wavelets import Sampled, TieQuality, angle_spectra, as_wavelet

TIMES, HERTZ = 0.002 * np.arange(-60, 61), np.arange(5.0, 80)


@given(st.floats(20, 45), st.floats(-0.02, 0.02))
def test_samples_and_a_peak_frequency_give_one_spectrum(peak, delay):
    square = (np.pi * peak * TIMES) ** 2
    sampled = as_wavelet((list(TIMES + delay), (1 - 2 * square) * np.exp(-square)))
    exact = 2 * HERTZ**2 / (np.sqrt(np.pi) * peak**3) * np.exp(-((HERTZ / peak) ** 2))
    np.testing.assert_allclose(as_wavelet(np.float64(peak)).spectrum(HERTZ), exact, atol=1e-12)
    delayed = exact * np.exp(-2j * np.pi * HERTZ * delay)
    np.testing.assert_allclose(sampled.spectrum(HERTZ), delayed, atol=1e-9)


def test_a_tied_wavelet_is_interpolated_in_angle_and_not_stretched_again():
    spikes = np.outer([1.0, 3.0], TIMES == 0)
    tied = Sampled(spikes, 0.002, TIMES[0], np.array([10.0, 30.0]), tie=TieQuality((1, 2), 0.9))
    found = angle_spectra(tied, np.array([0.0, 20.0, 40.0]), HERTZ, np.array([1.0, 1.1, 1.3]))
    np.testing.assert_allclose(found, 0.002 * np.outer([1, 2, 3], np.ones(HERTZ.size)), atol=1e-12)


@pytest.mark.parametrize(
    ("wavelet", "message"),
    [
        *((bad, "peak frequency") for bad in (0, -30, np.nan, True, None, "ricker", [0, 1, 0])),
        ((TIMES, TIMES[1:]), "of one length"),
        ((TIMES, 0 * TIMES), "all zeros"),
        ((1000 * TIMES, np.ones(TIMES.size)), "times in s"),
        ((TIMES**3, np.ones(TIMES.size)), "rise evenly"),
    ],
)
def test_what_is_no_wavelet_is_refused(wavelet, message):
    with pytest.raises(InputError, match=message):
        as_wavelet(wavelet)

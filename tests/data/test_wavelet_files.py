import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import invq
from invq.data.wavelets import read_wavelet
from invq.errors import InputError
from tests.data import exports
from tests.data.segy_bytes import segy

TIMES = 0.002 * np.arange(-32, 33)
RICKER = (1 - 2 * (np.pi * 30 * TIMES) ** 2) * np.exp(-((np.pi * 30 * TIMES) ** 2))
CAUSAL = np.sin(2 * np.pi * 30 * (TIMES + 0.064)) * np.exp(-60 * (TIMES + 0.064))


def from_zero(amplitude):
    return "time (ms),amplitude\n" + "".join(f"{2 * n},{a}\n" for n, a in enumerate(amplitude))


@pytest.mark.parametrize("form", exports.WAVELETS)
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), step=st.sampled_from([0.25, 0.5, 1, 2, 4]))
def test_every_format_keeps_its_own_sampling(saved, form, seed, step):
    rng = np.random.default_rng(seed)
    amplitude = rng.normal(size=rng.integers(5, 80))
    zero = int(rng.integers(len(amplitude)))
    path = saved(exports.WAVELETS[form](amplitude, step, zero))
    wavelet = read_wavelet(path, dt=0.003)
    np.testing.assert_allclose(wavelet.amplitude, amplitude, atol=1e-8)
    times = (np.arange(len(amplitude)) - zero) * step / 1000
    np.testing.assert_allclose(wavelet.times, times, atol=1e-12)


@pytest.mark.parametrize(
    ("content", "start", "note"),
    [
        (segy([RICKER]), -0.064, "time zero at the middle"),
        (segy([RICKER[1:]]), -0.062, "time zero at the middle"),
        (segy([CAUSAL]), 0, "time zero at the first"),
        (segy([RICKER], words={109: -64}), -0.064, None),
        (from_zero(RICKER), 0, 'time_zero = "64 ms"'),
        (from_zero(CAUSAL), 0, None),
        (exports.petrel_wavelet(RICKER, 2, 32), -0.064, None),
    ],
    ids=range(7),
)
def test_a_time_zero_in_doubt_is_noted_and_can_be_given(saved, content, start, note):
    path = saved(content)
    wavelet = read_wavelet(path, dt=0.004)
    assert (wavelet.dt, wavelet.t0) == pytest.approx((0.002, start))
    assert [note in own for own in wavelet.notes] == ([True] if note else [])
    given = read_wavelet(path, time_zero="10 ms")
    assert (given.t0, given.notes) == (-0.01, ())


def test_a_comment_gives_the_unit_of_time(saved):
    wavelet = read_wavelet(saved("# times in microseconds\n-500 -1\n0 2\n500 -1\n"))
    assert (wavelet.dt, wavelet.t0) == pytest.approx((0.0005, -0.0005))


STRATA = exports.WAVELETS["hampson-russell"](RICKER, 2, 32)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (exports.petrel_wavelet(RICKER, 2, 32, first=-20), "-64 ms and its time column at -20"),
        (exports.petrel_wavelet(RICKER, 2, 32).replace("RATE   2", "RATE   4"), "4 ms.*2 ms"),
        (STRATA.replace("~NS 65", "~NS 66"), "66 samples"),
        (STRATA * 2, "several wavelets"),
        (STRATA.replace("~NS 65", "~NS 2000000"), "2,000,000 samples in a trace.*limit"),
    ],
    ids=range(5),
)
def test_a_file_at_odds_with_itself_names_both_readings(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_wavelet(saved(text))


def test_inspect_knows_a_wavelet(saved):
    found = invq.inspect(saved(STRATA))
    assert (found.facts["Looks like"], found.facts["Rows"], found.suspects) == (
        "a wavelet",
        "65",
        [],
    )

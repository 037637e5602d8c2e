import struct

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import invq
from invq.batch.survey.sites import numbered
from invq.data.clipping import clipped
from invq.data.grids import read_grid
from invq.data.notes import keeping_notes
from invq.data.segy_copy import rewrite_traces
from invq.data.trace_index import index_traces
from invq.errors import InputError
from invq.processing.gather_reader import GatherReader
from tests.data.segy_bytes import ibm, noise, records, segy

SEEDS = st.integers(0, 10**6)
REVISION_1 = {3501: 256}


def ieee(values):
    """The integers whose bytes are these floats."""
    return np.asarray(values, np.float32).view(np.int32)


def with_text(content, *lines):
    return (
        "".join(f"C{n:2} {line:76}" for n, line in enumerate(lines, 1)).ljust(3200).encode("cp037")
        + content[3200:]
    )


def seismic(seed, dt=0.004, traces=8):
    """Noise with the spectrum of a 30 Hz Ricker wavelet."""
    f = np.fft.rfftfreq(500, dt) / 30
    data = np.fft.irfft(np.fft.rfft(noise(traces, 500, seed)) * f**2 * np.exp(-(f**2)))
    return (data / np.abs(data).max()).astype(np.float32)


def test_auxiliary_traces_are_left_out_but_a_file_of_signatures_is_kept(saved):
    live = invq.read_traces(saved(segy(noise(), words={29: [6, 4, 1, 1, 21, 12]}))).live()
    np.testing.assert_array_equal(live.data, noise()[[2, 3, 5]])
    assert "auxiliary (bytes 29-30): traces 1, 2, 5" in live.notes[0]
    assert len(invq.read_traces(saved(segy(noise(), words={29: 10}))).live()) == 6


@given(seed=SEEDS, code=st.sampled_from([2, 3, 8]), order=st.sampled_from("<>"))
def test_integers_are_weighted_once(saved, seed, code, order):
    rng = np.random.default_rng(seed)
    stored, powers = rng.integers(-100, 100, (5, 30)), rng.integers(1, 25, 5)
    path = saved(segy(stored, order, code, words={169: powers}))
    traces, copy = invq.read_traces(path), path.with_suffix(".sgy")
    np.testing.assert_array_equal(traces.data, stored / 2.0 ** powers[:, None])
    for write in (rewrite_traces, lambda *_: invq.write_traces(copy, traces)):
        write(path, copy, lambda own: own.data)
        np.testing.assert_array_equal(invq.read_traces(copy).data, traces.data)
        assert not invq.read_traces(copy).word(169).any()


@pytest.mark.parametrize(
    ("scalar", "binary", "t0", "noted"),
    [
        (10, {}, 1.0, True),
        ([99, 100, 101, 102], {}, 1.0, False),
        ([99, 100, 101, 102], REVISION_1, 1.0, False),
        (-10, {}, 0.1, True),
        (10, REVISION_1, 10.0, False),
    ],
)
def test_byte_215_is_a_scalar_only_where_it_can_be_nothing_else(saved, scalar, binary, t0, noted):
    traces = invq.read_traces(saved(segy(noise(4), words={109: 1000, 215: scalar}, binary=binary)))
    assert (traces.t0, bool(traces.notes)) == (t0, noted)


@given(first=st.integers(1, 500), step=st.integers(1, 200), code=st.sampled_from([1, 5]))
def test_header_words_may_be_floats(saved, first, step, code):
    offsets, x = first + step * np.arange(6), 450000.5 + 12.5 * np.arange(6)
    pack = ieee if code == 5 else lambda values: [ibm(value) for value in values]
    words = {37: pack(offsets), 181: pack(x), 189: pack([1200] * 6), 9: 1_101_000_201}
    traces = invq.read_traces(saved(segy(noise(), code=code, words=words)))
    np.testing.assert_allclose([traces.header("offset"), traces.header("cdp_x")], [offsets, x])
    assert (traces.header("inline")[0], traces.header("shot")[0]) == (1200, 1_101_000_201)
    assert "floats" in traces.notes[0]


def test_evenly_spaced_floats_tell_their_format_and_large_coordinates_stay_integers(saved):
    words = {37: ieee([100, 200, 300, 400]), 71: -100, 185: 1_100_000_000}
    traces = invq.read_traces(saved(segy(noise(4), code=1, words=words)))
    assert traces.header("offset").tolist() == [100, 200, 300, 400]
    assert traces.header("cdp_y")[0] == 11_000_000


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("dt", "d1"), [(0, 0.002), (2000, 0.002), (62, 62.5e-6), (0, 1 / 3000)])
def test_su_has_sampling_words_of_its_own(saved, order, dt, d1):
    words = {117: dt, 181: ieee(d1), 185: ieee(-0.25), 189: ieee(12.5)}
    path = saved(records(noise(), order, words=words))
    rewrite_traces(path, path.with_suffix(".sgy"), lambda traces: traces.data)
    for traces in map(invq.read_traces, (path, path.with_suffix(".sgy"))):
        assert (traces.dt, traces.t0) == pytest.approx((d1, -0.25))
        assert not any(traces.header(key).any() for key in ("cdp_x", "cdp_y", "inline"))


def test_su_intervals_that_differ_are_both_named_and_a_depth_step_is_a_grid(saved):
    with pytest.raises(InputError, match="2 ms and its d1 4 ms"):
        invq.read_traces(saved(records(noise(), words={181: ieee(0.004)})))
    grid = read_grid(saved(records(noise(), words={117: 0, 181: ieee(12.5), 185: ieee(100)})))
    assert (grid.dz, grid.top) == (12.5, 100)


@pytest.mark.parametrize(
    ("line", "in_depth"),
    [
        ("Depth min: -398.00 max: 2.00 delta: 400.00", True),
        ("DOMAIN: DEPTH", True),
        ("SAMPLE INTERVAL: 5 M", True),
        ("SAMPLE INTERVAL: 2 MS   SOURCE DEPTH 6 M", False),
        ("SAMPLE RATE 2 M SEC", False),
        ("KIRCHHOFF PRESTACK DEPTH MIGRATION", False),
        ("DEPTH DOMAIN MIGRATION, STRETCHED TO TIME", False),
        ("DEPTH STEP: 2 M", True),
        ("ZERO-OFFSET VSP, DEPTH INTERVAL 15 M", False),
        ("SAMPLE RATE: 2 MS   VERTICAL UNITS: METRES", False),
    ],
)
def test_a_file_in_depth_is_not_worked_on_as_time(saved, line, in_depth):
    path = saved(with_text(segy(noise()), line))
    assert invq.inspect(path).facts.get("Depth") == ("0 to 98 m, every 2 m" if in_depth else None)
    if in_depth:
        with pytest.raises(InputError, match="in depth"):
            index_traces(path).in_time()
    assert index_traces(path, dt=0.002).in_time().dt == 0.002


@given(seed=SEEDS, dt=st.sampled_from([0.00025, 0.001, 0.004]), bits=st.sampled_from([8, 16, 24]))
def test_clipping_is_told_from_rounding(seed, dt, bits):
    def rounded(data):
        return np.round(data / np.abs(data).max() * (2 ** (bits - 1) - 1))

    data = seismic(seed, dt)
    assert not clipped(rounded(data)).any()
    cut = clipped(rounded(np.clip(data, -0.4, 0.4)))
    assert cut.any() or (bits, dt) == (8, 0.00025)
    assert not cut[np.abs(data).max(axis=1) < 0.39].any()


def test_made_up_traces_with_flat_or_equal_peaks_are_not_clipped():
    t = (np.arange(100) - 49.5) / 5
    straddled, blocky = (1 - 2 * t**2) * np.exp(-(t**2)), np.repeat([0, 3, -2, 3, 1.0], 20)
    for trace in (straddled, blocky, np.sin(np.pi * np.arange(100) / 4)):
        assert not clipped(np.tile(trace.astype(np.float32), (8, 1))).any()


@pytest.mark.parametrize(
    ("samples", "dt", "t0", "revision"),
    [(32767, 0.002, 0, 1), (32768, 0.002, 0, 2), (9, 62.5e-6, 0, 2), (9, 0.0005, 4.0005, 1)],
)
def test_what_does_not_fit_revision_1_is_still_kept(tmp_path, samples, dt, t0, revision):
    path = tmp_path / "out.sgy"
    invq.write_traces(path, invq.Traces(noise(2, samples), dt, t0))
    traces = invq.read_traces(path)
    assert (traces.dt, traces.t0) == pytest.approx((dt, t0), rel=1e-9)
    assert path.read_bytes()[3500] == revision
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], noise(2, samples))


def test_a_rewrite_turns_to_revision_2_for_an_interval_that_needs_it(tmp_path, saved):
    source = saved(segy(noise(), words={109: 8, 215: 10}, binary={3521: 77, 3269: 5}))
    rewrite_traces(source, tmp_path / "out.sgy", lambda traces: traces.data, dt=62.5e-6)
    traces, head = invq.read_traces(tmp_path / "out.sgy"), (tmp_path / "out.sgy").read_bytes()
    assert (traces.dt, traces.t0, head[3500]) == (62.5e-6, 0.008, 2)
    assert struct.unpack_from(">Id", head, 3268) == (50, 62.5)


def cube(rng, fold):
    """Header words for a turned grid of places, with the line numbers apart."""
    i, j, k = np.indices((*rng.integers(3, 7, 2), fold)).reshape(3, -1)
    turn = np.exp(1j * rng.uniform(0, 7)) * (25 * i + 12.5j * j)
    x, y = np.round(45e6 + 100 * turn.real), np.round(64e7 + 100 * turn.imag)
    words = {1: np.arange(len(i)) + 1, 37: 5 * k, 71: -100, 181: x, 185: y}
    return words, 100 + 2 * i, 300 + j


@given(
    seed=SEEDS,
    fold=st.sampled_from([1, 4]),
    places=st.sampled_from([(9, 21), (5, 21), (9, 13), (221, 21), (221, 225), (213, 217)]),
)
def test_line_numbers_are_found_by_their_coordinates(saved, seed, fold, places):
    words, inline, crossline = cube(np.random.default_rng(seed), fold)
    words |= dict(zip(places, (inline, crossline), strict=True))
    index = index_traces(saved(segy(noise(len(inline), 4), words=words)))
    with keeping_notes() as notes:
        found = numbered(GatherReader("pp", [index]), {})
    assert found.places.keys == ("inline", "crossline")
    np.testing.assert_array_equal(
        [index.header(found.words[k]) for k in found.places.keys], [inline, crossline]
    )
    assert f"inline from byte {places[0]}" in notes[0]


@pytest.mark.parametrize(
    "lines",
    [
        ["INLINE BYTES 17-20, CROSSLINE BYTES 13-16"],
        ["Inline number               : bytes 17-20", "Xline number : bytes 13-16"],
        ["In-line:      17 (4-byte int)", "X-line:       13 (4-byte int)"],
    ],
)
def test_the_text_header_may_name_the_line_numbers(saved, lines):
    words, inline, crossline = cube(np.random.default_rng(0), 4)
    content = segy(noise(len(inline), 4), words={37: words[37], 17: inline, 13: crossline})
    found = numbered(GatherReader("pp", [index_traces(saved(with_text(content, *lines)))]), {})
    assert found.words == {"inline": "17-20", "crossline": "13-16"}


def test_line_numbers_in_doubt_are_not_guessed(saved):
    words, inline, crossline = cube(np.random.default_rng(0), 4)
    data = noise(len(inline), 4)
    twice = index_traces(
        saved(segy(data, words=words | {9: inline, 13: inline - 99, 21: crossline}))
    )
    with pytest.raises(InputError, match=r"9 and 21.*13 and 21.*survey\.headers"):
        numbered(GatherReader("pp", [twice]), {})
    unplaced = index_traces(saved(segy(data, words={37: words[37], 9: inline, 21: crossline})))
    with keeping_notes() as notes:
        assert numbered(GatherReader("pp", [unplaced]), {}).places.keys == ("cdp",)
    assert "Each CDP repeats its offsets or angles" in notes[0]


def test_a_survey_keeps_its_line_numbers_against_a_cdp_word_that_mixes_their_bins(saved):
    inline, crossline, fold = np.indices((2, 2, 8)).reshape(3, -1)
    words = {37: 5 * fold, 189: inline + 1, 193: crossline + 1}
    for cdp, keys in (
        (1 + (np.arange(32) + 1) // 2, ("inline", "crossline")),
        (1 + np.arange(32) // 8, ("inline", "crossline")),
        (1 + np.arange(32) // 4, ("cdp",)),
    ):
        index = index_traces(saved(segy(noise(32, 4), words=words | {21: cdp})))
        assert numbered(GatherReader("pp", [index]), {}).places.keys == keys

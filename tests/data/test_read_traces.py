import csv
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invq.data.depths import receiver_depths
from invq.data.trace_index import index_traces, read_traces
from invq.data.traces import Traces
from invq.errors import InputError
from tests.data.segy_bytes import noise, records, segy

orders = st.sampled_from("<>")
shapes = st.tuples(st.integers(1, 9), st.integers(1, 300))
REVISION_2 = {3501: ("B", 2)}


@given(
    shape=shapes,
    order=orders,
    code=st.sampled_from([1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 15, 16]),
    text=st.sampled_from(["ascii", "cp037"]),
    pages=st.integers(0, 2),
    no_count=st.sampled_from([None, "binary", "trace"]),
    no_interval=st.sampled_from([None, "binary", "trace"]),
)
def test_every_form_of_segy_gives_the_same_samples(
    saved, shape, order, code, text, pages, no_count, no_interval
):
    low = 0 if code in (10, 11, 15, 16) else -100
    data = np.random.default_rng(1).integers(low, 100, shape)
    binary, words = {3505: pages}, {37: -25 * np.arange(shape[0])}
    for where, in_binary, in_trace in ((no_count, 3221, 115), (no_interval, 3217, 117)):
        binary |= {in_binary: 0} if where == "binary" else {}
        words |= {in_trace: 0} if where == "trace" else {}
    extended = " ".encode(text) * 3200 * pages
    traces = read_traces(saved(segy(data, order, code, words, binary, text, extended)))
    np.testing.assert_array_equal(traces.data, data)
    np.testing.assert_array_equal(traces.header("offset"), words[37])
    assert traces.dt == 0.002


@given(shapes | st.tuples(st.integers(1, 3), st.sampled_from([257, 1028, 40000])), orders)
def test_su_is_read_in_either_byte_order(saved, shape, order):
    data = noise(*shape)
    traces = read_traces(saved(records(data, order)))
    np.testing.assert_array_equal(traces.data, data)
    assert traces.dt == 0.002


def test_ibm_floats_match_the_definition_even_if_unnormalised(saved):
    words = np.random.default_rng(0).integers(0, 2**32, 4000, dtype=np.uint64).astype(np.int64)
    exact = (
        (-1.0) ** (words >> 31) * (words & 0xFFFFFF) / 2**24 * 16.0 ** ((words >> 24 & 127) - 64)
    )
    data = read_traces(saved(segy([words], code=10, binary={3225: 1}))).data[0]
    held = (np.abs(exact) > 1e-37) & (np.abs(exact) < 3e38)
    np.testing.assert_array_equal(data[held], exact[held])
    assert not np.isnan(data).any()


@pytest.mark.parametrize(("stored", "labelled", "looks"), [(5, 1, "IEEE"), (1, 5, "IBM")])
def test_a_wrong_float_label_is_noted(saved, stored, labelled, looks):
    data = noise(10, 200) * 50
    assert not read_traces(saved(segy(data, code=stored))).notes
    [note] = read_traces(saved(segy(data, code=stored, binary={3225: labelled}))).notes
    assert f"look like {looks}" in note


@pytest.mark.parametrize(
    "form",
    [
        {"binary": {3221: 75}},
        {"binary": {3221: 160}},  # Half as many traces of this length fill the file exactly.
        {"words": {115: 462}},
        {"binary": {3217: -2}},
        {"binary": {3505: 77}},
        {"binary": {3505: -1}, "extended": b" " * 3200 + b"((SEG: EndText))".ljust(3200)},
        {"binary": REVISION_2 | {3507: ("i", 2)}, "extra": 2},
        {"binary": REVISION_2 | {3521: ("Q", 3700)}, "extended": bytes(100)},
        {"binary": REVISION_2 | {3221: 0, 3269: ("I", 50)}, "words": {115: 0}},
        {"binary": {3507: ("i", 2), 3513: ("Q", 99), 3273: ("d", 7.0)}},
    ],
)
def test_odd_headers_do_not_change_the_answer(saved, form):
    traces = read_traces(saved(segy(noise(), **form)))
    np.testing.assert_array_equal(traces.data, noise())
    assert traces.dt == 0.002


def test_revision_2_trailer_and_fine_interval(saved):
    raw = segy(noise(), binary=REVISION_2 | {3529: ("i", 1), 3273: ("d", 62.5)}) + b"@" * 3200
    traces = read_traces(saved(raw))
    assert (len(traces), traces.dt) == (6, 62.5e-6)


def test_traces_of_different_lengths_are_padded(saved):
    traces = read_traces(saved(segy([np.ones(40), np.ones(50), np.ones(30)])))
    assert traces.data.sum(axis=1).tolist() == [40, 50, 30]
    assert "differ in length" in traces.notes[0]


@pytest.mark.parametrize("words", [{117: 4000}, {117: [2000] * 5 + [4000]}])
def test_intervals_that_disagree_ask_for_dt(saved, words):
    path = saved(segy(noise(), words=words))
    with pytest.raises(InputError, match=r"4 ms.*dt"):
        read_traces(path)
    assert read_traces(path, dt="4 ms").dt == 0.004
    with pytest.raises(InputError, match='dt = "4 ms"'):
        read_traces(path, dt=4)


def test_with_no_interval_dt_is_none_and_times_ask_for_it(saved):
    traces = read_traces(saved(segy(noise(), words={117: 0}, binary={3217: 0})))
    assert traces.dt is None
    with pytest.raises(InputError, match="dt ="):
        _ = traces.times


def test_scalars_and_feet_are_applied_but_not_to_a_stored_word(saved):
    words = {37: 30, 73: 1000, 71: [-100, 0, 10], 41: -500, 69: -10, 109: 10000, 215: -10, 233: 7}
    traces = read_traces(saved(segy(noise(3), words=words, binary={3255: 2})))
    np.testing.assert_allclose(traces.header("source_x"), [3.048, 304.8, 3048])
    for key in ("receiver_elevation", "ReceiverGroupElevation", "gelev", 41, "41-44"):
        np.testing.assert_allclose(traces.header(key), -15.24)
    np.testing.assert_allclose(traces.headers["offset"], 9.144)
    assert (traces.word("offset")[0], traces.header("235-236")[0], traces.t0) == (30, 7, 1.0)
    with pytest.raises(InputError, match="Did you mean 'offset'"):
        traces.header("ofset")
    with pytest.raises(InputError, match="between 1 and 240"):
        traces.header(239)


def test_different_delays_put_an_event_at_one_time(saved):
    def pulse(times):
        return np.exp(-(((times - 0.2) / 0.01) ** 2))

    delays = np.array([100, 120, 105, 0])
    data = pulse(delays[:, None] / 1000 + 0.002 * np.arange(100))
    traces = read_traces(saved(segy(data, words={109: delays, 29: [1, 1, 1, 2]})))
    assert traces.t0 == 0.1
    np.testing.assert_allclose(traces.data[:3], [pulse(traces.times)] * 3, atol=1e-5)


def test_dead_and_duplicate_traces_are_left_out_and_listed(saved):
    data = noise(7)
    data[1], data[2, 5], data[4], data[5] = 0, np.nan, data[0], data[0]
    words = {37: [10, 20, 30, 40, 10, 60, 70], 29: [1, 1, 1, 2, 1, 1, 1]}
    live = read_traces(saved(segy(data, words=words))).live()
    assert live.header("offset").tolist() == [10, 60, 70]
    assert "traces 2, 3, 4" in live.notes[0]
    assert "trace 5" in live.notes[1]
    with pytest.raises(InputError, match="every trace is dead"):
        Traces(np.zeros((2, 5)), 0.002).live()


@given(st.integers(1, 439), st.integers(2, 5), st.booleans())
def test_a_truncated_file_says_where_it_ends(saved, part, whole, su):
    size = (0 if su else 3600) + 440 * whole + part
    raw = records(noise(), "<") if su else segy(noise())
    with pytest.raises(InputError, match=f"byte {size:,}, inside trace {whole + 1}"):
        read_traces(saved(raw[:size]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (segy(noise())[:2000], "ends at byte 2,000"),
        (segy(noise())[:3600], "no traces"),
        (b"depth,vp\n" * 999, "text"),
        (b"\x1f\x8b" + bytes(5000), "Unpack"),
        (segy(noise(), binary={3225: 0}), "3225-3226"),
        (segy(noise(), binary={3221: 0}, words={115: 0}), "sample count"),
        (segy(noise(), binary=REVISION_2 | {3513: ("Q", 2**60)}), "cut short"),
        (segy(noise(), binary=REVISION_2 | {3221: 0, 3269: ("I", 2**31)}, words={115: 0}), "ends"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_trace_file_gets_its_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_traces(saved(content))


def test_an_index_finds_gathers_in_any_order_and_pickles_small(saved):
    shots = np.random.default_rng(0).integers(1, 9, 5000)
    data = noise(5000, 8)
    index = index_traces(saved(segy(data, words={9: shots, 189: shots % 2, 193: 4})))
    gathers = index.gathers("shot")
    assert list(gathers) == list(range(1, 9))
    assert list(index.gathers("inline", "crossline")) == [(0, 4), (1, 4)]
    sent = pickle.dumps(index)
    assert len(sent) < 6000
    gather = pickle.loads(pickle.dumps(pickle.loads(sent).read(gathers[3])))
    np.testing.assert_array_equal(gather.data, data[shots == 3])
    assert set(gather.select(slice(4)).header("shot")) == {3}


@pytest.mark.parametrize(
    ("stored", "depths"),
    [([-100, -200, -300], [100, 200, 300]), ([100, 200, 300], [100, 200, 300]),
     ([900, 800, 700], [-900, -800, -700]), ([50, -50, -150], [-50, 50, 150])],
)  # fmt: skip
def test_depths_come_from_elevations_or_positive_down_values(stored, depths):
    traces = Traces(np.eye(3, 9), 0.002, headers={"receiver_elevation": stored})
    assert receiver_depths(traces).tolist() == depths
    assert receiver_depths(traces.select([2, 0, 1]))[0] == depths[2]


def test_public_test_files_read_to_their_listed_values(shared):
    rows = list(csv.DictReader((shared / "formats/segy.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        traces = read_traces(shared / "formats/segy" / row["file"])
        assert traces.data.shape == (int(row["traces"]), int(row["samples"]))
        assert (traces.dt, traces.t0) == (float(row["dt"]) if row["dt"] else None, float(row["t0"]))
        assert traces.data.sum(dtype=float) == pytest.approx(float(row["sum"]), rel=1e-8, abs=0)


def test_field_files_agree_with_segyio(shared):
    import segyio

    paths = sorted((shared / "field").glob("*/*.s[gu]*"))
    assert paths
    for path in paths:
        traces = read_traces(path)
        with (segyio.su if path.suffix == ".su" else segyio).open(path, ignore_geometry=True) as f:
            np.testing.assert_array_equal(traces.data, f.trace.raw[:])
            np.testing.assert_array_equal(traces.word("offset"), f.attributes(37)[:])

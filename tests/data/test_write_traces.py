import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from invq.data.segy_copy import rewrite_traces
from invq.data.segy_writer import write_traces
from invq.data.trace_index import index_traces, read_traces
from invq.data.traces import Traces
from invq.errors import InputError
from tests.data.segy_bytes import noise, records, segy


def test_segyio_reads_what_we_write(tmp_path):
    headers = {"offset": [-50, 0, 50], "cdp_x": [6478655.91, 2.5, 0], "gelev": -120.5}
    write_traces(tmp_path / "a.sgy", Traces(noise(3), 0.0003, 1.0, headers), text="A label")
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], noise(3))
        np.testing.assert_allclose(file.samples, 1000 + 0.3 * np.arange(50))
        first = file.header[0]
        assert [first[byte] for byte in (37, 181, 71, 41, 69)] == [-50, 647865591, -100, -1205, -10]
        assert b"A label" in bytes(file.text[0])


@given(
    dt=st.sampled_from([62.5e-6, 0.00025, 0.004, 0.04, 0.07]),
    t0=st.sampled_from([0, -0.1, 0.0125, 40.0]),
    x=st.floats(-9e6, 9e6),
    length=st.sampled_from([1, 50, 70000]),
)
def test_sampling_and_coordinates_round_trip(saved, dt, t0, x, length):
    path = saved(b"")
    write_traces(path, Traces(noise(2, length), dt, t0, {"source_x": x}))
    traces = read_traces(path)
    np.testing.assert_array_equal(traces.data, noise(2, length))
    assert (traces.dt, traces.t0) == pytest.approx((dt, t0))
    assert traces.header("source_x")[0] == pytest.approx(x, abs=0.0051)


def test_depth_is_stored_as_milliseconds_would_be(tmp_path):
    write_traces(tmp_path / "z.sgy", Traces(noise(), 12.5, 100.0), domain="depth")
    with segyio.open(tmp_path / "z.sgy", ignore_geometry=True) as file:
        np.testing.assert_allclose(file.samples[:2], [100, 112.5])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, saved):
    target = tmp_path / "out.sgy"
    target.write_text("old")
    with pytest.raises(InputError, match="offset"):
        write_traces(target, Traces(noise(), 0.002, headers={"offset": 1e12}))
    with pytest.raises(ValueError, match="shape"):
        rewrite_traces(saved(segy(noise())), target, lambda traces: traces.data[:, 1:])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("order", "<>")
def test_a_rewrite_changes_only_the_samples_and_their_format(tmp_path, saved, order):
    data = np.arange(200).reshape(4, 50)
    form = {"words": {233: 77, 109: [0, 0, 8, 8]}, "binary": {3505: 1}, "extended": b"@" * 3200}
    source, target = saved(segy(data, order, 3, **form)), tmp_path / "out.sgy"
    rewrite_traces(source, target, lambda traces: traces.data + 1000 * traces.t0)
    assert target.read_bytes() == segy(data + np.c_[[0, 0, 8, 8]], order, 5, **form)
    with pytest.raises(InputError, match="input file"):
        rewrite_traces(source, source, lambda traces: traces.data)


def test_a_rewrite_can_label_the_file_and_turns_su_into_segy(tmp_path, saved):
    target = tmp_path / "out.sgy"
    rewrite_traces(saved(segy(noise())), target, lambda traces: traces.data, text="Qualitative")
    assert index_traces(target).layout.text[:2] == ["Qualitative", "MADE FOR A TEST"]
    su = saved(records(noise(), "<", words={37: -75, 117: 0}))
    rewrite_traces(su, target, lambda traces: -traces.data, dt=0.001)
    with segyio.open(target, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], -noise())
        assert (file.header[5][37], file.samples[1]) == (-75, 1)

import json

import numpy as np
import pytest
import xarray as xr

import invq
from invq.processing.compensation.traces import coherence, mean_and_sd
from tests.studies.migration_files import in_time, outputs, read, wavenumber, write

# An event at 0.4 s, under 0.16 s of Q = 50 and 0.24 s of Q = 25.
TRACE = in_time(np.exp(-1j * (400 * wavenumber(50) + 600 * wavenumber(25))))


def study(folder, data=TRACE, words=None, **keys):
    file = write(folder / "in.sgy", data, **words or {})
    law = {"law": "kolsky-futterman"}
    return {"kind": "inverse-q", "traces": {"file": file}, "attenuation": law} | keys


@pytest.mark.parametrize(
    "placed",
    [({"thickness": 200, "vp": 2500}, {}), ({"vp": 2500}, {"top": 200}), ({}, {"time": "160 ms"})],
)
def test_layers_in_depth_or_time_restore_the_pulse(tmp_path, placed):
    layers = [{"name": "a", "qp": 50} | placed[0], {"name": "b", "qp": 25} | placed[1]]
    (filtered,) = outputs(study(tmp_path, layers=layers))[1]["filtered"]
    assert filtered.argmax() == 100
    assert filtered[100] == pytest.approx(1, abs=0.01)


def test_traces_in_memory_that_start_late_get_back_the_loss_before_their_start(tmp_path):
    layers = [{"name": "a", "qp": 50}, {"name": "b", "qp": 25, "time": 0.16}]
    late = invq.Traces(np.atleast_2d(TRACE)[:, 50:], 0.004, t0=0.2)
    (filtered,) = outputs(study(tmp_path, layers=layers, traces={"file": late}))[1]["filtered"]
    assert filtered[50] == pytest.approx(1, abs=0.02)


def test_a_layer_of_zero_thickness_is_absent(tmp_path):
    a, b = {"name": "a", "qp": 50, "vp": 2500, "thickness": 200}, {"name": "b", "qp": 25}
    thin = {"name": "thin", "qp": 5, "vp": 1500, "thickness": 0}
    found, without = (
        outputs(study(tmp_path, layers=layers))[1]["filtered"] for layers in ([a, thin, b], [a, b])
    )
    np.testing.assert_allclose(found, without, atol=1e-6)


def test_every_header_is_kept_and_each_trace_keeps_its_delay(tmp_path):
    data = np.vstack([TRACE, np.roll(TRACE, -10), TRACE * np.nan])
    words = {"delrt": [0, 40, 0], "cdpx": [5, 6, 7], "gain": 3, "uint2": 99}
    model = {"q": {"loguniform": [28, 35]}}
    result = invq.run(study(tmp_path, data, words, model=model), tmp_path / "out")

    def headers(path):
        raw = path.read_bytes()
        return raw[:3600], [raw[3600 + i * 840 :][:240] for i in range(3)]

    for name in ("filtered", "filtered-mean", "filtered-sd"):
        assert headers(tmp_path / f"out/{name}.sgy") == headers(tmp_path / "in.sgy")
    filtered = read(tmp_path / "out/filtered.sgy")
    assert filtered[[0, 1], [100, 90]] == pytest.approx(1, abs=0.02)
    assert np.isnan(filtered[2]).all()
    assert "trace 3" in result.warnings[-1]


def fake_result(folder, draws, converged=True):
    folder.mkdir()
    variables = {
        name: xr.DataArray(values[None], dims=("chain", "draw"), attrs={"long_name": name})
        for name, values in draws.items()
    }
    tree = xr.DataTree.from_dict({"posterior": xr.Dataset(variables)})
    tree.to_netcdf(folder / "posterior.nc", engine="h5netcdf")
    layers = [{"name": "a", "thickness": 200.0, "vp": 2500.0}, {"name": "b", "vp": 2500.0}]
    settings = {"layers": layers, "attenuation": {"law": "kolsky-futterman"}}
    record = {"format_version": 1, "kind": "gather-q", "converged": converged, "study": settings}
    record |= {"headline": "Made up.", "warnings": []}
    (folder / "run.json").write_text(json.dumps(record))
    return {"result": str(folder)}


def test_a_posterior_keeps_its_trade_off_and_its_law(tmp_path):
    swing = np.random.default_rng(0).uniform(-1e-3, 1e-3, 500)
    draws = {"a.qp": 0.16 / (0.16 / 50 + swing), "b.qp": 0.24 / (0.24 / 25 - swing)}
    keys = study(tmp_path, model=fake_result(tmp_path / "q", draws, converged=False))
    del keys["attenuation"]
    result, out = outputs(keys)
    assert out["filtered-mean"][0, 100] == pytest.approx(1, abs=0.01)
    assert out["filtered-sd"][0, 100] < 1e-4 < out["filtered-sd"][0, 95]
    assert "kolsky-futterman" in " ".join(result.record["plan"])
    assert "did not converge" in result.warnings[0]


def test_a_result_with_no_q_is_refused(tmp_path):
    with pytest.raises(invq.InputError, match="no layer's qp"):
        invq.check(study(tmp_path, model=fake_result(tmp_path / "q", {"a.vs": np.ones(3)})))


def test_noise_is_left_alone_by_default_and_reported_when_lifted(tmp_path):
    noisy = TRACE + np.random.default_rng(0).normal(0, 0.005, (30, 150))
    keys = study(tmp_path, noisy, model={"q": 31})
    assert not outputs(keys)[0].warnings
    assert "lifting noise" in outputs(keys, {"band": [0, 125]})[0].warnings[0]


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([{"qp": 50}, {"qp": 20}], "has no place"),
        ([{"qp": 50, "thickness": 9}, {"qp": 20}], "has no vp"),
        ([{"qp": 50}, {"time": 0.2}], "no qp for l1"),
        ([{"qp": 50}, {"qp": 9, "time": 0.2}, {"qp": 9, "time": 0.1}], "later than"),
        ([{"qp": 50}, {"qp": 9, "time": 0.2}, {"qp": 9}], "every layer"),
    ],
)
def test_bad_layers_get_a_plain_message(tmp_path, layers, message):
    named = [{"name": f"l{i}"} | layer for i, layer in enumerate(layers)]
    with pytest.raises(invq.InputError, match=message):
        invq.check(study(tmp_path, layers=named))


def test_a_file_too_large_for_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("invq.data.memory.available_memory", lambda: 1e6)
    with pytest.raises(invq.InputError, match="needs about 3 MB of memory, and 1 MB is free"):
        invq.check(study(tmp_path, model={"q": 50}))


def test_running_moments_survive_a_large_mean():
    arrays = 1e8 + np.random.default_rng(0).normal(size=(9, 5))
    mean, sd = mean_and_sd(iter(arrays))
    assert mean == pytest.approx(arrays.mean(axis=0), abs=1e-6)
    assert sd == pytest.approx(arrays.std(axis=0, ddof=1), rel=1e-6)


def test_volve_gains_band_and_stays_coherent(shared):
    file = str(shared / "field/volve/stack.sgy")
    result, out = outputs({"kind": "inverse-q", "traces": {"file": file}, "model": {"q": 150}})
    details = result.record["details"]
    assert details["centroid_after"] > 1.3 * details["centroid_before"]
    assert coherence(out["filtered"][:, 425:]) > 0.9


# A PS event at 0.4 s. Each layer takes 0.2 s: P at 2500 m/s down, and S up.
PS_LAYERS = [
    {"name": "a", "thickness": 125, "vp": 2500, "vs": 2500 / 3, "qp": 80, "qs": 25},
    {"name": "b", "vp": 2500, "vs": 1500, "qp": 60, "qs": 40},
]
LEGS = {80: 0.05, 25: 0.15, 60: 0.075, 40: 0.125}
PS_TRACE = in_time(np.exp(-2500j * sum(time * wavenumber(q) for q, time in LEGS.items())))


@pytest.mark.parametrize("placed", [{}, {"time": 0.2}])
def test_a_ps_event_gets_its_lossless_amplitude_from_both_legs(tmp_path, placed):
    keys = study(tmp_path, PS_TRACE, layers=[PS_LAYERS[0], PS_LAYERS[1] | placed])
    (as_ps,), (as_pp,) = (outputs(keys, {"wave": wave})[1]["filtered"] for wave in ("ps", "pp"))
    lossless = in_time(np.exp(-1000j * wavenumber(np.inf)))[0]
    assert as_ps[100] == pytest.approx(lossless[100], rel=0.01)
    np.testing.assert_allclose(as_ps, lossless, atol=0.03)  # The gain grows across the pulse.
    assert as_pp.max() < 0.9


def test_water_over_ps_receivers_is_crossed_once(tmp_path):
    water = {"name": "water", "thickness": 300, "vp": 1500, "vs": 0, "qp": "inf"}
    trace = in_time(
        np.exp(-2500j * (0.2 * wavenumber(np.inf) + 0.05 * wavenumber(80) + 0.15 * wavenumber(25)))
    )
    keys = study(tmp_path, trace, wave="ps", layers=[water, PS_LAYERS[0]])
    assert outputs(keys)[1]["filtered"][0, 100] == pytest.approx(1, abs=0.01)


def test_ps_takes_both_qs_from_a_result_and_refuses_one_with_only_qp(tmp_path):
    same = np.ones(20)
    draws = {f"{x['name']}.{key}": x[key] * same for x in PS_LAYERS for key in ("qp", "qs", "vs")}
    keys = study(tmp_path, PS_TRACE, wave="ps")
    draws["a.thickness"] = 125 * same
    found = outputs(keys | {"model": fake_result(tmp_path / "both", draws)})[1]["filtered"]
    assert found[0, 100] == pytest.approx(1, abs=0.01)
    with pytest.raises(invq.InputError, match="no qs for a and b"):
        invq.check(keys | {"model": fake_result(tmp_path / "p", {"a.qp": 50 * same})})

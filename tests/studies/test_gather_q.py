import pickle

import numpy as np
import pandas as pd
import pytest

import invq
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.examples import example
from invq.processing.moveout import resample
from invq.results.crossplots import crossplot
from invq.studies.gather_q import KIND
from invq.studies.runner import load, read_study
from tests.processing.reflection_data import OFFSETS, QP, QS, VP, VS, H, gather

TIMES = np.cumsum(2 * H / VP)
RMS = np.sqrt(np.cumsum(2 * H * VP) / TIMES)
EXACT = {"preset": "none"}
NAMES = ["layer1.qp", "layer2.qp", "layer3.qp"]


@pytest.fixture
def study(tmp_path):
    """Makes a PP study of these traces. Keys override the usual ones, and None removes one."""

    def make(data=None, headers=None, **keys):
        data = data or gather(noise=0.01)
        headers = {"offset": data.offsets} if headers is None else headers
        write_traces(tmp_path / "pp.sgy", Traces(data.data, data.dt, data.t0, headers))
        layers = [
            {"name": f"layer{n + 1}", "thickness": H[n], "vp": VP[n], "vs": VS[n]} for n in range(3)
        ]
        usual = {
            "kind": "gather-q",
            "wavelet": {"ricker": 30},
            "attenuation": {"law": "kolsky-futterman"},
            "method": {"ess": 300},
            "layers": layers,
        }
        pp = {"file": str(tmp_path / "pp.sgy"), **keys.pop("pp", {})}
        return {key: value for key, value in (usual | keys).items() if value is not None} | {
            "pp": pp
        }

    return make


@pytest.fixture
def velocity(tmp_path):
    rows = "".join(f"{t},{v}\n" for t, v in zip(TIMES, RMS, strict=True))
    (tmp_path / "rms.csv").write_text("time (s),vrms (m/s)\n" + rows)
    return {"file": str(tmp_path / "rms.csv")}


def run(keys, **overrides):
    return invq.run(keys, jobs=1, **overrides)


def holds(result, names=NAMES, truth=QP, rtol=0.05):
    rows = result.summary.loc[names]
    assert result.converged
    np.testing.assert_allclose(rows["q50"], truth, rtol=rtol)
    assert np.all(np.abs(rows["mean"] - truth) < 3.5 * rows["sd"])


@pytest.mark.parametrize(("case", "tolerance"), [("clean", 0.002), ("noisy", 0.08)])
def test_reference_cases(shared, case, tolerance):
    folder = shared / "cases" / f"gather-q-{case}"
    result, truth = run(folder / "study.toml"), pd.read_csv(folder / "truth.csv")
    holds(result, list(truth.iloc[:, 0]), truth.iloc[:, 1].to_numpy(), tolerance)
    assert not result.warnings
    if case == "clean":
        qp, qps = [60, 70.55, 35.29, 41.66], [29.34, 39.16, 34.10, 38.78]
        table = {
            "qp_effective, against the source": qp,
            "qp_effective, on offset, with rays": qp,
            "qp_effective, field recipe": qp,
            "qps_effective, with rays": qps,
            "qps_effective, without rays": qps,
            "qs_effective, from Qp and Qps": [25, 33.54, 33.63, 37.66],
        }
        for key, values in table.items():
            np.testing.assert_allclose(
                result.record["details"]["published"][key], values, rtol=0.025
            )


def test_example_from_files_to_report(tmp_path):
    result = invq.run(example("gather-q", tmp_path / "ex"), tmp_path / "out", jobs=1)
    truth = pd.read_csv(tmp_path / "ex" / "truth.csv", index_col=0)["value"].filter(like=".q")
    holds(result, list(truth.index), truth.to_numpy(), 0.25)
    assert result.summary.at["gas_sand.qp_qs", "q95"] < 1
    assert "The published estimators" in (tmp_path / "out" / "report.html").read_text()
    assert pd.read_csv(tmp_path / "out" / "intervals.csv")["base (m)"].iloc[-1] == 2180
    gassy = crossplot(tmp_path / "out").headline
    assert "Qp/Qs is under 1 in 1 of 4" in gassy


def test_pp_alone_gives_only_qp_by_either_method(study):
    result = run(study())
    holds(result)
    assert not result.summary.index.str.contains("qs").any()
    best = run(study(method={"name": "anneal", "runs": 2})).summary.loc[NAMES, "best"]
    np.testing.assert_allclose(best, result.summary.loc[NAMES, "q50"], rtol=0.01)


@pytest.mark.parametrize(
    ("wavelet", "word"),
    [(None, "source is unknown"), ({"estimate": [0.25, 0.65]}, "autocorrelation")],
)
def test_source_from_the_data_or_unknown(study, wavelet, word):
    result = run(study(wavelet=wavelet))
    holds(result)
    assert any(word in warning for warning in result.warnings)


def test_corrected_gather_has_its_stretch_undone(study):
    raw = gather(noise=0.005)
    arrivals = np.hypot(raw.times, OFFSETS[:, None] / np.interp(raw.times, TIMES, RMS))
    flat = type(raw)(resample(raw.data, raw.times, arrivals), OFFSETS, raw.dt)
    holds(run(study(flat, pp={"corrected": True})))


def test_rms_velocities_serve_pp_and_ps(study, velocity, tmp_path):
    ps = gather("ps", noise=0.01)
    write_traces(tmp_path / "ps.sgy", Traces(ps.data, ps.dt, 0, {"offset": OFFSETS}))
    velocity["vp_vs"] = list(np.cumsum(H / VS) / np.cumsum(H / VP))
    result = run(study(layers=None, velocity=velocity, ps={"file": str(tmp_path / "ps.sgy")}))
    holds(result, [*NAMES, "layer1.qs", "layer2.qs", "layer3.qs"], np.r_[QP, QS])


def test_uncertain_rms_velocities_widen_what_rests_on_moveout(study, velocity):
    sure, unsure = (
        run(
            study(
                layers=None, wavelet=None, velocity=velocity | {"uncertainty": share}, errors=EXACT
            )
        )
        for share in (0, 0.03)
    )
    assert unsure.summary.at["layer1.qp", "sd"] > 2 * sure.summary.at["layer1.qp", "sd"]


def test_a_velocity_prior_enters_q(study):
    result = run(study(errors=EXACT), overrides={"layers.layer2.vp": {"normal": [2620, 130]}})
    holds(result)
    assert result.summary.at["layer2.qp", "sd"] / 30 == pytest.approx(0.05, rel=0.25)


def test_neighbouring_gathers_pool_in_any_order_side_and_unit(study):
    offsets = np.random.default_rng(0).permutation(np.r_[OFFSETS, -OFFSETS, OFFSETS, OFFSETS])
    headers = {"offset": offsets / 0.3048, "cdp": np.arange(100) % 4}
    keys = study(
        gather(noise=0.01, offsets=offsets), headers, pp={"offset_unit": "ft"}, errors=EXACT
    )
    pooled, single = run(keys), run(keys, overrides={"pp.cdp_range": [2, 2]})
    holds(pooled)
    ratio = pooled.summary.at["layer3.qp", "sd"] / single.summary.at["layer3.qp", "sd"]
    assert ratio == pytest.approx(0.5, abs=0.13)


def test_feet_are_converted_once(study, tmp_path):
    data = gather(noise=0.01)
    keys = study(data, {"offset": OFFSETS / 0.3048}, pp={"offset_unit": "ft"})
    with (tmp_path / "pp.sgy").open("r+b") as file:
        file.seek(3254)
        file.write(b"\0\2")  # The file says that it is in feet too.
    np.testing.assert_allclose(load(read_study(keys)).data.gathers["pp"].offsets, OFFSETS, atol=0.2)


def test_an_event_past_the_end_is_said_to_be(study):
    short = gather(noise=0.01)
    result = run(study(type(short)(short.data[:, :300], OFFSETS, short.dt)))
    holds(result, NAMES[:2], QP[:2])
    assert "base of layer3 lies past the end of the record" in " ".join(result.warnings)
    assert "do not resolve layer3.qp" in result.headline


def test_a_gain_of_high_frequencies_is_not_passed_off_as_q(study):
    result = run(study(gather(noise=0.01, qp=np.array([30, -80, 70]), dispersion=False)))
    assert result.headline.startswith("Poor fit")
    assert "negative layer2.qp" in " ".join(result.warnings)


def test_slightly_wrong_times_are_followed_and_reported(study):
    warnings = invq.check(study(), overrides={"layers.layer2.thickness": 640})
    assert any("times are off" in line and "layer2" in line for line in warnings)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("factor", [0.75, 1.2, 1.45])
def test_a_model_that_misses_the_events_is_refused(study, noise, factor):
    wrong = {f"layers.layer{n + 1}.vp": factor * VP[n] for n in range(3)}
    with pytest.raises(InputError, match="times miss the events"):
        invq.check(study(gather(noise=noise)), overrides=wrong)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"attenuation.definition": "energy-loss", "layers.layer2.qp": {"uniform": [5, 90]}},
            "2 pi",
        ),
        ({"attenuation.definition": "energy-loss", "layers.layer1.qp": 6}, r"layer1\.qp reaches 6"),
        ({"layers.layer1.thickness": 9000}, "past the end of the record"),
        ({"pp.offset_range": [5000, 6000]}, "offsets run from 50 to 1250"),
        ({"pp.cdp_range": [7, 9]}, "none from 7 to 9"),
        ({"band": [200, 300]}, "Nyquist"),
        ({"band": [20, 24]}, "too few frequencies"),
        ({"wavelet.estimate": [5, 6]}, "wavelet.estimate"),
    ],
)
def test_bad_input_is_named(study, overrides, message):
    with pytest.raises(InputError, match=message):
        invq.check(study(), overrides=overrides)


def test_missing_offsets(study):
    with pytest.raises(InputError, match="has no offsets"):
        invq.check(study(headers={}))
    assert invq.check(study(headers={"receiver_x": OFFSETS + 1000, "source_x": 1000}))


def test_synthesis_imitates_loaded_data(study):
    loaded = load(read_study(study()))
    truth = dict(zip(NAMES, [80.0, 25, 40], strict=True))
    like = pickle.loads(pickle.dumps(loaded.data))
    made = KIND.synthesize(loaded.study, truth, np.random.default_rng(0), like)
    new = made.gathers["pp"]
    assert new.data.shape == like.gathers["pp"].data.shape
    assert new.data[:, -100:].std() / np.abs(new.data).max() == pytest.approx(0.01, rel=0.15)
    problem = KIND.prepare(loaded.study, made).problem
    draws = invq.sample(problem, seed=0).draws
    assert all(abs(draws[n].mean() - truth[n]) < 3.5 * draws[n].std() for n in NAMES)


def test_layers_may_be_given_by_their_tops(study):
    tops = np.r_[0, np.cumsum(H)]
    layers = [{"name": f"layer{n + 1}", "top": tops[n], "vp": [*VP, 3000][n]} for n in range(4)]
    holds(run(study(layers=layers)))

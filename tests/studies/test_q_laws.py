"""Checks of fit, and ranking attenuation laws, on VSPs and gathers made by independent code."""

from dataclasses import replace

import numpy as np
import pytest

import invq
from experiments.accuracy.gather_q_accuracy import random_study
from invq.processing.gather import Gather
from invq.processing.wavelets import Ricker
from invq.studies.gather_q.steps import GatherData
from invq.studies.methods import Context
from invq.studies.runner import Loaded, execute, read_study
from tests.processing.reflection_data import OFFSETS, QP, VP, H, ray_times, ricker
from tests.studies import vsp_earths

LAWS = ["kjartansson", "zener"]
QUICK = {"ess": 200, "particles": 256}


def standard_solid(vp, q, frequencies):
    """Zener's complex velocity, ``(layer, frequency)``, with its least Q at 30 Hz."""
    longer = ((np.hypot(1, q) + 1) / q)[:, None]
    modulus = [(1 + z * longer) / (1 + z / longer) for z in (1j * frequencies / 30, 1j)]
    return vp[:, None] * np.sqrt(modulus[0]) * (modulus[1] ** -0.5).real


VELOCITIES = {"kjartansson": vsp_earths.constant_q, "zener": standard_solid}


def vsp(law):
    rng = np.random.default_rng(3)
    earth = vsp_earths.random_earth(rng, zones=2, q_range=(25, 70))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vsp_earths, "constant_q", VELOCITIES[law])
        return earth, vsp_earths.record(earth, rng, spacing=20)


def run_vsp(earth, survey, **keys):
    return execute(vsp_earths.loaded_study(earth, survey, method=QUICK, **keys), Context())


def gather(law):
    f, traces = np.fft.rfftfreq(1000, 0.004)[1:], 0
    slowness = VP[:, None] / VELOCITIES[law](VP, QP, f)
    for n in (1, 2, 3):
        times = np.array([2 * ray_times(H[:n], VP[:n], x / 2) for x in OFFSETS])
        spectra = ricker(f) * np.exp(-2j * np.pi * f * (times @ slowness[:n]))
        event = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))[:, :500]
        traces += event / np.abs(event).max()
    noise = 0.02 * np.random.default_rng(0).standard_normal(traces.shape)
    return Gather(traces + noise, OFFSETS, 0.004)


def run_gather(data, qp=None, **keys):
    layers = [{"name": f"layer{n}", "thickness": H[n], "vp": VP[n]} for n in range(3)]
    layers[1] |= {"qp": qp} if qp else {}
    study = {"kind": "gather-q", "pp": {}, "wavelet": {"ricker": 30}, "layers": layers}
    settings = read_study(study | {"method": QUICK} | keys)
    return execute(Loaded(settings, GatherData({"pp": data}, Ricker(30))), Context())


def assert_first(results, law, truth):
    table = invq.compare(results.values())
    assert table.at[0, "name"] == f"result {LAWS.index(law) + 1}"
    assert table.at[1, "difference"] < -20
    (check,) = results[law].record["details"]["fit"]
    assert not check["poor"]
    assert 0.7 < check["size"] < 1.15
    rows = results[law].summary.filter(regex=r"\.qp$", axis=0)
    assert np.all(np.abs(rows["mean"] - truth) < 4 * rows["sd"])


@pytest.mark.parametrize("law", LAWS)
def test_a_vsp_picks_the_law_that_made_it(law):
    earth, survey = vsp(law)
    results = {x: run_vsp(earth, survey, attenuation={"law": x}) for x in LAWS}
    assert_first(results, law, earth.q)


@pytest.mark.parametrize("law", LAWS)
def test_a_gather_picks_the_law_that_made_it(law):
    data = gather(law)
    assert_first({x: run_gather(data, attenuation={"law": x}) for x in LAWS}, law, QP)


def test_laws_that_are_nearly_the_same_nearly_tie():
    data, laws = gather("kjartansson"), ("kjartansson", "kolsky-futterman")
    earth, survey = vsp("kjartansson")
    for results in (
        [run_gather(data, attenuation={"law": x}) for x in laws],
        [run_vsp(earth, survey, attenuation={"law": x}) for x in laws],
    ):
        assert invq.compare(results).at[1, "difference"] > -5


def test_a_source_bent_to_suit_constant_q_does_not_upset_the_true_law():
    result = invq.run(random_study(1011, "clean"), jobs=1)
    rows = result.summary.filter(regex=r"\.q[ps]$", axis=0)
    assert not result.record["details"]["fit"][0]["poor"]
    np.testing.assert_allclose(rows["q50"], [result.record["truth"][x] for x in rows.index], 0.01)


def test_another_band_is_other_data():
    data = gather("kjartansson")
    with pytest.raises(invq.InputError, match="different data"):
        invq.compare([run_gather(data), run_gather(data, band=[10, 40])])


def test_a_prior_that_shuts_out_the_truth_is_a_poor_fit():
    earth, survey = vsp("kjartansson")
    high = {"loguniform": [200, 1000]}
    layers = [{"name": f"z{k}", "top": top, "qp": high} for k, top in enumerate(earth.tops)]
    for result in (run_vsp(earth, survey, layers=layers), run_gather(gather("kjartansson"), high)):
        (check,) = result.record["details"]["fit"]
        assert check["poor"]
        assert check["size"] > 1.5
        assert result.headline.count("Poor fit") == 1


def test_a_vsp_zone_that_hides_a_boundary_is_a_poor_fit():
    earth, _ = vsp("kjartansson")
    earth = replace(earth, q=np.array([25.0, 100]))
    survey = vsp_earths.record(earth, np.random.default_rng(0), spacing=10)
    one = [{"name": "both", "top": 200, "qp": {"loguniform": [5, 1000]}}]
    assert run_vsp(earth, survey, layers=one).headline.startswith("Poor fit")

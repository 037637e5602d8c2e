from dataclasses import replace

import cloudpickle
import numpy as np
import pytest

import invq
from forward import Attenuation
from invq.errors import InputError
from invq.models import gather_q
from invq.processing import Gather
from invq.processing.moveout import resample
from priors import Earth, LogUniform, Rock, Uniform
from tests.processing.reflection_data import OFFSETS, QP, QS, VP, VS, H, gather

LAW = Attenuation("kolsky-futterman")


def earth(**changes):
    q = {"qp": LogUniform(8, 1000), "qs": LogUniform(8, 1000), "rho": Uniform(2000, 2500)}
    layers = [{"thickness": H[n], "vp": VP[n], "vs": VS[n], **q} for n in range(3)]
    layers[0] = {key: x for key, x in (layers[0] | changes).items() if x is not None}
    below = [Rock("base", {"vp": Uniform(2000, 4000)}), Rock("bed", {"thickness": Uniform(5, 30)})]
    return Earth([*(Rock(f"layer{n}", layer) for n, layer in enumerate(layers)), *below])


def assert_holds(observation, key, truth):
    draws = invq.sample(invq.Problem(earth(), [observation]), seed=0, ess=200).draws
    found = np.array([draws[f"layer{n}.{key}"] for n in range(3)])
    assert np.all(np.abs(found.mean(axis=1) - truth) < 3.5 * found.std(axis=1))
    np.testing.assert_allclose(found.mean(axis=1), truth, rtol=0.04)


def test_finds_qs_among_layers_and_unknowns_that_it_does_not_use():
    pp, ps = gather(noise=0.005), gather("ps", noise=0.005, seed=1)
    observation = gather_q(earth(), pp, ps, wavelet=30, attenuation=LAW)
    assert_holds(cloudpickle.loads(cloudpickle.dumps(observation)), "qs", QS)


def test_undoes_the_stretch_of_a_corrected_gather():
    raw, times = gather(noise=0.005), np.cumsum(2 * H / VP)
    rms = np.interp(raw.times, times, np.sqrt(np.cumsum(2 * H * VP) / times))
    flat = resample(raw.data, raw.times, np.hypot(raw.times, OFFSETS[:, None] / rms))
    pp = Gather(flat, OFFSETS, raw.dt, corrected=True)
    assert_holds(gather_q(earth(), pp, wavelet=30, attenuation=LAW), "qp", QP)


def test_order_side_and_gain_of_traces_do_not_matter():
    pp, rng = gather(noise=0.01), np.random.default_rng(0)
    mixed = Gather(-1e3 * pp.data, list(-OFFSETS), pp.dt).select(rng.permutation(OFFSETS.size))
    models = earth().sample(rng, 8) | {"attenuation.exponent": rng.uniform(0, 0.5, 8)}
    one, other = (gather_q(earth(), x, wavelet=30).evaluate(models) for x in (pp, mixed))
    np.testing.assert_allclose(one, other, rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pp": None}, "give pp, ps or both"),
        ({"pp": np.ones((5, 99))}, "Gather"),
        ({"pp": replace(gather(), offsets=0, angles=np.arange(25.0))}, "has no offsets"),
        ({"pp": gather().select(slice(2))}, "2 live traces"),
        ({"band": (60, 10)}, "low and a high"),
        ({"window_length": 0}, "above zero"),
        ({"attenuation": "zener"}, "Attenuation"),
        ({"attenuation": Attenuation("none")}, "no Q to find"),
        ({"earth": earth().rocks}, "priors.Earth"),
        ({"earth": earth(qp=None)}, "layer0.qp is missing"),
        ({"earth": earth(top=100)}, "rays start at the surface"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        gather_q(**{"earth": earth(), "pp": gather()} | changes)

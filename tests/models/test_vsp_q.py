"""`invq.models.vsp_q` from arrays, on a VSP whose spectra are written in closed form."""

import cloudpickle
import numpy as np
import pytest

import invq
from invq.errors import InputError
from invq.results.fit import quantities_of
from priors import Earth, LogUniform, Rock, Uniform
from tests.studies import vsp_earths

DEPTH, DT, BAND = np.arange(300.0, 901.0, 20.0), 0.002, (12, 80)
TOP, VP, Q = 600.0, (2200.0, 2900.0), (25.0, 70.0)
ANY_Q = LogUniform(5, 1000)


def direct_wave(source_depth=0.0, t0=0.0):
    """A 40 Hz Ricker after Kjartansson's constant Q in two zones, with uneven gains and noise."""
    rng, f = np.random.default_rng(0), np.fft.rfftfreq(2048, DT)[1:]
    spectra = (f / 40) ** 2 * np.exp(-((f / 40) ** 2) + 2j * np.pi * f * t0)
    lengths = DEPTH.clip(max=TOP) - source_depth, (DEPTH - TOP).clip(0)
    for length, vp, q in zip(lengths, VP, Q, strict=True):
        g = np.arctan(1 / q) / np.pi
        velocity = vp * np.cos(np.pi * g / 2) * (1j * f / 30) ** g
        spectra = spectra * np.exp(-2j * np.pi * f * length[:, None] / velocity)
    data = np.fft.irfft(np.c_[0 * DEPTH, spectra])[:, :500] * rng.uniform(0.8, 1.2, (DEPTH.size, 1))
    return data + 2e-4 * data[-1].max() * rng.standard_normal(data.shape)


def two_zones(**upper):
    return Earth([Rock("a", {"qp": ANY_Q, **upper}), Rock("b", {"top": TOP, "qp": ANY_Q})])


@pytest.mark.parametrize(
    "upper", [{}, {"vp": Uniform(1800, 3000)}], ids=["marginalised", "sampled"]
)
def test_q_and_velocity_from_shuffled_lists(upper):
    earth, order = two_zones(**upper), np.random.default_rng(1).permutation(DEPTH.size)
    traces, depths = direct_wave(30.0, -0.05)[order].tolist(), DEPTH[order].tolist()
    vsp = invq.models.vsp_q(
        earth, traces, depths, DT, band=BAND, source_depth=30, t0=-0.05, errors="none"
    )
    problem = cloudpickle.loads(cloudpickle.dumps(invq.Problem(earth, [vsp])))
    assert ("b.vp" in problem.names) == bool(upper)
    draws = invq.sample(problem, seed=1).draws
    medians = [np.median(draws[name]) for name in ("a.qp", "b.qp", "a.vp", "b.vp")]
    np.testing.assert_allclose(medians[:2], Q, rtol=0.02)
    np.testing.assert_allclose(medians[2:], VP, rtol=0.002)


def test_layers_and_unknowns_below_the_levels_change_nothing():
    bed = Rock("bed", {"top": 1500, "thickness": Uniform(2, 30), "vp": Uniform(2000, 4000)})
    earths = two_zones(), Earth([*two_zones().rocks, bed, Rock("base", {"vp": 3000})])
    models = earths[1].sample(np.random.default_rng(0), 5) | {"attenuation.exponent": np.zeros(5)}
    alone, deeper = (invq.models.vsp_q(x, direct_wave(), DEPTH, DT, band=BAND) for x in earths)
    np.testing.assert_array_equal(alone.evaluate(models), deeper.evaluate(models))


def test_a_well_takes_scattering_out_of_q():
    rng = np.random.default_rng(2)
    true = vsp_earths.random_earth(rng, layered=True, zones=3)
    survey, (depth, vp, rho) = vsp_earths.record(true, rng, spacing=20), true.logs(rng)
    earth = Earth([Rock(f"z{k}", {"top": top, "qp": ANY_Q}) for k, top in enumerate(true.tops)])
    logs = {"well": invq.Well(depth, vp, vp * np.nan, rho), "sonic_frequency": 12500}
    vsp = invq.models.vsp_q(
        earth, survey.data, survey.depth, survey.dt, band=(12, 100), errors="none", **logs
    )
    draws = invq.sample(invq.Problem(earth, [vsp]), seed=1).draws
    q = np.array([draws[f"z{k}.qp"] for k in range(3)])
    assert np.all(np.abs(q.mean(axis=1) - true.q) < 3 * q.std(axis=1))
    assert np.all(q.std(axis=1) < 0.1 * true.q)


UNPLACED = Earth([Rock("a", {"thickness": Uniform(500, 700), "qp": 30}), Rock("b", {"qp": ANY_Q})])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"depths": DEPTH[1:]}, "one of depths for each trace"),
        ({"depths": -DEPTH}, "positive down"),
        ({"depths": DEPTH * np.nan}, "must be finite"),
        ({"traces": "vsp.sgy"}, "arrays of numbers"),
        ({"well": "well.las"}, "invq.read_well"),
        ({"dt": 2}, "in seconds"),
        ({"band": 30}, "band must be"),
        ({"offset": [1, 2]}, "one offset"),
        ({"window": (0.1, 0.2)}, "window is timed"),
        ({"earth": UNPLACED}, "layers.b.top: a VSP needs known boundaries"),
        ({"earth": Earth([Rock("a", {"vp": Uniform(1, 2)})])}, "layers.a.qp is missing"),
    ],
)
def test_bad_arguments_are_named(mistake, message):
    good = {"earth": two_zones(), "traces": direct_wave(), "depths": DEPTH, "dt": DT, "band": BAND}
    with pytest.raises(InputError, match=message):
        invq.models.vsp_q(**good | mistake)


def test_two_vsps_keep_their_own_t_star():
    earth, traces = two_zones(), direct_wave()
    parts = {"whole": slice(None), "lower": slice(4, None)}
    vsps = [
        invq.models.vsp_q(earth, traces[own], DEPTH[own], DT, band=BAND, name=name)
        for name, own in parts.items()
    ]
    quantities = quantities_of(invq.Problem(earth, vsps))
    model = {"a.qp": np.array([50.0]), "b.qp": np.array([25.0])}
    found = quantities.derive(model)
    missed = (DEPTH[4] - DEPTH[0]) / VP[0] / 50
    assert found["whole.b.t_star"] - found["lower.b.t_star"] == pytest.approx(missed, rel=0.02)
    assert quantities.units["whole.b.t_star"] == "s"
    assert set(quantities_of(invq.Problem(earth, vsps[:1])).derive(model)) == {
        "a.t_star",
        "b.t_star",
    }

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import invq
from forward.wavelets import ricker
from invq.errors import InputError
from invq.inference.noise import VarianceComponents
from invq.processing import Gather, VelocityModel
from priors import Earth, Gardner, LinearVs, Rock, Uniform
from tests.forward.global_matrix import solve
from tests.studies.test_thin_bed import ANGLES, TIMES, convolved

ROCK = {"vp": 3000, "vs": 1500, "rho": 2300}
BED = ROCK | {"thickness": Uniform(1, 50), "vp": Uniform(3010, 3600)}
EARTH = Earth([Rock("upper", ROCK), Rock("bed", BED), Rock("lower", ROCK)])
USUAL = {"wavelet": 30, "band": (5, 80)}


def gather_of(angles=ANGLES, noise=0.001, **options):
    data = convolved(np.asarray(angles), **options)
    data += np.random.default_rng(0).normal(0, noise, data.shape)
    return Gather(data, dt=0.002, angles=angles, corrected=options.get("stretched", False))


def window_of(observation):
    return observation.original.reduced.gathers["pp"].measured.record.window


def test_the_likelihood_is_rices_on_the_spectra_of_an_independent_solver():
    rng, window, angles = (
        np.random.default_rng(0),
        (0.3, 0.5),
        {"pp": [0, 9, 21], "ps": [9, 14, 30]},
    )
    gathers = {
        m: Gather(rng.normal(0, 0.01, (3, 400)), dt=0.002, angles=a) for m, a in angles.items()
    }
    scale, peak = {"pp": 2.0, "ps": -3.0}, {"pp": 30, "ps": 20}
    options = {"window": window, "scale": scale, "noise": 0.01, "likelihood": "rice"}
    observation = invq.models.thin_bed(EARTH, **gathers, wavelet=peak, band=(5, 80), **options)

    hertz, unit, expected = np.arange(5.0, 81, 5), np.sqrt(50), 0.0
    for index, (mode, gather) in enumerate(gathers.items()):
        response = solve([3000, 3400, 3000], [1500] * 3, [2300] * 3, [17], angles[mode], hertz)
        pulse = np.abs(np.fft.rfft(ricker(peak[mode], (np.arange(100) - 50) * 0.002)))[1:17]
        signal = np.abs(scale[mode] * response[index][0]) * pulse / unit
        data = np.abs(np.fft.rfft(gather.data[:, 150:250]))[:, 1:17] / unit
        expected += stats.rice.logpdf(data, signal / 0.01, scale=0.01).sum()
    model = {"bed.thickness": np.array([17.0]), "bed.vp": np.array([3400.0])}
    copy = cloudpickle.loads(cloudpickle.dumps(observation))
    assert copy.evaluate(model) == pytest.approx([expected], rel=1e-6)
    assert sum(part.evaluate(model) for part in copy.parts) == pytest.approx([expected], rel=1e-6)


def test_whole_records_give_the_posterior_of_an_independent_sampler(shared):
    case = shared / "cases/thin-bed-fast-15m"
    files = (invq.read_traces(case / f"{mode}.sgy") for mode in ("pp", "ps"))
    pp, ps = (Gather(x.data, dt=x.dt, angles=x.header("offset")) for x in files)

    def rock(name, vp, trend, **more):
        rho = Gardner(19, 0.58, 150)
        return Rock(name, {**more, "vp": Uniform(*vp), "vs": LinearVs(*trend, 130), "rho": rho})

    bed = rock("bed", (2500, 5500), (0.6, 44), thickness=Uniform(1, 50))
    ends = rock("upper", (2000, 4000), (0.53, 24)), rock("lower", (2000, 4000), (0.55, 32))
    earth = Earth([ends[0], bed, ends[1]])
    spectra = invq.models.thin_bed(earth, pp=pp, ps=ps, scale=1, errors="none", **USUAL)
    ours = invq.sample(invq.Problem(earth, [spectra]), seed=1).summary.loc["bed.thickness"]
    reference = pd.read_csv(case / "reference.csv", index_col="name").loc["bed.thickness"]
    assert not spectra.warnings
    assert ours.q50 == pytest.approx(reference.q50, abs=0.5 * reference.sd)
    assert ours.q95 - ours.q05 == pytest.approx(reference.q95 - reference.q05, rel=0.25)


@settings(max_examples=10)
@given(st.floats(-0.25, 0.1), st.floats(2, 48), st.booleans())
def test_the_default_window_holds_the_event_along_its_moveout(shift, thickness, by_offset):
    offsets, time = np.arange(0, 401, 25), 0.4 + shift
    delays = np.hypot(time, by_offset * offsets / 3000) - time
    data = convolved(ANGLES[:1].repeat(17), ((thickness, 3300.0),), delays=shift + delays)
    gather = Gather(data, offsets, 0.002, angles=None if by_offset else np.arange(17))
    observation = invq.models.thin_bed(EARTH, gather, velocity=VelocityModel(3000), **USUAL)
    start, end = window_of(observation)
    assert start < time - 0.05 < time + 2 * thickness / 3300 + 0.05 < end < start + 0.3


def test_a_rival_event_and_dead_traces_are_warned_of():
    data = convolved(ANGLES) + 0.8 * convolved(ANGLES, delays=0.25)
    data[3, 7] = np.nan
    observation = invq.models.thin_bed(EARTH, Gather(data, dt=0.002, angles=ANGLES), **USUAL)
    assert window_of(observation)[1] < 0.6
    assert "trace 4" in observation.warnings[0]
    assert "nearly as strong" in observation.warnings[1]


@pytest.mark.parametrize("likelihood", ["auto", "waveform"])
@pytest.mark.parametrize("angles", [[0], [8, 28]], ids=["stack", "near-and-far"])
def test_stacks_alone_hold_the_truth_and_draw(angles, likelihood, tmp_path):
    gather = gather_of(angles, 0.0005, beds=((24.0, 3150.0),), stretched=True)
    spectra = invq.models.thin_bed(EARTH, gather, likelihood=likelihood, **USUAL)
    estimate = invq.sample(invq.Problem(EARTH, [spectra]), seed=1, ess=100)
    time = estimate.summary.loc["bed.twt"]
    assert abs(time.q50 - 48 / 3150) < 3 * time.sd < 0.005
    estimate.save(tmp_path / "out")
    assert (tmp_path / "out/report.html").read_text().count("<img") >= 4


def test_other_layers_and_unknowns_are_ignored():
    upper = Rock("upper", ROCK | {"thickness": Uniform(100, 200)})
    earth = Earth([Rock("sea", {"qp": Uniform(20, 90)}), upper, *EARTH.rocks[1:]])
    wider = invq.models.thin_bed(earth, gather_of(), layers=EARTH.names, errors="none", **USUAL)
    alone = invq.models.thin_bed(
        EARTH, gather_of(), window=window_of(wider), errors="none", **USUAL
    )
    models = invq.Problem(earth, [wider]).prior.sample(np.random.default_rng(0), 5)
    np.testing.assert_array_equal(wider.evaluate(models), alone.evaluate(models))
    for mirror in wider.mirrors:
        np.testing.assert_array_equal(mirror(models)["upper.thickness"], models["upper.thickness"])


@given(st.floats(0.1, 3))
def test_variance_components_are_a_normal_density_at_the_usual_error(level):
    rng = np.random.default_rng(0)
    weights, (data, predicted) = rng.uniform(0.5, 2, 6), rng.normal(size=(2, 6))
    scaled, fixed = (x @ x.T for x in rng.normal(size=(2, 6, 3)))
    noise = VarianceComponents("level", weights, 0.4, 0.4, scaled, fixed)
    covariance = np.diag((level * weights) ** 2) + 0.4**2 * scaled + fixed
    found = noise.log_likelihood(data, predicted[None], {"level": np.array([level])})
    assert found == pytest.approx([stats.multivariate_normal.logpdf(data, predicted, covariance)])


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"earth": Earth(EARTH.rocks[:1])}, "two half-spaces"),
        ({"earth": Earth([Rock(name, ROCK) for name in "abc"])}, "b.thickness is missing"),
        ({"layers": ["upper", "lower"]}, "consecutive"),
        ({"pp": np.ones((3, TIMES.size))}, "must be an invq.processing.Gather"),
        ({"pp": Gather(np.ones(400), dt=0.002)}, "every trace is constant"),
        ({"pp": Gather(convolved(ANGLES), 50.0 * ANGLES, 0.002)}, "give a VelocityModel"),
        ({"pp": gather_of(np.radians(ANGLES))}, "in degrees"),
        ({"ps": gather_of([0])}, "no wave converts"),
        ({"ps": gather_of(), "wavelet": {"pp": 30}}, "wavelet: give"),
        ({"band": (80, 5)}, "band must be a low and a high"),
        ({"band": (5, 400)}, "Nyquist"),
        ({"window": (300, 500)}, "runs off the traces"),
        ({"window": {"p": (0.3, 0.5)}}, "a value for 'pp' and one"),
        ({"scale": 0}, "other than zero"),
        ({"noise": "low"}, "above zero"),
        ({"likelihood": "gauss"}, "likelihood is one of"),
    ],
)
def test_bad_input(changed, message):
    with pytest.raises(InputError, match=message):
        invq.models.thin_bed(**{"earth": EARTH, "pp": gather_of(), **USUAL, **changed})

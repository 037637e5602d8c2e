"""Offsets to angles under an overburden whose P waves are 20% faster sideways."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forward import VTI, vti_reflection, zoeppritz
from invq.errors import InputError
from invq.processing import VelocityModel
from invq.studies.velocity import VelocitySettings

EPSILON = (1.2**2 - 1) / 2
OFFSETS = np.array([0.0, 300, -1200, 2500])


def legs(p, vp, vs, delta):
    """Vertical slownesses of P and SV, as eigenvalues of the equations of motion."""
    c33, c55, c11 = vp**2, vs**2, vp**2 * (1 + 2 * EPSILON)
    c13 = np.sqrt((c33 - c55) * (c33 * (1 + 2 * delta) - c55)) - c55
    system = [
        [0, -p, 1 / c55, 0],
        [-p * c13 / c33, 0, 0, 1 / c33],
        [1 - p**2 * (c11 - c13**2 / c33), 0, 0, -p * c13 / c33],
        [0, 1, -p, 0],
    ]
    return np.sort(np.linalg.eigvals(system).real)[2:]


@given(st.floats(1, 55), st.floats(-0.05, 0.25), st.sampled_from(["pp", "ps"]))
def test_rays_through_layers_are_those_of_the_equations_of_motion(slope, delta, wave):
    vp, thickness, ratio = np.array([1.8, 2.9, 2.5]), np.array([500.0, 700, 600]), 2.2
    p = np.sin(np.radians(slope)) / (1.2 * vp.max())

    def delay(p):
        slownesses = np.array([legs(p, v, v / ratio, delta) for v in vp])
        return thickness @ (slownesses[:, 0] + slownesses[:, int(wave == "ps")])

    offset = (delay(p - 1e-6) - delay(p + 1e-6)) / 2e-6
    phase = np.degrees(np.arctan(p / legs(p, vp[-1], vp[-1] / ratio, delta)[0]))
    times = np.cumsum(2e-3 * thickness / vp)
    moveout = np.sqrt((1 + 2 * delta) * np.cumsum(2e3 * thickness * vp) / times)
    model = VelocityModel(moveout, times, vp_vs=ratio, method="rays", epsilon=EPSILON, delta=delta)
    assert model.angles([offset], delay(0) / 1000, wave)[0] == pytest.approx(phase, abs=0.005)


@pytest.mark.parametrize(
    "keys", [{"rms": 3600}, {"rms": 3600, "angles": "straight"}, {"surface": 3600}]
)
def test_an_elliptical_overburden_has_a_closed_form(keys):
    model = VelocitySettings(**keys, epsilon=EPSILON, delta=EPSILON).load().at(0)
    ray = np.abs(OFFSETS) / (2 * 1500)
    wanted = np.degrees(np.arctan(ray / 1.2**2))
    np.testing.assert_allclose(model.angles(OFFSETS, 1.0), wanted, atol=0.001)


@pytest.mark.parametrize("wave", ["pp", "ps"])
@pytest.mark.parametrize(
    "keys",
    [{"velocity": 1800, "gradient": 0.6}, {"velocity": 2400, "interval": 2900}]
    + [
        {"velocity": [2000, 2400, 2600], "times": [0.8, 1.6, 2.5], "method": method}
        for method in ("rms", "straight", "rays")
    ],
)
def test_every_rule_tends_to_its_isotropic_form(keys, wave):
    plain, nearly = (VelocityModel(**keys, vp_vs=2.0, epsilon=x) for x in (0, 1e-9))
    offsets = [*OFFSETS, 1e5] if "interval" in keys else OFFSETS
    np.testing.assert_allclose(
        nearly.angles(offsets, 2.0, wave), plain.angles(offsets, 2.0, wave), atol=0.005
    )


def test_anisotropy_changes_both_the_angle_and_the_coefficient():
    shale, salt = (3000, 1500, 2400), (4500, 2600, 2200)
    rock, offset = VTI(*shale, EPSILON, 0.0), [3000 * np.tan(np.radians(30))]
    assert VelocityModel(3000).angles(offset, 1.0) == pytest.approx(30)
    phase = VelocityModel(3000, epsilon=EPSILON).angles(offset, 1.0)
    assert rock.ray_angle(phase) == pytest.approx(30, abs=0.001)
    assert phase < 27
    plain = zoeppritz(*shale, *salt, phase)[0].real
    assert abs(vti_reflection(rock, VTI(*salt), phase)[0].real / plain - 1) > 0.1


def test_an_impossible_overburden_is_refused():
    with pytest.raises(InputError, match="no rock has an epsilon of 0 with a delta"):
        VelocityModel(3000, delta=1.5)
